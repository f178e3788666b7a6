"""`solve`: the least maximum lateness, by the exact path if the input allows; then who waits."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.common.defaults import MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.alone import completion_alone
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.border import Border
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.downtime import Downtime, Window, parse_downtime
from airflow_j2.scheduling.exact.brucker import list_schedule
from airflow_j2.scheduling.exact.optimum import collides, optimum, stops_if_exact
from airflow_j2.scheduling.general.dispatch import dispatch
from airflow_j2.scheduling.general.optimise import optimise
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.jobs import Job
from airflow_j2.scheduling.previous import Previous
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.schedule import Schedule, as_previous
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays, Waiting
from airflow_j2.scheduling.waiting import exact_path, general_path
from airflow_j2.scheduling.waiting.goals import Goals
from airflow_j2.scheduling.waiting.limits import Dates
from airflow_j2.scheduling.waiting.longest_queue import longest_queue


class _Wishes(NamedTuple):
    """What decides who waits. With `fewest_late` off there is none."""

    alone: Ints
    goals: Goals


class _Answer(NamedTuple):
    ends: Ints  # per step
    proof: Bottleneck | None = None
    waiting: Waiting | None = None


def solve(
    jobs: Iterable[Job],
    *,
    fewest_late: bool = True,
    downtime: Mapping[str, Iterable[Window]] | None = None,
    previous: Schedule | None = None,
    time_limit: float = TIME_LIMIT,
    max_operations: int = MAX_OPERATIONS,
) -> Schedule:
    """Plan the jobs for the least maximum lateness.

    :param fewest_late: among such plans, limit each job's wait and keep many jobs on time.
    :param downtime: for "A" or "B", slots `(start, end)` in which it stands still; end excluded.
    :param previous: an earlier schedule; the jobs that it has on time stay so if they can.
    :param time_limit: seconds that CP-SAT may spend on a gap to the lower bound; 0 turns it off.
    :param max_operations: larger input is refused.
    :raises InputError: for jobs or downtime that cannot be planned.
    """
    check_time_limit(time_limit)
    table, stops = JobTable.from_jobs(jobs, max_operations), parse_downtime(downtime)
    before = as_previous(previous, table)
    return Schedule(solve_table(table, stops, fewest_late, time_limit, Control(), before))


def check_time_limit(seconds: object) -> None:
    if not isinstance(seconds, int | float) or not 0 <= seconds <= math.inf:
        raise InputError(f"time_limit is {show(seconds)}, expected seconds, 0 or more")


def solve_table(
    jobs: JobTable,
    downtime: Downtime,
    fewest_late: bool,
    time_limit: float,
    control: Control,
    previous: Previous | None = None,
) -> ScheduleArrays:
    if not fewest_late:
        _refuse_priorities(jobs)
    border = Border(jobs, downtime, previous)
    wishes = None
    if fewest_late:
        was_on_time = previous.on_time if previous else np.zeros(len(jobs), bool)
        goals = Goals(jobs.priority, was_on_time, jobs.dated)
        wishes = _Wishes(completion_alone(jobs, downtime), goals)
    ends, proof, waiting = _plan(border.problem, wishes, time_limit, control)
    step_start, step_end = border.times(ends)
    schedule = ScheduleArrays(
        jobs, downtime, step_start, step_end, proof and border.real_proof(proof), waiting, previous
    )
    if wishes:
        schedule = _with_shortfall_explained(schedule, wishes.alone)
    window = border.window
    if window.kept and schedule.max_lateness is not None:
        window = replace(window, cost=_cost_of_window(schedule, time_limit, control))
    return replace(schedule, window=window)


def _refuse_priorities(jobs: JobTable) -> None:
    if jobs.priority.any():
        job = int(np.flatnonzero(jobs.priority)[0])
        raise InputError(
            f"job {show(jobs.ids[job])}: priority is {jobs.priority[job]:g}, but fewest_late=False "
            "makes a plain list that knows no priority. Turn fewest_late on, or leave priority out."
        )


def _with_shortfall_explained(schedule: ScheduleArrays, alone: Ints) -> ScheduleArrays:
    """Names the longest queue as the shortfall's cause, unless something else explains it."""
    waiting = schedule.waiting
    if not waiting or not waiting.shortfall:
        return schedule
    same_as_lateness = waiting.shortfall == schedule.max_lateness  # whose bottleneck is shown
    mostly_proven = waiting.proof and 2 * waiting.proof.bound > waiting.shortfall
    if same_as_lateness or mostly_proven:
        return schedule
    return replace(schedule, waiting=replace(waiting, proof=longest_queue(schedule, alone)))


def _cost_of_window(schedule: ScheduleArrays, time_limit: float, control: Control) -> int:
    """The maximum lateness that a plan without the frozen window saves."""
    free = Border(schedule.jobs, schedule.downtime, previous=None)
    ends, _, _ = _plan(free.problem, None, time_limit, control)
    kept = free.problem.max_lateness(free.problem_steps(schedule.step_end))
    return max(0, kept - free.problem.max_lateness(ends))


def _plan(problem: Problem, wishes: _Wishes | None, time_limit: float, control: Control) -> _Answer:
    if not problem.size:
        return _Answer(np.empty(0, np.int64))
    if not problem.dated.any():
        return _Answer(dispatch(problem, problem.by_label(problem.due), control))
    return _exact(problem, wishes, control) or _general(problem, wishes, time_limit, control)


def _exact(problem: Problem, wishes: _Wishes | None, control: Control) -> _Answer | None:
    """None if the problem is outside the proven class."""
    if (stops := stops_if_exact(problem)) is None:
        return None
    steps, waiting = problem.steps, None
    proof = optimum(steps, stops, problem.due)
    deadlines = stops.cut(problem.due + proof.bound)
    if wishes:
        dates = Dates(problem.due, wishes.alone, proof.bound)
        waiting = exact_path.set_limits(steps, stops, dates)
        if proof.bound > 0:
            deadlines = exact_path.choose_deadlines(
                steps, stops, dates, waiting.limits, wishes.goals, control
            )
    slots = stops.uncut(list_schedule(steps, deadlines, control))
    return None if collides(problem, slots) else _Answer(slots + 1, proof, waiting)


def _general(
    problem: Problem, wishes: _Wishes | None, time_limit: float, control: Control
) -> _Answer:
    ends, proof = optimise(problem, time_limit, control)
    if not wishes:
        return _Answer(ends, proof)
    dates = Dates(problem.due, wishes.alone, problem.max_lateness(ends))
    ends, waiting = general_path.set_limits(problem, ends, dates, control)
    if dates.max_lateness > 0:
        ends = general_path.choose_plan(problem, ends, dates, waiting.limits, wishes.goals, control)
    return _Answer(ends, proof, waiting)
