"""`solve`: picks the exact or the general path, and makes a schedule of its solution."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from airflow_j2.common.defaults import MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.arguments import Change, parse_shop
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.due_dates import LONGER_THAN_ANY_PLAN
from airflow_j2.scheduling.exact.optimum import stops_if_exact
from airflow_j2.scheduling.exact.path import ExactPath
from airflow_j2.scheduling.general.path import GeneralPath
from airflow_j2.scheduling.job_table import JobTable, no_indexes
from airflow_j2.scheduling.jobs import MACHINES, Job
from airflow_j2.scheduling.objectives.limits import longest_queue
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import Resources, Window
from airflow_j2.scheduling.schedule import Schedule, as_previous
from airflow_j2.scheduling.schedule_arrays import Previous, ScheduleArrays, Tolerance
from airflow_j2.scheduling.setups import Family
from airflow_j2.scheduling.tabulating import job_table
from airflow_j2.scheduling.task import Options, Task


def solve(
    jobs: Iterable[Job],
    *,
    machines: Sequence[str] = MACHINES,
    groups: Mapping[str, Sequence[str]] | None = None,
    setups: Mapping[str, Mapping[Change, int]] | None = None,
    initial_families: Mapping[str, Family] | None = None,
    fewest_late: bool = True,
    tolerance: int = 0,
    downtime: Mapping[str, Iterable[Window]] | None = None,
    previous: Schedule | None = None,
    time_limit: float = TIME_LIMIT,
    max_operations: int = MAX_OPERATIONS,
) -> Schedule:
    """Plan the jobs for the least maximum lateness.

    :param machines: their names. The first two are A and B.
    :param groups: the machines of each; a step that names a group is done by one of them.
    :param setups: for a machine or group, the slots between two families; `...` stands for any.
    :param initial_families: what each machine is set up for at the start, where that is known.
    :param fewest_late: among such plans, limit each job's wait and keep many jobs on time.
    :param tolerance: slots of maximum lateness that may be given up for fewer late jobs.
    :param downtime: for a machine or group, slots `(start, end)` without work; end excluded.
    :param previous: an earlier schedule, whose sequence and on-time jobs stay if they can.
    :param time_limit: seconds that CP-SAT may spend on a gap to the lower bound; 0 turns it off.
    :param max_operations: larger input is refused.
    :raises InputError: for jobs or a shop that cannot be planned.
    """
    options = Options(fewest_late=fewest_late, tolerance=tolerance, time_limit=time_limit)
    shop = parse_shop(machines, groups, downtime, setups, initial_families)
    table = job_table(jobs, shop, max_operations)
    earlier, shop = as_previous(previous, table, shop)
    return Schedule(solve_table(table, shop, options, SolverContext(), earlier))


def solve_table(
    jobs: JobTable,
    resources: Resources,
    options: Options,
    context: SolverContext,
    previous: Previous | None = None,
) -> ScheduleArrays:
    return Solver(jobs, resources, options, context, previous).schedule(options.tolerance)


class Solver:
    """Plans without a tolerance when it is made. Each tolerance then starts from that plan."""

    def __init__(
        self,
        jobs: JobTable,
        resources: Resources,
        options: Options,
        context: SolverContext,
        previous: Previous | None = None,
    ) -> None:
        if not options.fewest_late:
            _refuse_priorities(jobs)
        self._task = task = Task(jobs, resources, options, context, previous)
        stops = stops_if_exact(task)
        self._exact = None if stops is None else ExactPath(task, stops)
        self._strict = self._schedule(0)

    @property
    def has_gap(self) -> bool:
        """If not, more time for CP-SAT would give the same plan."""
        return "_general" in vars(self) and self._general.has_gap

    def schedule(self, tolerance: int = 0) -> ScheduleArrays:
        schedule = self._strict
        if tolerance and schedule.limits:
            schedule = self._schedule(min(int(tolerance), LONGER_THAN_ANY_PLAN))
        return replace(schedule, window=replace(schedule.window, cost=self._window_cost))

    @cached_property
    def _general(self) -> GeneralPath:
        return GeneralPath(self._task)

    def _schedule(self, tolerance: int) -> ScheduleArrays:
        task = self._task
        if self._exact and (solution := self._exact.solution(tolerance)):
            earliest = self._exact.earliest
        else:
            solution, earliest = self._general.solution(tolerance), self._general.earliest
        schedule = ScheduleArrays(
            task.jobs,
            task.resources,
            *solution.times,
            proof=solution.proof and solution.proof.shifted(task.due.shift),
            limits=solution.limits,
            previous=task.previous,
            window=solution.window,
            tolerance=Tolerance(tolerance, solution.spent, self._strict.late)
            if tolerance
            else None,
            digest=solution.digest,
        )
        return _with_shortfall_explained(schedule, earliest)

    @cached_property
    def _window_cost(self) -> int | None:
        """The slots of maximum lateness that a plan without the frozen window saves."""
        task, lateness = self._task, self._strict.max_lateness
        if not (task.options.window_cost and self._strict.window.kept) or lateness is None:
            return None
        assert task.previous
        previous = replace(task.previous, sequence=no_indexes(), sequence_start=None)
        options = Options(fewest_late=False, time_limit=task.options.time_limit)
        jobs = replace(task.jobs, priority=np.zeros(len(task.jobs)))
        least = solve_table(jobs, task.resources, options, task.context, previous).max_lateness
        return max(0, lateness - (least or 0))


def _refuse_priorities(jobs: JobTable) -> None:
    if jobs.priority.any():
        job = int(np.flatnonzero(jobs.priority)[0])
        raise InputError(
            f"job {show(jobs.ids[job])}: priority is {jobs.priority[job]:g}, but fewest_late=False "
            "makes a plain list that knows no priority. Turn fewest_late on, or leave priority out."
        )


def _with_shortfall_explained(schedule: ScheduleArrays, earliest: Ints) -> ScheduleArrays:
    """Names the longest queue as the shortfall's cause, unless something else explains it."""
    limits = schedule.limits
    if not limits or not limits.shortfall:
        return schedule
    same_as_lateness = limits.shortfall == schedule.least_max_lateness  # whose bottleneck is shown
    mostly_proven = limits.proof and 2 * limits.proof.bound > limits.shortfall
    if same_as_lateness or mostly_proven:
        return schedule
    return replace(schedule, limits=replace(limits, proof=longest_queue(schedule, earliest)))
