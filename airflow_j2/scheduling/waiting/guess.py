"""On the general path: a guess at the jobs that can be on time, from the room that a plan shows."""

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.waiting.sweep import Candidates, sweep, worst_by_step


class Guess:
    """`ends` is a plan that about meets `deadlines`, in which `jobs` still have their limits."""

    def __init__(
        self, problem: Problem, ends: Ints, deadlines: Ints, jobs: Ints, rank: Ints
    ) -> None:
        steps, due = problem.steps, problem.due
        self._problem, self._ends, self._limits = problem, ends, deadlines
        self._jobs = jobs = jobs[in_order(due[jobs])]
        self._wished = deadlines.copy()
        self._wished[jobs] = np.minimum(due, deadlines)[jobs]
        work = [steps.per_job(steps.length * (steps.machine == side))[jobs] for side in (A, B)]
        returns = due[jobs].searchsorted(deadlines[jobs])
        self._candidates = Candidates(rank[jobs], np.array(work), returns)
        self._by_wish = problem.by_label(self._wished)
        self._known: dict[float, Ints] = {}

    def deadlines(self, caution: float, control: Control) -> Ints:
        """The due slot of each job that the sweep keeps, and the limit of each that it lets go.

        With a `caution` of 0, a machine's room by some time is all the work that the plan does by
        then. With 1, work that was done ahead of more urgent work counts only once that is done.
        """
        if caution not in self._known:
            orders = (
                (1 - caution, in_order, self._ends),
                (caution, self._problem.by_label, self._limits),
            )
            excess = sum(share * self._excess(sort(key)) for share, sort, key in orders if share)
            gone = self._jobs[sweep(self._candidates, np.ceil(excess).astype(np.int64), control)]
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
            starts = labels[wished].searchsorted(self._problem.due[self._jobs])
            excess.append(worst_by_step(steps.length[wished].cumsum() - room, starts))
        return np.array(excess)
