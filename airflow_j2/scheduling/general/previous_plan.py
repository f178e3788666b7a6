"""What has not changed stays where it is: plans in the previous sequence, and when to keep them."""

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.model.decoder import ANY_MACHINE, NEVER, Plan
from airflow_j2.scheduling.model.objective import NOT_PLANNED, Objective, score
from airflow_j2.scheduling.model.passes import (
    in_sequence,
    longest_path_to,
    operation_due_dates,
    serial,
)
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.parameters import SolverContext


class PreviousSequence:
    """The previous plan's sequence, with today's times."""

    def __init__(
        self, problem: Problem, position: Ints, machine: Ints, context: SolverContext
    ) -> None:
        """Per step: its position in the previous plan or -1, and its machine there."""
        self._problem, self._context = problem, context
        machine = _allowed_machines(problem, machine)
        is_new = problem.on_machine & ((position < 0) | (machine == ANY_MACHINE))
        # A step that follows a new one is as good as new, and so is sorted last.
        keys = self._along_arcs(np.where(is_new, NEVER, np.where(problem.on_machine, position, 0)))
        self._kept = keys < NEVER
        due = operation_due_dates(problem, problem.due, context)
        order = np.lexsort((np.where(self._kept, 0, due), keys))
        machine[~self._kept] = ANY_MACHINE
        self.is_complete = bool(self._kept.all())
        self.plan = in_sequence(problem, order, machine, context, kept=int(self._kept.sum()))
        self.plans = [self.plan]
        # The search goes on from where it ended last time, so it needs less if little is new.
        self.search_share = max(context.params.least_share, float(1 - self._kept.mean()) ** 3)
        if not self.is_complete:  # the new steps in the gaps, or else when they are due
            times = np.where(self._kept, self.plan.end, np.minimum(self.plan.end, due))
            self.plans.append(serial(problem, stable_argsort(self._along_arcs(times)), context))

    def _along_arcs(self, values: Ints) -> Ints:
        return longest_path_to(self._problem, values, np.zeros_like(values), self._context)

    def with_price_on_shifts(self, objective: Objective) -> Objective:
        """For the operations that are next up, as people may have prepared for them."""
        problem, ends = self._problem, self.plan.end
        horizon = self._context.params.shift_horizon * problem.mean_operation
        soon = self._kept & (ends - problem.min_slots < horizon)
        return objective._replace(previous_end=np.where(soon, ends, NOT_PLANNED))

    def unless_beaten_by(self, plan: Plan, objective: Objective) -> Plan:
        """The other plan must be better by what is counted, or clearly cheaper."""
        problem, context = self._problem, self._context
        old, new = (score(problem, objective, each, context) for each in (self.plan, plan))
        gain = context.params.clear_gain * problem.mean_operation
        return plan if new._replace(cost=new.cost + gain) < old else self.plan


def _allowed_machines(problem: Problem, machine: Ints) -> Ints:
    """ANY_MACHINE for a step that its former machine can no longer do."""
    allowed = np.where(problem.place < problem.machine_count, problem.place, ANY_MACHINE)
    for group in problem.resources.places[problem.machine_count :]:
        stays = (problem.place == group) & np.isin(machine, problem.resources.members(group))
        allowed[stays] = machine[stays]
    return allowed
