"""On the general path: an estimate of the jobs that can be on time, by the Moore-Hodgson algorithm.

A machine is taken to have as much capacity by some time as a given plan does work by then. That
proves nothing: whoever uses an estimate makes the plan, and checks it.
"""

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.objectives.moore_hodgson import (
    Candidates,
    moments,
    moore_hodgson,
    worst_by_step,
)
from airflow_j2.scheduling.objectives.ranking import Level
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem


class OnTimeEstimate:
    """`ends` is a plan that about meets the level's deadlines."""

    def __init__(self, problem: Problem, ends: Ints, level: Level) -> None:
        steps, due, limits = problem.steps, problem.due, level.deadlines
        self._problem, self._ends, self._limits = problem, ends, limits
        self._targets = limits.copy()
        self._targets[level.jobs] = np.minimum(due, limits)[level.jobs]
        self._by_target = problem.due_date_order(self._targets)
        first_due = due - steps.slots + steps.length[steps.first]
        self._moments = times, jobs, is_job = moments(level.jobs, first_due, limits)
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
            rejected = self._moments.jobs[moore_hodgson(self._candidates, excess, context)]
            self._known[pessimism] = self._targets.copy()
            self._known[pessimism][rejected] = self._limits[rejected]
        return self._known[pessimism]

    def _excess(self, order: Ints) -> Ints:
        """Per machine and step: the work that is due, less what `order` is through."""
        steps, dues = self._problem.steps, self._problem.operation_due_dates(self._targets)
        times, _, is_job = self._moments
        returns, excess = times[~is_job], []
        for machine in (A, B):
            planned = order[steps.machine[order] == machine]
            through = np.maximum.accumulate(self._ends[planned])
            done = np.append(0, steps.length[planned].cumsum())
            wanted = self._by_target[steps.machine[self._by_target] == machine]
            by, needed = dues[wanted], np.append(0, steps.length[wanted].cumsum())
            at_dues = needed[1:] - done[through.searchsorted(by, "right")]
            worst = worst_by_step(at_dues, by.searchsorted(times))
            # Work that comes back can overload a moment at which no job falls due.
            at_returns = needed[by.searchsorted(returns, "right")]
            at_returns -= done[through.searchsorted(returns, "right")]
            worst[~is_job] = np.maximum(worst[~is_job], at_returns)
            excess.append(worst)
        return np.array(excess)
