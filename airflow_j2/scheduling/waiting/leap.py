"""On the general path: brings many jobs on time at once, by dispatching on a `Guess`.

Rule: try guesses from the boldest to the most careful, and mend a plan that just misses a deadline.
Invariant: a plan is taken only if it meets the turn's deadlines and has fewer late jobs.
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.general.close_up import repair
from airflow_j2.scheduling.general.dispatch import dispatch, forward, justify
from airflow_j2.scheduling.general.effort import affordable_passes
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.waiting.guard import Guard
from airflow_j2.scheduling.waiting.guess import Guess

# In one-slot operations placed (see `effort`). A list that can afford all bold tries is *short*.
_EFFORT, _PASSES_PER_TRY = 150_000, 3
# The scatter is this many of the longest operations, or this part of the jobs' allowed delay.
_SCATTER_OPERATIONS, _SCATTER_OF_DELAY = 2, 16
# In a long list, some of the thousands of deadlines are missed by chance unless each is aimed at
# early: by this many of the longest operations, or by this part of the scatter.
_MARGIN_OPERATIONS, _MARGIN_OF_SCATTER = 3, 16


class _Try(NamedTuple):
    caution: float  # see `Guess.deadlines`
    width: int  # how many times the usual guard and margin it takes


_BOLD = (_Try(caution=0, width=0), _Try(caution=0, width=1), _Try(caution=0.5, width=1))
_CAREFUL = (_Try(caution=1, width=1), _Try(caution=1, width=4), _Try(caution=1, width=16))


class Turn(NamedTuple):
    """The jobs whose turn it is, with a deadline and a rank for every job."""

    jobs: Ints
    deadlines: Ints
    rank: Ints

    def late(self, problem: Problem, ends: Ints) -> Ints:
        return self.jobs[(problem.completion(ends) > problem.due)[self.jobs]]

    def cost(self, problem: Problem, ends: Ints) -> list[int]:
        """The late jobs of each rank, from the highest."""
        ranks = self.rank[self.jobs]
        depths = ranks.max() - self.rank[self.late(problem, ends)]
        counts: list[int] = np.bincount(depths, minlength=np.ptp(ranks) + 1).tolist()
        return counts

    def holding(self, problem: Problem, ends: Ints) -> Ints:
        """The deadlines, with the jobs that the plan has on time held to their due slots."""
        held, late = self.deadlines.copy(), self.late(problem, ends)
        held[self.jobs] = problem.due[self.jobs]
        held[late] = self.deadlines[late]
        return held


def leap(problem: Problem, ends: Ints, turn: Turn, lowest: bool, control: Control) -> Ints:
    """The best plan from a few guesses. A long list settles for the first that can be taken."""
    short = affordable_passes(problem, _EFFORT) >= _PASSES_PER_TRY * len(_BOLD)
    scatter, longest = _scatter(problem, turn), problem.longest_operation
    margin = max(_MARGIN_OPERATIONS * longest, scatter // _MARGIN_OF_SCATTER)

    @cache
    def guess(early: int) -> Guess:
        return Guess(problem, ends, turn.deadlines - early, turn.jobs, turn.rank)

    best = ends
    for attempt in _tries(problem, bold=short or not lowest):
        early = 0 if short and attempt in _BOLD else attempt.width * margin
        aims = guess(early).deadlines(attempt.caution, control)
        guard = Guard(problem, ends, turn.deadlines, attempt.width * scatter)
        plan = dispatch(problem, guard.applied_to(problem.by_label(aims)), control)
        plan = _mended(problem, plan, turn, guard, short, control)
        if problem.overrun(plan, turn.deadlines) <= 0:
            best = min(best, plan, key=partial(turn.cost, problem))
            if not short or attempt in _CAREFUL or not len(turn.late(problem, best)):
                break
    return best


def _scatter(problem: Problem, turn: Turn) -> int:
    """How much earlier or later a job may end by chance, in a plan with another order."""
    delay = int(np.median((turn.deadlines - problem.due)[turn.jobs]))
    return max(_SCATTER_OPERATIONS * problem.longest_operation, delay // _SCATTER_OF_DELAY)


def _tries(problem: Problem, bold: bool) -> Iterator[_Try]:
    """Where passes are dear, those that seldom succeed are left out."""
    if bold:
        yield from _BOLD
    elif not any(problem.downtime):
        yield _BOLD[1]
    yield from _CAREFUL


def _mended(
    problem: Problem, plan: Ints, turn: Turn, guard: Guard, short: bool, control: Control
) -> Ints:
    """Three remedies for missed deadlines, each tried only if those before it fail."""
    overrun = partial(problem.overrun, deadlines=turn.deadlines)
    # Dispatch never lets a machine wait for a long step, as the old plan may have done.
    if overrun(plan) > 0 and not problem.one_slot and guard.covers_the_worst_miss(plan):
        plan = min(plan, forward(problem, guard.restored_in(plan), control), key=overrun)
    if overrun(plan) > 0 and not short:
        plan = repair(problem, plan, turn.deadlines, control)
    if overrun(plan) > 0:
        plan = justify(problem, plan, turn.holding(problem, plan), control)
    return plan
