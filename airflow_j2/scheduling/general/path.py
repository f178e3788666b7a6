"""The general path: from a task to its solution, for each tolerance that is asked for."""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.due_dates import UNDATED
from airflow_j2.scheduling.general.max_lateness import minimise
from airflow_j2.scheduling.general.preprocessing import Preprocessor
from airflow_j2.scheduling.general.previous_plan import PreviousSequence
from airflow_j2.scheduling.general.repetition import Repetition
from airflow_j2.scheduling.general.secondary import SecondaryObjectives
from airflow_j2.scheduling.general.spare_jobs import Competition, distant_jobs, without_haste
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.model.passes import earliest_times
from airflow_j2.scheduling.task import Solution, Task


class GeneralPath:
    """Finds the plan without a tolerance when it is made. Each tolerance starts from that plan."""

    def __init__(self, task: Task) -> None:
        preprocessor, context = Preprocessor(task), task.context
        whole, self._search = preprocessor.whole, None
        earliest, dated = earliest_times(whole, context).end[whole.last], whole.due < UNDATED
        self.earliest = np.empty_like(earliest)  # per job of the table: its end, were it alone
        self.earliest[whole.table_jobs] = earliest
        if not dated.any():
            plan = without_haste(preprocessor.problem, context)
            self._strict = Solution(preprocessor.times(plan), window=preprocessor.window)
            return
        # Should a distant job find no gap in time after all, every dated job competes.
        for competing in (dated & ~distant_jobs(whole, earliest, context), dated):
            self._search = _Search(task, preprocessor, competing, self.earliest)
            if solution := self._search.solution(0):
                self._strict = solution
                break

    @property
    def has_gap(self) -> bool:
        return self._search is not None and self._search.has_gap

    def solution(self, tolerance: int) -> Solution:
        relaxed = self._search.solution(tolerance) if tolerance and self._search else None
        return relaxed or self._strict


class _Search:
    """Plans the jobs that compete, and then fits the others in."""

    def __init__(self, task: Task, preprocessor: Preprocessor, competing: Flags, earliest: Ints):
        self._task, self._preprocessor, context = task, preprocessor, task.context
        self._competition = Competition(preprocessor.problem, competing, context)
        self._problem = problem = self._competition.problem
        position, machine = preprocessor.previous_sequence(self._competition.steps)
        previous = None
        if task.options.fewest_late and (position >= 0).any() and not problem.one_slot:
            previous = PreviousSequence(problem, position, machine, context)
        self._repetition = Repetition(task, problem, previous, preprocessor.window)
        plan, self._proof = minimise(problem, task.options.time_limit, context, previous)
        self.has_gap = problem.max_lateness(plan) > self._proof.bound
        self._objectives = None
        if task.options.fewest_late:
            self._objectives = SecondaryObjectives(task, problem, plan, earliest, previous)
            plan = self._choose(self._objectives.first_plan, 0)
        self._strict = plan

    def _choose(self, plan: Plan, tolerance: int) -> Plan:
        assert self._objectives
        return self._repetition.plan(tolerance) or self._objectives.choose(plan, tolerance)

    def solution(self, tolerance: int) -> Solution | None:
        """None if a job that was set aside ends too late."""
        task, problem, preprocessor = self._task, self._problem, self._preprocessor
        plan = self._choose(self._strict, tolerance) if tolerance else self._strict
        lateness = problem.max_lateness(plan)
        least = max(min(lateness, problem.max_lateness(self._strict)), lateness - tolerance)
        times = preprocessor.times(self._competition.with_the_others(plan))
        deadlines = task.due.slots + min(least, 0) + tolerance  # of the jobs that were set aside
        deadlines[problem.table_jobs] = problem.completion(plan)
        if (times.end[task.jobs.steps.last] > deadlines).any():
            return None
        proof = preprocessor.with_fixed_steps(self._proof)
        solution = Solution(times, proof, spent=lateness - least, window=preprocessor.window)
        if not self._objectives:
            return solution
        limits = self._objectives.limits(least, tolerance)
        if plan is not self._repetition.plan(tolerance):  # which met the limits of its own run
            deadlines[problem.table_jobs] = limits.deadlines
        else:
            deadlines[problem.table_jobs] = np.maximum(limits.deadlines, problem.completion(plan))
        digest = self._repetition.digest(plan, tolerance)
        return solution._replace(limits=replace(limits, deadlines=deadlines), digest=digest)
