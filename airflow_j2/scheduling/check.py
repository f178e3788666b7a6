"""Verifies a plan from the jobs as given and the rows to be stored. Uses none of the solver."""

from typing import NoReturn

import numpy as np

from airflow_j2.errors import show
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.jobs import MACHINES, JobTable
from airflow_j2.scheduling.schedule import Lane, Solution


class InvalidPlan(RuntimeError):
    """The solver made a mistake."""


def verify(solution: Solution) -> None:
    jobs = solution.jobs
    left = jobs.operations - jobs.done
    last = np.cumsum(left) - 1
    times_planned = np.zeros(int(left.sum()), np.int64)
    slot_of = np.zeros(len(times_planned), np.int64)

    def refuse_any(faults: Flags, owners: Ints, what: str) -> None:
        if faults.any():
            _fail(f"job {show(jobs.ids[owners[faults.argmax()]])} {what}")

    for machine, lane in enumerate(solution.lanes):
        slot, job, number = lane
        name = MACHINES[machine]
        refuse_any(slot[1:] <= slot[:-1], job[1:], f"shares a slot on {name}")
        refuse_any(slot < np.maximum(jobs.ready[job], 0), job, "runs before it is ready")
        unknown = (number <= jobs.done[job]) | (number > jobs.operations[job])
        refuse_any(unknown, job, "runs an operation that it does not have left")
        refuse_any(_routed_to(jobs, lane) != machine, job, f"runs on {name} against its route")
        for start, end in solution.downtime[machine].windows:
            low, high = np.searchsorted(slot, [start, end])
            refuse_any(slot[low:high] < end, job[low:high], f"runs while {name} is down")
        position = last[job] - (jobs.operations[job] - number)
        times_planned += np.bincount(position, minlength=len(times_planned))
        slot_of[position] = slot

    everyone = np.arange(len(jobs))
    owner = np.repeat(everyone, left)
    refuse_any(times_planned != 1, owner, "has an operation that is not planned exactly once")
    backwards = (slot_of[1:] <= slot_of[:-1]) & (owner[1:] == owner[:-1])
    refuse_any(backwards, owner, "runs its operations out of order")
    refuse_any(solution.completion != slot_of[last] + 1, everyone, "has the wrong completion")
    lateness = slot_of[last] + 1 - jobs.due
    refuse_any(jobs.dated & (solution.lateness != lateness), everyone, "has the wrong lateness")
    worst = max(lateness[jobs.dated].tolist(), default=None)
    if solution.max_lateness != worst:
        _fail(f"maximum lateness is {worst}, not {solution.max_lateness}")
    if worst is not None and (solution.lower_bound is None or solution.lower_bound > worst):
        _fail(f"the lower bound {solution.lower_bound} does not hold for a plan that has {worst}")


def _routed_to(jobs: JobTable, lane: Lane) -> Ints:
    machine = (jobs.first_machine[lane.job] + (lane.number - 1) % 2) % 2
    if jobs.routes:
        letters = np.frombuffer("".join(jobs.routes.values()).encode(), np.uint8)
        offset = np.full(len(jobs), -1)
        lengths = np.array([len(route) for route in jobs.routes.values()])
        offset[list(jobs.routes)] = np.cumsum(lengths) - lengths
        routed = offset[lane.job] >= 0
        machine[routed] = letters[(offset[lane.job] + lane.number - 1)[routed]] == ord("B")
    return machine


def _fail(what: str) -> NoReturn:
    raise InvalidPlan(
        f"The plan failed its check and was not stored: {what}. "
        "This is a fault in airflow-j2; please report it with the job list."
    )
