"""The exact path, objective by objective. Each is a set of deadlines for Brucker's algorithm."""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.exact.deadlines import choose_deadlines, set_limits
from airflow_j2.scheduling.exact.optimum import exact_plan, optimum
from airflow_j2.scheduling.objectives.limits import LimitRule
from airflow_j2.scheduling.objectives.ranking import Ranking
from airflow_j2.scheduling.resources import Stops
from airflow_j2.scheduling.schedule_arrays import StepTimes
from airflow_j2.scheduling.task import Solution, Task


class ExactPath:
    """`stops` come from `stops_if_exact`. A plan that meets a stop which they ignore is None."""

    def __init__(self, task: Task, stops: Stops) -> None:
        self._task, self._stops, jobs, due = task, stops, task.jobs, task.due.slots
        self.earliest = stops.finish(jobs.ready, jobs.steps.count)  # per job, were it alone
        self._proof, self._limits = optimum(jobs.steps, stops, due), None
        self._rule = LimitRule(due, self.earliest, self._proof.bound)
        if task.options.fewest_late:
            self._limits = set_limits(jobs.steps, stops, self._rule)
            self._ranking = Ranking(jobs.priority, task.was_on_time, jobs.has_due)
        self._strict = self._ends(0)

    def solution(self, tolerance: int) -> Solution | None:
        ends, limits, steps = self._strict, self._limits, self._task.jobs.steps
        spent, due = 0, self._rule.due
        if tolerance and limits and ends is not None:
            limits = replace(limits, deadlines=limits.deadlines + tolerance)
            if self._proof.bound > 0:
                if (relaxed := self._ends(tolerance)) is None:
                    return None
                # No later objective would be worth the tolerance.
                ends = min(
                    ends, relaxed, key=lambda each: self._ranking.cost(each[steps.last] > due)
                )
                spent = int((ends[steps.last] - due).max()) - self._proof.bound
        if ends is None:
            return None
        times = StepTimes(ends - 1, ends, steps.machine, np.broadcast_to(np.int64(0), len(ends)))
        return Solution(times, self._proof, limits, spent)

    def _ends(self, tolerance: int) -> Ints | None:
        task, stops, rule = self._task, self._stops, self._rule
        if self._limits and rule.max_lateness > 0:
            limits = self._limits.deadlines + tolerance
            deadlines = choose_deadlines(
                task.jobs.steps, stops, rule, limits, self._ranking, task.context
            )
        else:
            deadlines = stops.to_working(rule.due + rule.max_lateness)
        return exact_plan(task.jobs.steps, task.resources, stops, deadlines, task.context)
