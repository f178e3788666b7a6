"""On the general path: brings many jobs on time at once, by dispatching on estimated deadlines.

Estimates are tried from the most optimistic on. Where the old plan only just met a deadline, the
new one keeps its order, and a plan that narrowly misses a deadline is repaired.

Invariant: a plan is taken only if it meets the level's deadlines and has fewer tardy jobs.
"""

from functools import partial
from typing import Literal

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.general.list_scheduling import dispatch, forward, justify
from airflow_j2.scheduling.general.local_search import repair
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.objectives.moore_hodgson import (
    Candidates,
    events,
    moore_hodgson,
    worst_by_event,
)
from airflow_j2.scheduling.objectives.ranking import Level
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem

_PASSES_OF_A_SHORT_LIST = 9  # a list is short if the effort affords this many
# In another order a job ends earlier or later by chance. That *spread* is this many of the longest
# operations, or this part of the jobs' allowed delay. It is the usual width of a critical window.
_SPREAD_OPERATIONS, _SPREAD_OF_DELAY = 2, 1 / 16
# Some of a long list's many deadlines are missed unless each is set early, by a *margin* of
# this many of the longest operations or this part of the spread.
_MARGIN_OPERATIONS, _NARROW = 3, 1 / 16
_WIDER = (4, 16)  # times the usual width and margin, if nothing else has helped
_POOR = 0.08  # of the jobs; a sound plan has up to 5% more of them late than was estimated
_RUN_UP = 10  # operations before a critical window, for the dispatcher to rejoin the old plan

_Outcome = Literal["missed", "poor", "as estimated"]


def redispatch(problem: Problem, ends: Ints, level: Level, lowest: bool, context: Context) -> Ints:
    """The best plan from a few estimates. A long list settles for the first that comes true."""
    attempts = _Attempts(problem, ends, level, context)
    thorough = attempts.short or not lowest  # the higher ranks count for more, and have more room

    def settled(outcome: _Outcome) -> bool:
        return not len(level.late(problem, attempts.best)) or (
            outcome == "as estimated" and not attempts.short
        )

    if thorough and settled(attempts.make(pessimism=0, width=0, margin=0)):
        return attempts.best
    # Among stops, the optimistic estimate hardly ever comes true on a long list.
    quick = (1,) if problem.resources.has_stops and not problem.one_slot else (0, 1)
    for pessimism in (0, 0.5, 1) if thorough else quick:
        if settled(attempts.with_windows_then_without(pessimism)):
            return attempts.best
    for factor in _WIDER:
        if attempts.best is ends:
            attempts.make(pessimism=1, width=factor, margin=factor)
    return attempts.best


class OnTimeEstimate:
    """The jobs that can be on time, as the Moore-Hodgson algorithm estimates them.

    `ends` is a plan that about meets the level's deadlines. A machine is taken to have as much
    capacity by some time as that plan does work by then. That proves nothing, so a plan that is
    made from the estimate must be checked.
    """

    def __init__(self, problem: Problem, ends: Ints, level: Level) -> None:
        steps, due, limits = problem.steps, problem.due, level.deadlines
        self._problem, self._ends, self._limits = problem, ends, limits
        self._targets = limits.copy()
        self._targets[level.jobs] = np.minimum(due, limits)[level.jobs]
        self._by_target = problem.due_date_order(self._targets)
        first_due = due - steps.slots + steps.length[steps.first]
        self._events = times, jobs, is_job = events(level.jobs, first_due, limits)
        work = [steps.per_job(steps.length * (steps.machine == side))[jobs] for side in (A, B)]
        self._candidates = Candidates(
            rank=level.rank[jobs],
            work=np.array(work) * is_job,
            returns=times.searchsorted(limits[jobs]),
        )
        self._known: dict[float, Ints] = {}  # by pessimism

    def deadlines(self, pessimism: float, context: Context) -> Ints:
        """The due slot of each job that is kept, and the limit of each that is rejected.

        With a `pessimism` of 0, a machine's room by some time is all the work that the plan does by
        then. With 1, work that was done ahead of more urgent work counts only once that is done.
        """
        if pessimism not in self._known:
            optimistic = self._excess(stable_argsort(self._ends)) if pessimism < 1 else 0
            pessimistic = (
                self._excess(self._problem.due_date_order(self._limits)) if pessimism else 0
            )
            excess = np.ceil((1 - pessimism) * optimistic + pessimism * pessimistic).astype(
                np.int64
            )
            rejected = self._events.jobs[moore_hodgson(self._candidates, excess, context)]
            self._known[pessimism] = self._targets.copy()
            self._known[pessimism][rejected] = self._limits[rejected]
        return self._known[pessimism]

    def _excess(self, order: Ints) -> Ints:
        """Per machine and event: the work that is due, less the part of `order` that is done."""
        steps, dues = self._problem.steps, self._problem.operation_due_dates(self._targets)
        times, _, is_job = self._events
        returns, excess = times[~is_job], []
        for machine in (A, B):
            planned = order[steps.machine[order] == machine]
            through = np.maximum.accumulate(self._ends[planned])
            done = np.append(0, steps.length[planned].cumsum())
            wanted = self._by_target[steps.machine[self._by_target] == machine]
            by, needed = dues[wanted], np.append(0, steps.length[wanted].cumsum())
            at_dues = needed[1:] - done[through.searchsorted(by, "right")]
            worst = worst_by_event(at_dues, by.searchsorted(times))
            # Work that comes back can overload a moment at which no job falls due.
            at_returns = needed[by.searchsorted(returns, "right")]
            at_returns -= done[through.searchsorted(returns, "right")]
            worst[~is_job] = np.maximum(worst[~is_job], at_returns)
            excess.append(worst)
        return np.array(excess)


class _Attempts:
    """Plans made from the plan `ends`, and the `best` of them."""

    def __init__(self, problem: Problem, ends: Ints, level: Level, context: Context) -> None:
        self._problem, self._ends, self._level, self._context = problem, ends, level, context
        self.best = ends
        self.short = problem.passes_for(context.params.redispatch_effort) >= _PASSES_OF_A_SHORT_LIST
        delay = np.median((level.deadlines - problem.due)[level.jobs])
        longest = problem.longest_operation
        self._spread = max(_SPREAD_OPERATIONS * longest, int(_SPREAD_OF_DELAY * delay))
        self._margin = max(_MARGIN_OPERATIONS * longest, int(_NARROW * self._spread))
        self._estimates: dict[int, OnTimeEstimate] = {}  # by margin

    def with_windows_then_without(self, pessimism: float) -> _Outcome:
        """A plan is poor if the critical windows have held most of it in the old order."""
        outcome = self.make(pessimism, width=1, margin=0 if self.short and pessimism < 1 else 1)
        if outcome == "poor":
            outcome = self.make(pessimism, width=0, margin=1)
            if outcome == "missed":
                outcome = self.make(pessimism, width=_NARROW, margin=1)
        return outcome

    def make(self, pessimism: float, width: float, margin: int) -> _Outcome:
        """`width` and `margin` multiply the usual ones. For `pessimism`, see `OnTimeEstimate`."""
        problem, level = self._problem, self._level
        deadlines = self._estimate(margin).deadlines(pessimism, self._context)
        windows = CriticalWindows(problem, self._ends, level.deadlines, int(width * self._spread))
        plan = dispatch(
            problem, windows.applied_to(problem.due_date_order(deadlines)), self._context
        )
        last_attempt = pessimism == 1 and width >= 1
        if self.short or last_attempt or problem.violation(plan, level.deadlines) <= self._spread:
            plan = self._repaired(plan, windows)
        if problem.violation(plan, level.deadlines) > 0:
            return "missed"
        self.best = min(self.best, plan, key=partial(level.cost, problem))
        estimated = np.count_nonzero((deadlines > problem.due)[level.jobs])
        more = len(level.late(problem, plan)) - estimated
        return "poor" if more > _POOR * len(level.jobs) else "as estimated"

    def _estimate(self, margin: int) -> OnTimeEstimate:
        if margin not in self._estimates:
            early = self._level.deadlines - margin * self._margin
            level = self._level._replace(deadlines=early)
            self._estimates[margin] = OnTimeEstimate(self._problem, self._ends, level)
        return self._estimates[margin]

    def _repaired(self, plan: Ints, windows: "CriticalWindows") -> Ints:
        """Three repairs for missed deadlines, each tried only if those before it fail."""
        problem, level, context = self._problem, self._level, self._context
        violation = partial(problem.violation, deadlines=level.deadlines)
        # Dispatch never lets a machine wait for a long step, as the old plan may have done.
        if violation(plan) > 0 and not problem.one_slot and windows.covers_the_worst_miss(plan):
            plan = min(plan, forward(problem, windows.restored_in(plan), context), key=violation)
        if violation(plan) > 0 and not self.short:
            plan = repair(problem, plan, level.deadlines, context)
        if violation(plan) > 0:
            plan = justify(problem, plan, level.holding(problem, plan), context)
        return plan


class CriticalWindows:
    """The windows of the plan `ends` around the jobs that have less than `spare` to spare."""

    def __init__(self, problem: Problem, ends: Ints, deadlines: Ints, spare: int) -> None:
        self._problem, self._deadlines = problem, deadlines
        completion = problem.completion(ends)
        tight = np.sort(completion[deadlines - completion < spare])
        run_up = max(spare, _RUN_UP * problem.longest_operation)
        begins, closes = tight - run_up, tight + spare
        apart = begins[1:] > closes[:-1]
        inner_edges = np.column_stack((closes[:-1][apart], begins[1:][apart])).ravel()
        self._ends, self._edges = ends, np.concatenate((begins[:1], inner_edges, closes[-1:]))

    def applied_to(self, order: Ints) -> Ints:
        """`order`, but no step crosses a window: the same work lies before it as in the plan."""
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        return self._merged(self._ends, position) if len(self._edges) else order

    def covers_the_worst_miss(self, ends: Ints) -> bool:
        completion = self._problem.completion(ends)
        return bool(
            self._edges.searchsorted(completion[(completion - self._deadlines).argmax()]) & 1
        )

    def restored_in(self, ends: Ints) -> Ints:
        """The order of a new plan, but that of the old one within each window."""
        return self._merged(ends, ends)

    def _merged(self, times: Ints, new_positions: Ints) -> Ints:
        part = self._edges.searchsorted(times)  # the odd parts are the windows
        within = stable_argsort(np.where(part & 1, self._ends, new_positions))
        return within[stable_argsort(part[within])]
