"""When can we promise a new job?"""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.common.defaults import MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.errors import InputError
from airflow_j2.scheduling.alone import completion_alone
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.border import Border
from airflow_j2.scheduling.downtime import Window, parse_downtime
from airflow_j2.scheduling.exact import optimum as exact
from airflow_j2.scheduling.exact.brucker import list_schedule
from airflow_j2.scheduling.far_dues import NEVER
from airflow_j2.scheduling.general import optimise as general
from airflow_j2.scheduling.general.dispatch import forward
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.jobs import Job
from airflow_j2.scheduling.previous import Previous
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.schedule import Schedule, as_previous
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays
from airflow_j2.scheduling.solver import check_time_limit, solve_table

# How much later than the earliest possible slot a promise is tried in the next plan, in turn.
_RESERVES = (0, 1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 128)


@dataclass(frozen=True)
class Quote:
    """The job can be done by slot `due`; no slot before `lower_bound` is possible."""

    due: int
    lower_bound: int

    @property
    def status(self) -> str:
        """Either "optimal", when `due` is proven the earliest, or "feasible"."""
        return "optimal" if self.due == self.lower_bound else "feasible"


def quote(
    jobs: Iterable[Job],
    *,
    operations: int | None = None,
    first_machine: str | None = None,
    route: str | None = None,
    steps: Sequence[tuple[str, int]] | None = None,
    ready: int | None = None,
    downtime: Mapping[str, Iterable[Window]] | None = None,
    previous: Schedule | None = None,
    time_limit: float = TIME_LIMIT,
    max_operations: int = MAX_OPERATIONS,
) -> Quote:
    """The earliest due slot that a new job, described like a `Job`, can meet.

    Jobs that `solve` has on time stay on time, and no late job waits past its limit. The quote
    books nothing: to keep the date, add the job with that due slot and the highest priority.
    """
    check_time_limit(time_limit)
    order = Job("new order", operations, first_machine, ready=ready, route=route, steps=steps)
    table, control = JobTable.from_jobs(jobs, max_operations), Control()
    before = as_previous(previous, table)
    schedule = solve_table(table, parse_downtime(downtime), True, time_limit, control, before)
    return quote_order(schedule, order, time_limit, max_operations, control)


def quote_order(
    schedule: ScheduleArrays, order: Job, time_limit: float, max_operations: int, control: Control
) -> Quote:
    new = JobTable.from_jobs([order], max_operations)
    if schedule.jobs.steps.busy_slots + new.steps.busy_slots > max_operations:
        raise InputError(
            f"With the new job's {new.steps.busy_slots:,} slots of work the jobs pass "
            f"max_operations={max_operations:,}. Correct the job, or raise max_operations."
        )
    new = replace(
        new, dated=np.array([True]), priority=np.array([schedule.jobs.priority.max(initial=0) + 1])
    )
    jobs = schedule.jobs.followed_by(new)
    answer = _earliest(schedule, jobs, time_limit, control)
    if schedule.waiting is None:  # a plain list knows no priority, so no next plan keeps a promise
        return answer
    for reserve in _RESERVES:
        if _next_plan_keeps(schedule, jobs, answer.due + reserve, control):
            return replace(answer, due=answer.due + reserve)
    return answer


def _earliest(
    schedule: ScheduleArrays, jobs: JobTable, time_limit: float, control: Control
) -> Quote:
    """Bisects on the due slot of the last job, which is the new one."""
    border = Border(jobs, schedule.downtime, schedule.previous)
    others = _deadlines(schedule, border.problem)
    safe = _in_idle_time(schedule, border, control)
    bound = low = int(completion_alone(jobs, schedule.downtime)[-1])
    give_up = time.monotonic() + time_limit
    while low < safe:
        control.check()
        trial = (low + safe) // 2
        seconds = max(0, give_up - time.monotonic()) / (safe - low).bit_length()
        met = _can_meet(border.problem.with_due(np.append(others, trial)), seconds, control)
        if met:
            safe = trial
        else:
            low = trial + 1
            bound = bound if met is None else low
    return Quote(safe, bound)


def _deadlines(schedule: ScheduleArrays, problem: Problem) -> Ints:
    """The due slot of each job that is on time, and the limit of each that is late."""
    due = problem.due[:-1]
    if schedule.waiting:
        return np.where(schedule.late, schedule.waiting.limits, due)
    return np.where(schedule.late, due + np.max(schedule.completion - due, initial=0), due)


def _in_idle_time(schedule: ScheduleArrays, border: Border, control: Control) -> int:
    """When the new job ends if it goes after every dated job of the plan, and so moves none."""
    problem, old = border.problem, schedule.jobs
    times = np.where(old.dated[old.steps.job], schedule.step_end, 2 * NEVER)
    times = border.problem_steps(np.append(times, np.full(problem.steps.count[-1], NEVER)))
    return int(forward(problem, in_order(times), control)[-1])


def _can_meet(problem: Problem, seconds: float, control: Control) -> bool | None:
    """Whether every job can meet its due slot; None if that could not be settled."""
    if (stops := exact.stops_if_exact(problem)) is not None:
        if not exact.can_meet(problem.steps, stops, problem.due):
            return False
        if not any(own - stops for own in problem.downtime):
            return True
        slots = stops.uncut(list_schedule(problem.steps, stops.cut(problem.due), control))
        if not exact.collides(problem, slots):
            return True
    return general.can_meet(problem, seconds, control)


def _next_plan_keeps(schedule: ScheduleArrays, jobs: JobTable, due: int, control: Control) -> bool:
    """Whether the plan with the new job has it on time, and every job that is on time now.

    That such a plan exists is not enough: the new job may change the shortfall, and so the limits.
    """
    promised = np.append(schedule.jobs.dated & ~schedule.late, False)
    previous = replace(schedule.previous or Previous(promised), on_time=promised)
    jobs = replace(jobs, due=np.append(schedule.jobs.due, due))
    following = solve_table(jobs, schedule.downtime, True, 0, control, previous)
    return not (following.late[-1] or following.late[promised].any())
