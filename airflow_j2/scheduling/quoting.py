"""When can we promise a new job?"""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from airflow_j2.common.defaults import MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.errors import InputError
from airflow_j2.scheduling.arguments import Change, parse_shop
from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.due_dates import UNDATED
from airflow_j2.scheduling.exact import optimum as exact
from airflow_j2.scheduling.general import max_lateness
from airflow_j2.scheduling.general.preprocessing import Preprocessor
from airflow_j2.scheduling.general.previous_plan import PreviousSequence
from airflow_j2.scheduling.general.spare_jobs import Competition
from airflow_j2.scheduling.job_table import JobTable, Links
from airflow_j2.scheduling.jobs import MACHINES, Job
from airflow_j2.scheduling.model.passes import earliest_times
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import Window
from airflow_j2.scheduling.schedule import Schedule, as_previous
from airflow_j2.scheduling.schedule_arrays import Previous, ScheduleArrays
from airflow_j2.scheduling.setups import Family
from airflow_j2.scheduling.solver import solve_table
from airflow_j2.scheduling.tabulating import job_table, links_to
from airflow_j2.scheduling.task import Options, Task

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
    after: Sequence[str | int] | str | int | None = (),
    family: str | None = None,
    machines: Sequence[str] = MACHINES,
    groups: Mapping[str, Sequence[str]] | None = None,
    setups: Mapping[str, Mapping[Change, int]] | None = None,
    initial_families: Mapping[str, Family] | None = None,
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
    options, context = Options(tolerance=tolerance, time_limit=time_limit), SolverContext()
    order = Job(
        "new order",
        operations,
        first_machine,
        ready=ready,
        route=route,
        steps=steps,
        after=after,
        family=family,
    )
    shop = parse_shop(machines, groups, downtime, setups, initial_families)
    table, new = (job_table(some, shop, max_operations) for some in (jobs, [order]))
    earlier, shop = as_previous(previous, table, shop)
    schedule = solve_table(table, shop, options, context, earlier)
    links = links_to(table.ids, [(order.parts, len(table.steps))]) if order.parts else Links()
    return quote_order(schedule, new, options, max_operations, context, links)


def quote_order(
    schedule: ScheduleArrays,
    new: JobTable,
    options: Options,
    max_operations: int,
    context: SolverContext,
    links: Links,
) -> Quote:
    """`new` holds the one new job, with `links` to it. `schedule` was planned with `options`."""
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
    jobs = schedule.jobs.followed_by(new, links)
    task = Task(jobs, schedule.resources, options, context, _as_previous(schedule, new))
    answer = _earliest(schedule, task)
    if schedule.limits is None:  # a plain list knows no priority, so no next plan keeps a promise
        return answer
    for reserve in _RESERVES:
        if _next_plan_keeps(task, answer.due + reserve):
            return replace(answer, due=answer.due + reserve)
    return answer


def _as_previous(schedule: ScheduleArrays, new: JobTable) -> Previous:
    """Today's plan, as the one with the new job would see it. The frozen window stays today's."""
    on_time = np.append(schedule.jobs.has_due & ~schedule.late, False)
    return replace(
        schedule.previous or Previous(on_time),
        on_time=on_time,
        order=stable_argsort(schedule.step_start),
        step_machine=np.append(schedule.step_machine.clip(-1), np.full(len(new.steps), -1)),
        completion=np.append(schedule.completion, 0),
        digest=None,
    )


def _earliest(schedule: ScheduleArrays, task: Task) -> Quote:
    """Bisects on the due slot of the last job, which is the new one."""
    trials = _Trials(task, _deadlines(schedule, task.due.slots[:-1]))
    bound = low = trials.alone
    feasible, give_up = trials.in_idle_time, time.monotonic() + task.options.time_limit
    while low < feasible:
        trial = (low + feasible) // 2
        seconds = max(0, give_up - time.monotonic()) / (feasible - low).bit_length()
        if met := trials.can_meet(trial, seconds):
            feasible = trial
        else:
            low = trial + 1
            bound = bound if met is None else low
    return Quote(feasible, bound)


def _deadlines(schedule: ScheduleArrays, due: Ints) -> Ints:
    """The due slot of each job that is on time, and the limit of each that is late."""
    if schedule.limits:
        return np.where(schedule.late, schedule.limits.deadlines, due)
    return np.where(schedule.late, due + np.max(schedule.completion - due, initial=0), due)


class _Trials:
    """Due slots for the new job, while the others keep these deadlines."""

    def __init__(self, task: Task, others: Ints) -> None:
        self._task, self._others, context = task, others, task.context
        self._stops, preprocessor = exact.stops_if_exact(task), Preprocessor(task)
        competition = Competition(preprocessor.problem, preprocessor.whole.due < UNDATED, context)
        self._problem = problem = competition.problem
        last = np.flatnonzero(problem.owner == len(others))[-1]
        self.alone = int(earliest_times(problem, context).end[last])
        position, machine = preprocessor.previous_sequence(competition.steps)
        self.in_idle_time = int(
            PreviousSequence(problem, position, machine, context).plan.end[last]
        )

    def can_meet(self, due: int, seconds: float) -> bool | None:
        """Whether every job can meet its deadline; None if that could not be settled."""
        task, stops, problem = self._task, self._stops, self._problem
        task.context.check()
        deadlines, steps = np.append(self._others, due), task.jobs.steps
        if stops is not None:
            if not exact.can_meet(steps, stops, deadlines):
                return False
            if not any(own - stops for own in task.resources.machines):
                return True
            working = stops.to_working(deadlines)
            if exact.exact_plan(steps, task.resources, stops, working, task.context) is not None:
                return True
        problem = problem.with_due(deadlines[problem.table_jobs])
        return max_lateness.can_meet(problem, seconds, task.context)


def _next_plan_keeps(task: Task, due: int) -> bool:
    """Whether the plan with the new job has it on time, and every job that is on time now.

    That such a plan exists is not enough: the new job may change the shortfall, and so the limits.
    """
    jobs = replace(task.jobs, due=np.append(task.jobs.due[:-1], due))
    options = replace(task.options, time_limit=0, window_cost=False)
    following = solve_table(jobs, task.resources, options, task.context, task.previous)
    return not (following.late[-1] or following.late[task.was_on_time].any())
