"""Brings many jobs on time at once, by dispatching on the deadlines of a Moore-Hodgson estimate.

Each of the parameters' `attempts` makes an estimate and dispatches by it. Where the old plan only
just met a deadline, the new one keeps the same work before it. A plan that narrowly misses a
deadline is repaired, and one is taken only if it meets all and has fewer tardy jobs.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.model.passes import operation_due_dates, passes_for, serial
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.objectives.moore_hodgson import (
    Candidates,
    events,
    moore_hodgson,
    worst_by_event,
)
from airflow_j2.scheduling.parameters import Attempt, SolverContext
from airflow_j2.scheduling.search.dispatching import dispatch
from airflow_j2.scheduling.search.iterated_search import justify
from airflow_j2.scheduling.search.local_search import local_search

# In another order a job ends earlier or later by chance. That *spread* is this many of the longest
# operations, or this part of the jobs' allowed delay. It is the usual width of a critical window.
_SPREAD_OPERATIONS, _SPREAD_OF_DELAY = 2, 1 / 16
# Some of a long list's many deadlines are missed unless each is set early, by a *margin* of
# this many of the longest operations or this part of the spread.
_MARGIN_OPERATIONS, _MARGIN_OF_SPREAD = 3, 1 / 16
_POOR = 0.08  # of the jobs; a sound plan has up to 5% more of them late than was estimated
_MAX_PLACES = 40  # in an estimate, whose time and memory grow with their number
_RUN_UP = 10  # operations before a critical window, for the dispatcher to rejoin the old plan


class Level(NamedTuple):
    """The jobs of one level of the `Ranking`, which are brought on time together."""

    jobs: Ints
    # For all jobs: the due slot of one that a higher level has brought on time, else its limit.
    deadlines: Ints
    rank: Ints  # for all jobs too

    def late(self, problem: Problem, plan: Plan) -> Ints:
        return self.jobs[(problem.completion(plan) > problem.due)[self.jobs]]

    def cost(self, problem: Problem, plan: Plan) -> list[int]:
        """The late jobs of each rank, from the highest."""
        ranks = self.rank[self.jobs]
        depths = ranks.max() - self.rank[self.late(problem, plan)]
        counts: list[int] = np.bincount(depths, minlength=np.ptp(ranks) + 1).tolist()
        return counts

    def holding(self, problem: Problem, plan: Plan) -> Ints:
        """The deadlines, with the jobs that the plan has on time held to their due slots."""
        held, late = self.deadlines.copy(), self.late(problem, plan)
        held[self.jobs] = problem.due[self.jobs]
        held[late] = self.deadlines[late]
        return held


def redispatch(problem: Problem, plan: Plan, level: Level, context: SolverContext) -> Plan:
    """The best plan of the attempts. A long list settles for the first that comes true."""
    params, attempts = context.params, _Attempts(problem, plan, level, context)
    thorough = passes_for(problem, params.redispatch_effort, context) >= len(params.attempts)
    for attempt in params.attempts:
        came_true = attempts.make(attempt)
        if not len(level.late(problem, attempts.best)) or (came_true and not thorough):
            return attempts.best
        if attempt.pessimism and attempts.best is plan and not (thorough or problem.one_slot):
            break  # each pass is dear, and the later attempts are bolder still
    for attempt in params.last_attempts:
        if attempts.best is plan:
            attempts.make(attempt)
    return attempts.best


class _Attempts:
    """Plans made from an old one, and the `best` of them."""

    def __init__(self, problem: Problem, old: Plan, level: Level, context: SolverContext) -> None:
        self._problem, self._old, self._level, self._context = problem, old, level, context
        self.best, longest = old, problem.longest_operation
        delay = np.median((level.deadlines - problem.due)[level.jobs])
        self._spread = max(_SPREAD_OPERATIONS * longest, int(_SPREAD_OF_DELAY * delay))
        margin = max(_MARGIN_OPERATIONS * longest, int(_MARGIN_OF_SPREAD * self._spread))
        self._estimate = cache(
            lambda margins: _Estimate(problem, old, level, margins * margin, context)
        )

    def make(self, attempt: Attempt) -> bool:
        """Returns whether its plan meets the deadlines, with about the estimated tardy jobs."""
        problem, level, context = self._problem, self._level, self._context
        deadlines = self._estimate(attempt.margin).deadlines(attempt.pessimism)
        edges = self._critical_windows(int(attempt.width * self._spread))
        due = operation_due_dates(problem, deadlines, context)
        plan = dispatch(problem, self._ranks(edges, self._old.end, due), context)
        if problem.violation(plan := self._repaired(plan, edges), level.deadlines) > 0:
            return False
        self.best = min(self.best, plan, key=partial(level.cost, problem))
        estimated = np.count_nonzero((deadlines > problem.due)[level.jobs])
        return bool(len(level.late(problem, plan)) - estimated <= _POOR * len(level.jobs))

    def _critical_windows(self, spare: int) -> Ints:
        """Their edges in the old plan: around the jobs that have less than `spare` to spare."""
        completion = self._problem.completion(self._old)
        tight = np.sort(completion[self._level.deadlines - completion < spare])
        begins = tight - max(spare, _RUN_UP * self._problem.longest_operation)
        closes = tight + spare
        apart = begins[1:] > closes[:-1]
        inner_edges = np.column_stack((closes[:-1][apart], begins[1:][apart])).ravel()
        return np.concatenate((begins[:1], inner_edges, closes[-1:]))

    def _ranks(self, edges: Ints, times: Ints, between: Ints) -> Ints:
        """Steps by their part of `times`: within a window as in the old plan, else by `between`."""
        part = edges.searchsorted(times)  # the odd parts are the windows
        within = stable_argsort(np.where(part & 1, self._old.end, between))
        return stable_argsort(within[stable_argsort(part[within])])

    def _repaired(self, plan: Plan, edges: Ints) -> Plan:
        """Each repair is tried only if those before it fail, and none for a wide miss."""
        problem, level, context = self._problem, self._level, self._context
        violation = partial(problem.violation, deadlines=level.deadlines)
        reach = context.params.window_gain * problem.longest_operation
        if not 0 < violation(plan) <= max(2 * self._spread, reach):
            return plan
        if not problem.one_slot:
            # Dispatch never lets a machine wait for a long step, as the old plan may have done.
            order = stable_argsort(self._ranks(edges, plan.end, plan.end))
            if problem.keeps_arcs(order):
                plan = min(plan, serial(problem, order, context), key=violation)
            share = context.params.trial_share
            plan = local_search(problem.with_due(level.deadlines), plan, 0, share, context)
        if violation(plan) > 0:
            plan = justify(problem, stable_argsort(plan.end), level.holding(problem, plan), context)
        return plan


class _Estimate:
    """The jobs that can be on time, as the Moore-Hodgson algorithm estimates them.

    It looks at the machines and groups that are most overloaded. Each is taken to have as much
    capacity by some time as the old plan does work by then. That proves nothing.
    """

    def __init__(
        self, problem: Problem, old: Plan, level: Level, margin: int, context: SolverContext
    ):
        self._problem, self._old, self._context = problem, old, context
        self._limits = limits = level.deadlines - margin
        self._targets = limits.copy()
        self._targets[level.jobs] = np.minimum(problem.due, limits)[level.jobs]
        self._due = operation_due_dates(problem, self._targets, context)
        self._by_target = stable_argsort(self._due)
        first_due = problem.due - problem.sum_per_job(problem.min_slots)
        first_due += problem.min_slots[np.append(0, problem.last[:-1] + 1)]
        self._events = times, jobs, is_job = events(level.jobs, first_due, limits)
        places = np.array([*problem.resources.places, -1][: max(2, len(problem.resources.places))])
        excess = self._excess(places, stable_argsort(old.end))
        worst = np.sort(stable_argsort(-excess.max(axis=1))[:_MAX_PLACES])
        self._places, self._optimistic = places[worst], excess[worst]
        work = [problem.sum_per_job(problem.min_slots * (problem.place == p)) for p in self._places]
        self._candidates = Candidates(
            rank=level.rank[jobs],
            work=np.array(work)[:, jobs] * is_job,
            returns=times.searchsorted(limits[jobs]),
        )
        self.deadlines = cache(self._deadlines)

    def _deadlines(self, pessimism: float) -> Ints:
        """The due slot of each job that is kept, and the limit of each that is rejected.

        With a `pessimism` of 0, a machine's room by some time is all the work that the plan does by
        then. With 1, work that was done ahead of more urgent work counts only once that is done.
        """
        excess = self._optimistic
        if pessimism:
            due = operation_due_dates(self._problem, self._limits, self._context)
            more = self._excess(self._places, stable_argsort(due)) - excess
            excess = excess + np.ceil(pessimism * more).astype(np.int64)
        rejected = self._events.jobs[moore_hodgson(self._candidates, excess, self._context)]
        deadlines = self._targets.copy()
        deadlines[rejected] = self._limits[rejected]
        return deadlines

    def _excess(self, places: Ints, order: Ints) -> Ints:
        """Per place and event: the work that is due, less the part of `order` that is done."""
        problem, (times, _, is_job) = self._problem, self._events
        returns, excess = times[~is_job], []
        for place in places.tolist():
            planned = order[problem.place[order] == place]
            through = np.maximum.accumulate(self._old.end[planned])
            done = np.append(0, problem.min_slots[planned].cumsum())
            wanted = self._by_target[problem.place[self._by_target] == place]
            by, needed = self._due[wanted], np.append(0, problem.min_slots[wanted].cumsum())
            at_dues = needed[1:] - done[through.searchsorted(by, "right")]
            worst = worst_by_event(at_dues, by.searchsorted(times))
            # Work that comes back can overload a moment at which no job falls due.
            at_returns = needed[by.searchsorted(returns, "right")]
            at_returns -= done[through.searchsorted(returns, "right")]
            worst[~is_job] = np.maximum(worst[~is_job], at_returns)
            excess.append(worst)
        return np.array(excess)
