"""Verifies a schedule from the jobs as given and the rows to be stored. Uses none of the solver."""

from typing import NoReturn

import numpy as np

from airflow_j2.errors import show
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import ELSEWHERE, WAIT, JobTable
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
    _check_limits(schedule)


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
    for index, name in ((ELSEWHERE, "step elsewhere"), (WAIT, "wait")):
        own = np.flatnonzero(steps.machine == index)
        mistimed = end[own] != schedule.resources[index].finish(start[own], steps.length[own])
        _refuse(jobs, mistimed, steps.job[own], f"has a {name} of the wrong length")


def _check_window(schedule: ScheduleArrays) -> None:
    """Frozen operations start within the window, in their old sequence, and without delay."""
    previous, jobs, steps = schedule.previous, schedule.jobs, schedule.jobs.steps
    if not (previous and len(previous.sequence)):
        return
    start, end = schedule.step_start, schedule.step_end
    frozen = previous.sequence[schedule.frozen[previous.sequence]]
    if len(frozen) != schedule.window.kept:
        _fail("an operation is frozen that the previous plan did not have in the window")
    _refuse(
        jobs, start[frozen] >= previous.window_end, steps.job[frozen], "is frozen past the window"
    )
    arrival = np.maximum(np.roll(end, 1), jobs.ready[steps.job])
    arrival[steps.first] = jobs.ready
    last_frozen = np.full(len(jobs), -1)
    np.maximum.at(last_frozen, steps.job[frozen], frozen)
    fixed = (
        np.arange(len(steps)) <= np.maximum(last_frozen, steps.first - 1 + jobs.running)[steps.job]
    )
    for machine, stops in enumerate(schedule.downtime):
        own = frozen[steps.machine[frozen] == machine]
        swapped = start[own[1:]] < start[own[:-1]]
        _refuse(jobs, swapped, steps.job[own[1:]], "leaves its place in the frozen sequence")
        fixed_ends = np.append(0, np.sort(end[fixed & (steps.machine == machine)]))
        free_at = fixed_ends[fixed_ends.searchsorted(start[own], "right") - 1]
        delayed = start[own] != stops.next_open(np.maximum(arrival[own], free_at))
        _refuse(jobs, delayed, steps.job[own], "is frozen later than it could start")


def _check_lateness(schedule: ScheduleArrays) -> None:
    jobs, everyone = schedule.jobs, np.arange(len(schedule.jobs))
    completion = schedule.step_end[jobs.steps.count.cumsum() - 1]
    _refuse(jobs, schedule.completion != completion, everyone, "has the wrong completion")
    lateness = completion - jobs.due
    _refuse(
        jobs, jobs.has_due & (schedule.lateness != lateness), everyone, "has the wrong lateness"
    )
    worst, bound = max(lateness[jobs.has_due].tolist(), default=None), schedule.lower_bound
    if schedule.max_lateness != worst:
        _fail(f"maximum lateness is {worst}, not {schedule.max_lateness}")
    if worst is not None and (bound is None or bound > worst):
        _fail(f"the lower bound {bound} does not hold for a plan that has {worst}")


def _check_limits(schedule: ScheduleArrays) -> None:
    """No job ends after its limit, and the plan spends no more tolerance than it was allowed."""
    jobs, tolerance, bound = schedule.jobs, schedule.tolerance, schedule.lower_bound
    if schedule.limits:
        too_late = schedule.completion > schedule.limits.deadlines
        _refuse(jobs, too_late, np.arange(len(jobs)), "waits past its limit")
    if tolerance and not 0 <= tolerance.spent <= tolerance.allowed:
        _fail(f"it spends {tolerance.spent} slots of a tolerance of {tolerance.allowed}")
    if bound is not None and (least := schedule.least_max_lateness) is not None and least < bound:
        _fail(f"the lower bound {bound} does not hold for a least maximum lateness of {least}")


def _refuse(jobs: JobTable, faults: Flags, owners: Ints, what: str) -> None:
    if faults.any():
        _fail(f"job {show(jobs.ids[owners[faults.argmax()]])} {what}")


def _fail(what: str) -> NoReturn:
    raise InvalidPlan(
        f"The plan failed its check and was not stored: {what}. "
        "This is a fault in airflow-j2; please report it with the job list."
    )
