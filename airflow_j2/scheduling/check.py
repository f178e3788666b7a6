"""Verifies a schedule from the jobs as given and the rows to be stored. Uses none of the solver."""

from typing import NoReturn

import numpy as np

from airflow_j2.errors import show
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import ELSEWHERE, JobTable
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays


class InvalidPlan(RuntimeError):
    """The solver made a mistake."""


def verify(schedule: ScheduleArrays) -> None:
    for machine in range(len(MACHINES)):
        _check_slots(schedule, machine)
        _check_operations(schedule, machine)
        _check_running(schedule, machine)
    _check_chains(schedule)
    _check_window(schedule)
    _check_lateness(schedule)


def _check_slots(schedule: ScheduleArrays, machine: int) -> None:
    """The machine does one thing at a time, and nothing while it is down."""
    jobs, lane, name = schedule.jobs, schedule.lanes[machine], MACHINES[machine]
    _refuse(jobs, lane.slot[1:] <= lane.slot[:-1], lane.job[1:], f"shares a slot on {name}")
    for start, end in schedule.downtime[machine].windows:
        low, high = np.searchsorted(lane.slot, [start, end])
        _refuse(jobs, lane.slot[low:high] < end, lane.job[low:high], f"runs while {name} is down")


def _check_operations(schedule: ScheduleArrays, machine: int) -> None:
    """The lane holds each of the machine's operations whole, at the times that are stated."""
    jobs, steps, lane = schedule.jobs, schedule.jobs.steps, schedule.lanes[machine]
    unknown = (steps.job[lane.step] != lane.job) | (steps.number[lane.step] != lane.number)
    _refuse(jobs, unknown, lane.job, "runs an operation that it does not have left")
    astray = steps.machine[lane.step] != machine
    _refuse(jobs, astray, lane.job, f"runs on {MACHINES[machine]} against its route")
    planned = np.bincount(lane.step, minlength=len(steps))
    missing = (planned != steps.length) & (steps.machine == machine)
    _refuse(jobs, missing, steps.job, "has an operation that is not planned exactly once")

    goes_on = lane.step[1:] == lane.step[:-1]
    resumes = schedule.downtime[machine].next_open(lane.slot[:-1][goes_on] + 1)
    _refuse(jobs, lane.slot[1:][goes_on] != resumes, lane.job[1:][goes_on], "pauses for nothing")
    opens, closes = np.ones((2, len(lane.slot)), bool)
    opens[1:] = closes[:-1] = ~goes_on
    misdated = opens & (schedule.step_start[lane.step] != lane.slot)
    misdated |= closes & (schedule.step_end[lane.step] != lane.slot + 1)
    _refuse(jobs, misdated, lane.job, "has an operation that is split, or has the wrong times")


def _check_running(schedule: ScheduleArrays, machine: int) -> None:
    """Running operations fill the machine's first working slots."""
    jobs, steps, lane = schedule.jobs, schedule.jobs.steps, schedule.lanes[machine]
    running = steps.first[jobs.running & (steps.machine[steps.first] == machine)]
    first = slice(int(steps.length[running].sum()))
    after_last = np.append(0, lane.slot[first] + 1)[:-1]
    waits = lane.slot[first] != schedule.downtime[machine].next_open(after_last)
    ahead = waits | ~np.isin(lane.step[first], running)
    _refuse(jobs, ahead, lane.job[first], f"keeps a running step on {MACHINES[machine]} waiting")


def _check_chains(schedule: ScheduleArrays) -> None:
    """Each job waits for its material, and takes its steps one after the other."""
    jobs, steps = schedule.jobs, schedule.jobs.steps
    start, end = schedule.step_start, schedule.step_end
    earliest = np.roll(end, 1)
    earliest[steps.first] = 0
    _refuse(jobs, start < earliest, steps.job, "runs its steps out of order")
    waiting = steps.first + jobs.running  # what runs already has its material
    waiting = waiting[waiting <= steps.last]
    too_soon = start[waiting] < jobs.ready[steps.job[waiting]]
    _refuse(jobs, too_soon, steps.job[waiting], "runs before it is ready")
    away = np.flatnonzero(steps.machine == ELSEWHERE)
    mistimed = end[away] - start[away] != steps.length[away]
    _refuse(jobs, mistimed, steps.job[away], "has a step elsewhere of the wrong length")


def _check_window(schedule: ScheduleArrays) -> None:
    if previous := schedule.previous:
        booked = previous.booked_steps
        moved = schedule.frozen[booked] & (schedule.step_start[booked] != previous.booked_starts)
        _refuse(schedule.jobs, moved, schedule.jobs.steps.job[booked], "moves a frozen operation")


def _check_lateness(schedule: ScheduleArrays) -> None:
    jobs, everyone = schedule.jobs, np.arange(len(schedule.jobs))
    completion = schedule.step_end[jobs.steps.count.cumsum() - 1]
    _refuse(jobs, schedule.completion != completion, everyone, "has the wrong completion")
    lateness = completion - jobs.due
    _refuse(jobs, jobs.dated & (schedule.lateness != lateness), everyone, "has the wrong lateness")
    if waiting := schedule.waiting:
        _refuse(jobs, completion > waiting.limits, everyone, "waits past its limit")
    worst, bound = max(lateness[jobs.dated].tolist(), default=None), schedule.lower_bound
    if schedule.max_lateness != worst:
        _fail(f"maximum lateness is {worst}, not {schedule.max_lateness}")
    if worst is not None and (bound is None or bound > worst):
        _fail(f"the lower bound {bound} does not hold for a plan that has {worst}")


def _refuse(jobs: JobTable, faults: Flags, owners: Ints, what: str) -> None:
    if faults.any():
        _fail(f"job {show(jobs.ids[owners[faults.argmax()]])} {what}")


def _fail(what: str) -> NoReturn:
    raise InvalidPlan(
        f"The plan failed its check and was not stored: {what}. "
        "This is a fault in airflow-j2; please report it with the job list."
    )
