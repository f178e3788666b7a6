"""`solve`: the least maximum lateness, then the secondary objectives, then the tolerance."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

import numpy as np

from airflow_j2.common.defaults import MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.exact.optimum import exact_plan, optimum, stops_if_exact
from airflow_j2.scheduling.general.list_scheduling import dispatch
from airflow_j2.scheduling.general.optimise import optimise
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.jobs import Job
from airflow_j2.scheduling.objectives import exact_path, general_path
from airflow_j2.scheduling.objectives.limits import LimitRule, longest_queue
from airflow_j2.scheduling.objectives.ranking import Ranking
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.preprocessing import LONGER_THAN_ANY_PLAN, Preprocessor
from airflow_j2.scheduling.problem import Problem, earliest_completion
from airflow_j2.scheduling.resources import Resources, Stops, Window, parse_downtime
from airflow_j2.scheduling.schedule import Schedule, as_previous
from airflow_j2.scheduling.schedule_arrays import Limits, Previous, ScheduleArrays, Tolerance


@dataclass(frozen=True, kw_only=True)
class Options:
    """The user's choices; see `solve`."""

    fewest_late: bool = True
    tolerance: int = 0
    time_limit: float = TIME_LIMIT
    window_cost: bool = True  # whether to solve again without the frozen window, to learn its cost

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit)
        tolerance: object = self.tolerance
        if isinstance(tolerance, bool) or not isinstance(tolerance, Integral) or int(tolerance) < 0:
            shown = "None" if tolerance is None else show(tolerance)
            raise InputError(f"tolerance is {shown}, expected a whole number of slots, 0 or more")
        if self.tolerance and not self.fewest_late:
            raise InputError(
                f"tolerance is {self.tolerance}, but fewest_late=False makes a plain list that has "
                "nothing to spend it on. Turn fewest_late on, or leave tolerance out."
            )


class _Objectives(NamedTuple):
    """What the secondary objectives need. With `fewest_late` off there are none."""

    earliest: Ints  # each job's earliest completion
    ranking: Ranking


class _Solution(NamedTuple):
    ends: Ints  # per step
    proof: Bottleneck | None = None
    limits: Limits | None = None
    stops: Stops | None = None  # on the exact path: the slots in which nothing can run
    has_gap: bool = False  # the search for the least maximum lateness ended without a proof


def solve(
    jobs: Iterable[Job],
    *,
    fewest_late: bool = True,
    tolerance: int = 0,
    downtime: Mapping[str, Iterable[Window]] | None = None,
    previous: Schedule | None = None,
    time_limit: float = TIME_LIMIT,
    max_operations: int = MAX_OPERATIONS,
) -> Schedule:
    """Plan the jobs for the least maximum lateness.

    :param fewest_late: among such plans, limit each job's wait and keep many jobs on time.
    :param tolerance: slots of maximum lateness that may be given up for fewer late jobs.
    :param downtime: for "A" or "B", slots `(start, end)` in which it stands still; end excluded.
    :param previous: an earlier schedule; the jobs that it has on time stay so if they can.
    :param time_limit: seconds that CP-SAT may spend on a gap to the lower bound; 0 turns it off.
    :param max_operations: larger input is refused.
    :raises InputError: for jobs or downtime that cannot be planned.
    """
    options = Options(fewest_late=fewest_late, tolerance=tolerance, time_limit=time_limit)
    table, resources = JobTable.from_jobs(jobs, max_operations), parse_downtime(downtime)
    return Schedule(solve_table(table, resources, options, Context(), as_previous(previous, table)))


def check_time_limit(seconds: object) -> None:
    if not isinstance(seconds, int | float) or not 0 <= seconds <= math.inf:
        raise InputError(f"time_limit is {show(seconds)}, expected seconds, 0 or more")


def solve_table(
    jobs: JobTable,
    resources: Resources,
    options: Options,
    context: Context,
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
        context: Context,
        previous: Previous | None = None,
    ) -> None:
        self._jobs, self._resources, self._previous = jobs, resources, previous
        self._time_limit, self._context = options.time_limit, context
        self._window_cost = options.window_cost
        self._objectives = None
        if options.fewest_late:
            was_on_time = previous.on_time if previous else np.zeros(len(jobs), bool)
            ranking = Ranking(jobs.priority, was_on_time, jobs.has_due)
            self._objectives = _Objectives(earliest_completion(jobs, resources), ranking)
        else:
            _refuse_priorities(jobs)
        self._preprocessor = Preprocessor(jobs, resources, previous)
        self._solution = _solve(
            self._preprocessor.problem, self._objectives, options.time_limit, context
        )

    @property
    def has_gap(self) -> bool:
        """If not, more time for CP-SAT would give the same plan."""
        return self._solution.has_gap

    def schedule(self, tolerance: int = 0) -> ScheduleArrays:
        strict = self._strict
        if not (tolerance and self._objectives and self._solution.limits):
            return strict
        slots = min(int(tolerance), LONGER_THAN_ANY_PLAN)
        problem = self._preprocessor.problem
        relaxed = _relax(problem, self._solution, self._objectives, slots, self._context)
        spent = problem.max_lateness(relaxed.ends) - problem.max_lateness(self._solution.ends)
        schedule = self._arrays(relaxed, Tolerance(slots, max(0, spent), strict.late))
        return replace(schedule, window=strict.window)

    @cached_property
    def _strict(self) -> ScheduleArrays:
        schedule = self._arrays(self._solution)
        if not (self._window_cost and schedule.window.kept) or schedule.max_lateness is None:
            return schedule
        free = Preprocessor(self._jobs, self._resources, previous=None)
        least = free.problem.max_lateness(
            _solve(free.problem, None, self._time_limit, self._context).ends
        )
        cost = free.problem.max_lateness(free.problem_steps(schedule.step_end)) - least
        return replace(schedule, window=replace(schedule.window, cost=max(0, cost)))

    def _arrays(self, solution: _Solution, tolerance: Tolerance | None = None) -> ScheduleArrays:
        preprocessor = self._preprocessor
        schedule = ScheduleArrays(
            self._jobs,
            self._resources,
            *preprocessor.times(solution.ends),
            proof=solution.proof and preprocessor.restore(solution.proof),
            limits=solution.limits,
            previous=self._previous,
            window=preprocessor.window,
            tolerance=tolerance,
        )
        if self._objectives:
            return _with_shortfall_explained(schedule, self._objectives.earliest)
        return schedule


def _solve(
    problem: Problem, objectives: _Objectives | None, time_limit: float, context: Context
) -> _Solution:
    if not problem.size:
        return _Solution(np.empty(0, np.int64))
    if not problem.has_due.any():
        return _Solution(dispatch(problem, problem.due_date_order(problem.due), context))
    exact = _solve_exactly(problem, objectives, context)
    return exact or _solve_generally(problem, objectives, time_limit, context)


def _solve_exactly(
    problem: Problem, objectives: _Objectives | None, context: Context
) -> _Solution | None:
    """None if the problem is not one for the exact path."""
    if (stops := stops_if_exact(problem)) is None:
        return None
    proof, limits = optimum(problem.steps, stops, problem.due), None
    deadlines = stops.to_working(problem.due + proof.bound)
    if objectives:
        rule = LimitRule(problem.due, objectives.earliest, proof.bound)
        limits = exact_path.set_limits(problem.steps, stops, rule)
        if proof.bound > 0:
            deadlines = exact_path.choose_deadlines(
                problem.steps, stops, rule, limits.deadlines, objectives.ranking, context
            )
    ends = exact_plan(problem, stops, deadlines, context)
    return None if ends is None else _Solution(ends, proof, limits, stops)


def _solve_generally(
    problem: Problem, objectives: _Objectives | None, time_limit: float, context: Context
) -> _Solution:
    ends, proof = optimise(problem, time_limit, context)
    has_gap = problem.max_lateness(ends) > proof.bound
    if not objectives:
        return _Solution(ends, proof, has_gap=has_gap)
    rule = LimitRule(problem.due, objectives.earliest, problem.max_lateness(ends))
    ends, limits = general_path.set_limits(problem, ends, rule, context)
    rule = replace(rule, max_lateness=problem.max_lateness(ends))
    limits = limits.capped(problem.due + rule.max_lateness)
    ends = general_path.choose_plan(
        problem, ends, rule, limits.deadlines, 0, objectives.ranking, context
    )
    # A later search may come upon a lower maximum lateness than the first one did.
    limits = limits.capped(problem.due + problem.max_lateness(ends))
    return _Solution(ends, proof, limits, has_gap=has_gap)


def _relax(
    problem: Problem, strict: _Solution, objectives: _Objectives, tolerance: int, context: Context
) -> _Solution:
    """The secondary objectives again, with every limit moved back by the tolerance."""
    assert strict.limits
    rule = LimitRule(problem.due, objectives.earliest, problem.max_lateness(strict.ends))
    limits, ranking, ends = strict.limits.deadlines, objectives.ranking, None
    if strict.stops is not None and rule.max_lateness > 0:
        deadlines = exact_path.choose_deadlines(
            problem.steps, strict.stops, rule, limits + tolerance, ranking, context
        )
        ends = exact_plan(problem, strict.stops, deadlines, context)
    if ends is None:
        ends = general_path.choose_plan(
            problem, strict.ends, rule, limits, tolerance, ranking, context
        )
    if problem.one_slot:  # they have no later objective that would be worth the tolerance
        ends = min(
            strict.ends, ends, key=lambda plan: ranking.cost(problem.completion(plan) > problem.due)
        )
    least = min(rule.max_lateness, problem.max_lateness(ends))
    relaxed = replace(strict.limits, deadlines=limits + tolerance)
    return strict._replace(ends=ends, limits=relaxed.capped(problem.due + least + tolerance))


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
