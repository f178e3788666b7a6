"""On the general path: a guess at the jobs that can be on time, from the room that a plan shows.

Rule: a machine has as much room by some time as the plan does work by then. Put that to the sweep.
Nothing is proven by it: whoever uses a guess makes the plan, and checks it.
"""

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.waiting.sweep import Candidates, moments, sweep, worst_by_step
from airflow_j2.scheduling.waiting.turn import Turn


class Guess:
    """`ends` is a plan that about meets the turn's deadlines."""

    def __init__(self, problem: Problem, ends: Ints, turn: Turn) -> None:
        steps, due, limits = problem.steps, problem.due, turn.deadlines
        self._problem, self._ends, self._limits = problem, ends, limits
        self._wished = limits.copy()
        self._wished[turn.jobs] = np.minimum(due, limits)[turn.jobs]
        self._by_wish = problem.by_label(self._wished)
        first_label = due - steps.slots + steps.length[steps.first]
        self._moments = times, jobs, is_job = moments(turn.jobs, first_label, limits)
        work = [steps.per_job(steps.length * (steps.machine == side))[jobs] for side in (A, B)]
        self._candidates = Candidates(
            rank=turn.rank[jobs],
            work=np.array(work) * is_job,
            returns=times.searchsorted(limits[jobs]),
        )
        self._known: dict[float, Ints] = {}  # by caution

    def deadlines(self, caution: float, control: Control) -> Ints:
        """The due slot of each job that the sweep keeps, and the limit of each that it lets go.

        With a `caution` of 0, a machine's room by some time is all the work that the plan does by
        then. With 1, work that was done ahead of more urgent work counts only once that is done.
        """
        if caution not in self._known:
            bold = self._excess(in_order(self._ends)) if caution < 1 else 0
            careful = self._excess(self._problem.by_label(self._limits)) if caution else 0
            excess = np.ceil((1 - caution) * bold + caution * careful).astype(np.int64)
            gone = self._moments.jobs[sweep(self._candidates, excess, control)]
            self._known[caution] = self._wished.copy()
            self._known[caution][gone] = self._limits[gone]
        return self._known[caution]

    def _excess(self, order: Ints) -> Ints:
        """Per machine and step of the sweep: the work wished for, less what `order` is through."""
        steps, labels = self._problem.steps, self._problem.labels(self._wished)
        times, _, is_job = self._moments
        returns, excess = times[~is_job], []
        for machine in (A, B):
            planned = order[steps.machine[order] == machine]
            through = np.maximum.accumulate(self._ends[planned])
            done = np.append(0, steps.length[planned].cumsum())
            wished = self._by_wish[steps.machine[self._by_wish] == machine]
            by, needed = labels[wished], np.append(0, steps.length[wished].cumsum())
            at_labels = needed[1:] - done[through.searchsorted(by, "right")]
            worst = worst_by_step(at_labels, by.searchsorted(times))
            # Work that comes back can overload a moment at which no wish falls due.
            at_returns = needed[by.searchsorted(returns, "right")]
            at_returns -= done[through.searchsorted(returns, "right")]
            worst[~is_job] = np.maximum(worst[~is_job], at_returns)
            excess.append(worst)
        return np.array(excess)
