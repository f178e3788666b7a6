"""The general path, objective by objective."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.due_dates import UNDATED
from airflow_j2.scheduling.general.deadlines import set_limits
from airflow_j2.scheduling.general.expected_lateness import expected_cost, reduce_cost
from airflow_j2.scheduling.general.max_lateness import minimise
from airflow_j2.scheduling.general.preprocessing import Preprocessor
from airflow_j2.scheduling.general.previous_plan import PreviousSequence, input_digest
from airflow_j2.scheduling.general.spare_jobs import Competition, distant_jobs
from airflow_j2.scheduling.general.tardy_jobs import fewer_tardy_jobs, pull_forward
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.model.passes import earliest_times
from airflow_j2.scheduling.objectives.limits import LimitRule
from airflow_j2.scheduling.objectives.ranking import Ranking
from airflow_j2.scheduling.precedence import inherited_priorities
from airflow_j2.scheduling.schedule_arrays import Limits
from airflow_j2.scheduling.search import iterated_search
from airflow_j2.scheduling.task import Solution, Task


class GeneralPath:
    """Finds the plan without a tolerance when it is made. Each tolerance starts from that plan."""

    def __init__(self, task: Task) -> None:
        self._task, self._context = task, task.context
        self._preprocessor = Preprocessor(task)
        whole = self._preprocessor.whole
        earliest = earliest_times(whole, task.context).end[whole.last]
        self.earliest = np.empty_like(earliest)  # per job of the table: its end, were it alone
        self.earliest[whole.owner[whole.last]] = earliest
        dated = whole.due < UNDATED
        if dated.any() and not whole.one_slot:
            self._solve(dated & ~distant_jobs(whole, earliest, task.context))
            if self._solution(self._strict, 0):
                return
        self._solve(dated)

    def _solve(self, competing: Flags) -> None:
        task, context, preprocessor = self._task, self._context, self._preprocessor
        self._competition = Competition(preprocessor.problem, competing, context)
        self._problem = problem = self._competition.problem
        self._jobs = problem.owner[problem.last]  # per job of the problem: its index in the table
        self._solutions: dict[int, Solution | None] = {}
        self._previous, self._proof, self._limits, self.has_gap = None, None, None, False
        if not competing.any():
            self._strict = problem.empty_plan()
            return
        position, machine = (
            own[self._competition.steps] for own in preprocessor.previous_sequence()
        )
        if task.options.fewest_late and (position >= 0).any() and not problem.one_slot:
            self._previous = PreviousSequence(problem, position, machine, context)
        known, share = (self._previous.plans, self._previous.search_share) if self._previous else ((), 1)
        plan, self._proof = minimise(problem, task.options.time_limit, context, known, share)
        self.has_gap = problem.max_lateness(plan) > self._proof.bound
        if task.options.fewest_late:
            self._rule = LimitRule(
                problem.due, self.earliest[self._jobs], problem.max_lateness(plan)
            )
            plan, self._limits = set_limits(problem, plan, self._rule, context)
            plan = self._choose(plan, 0)
        self._strict = plan

    def solution(self, tolerance: int) -> Solution:
        if tolerance and self._limits and tolerance not in self._solutions:
            self._solution(self._choose(self._strict, tolerance), tolerance)
        solution = self._solutions.get(tolerance) or self._solution(self._strict, 0)
        assert solution
        return solution

    def _deadlines(self, max_lateness: int, tolerance: int) -> Ints:
        """Each job's limit, never before its end in the previous plan, nor past the lateness."""
        assert self._limits
        deadlines, previous = self._limits.deadlines + tolerance, self._task.previous
        if self._previous and previous and previous.completion is not None:
            deadlines = np.maximum(deadlines, previous.completion[self._jobs])
        return np.minimum(deadlines, self._problem.due + max_lateness + tolerance)

    @cached_property
    def _priorities(self) -> np.ndarray:
        return inherited_priorities(self._task.jobs)

    def _choose(self, plan: Plan, tolerance: int) -> Plan:
        """From a plan within the limits, a better one that is within them and the tolerance."""
        problem, context, previous = self._problem, self._context, self._previous
        if previous and self._is_unchanged(tolerance):
            return previous.plan
        lateness, before = problem.max_lateness(plan), plan
        limits, deadlines = self._deadlines(lateness, 0), self._deadlines(lateness, tolerance)
        everyone = np.ones(len(self._jobs), bool)
        ranking = Ranking(
            self._priorities[self._jobs], self._task.was_on_time[self._jobs], everyone
        )
        if lateness > 0:
            hopeful = np.flatnonzero(~self._rule.always_tardy & (problem.due < deadlines))
            plan = fewer_tardy_jobs(problem, plan, hopeful, deadlines, ranking, context)
            is_long = problem.one_slot or problem.size > context.params.annealing_full_steps
            if is_long and problem.features in iterated_search.SUPPORTS:
                held = np.maximum(limits, problem.completion(plan))  # this spends no tolerance
                plan = pull_forward(problem, plan, held, ranking, context)
        if problem.one_slot:  # they have no later objective that would be worth the tolerance
            plans = (before, plan) if tolerance else (plan,)
            return min(plans, key=lambda each: ranking.cost(problem.completion(each) > problem.due))
        objective = expected_cost(problem, limits, deadlines, ranking, context.params)
        if not previous:
            return reduce_cost(problem, [plan], objective, context)
        steady = previous.with_price_on_shifts(objective)
        plan = reduce_cost(problem, [*previous.plans, plan], steady, context)
        if problem.max_lateness(plan) < lateness and not tolerance:
            return plan
        return previous.unless_beaten_by(plan, objective)

    def _is_unchanged(self, tolerance: int) -> bool:
        """Whether the previous plan was made from this input, with this window or without one."""
        previous, given = self._previous, self._task.previous
        if not (previous and previous.is_complete and given and given.digest):
            return False
        return any(
            given.digest == self._digest(previous.plan, tolerance, frozen)
            for frozen in (True, False)
        )

    def _digest(self, plan: Plan, tolerance: int, frozen: bool) -> str:
        task, completion = self._task, self._problem.completion(plan)
        chosen = np.zeros(len(task.jobs), bool)
        chosen[self._problem.owner] = True
        window = (
            task.previous.window_end
            if frozen and task.previous and self._preprocessor.window.kept
            else 0
        )
        settings = (tolerance, float(task.options.time_limit), window, completion.tolist())
        return input_digest(task.jobs, chosen, task.resources, int(completion.max()), settings)

    def _solution(self, plan: Plan, tolerance: int) -> Solution | None:
        """None if a job that was set aside has not found its place in time."""
        if tolerance in self._solutions:
            return self._solutions[tolerance]
        preprocessor, problem = self._preprocessor, self._problem
        times = preprocessor.times(self._competition.with_the_others(plan))
        solution = Solution(times, window=preprocessor.window)
        if self._proof:
            lateness = problem.max_lateness(plan)
            least = max(min(lateness, problem.max_lateness(self._strict)), lateness - tolerance)
            deadlines = self._task.due.slots + min(least, 0) + tolerance
            deadlines[self._jobs] = problem.completion(plan)
            if (times.end[self._task.jobs.steps.last] > deadlines).any():
                self._solutions[tolerance] = None
                return None
            proof = preprocessor.with_fixed_steps(self._proof)
            solution = solution._replace(proof=proof, spent=lateness - least)
            if self._limits:
                solution = self._with_limits(solution, plan, deadlines, least, tolerance)
        self._solutions[tolerance] = solution
        return solution

    def _with_limits(
        self, solution: Solution, plan: Plan, deadlines: Ints, least: int, tolerance: int
    ) -> Solution:
        assert self._limits
        own = self._deadlines(least, tolerance)
        if self._previous and plan is self._previous.plan:  # it met the limits of its own night
            own = np.maximum(own, self._problem.completion(plan))
        deadlines[self._jobs] = own
        limits: Limits = replace(self._limits, deadlines=deadlines)
        digest = None if self._problem.one_slot else self._digest(plan, tolerance, frozen=True)
        return solution._replace(limits=limits, digest=digest)
