"""The secondary objectives on the general path, each in its turn."""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.general.deadlines import set_limits
from airflow_j2.scheduling.general.expected_lateness import expected_cost, reduce_cost
from airflow_j2.scheduling.general.previous_plan import PreviousSequence
from airflow_j2.scheduling.general.tardy_jobs import fewer_tardy_jobs, pull_forward
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.objectives.limits import LimitRule
from airflow_j2.scheduling.objectives.ranking import Ranking
from airflow_j2.scheduling.precedence import inherited_priorities
from airflow_j2.scheduling.schedule_arrays import Limits
from airflow_j2.scheduling.search import iterated_search
from airflow_j2.scheduling.task import Task


class SecondaryObjectives:
    """Made from a plan with the least maximum lateness. `first_plan` is one within the limits."""

    def __init__(
        self,
        task: Task,
        problem: Problem,
        plan: Plan,
        earliest: Ints,  # per job of the table
        previous: PreviousSequence | None,
    ) -> None:
        self._problem, self._previous, self._context = problem, previous, task.context
        jobs, before = problem.table_jobs, task.previous
        self._rule = LimitRule(problem.due, earliest[jobs], problem.max_lateness(plan))
        self.first_plan, self._limits = set_limits(problem, plan, self._rule, task.context)
        priority = inherited_priorities(task.jobs)[jobs]
        self._ranking = Ranking(priority, task.was_on_time[jobs], task.jobs.has_due[jobs])
        self._previous_ends = np.zeros_like(jobs)
        if previous and before and before.completion is not None:
            self._previous_ends = before.completion[jobs]

    def limits(self, max_lateness: int, tolerance: int) -> Limits:
        """No limit is before the job's end in the previous plan, unless the lateness needs it."""
        deadlines = np.maximum(self._limits.deadlines + tolerance, self._previous_ends)
        latest = self._problem.due + max_lateness + tolerance
        return replace(self._limits, deadlines=np.minimum(deadlines, latest))

    def choose(self, plan: Plan, tolerance: int) -> Plan:
        """From a plan within the limits, a better one that is within them and the tolerance."""
        problem, lateness = self._problem, self._problem.max_lateness(plan)
        limits, deadlines = (self.limits(lateness, slots).deadlines for slots in (0, tolerance))
        found = self._fewer_tardy_jobs(plan, limits, deadlines) if lateness > 0 else plan
        if problem.one_slot:  # they have no later objective that would be worth the tolerance
            return min(plan, found, key=self._tardy_counts) if tolerance else found
        objective = expected_cost(problem, limits, deadlines, self._ranking, self._context.params)
        if not (previous := self._previous):
            return reduce_cost(problem, [found], objective, self._context)
        steady = previous.with_price_on_shifts(objective)
        found = reduce_cost(problem, [*previous.plans, found], steady, self._context)
        if problem.max_lateness(found) < lateness and not tolerance:
            return found
        return previous.unless_beaten_by(found, objective)

    def _fewer_tardy_jobs(self, plan: Plan, limits: Ints, deadlines: Ints) -> Plan:
        problem, ranking, context = self._problem, self._ranking, self._context
        hopeful = np.flatnonzero(~self._rule.always_tardy & (problem.due < deadlines))
        plan = fewer_tardy_jobs(problem, plan, hopeful, deadlines, ranking, context)
        beyond_annealing = problem.one_slot or problem.size > context.params.annealing_full_steps
        if beyond_annealing and problem.features in iterated_search.SUPPORTS:
            held = np.maximum(limits, problem.completion(plan))  # this spends no tolerance
            plan = pull_forward(problem, plan, held, ranking, context)
        return plan

    def _tardy_counts(self, plan: Plan) -> list[int]:
        return self._ranking.cost(self._problem.completion(plan) > self._problem.due)
