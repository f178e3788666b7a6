"""On the general path: a guess at the jobs that can be on time, from the room that a plan shows.

Rule: a machine has as much room by some time as the plan does work by then. Put that to the sweep.
Nothing is proven by it: whoever uses a guess makes the plan, and checks it.
"""

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.far_dues import NEVER
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.waiting.sweep import Candidates, sweep, worst_by_step
from airflow_j2.scheduling.waiting.turn import Turn

_FAR = 8  # times the mean distance between due slots; nearer limits are not worth a step


class Guess:
    """`ends` is a plan that about meets the turn's deadlines."""

    def __init__(self, problem: Problem, ends: Ints, turn: Turn) -> None:
        steps, due, limits = problem.steps, problem.due, turn.deadlines
        self._problem, self._ends, self._limits = problem, ends, limits
        self._wished = limits.copy()
        self._wished[turn.jobs] = np.minimum(due, limits)[turn.jobs]
        self._by_wish = problem.by_label(self._wished)
        # The sweep takes a step at each job's due slot, and one with no work at each extra time.
        times = np.append(due[turn.jobs], _extra_times(due[turn.jobs], limits[turn.jobs]))
        order = in_order(times)
        self._times, is_job = times[order], order < len(turn.jobs)
        self._jobs = jobs = turn.jobs[order * is_job]
        work = [steps.per_job(steps.length * (steps.machine == side))[jobs] for side in (A, B)]
        self._candidates = Candidates(
            rank=turn.rank[jobs],
            work=np.array(work) * is_job,
            returns=self._times.searchsorted(limits[jobs]),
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
            gone = self._jobs[sweep(self._candidates, excess, control)]
            self._known[caution] = self._wished.copy()
            self._known[caution][gone] = self._limits[gone]
        return self._known[caution]

    def _excess(self, order: Ints) -> Ints:
        """Per machine and step of the sweep: the work wished for, less what `order` is through."""
        steps, labels = self._problem.steps, self._problem.labels(self._wished)
        excess = []
        for machine in (A, B):
            planned = order[steps.machine[order] == machine]
            through = np.maximum.accumulate(self._ends[planned])
            done = np.append(0, steps.length[planned].cumsum())
            wished = self._by_wish[steps.machine[self._by_wish] == machine]
            room = done[through.searchsorted(labels[wished], "right")]
            starts = labels[wished].searchsorted(self._times)
            excess.append(worst_by_step(steps.length[wished].cumsum() - room, starts))
        return np.array(excess)


def _extra_times(due: Ints, limits: Ints) -> Ints:
    """The limits that lie far before the next due slot, as when jobs are due on whole days.

    The sweep notices only at its next step that a job's work has come back.
    """
    due, limits = np.sort(due), np.sort(limits)
    distance = abs(int(limits[-1]) - int(due[0])) // len(due) + 1
    following = np.append(due, NEVER)[due.searchsorted(limits)]
    limits = limits[(following - limits) // _FAR > distance]
    spaced: Ints = limits[np.diff(limits // distance, prepend=-1) != 0]
    return spaced
