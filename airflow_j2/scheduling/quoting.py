"""When can we promise a new order?"""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from airflow_j2.control import Control
from airflow_j2.errors import InputError
from airflow_j2.limits import MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.scheduling import exact, general
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.capacity import shortfall
from airflow_j2.scheduling.dispatch import forward
from airflow_j2.scheduling.downtime import Stops, Window, parse_downtime
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.jobs import Job
from airflow_j2.scheduling.problem import FAR, Problem
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays
from airflow_j2.scheduling.solver import check_time_limit, solve_table


@dataclass(frozen=True)
class Quote:
    """The order can be done by slot `due`; no slot before `lower_bound` is possible."""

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
    ready: int | None = None,
    downtime: Mapping[str, Iterable[Window]] | None = None,
    time_limit: float = TIME_LIMIT,
    max_operations: int = MAX_OPERATIONS,
) -> Quote:
    """The earliest due slot that a new order, described like a `Job`, can meet.

    Jobs that `solve` has on time stay on time, and no late job passes the maximum lateness.
    """
    check_time_limit(time_limit)
    order = Job("new order", operations, first_machine, ready=ready, route=route)
    table, control = JobTable.from_jobs(jobs, max_operations), Control()
    solution = solve_table(table, parse_downtime(downtime), True, time_limit, control)
    return quote_order(solution, order, time_limit, max_operations, control)


def quote_order(
    solution: ScheduleArrays, order: Job, time_limit: float, max_operations: int, control: Control
) -> Quote:
    if solution.jobs.steps.busy_slots + (order.operations or 0) > max_operations:
        raise InputError(
            f"With the new order's {order.operations:,} operations the jobs pass "
            f"max_operations={max_operations:,}. Correct the order, or raise max_operations."
        )
    problem = _with_order(solution, order)
    # Fitted into the idle slots of the plan in hand, the order disturbs nobody.
    priorities = problem.labels(problem.due)
    kept = np.append(solution.jobs.dated, False).repeat(problem.count)
    priorities[kept] = solution.step_start[kept[: len(solution.step_start)]]
    priorities[problem.begin[-1] :] = FAR + np.arange(problem.count[-1])
    safe = int(forward(problem, in_order(priorities), control)[-1]) + 1

    stops = exact.standstill(problem)
    deadline = time.monotonic() + time_limit
    bound = low = int(problem.ready[-1] + problem.count[-1])
    while low < safe:
        control.check()
        trial = (low + safe) // 2
        deadlines: Ints = np.append(problem.due[:-1], trial)
        seconds = max(0, deadline - time.monotonic()) / (safe - low).bit_length()
        met = _can_meet(problem.with_deadlines(deadlines), stops, seconds, control)
        if met:
            safe = trial
        else:
            low = trial + 1
            bound = bound if met is None else low
    return Quote(safe, bound)


def _with_order(solution: ScheduleArrays, order: Job) -> Problem:
    """The jobs with their hard deadlines as due slots, and the order as the last job."""
    jobs = solution.jobs
    allowed = max(solution.max_lateness or 0, 0)
    due = np.minimum(jobs.due, FAR)
    deadlines = np.where(solution.lateness > 0, due + allowed, due)
    old = Problem.of(jobs, solution.downtime)
    new = Problem.of(JobTable.from_jobs([order], order.operations or 0), solution.downtime)
    return replace(
        new,
        count=np.append(old.count, new.count),
        machine=np.append(old.machine, new.machine),
        ready=np.append(old.ready, new.ready),
        due=np.append(np.where(jobs.dated, np.minimum(deadlines, FAR), old.due), FAR),
        dated=np.append(old.dated, True),
    )


def _can_meet(
    problem: Problem, stops: Stops | None, seconds: float, control: Control
) -> bool | None:
    """Whether every job can meet its due slot; None if that could not be settled."""
    if stops is not None:
        if shortfall(problem, stops.cut(problem.due)).slots > 0:
            return False
        if not any(own - stops for own in problem.downtime):
            return True
        if not exact.collides(problem, exact.plan(problem, stops, 0, None, control)):
            return True
    return general.can_meet(problem, seconds, control)
