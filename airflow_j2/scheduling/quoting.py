"""When can we promise a new job?"""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from airflow_j2.common.defaults import MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.errors import InputError
from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.exact import optimum as exact
from airflow_j2.scheduling.general import optimise as general
from airflow_j2.scheduling.general.list_scheduling import forward
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.jobs import Job
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.preprocessing import Preprocessor
from airflow_j2.scheduling.problem import NEVER, Problem, earliest_completion
from airflow_j2.scheduling.resources import Window, parse_downtime
from airflow_j2.scheduling.schedule import Schedule, as_previous
from airflow_j2.scheduling.schedule_arrays import Previous, ScheduleArrays
from airflow_j2.scheduling.solver import Options, solve_table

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
    tolerance: int = 0,
    downtime: Mapping[str, Iterable[Window]] | None = None,
    previous: Schedule | None = None,
    time_limit: float = TIME_LIMIT,
    max_operations: int = MAX_OPERATIONS,
) -> Quote:
    """The earliest due slot that a new job, described like a `Job`, can meet.

    Jobs that `solve` has on time stay on time, and no late job waits past its limit, which the
    `tolerance` moves back. The quote books nothing, and has no margin for overruns.
    """
    options, context = Options(tolerance=tolerance, time_limit=time_limit), Context()
    order = Job("new order", operations, first_machine, ready=ready, route=route, steps=steps)
    table, new = (JobTable.from_jobs(some, max_operations) for some in (jobs, [order]))
    resources = parse_downtime(downtime)
    schedule = solve_table(table, resources, options, context, as_previous(previous, table))
    return quote_order(schedule, new, options, max_operations, context)


def quote_order(
    schedule: ScheduleArrays, new: JobTable, options: Options, max_operations: int, context: Context
) -> Quote:
    """`new` holds the one new job, and `schedule` was planned with these options."""
    if schedule.jobs.steps.busy_slots + new.steps.busy_slots > max_operations:
        raise InputError(
            f"With the new job's {new.steps.busy_slots:,} slots of work the jobs exceed "
            f"max_operations={max_operations:,}. Correct the job, or raise max_operations."
        )
    new = replace(
        new,
        has_due=np.array([True]),
        priority=np.array([schedule.jobs.priority.max(initial=0) + 1]),
    )
    jobs = schedule.jobs.followed_by(new)
    answer = _earliest(schedule, jobs, options.time_limit, context)
    if schedule.limits is None:  # a plain list knows no priority, so no next plan keeps a promise
        return answer
    for reserve in _RESERVES:
        if _next_plan_keeps(schedule, jobs, answer.due + reserve, options, context):
            return replace(answer, due=answer.due + reserve)
    return answer


def _earliest(
    schedule: ScheduleArrays, jobs: JobTable, time_limit: float, context: Context
) -> Quote:
    """Bisects on the due slot of the last job, which is the new one."""
    preprocessor = Preprocessor(jobs, schedule.resources, schedule.previous)
    others = _deadlines(schedule, preprocessor.problem)
    feasible = _in_idle_time(schedule, preprocessor, context)
    bound = low = int(earliest_completion(jobs, schedule.resources)[-1])
    give_up = time.monotonic() + time_limit
    while low < feasible:
        context.check()
        trial = (low + feasible) // 2
        seconds = max(0, give_up - time.monotonic()) / (feasible - low).bit_length()
        met = _can_meet(preprocessor.problem.with_due(np.append(others, trial)), seconds, context)
        if met:
            feasible = trial
        else:
            low = trial + 1
            bound = bound if met is None else low
    return Quote(feasible, bound)


def _deadlines(schedule: ScheduleArrays, problem: Problem) -> Ints:
    """The due slot of each job that is on time, and the limit of each that is late."""
    due = problem.due[:-1]
    if schedule.limits:
        return np.where(schedule.late, schedule.limits.deadlines, due)
    return np.where(schedule.late, due + np.max(schedule.completion - due, initial=0), due)


def _in_idle_time(schedule: ScheduleArrays, preprocessor: Preprocessor, context: Context) -> int:
    """When the new job ends if it goes after all jobs with a due date, and so moves none."""
    problem, old = preprocessor.problem, schedule.jobs
    times = np.where(old.has_due[old.steps.job], schedule.step_end, 2 * NEVER)
    times = preprocessor.problem_steps(np.append(times, np.full(problem.steps.count[-1], NEVER)))
    return int(forward(problem, stable_argsort(times), context)[-1])


def _can_meet(problem: Problem, seconds: float, context: Context) -> bool | None:
    """Whether every job can meet its due slot; None if that could not be settled."""
    if (stops := exact.stops_if_exact(problem)) is not None:
        if not exact.can_meet(problem.steps, stops, problem.due):
            return False
        if not any(own - stops for own in problem.downtime):
            return True
        if exact.exact_plan(problem, stops, stops.to_working(problem.due), context) is not None:
            return True
    return general.can_meet(problem, seconds, context)


def _next_plan_keeps(
    schedule: ScheduleArrays, jobs: JobTable, due: int, options: Options, context: Context
) -> bool:
    """Whether the plan with the new job has it on time, and every job that is on time now.

    That such a plan exists is not enough: the new job may change the shortfall, and so the limits.
    """
    promised = np.append(schedule.jobs.has_due & ~schedule.late, False)
    previous = replace(schedule.previous or Previous(promised), on_time=promised)
    jobs, options = (
        replace(jobs, due=np.append(schedule.jobs.due, due)),
        replace(options, time_limit=0),
    )
    following = solve_table(jobs, schedule.resources, options, context, previous)
    return not (following.late[-1] or following.late[promised].any())
