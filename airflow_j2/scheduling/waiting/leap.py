"""On the general path: brings many jobs on time at once, by dispatching on a `Guess`.

Rule: try guesses from the boldest to the most careful, and mend a plan that just misses a deadline.
Invariant: a plan is taken only if it meets the turn's deadlines and has fewer late jobs.
"""

from functools import partial
from typing import Literal

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.general.close_up import repair
from airflow_j2.scheduling.general.dispatch import dispatch, forward, justify
from airflow_j2.scheduling.general.effort import affordable_passes
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.waiting.guard import Guard
from airflow_j2.scheduling.waiting.guess import Guess
from airflow_j2.scheduling.waiting.turn import Turn

# In one-slot operations placed (see `effort`). A list that affords this many passes is *short*.
_EFFORT, _PASSES_OF_A_SHORT_LIST = 150_000, 9
# In another order a job ends earlier or later by chance. That *scatter* is this many of the longest
# operations, or this part of the jobs' allowed delay. It is the usual width of a `Guard`.
_SCATTER_OPERATIONS, _SCATTER_OF_DELAY = 2, 1 / 16
# Some of a long list's many deadlines are missed unless each is aimed at early, by a *margin* of
# this many of the longest operations or this part of the scatter.
_MARGIN_OPERATIONS, _NARROW = 3, 1 / 16
_WIDER = (4, 16)  # times the usual guard and margin, if nothing else has helped
_POOR = 0.08  # of the jobs; a sound plan has up to 5% more of them late than was guessed

_Outcome = Literal["missed", "poor", "as guessed"]


def leap(problem: Problem, ends: Ints, turn: Turn, lowest: bool, control: Control) -> Ints:
    """The best plan from a few guesses. A long list settles for the first that comes true."""
    tries = _Tries(problem, ends, turn, control)
    thorough = tries.short or not lowest  # the higher ranks count for more, and have more room

    def settled(outcome: _Outcome) -> bool:
        return not len(turn.late(problem, tries.best)) or (
            outcome == "as guessed" and not tries.short
        )

    if thorough and settled(tries.make(caution=0, guard=0, margin=0)):
        return tries.best
    for caution in (0, 0.5, 1) if thorough else (0, 1):
        if settled(tries.guarded_then_freer(caution)):
            return tries.best
    for width in _WIDER:
        if tries.best is ends:
            tries.make(caution=1, guard=width, margin=width)
    return tries.best


class _Tries:
    """Plans made from the plan `ends`, and the `best` of them."""

    def __init__(self, problem: Problem, ends: Ints, turn: Turn, control: Control) -> None:
        self._problem, self._ends, self._turn, self._control = problem, ends, turn, control
        self.best = ends
        self.short = affordable_passes(problem, _EFFORT) >= _PASSES_OF_A_SHORT_LIST
        delay = np.median((turn.deadlines - problem.due)[turn.jobs])
        longest = problem.longest_operation
        self._scatter = max(_SCATTER_OPERATIONS * longest, int(_SCATTER_OF_DELAY * delay))
        self._margin = max(_MARGIN_OPERATIONS * longest, int(_NARROW * self._scatter))
        self._guesses: dict[int, Guess] = {}  # by margin

    def guarded_then_freer(self, caution: float) -> _Outcome:
        """A plan is poor if the guard has held most of it in the old order."""
        outcome = self.make(caution, guard=1, margin=0 if self.short and caution < 1 else 1)
        if outcome == "poor":
            outcome = self.make(caution, guard=0, margin=1)
            if outcome == "missed":
                outcome = self.make(caution, guard=_NARROW, margin=1)
        return outcome

    def make(self, caution: float, guard: float, margin: int) -> _Outcome:
        """`guard` and `margin` are multiples of the usual ones. For `caution`, see `Guess`."""
        problem, turn = self._problem, self._turn
        aims = self._guess(margin).deadlines(caution, self._control)
        stretches = Guard(problem, self._ends, turn.deadlines, int(guard * self._scatter))
        plan = dispatch(problem, stretches.applied_to(problem.by_label(aims)), self._control)
        last_hope = caution == 1 and guard >= 1
        if self.short or last_hope or problem.overrun(plan, turn.deadlines) <= self._scatter:
            plan = self._mended(plan, stretches)
        if problem.overrun(plan, turn.deadlines) > 0:
            return "missed"
        self.best = min(self.best, plan, key=partial(turn.cost, problem))
        guessed = np.count_nonzero((aims > problem.due)[turn.jobs])
        more = len(turn.late(problem, plan)) - guessed
        return "poor" if more > _POOR * len(turn.jobs) else "as guessed"

    def _guess(self, margin: int) -> Guess:
        if margin not in self._guesses:
            early = self._turn.deadlines - margin * self._margin
            turn = self._turn._replace(deadlines=early)
            self._guesses[margin] = Guess(self._problem, self._ends, turn)
        return self._guesses[margin]

    def _mended(self, plan: Ints, guard: Guard) -> Ints:
        """Three remedies for missed deadlines, each tried only if those before it fail."""
        problem, turn, control = self._problem, self._turn, self._control
        overrun = partial(problem.overrun, deadlines=turn.deadlines)
        # Dispatch never lets a machine wait for a long step, as the old plan may have done.
        if overrun(plan) > 0 and not problem.one_slot and guard.covers_the_worst_miss(plan):
            plan = min(plan, forward(problem, guard.restored_in(plan), control), key=overrun)
        if overrun(plan) > 0 and not self.short:
            plan = repair(problem, plan, turn.deadlines, control)
        if overrun(plan) > 0:
            plan = justify(problem, plan, turn.holding(problem, plan), control)
        return plan
