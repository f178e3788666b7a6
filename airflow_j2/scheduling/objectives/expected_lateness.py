"""The last objective, for jobs with durations: the least expected cost of lateness.

Durations never come true. A job that is planned to end at C is taken to end at a normally
distributed time around C, whose variance grows in step with C. Its cost is its expected tardiness,
plus a price for its chance of being late. Simulated annealing looks for the least sum.

Only the front of a plan is worked before the next is made, so only that is searched in a long one.
"""

import math
from dataclasses import replace
from operator import getitem
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints, stable_argsort
from airflow_j2.scheduling.general.annealing import Objective, anneal
from airflow_j2.scheduling.general.operations import Memo
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.objectives.ranking import Ranking
from airflow_j2.scheduling.parameters import Context, Parameters
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.resources import Downtime, Stops

_NORMAL = NormalDist()


class _Front(NamedTuple):
    """Per job that has steps in the front of the plan."""

    jobs: Ints  # its index in the whole problem
    whole: Flags  # whether it also ends there
    limits: Ints  # for its last step there


def reduce_expected_cost(
    problem: Problem, ends: Ints, limits: Ints, tolerance: int, ranking: Ranking, context: Context
) -> Ints:
    """A plan that is no worse by the ranking, nor then by its expected cost.

    Jobs without a due date are left out, and must be placed again afterwards.
    """
    params, steps = context.params, problem.steps
    front, rest = _split(problem, ends, params)
    part = problem.select(front)
    if np.count_nonzero(part.steps.on_machine) < 2:
        return ends
    last = front[part.steps.last]
    jobs = steps.job[last]
    # A job that goes on behind the front keeps its completion, and must be there in time for that.
    whole, limits = last == steps.last[jobs], limits[jobs]
    limits[~whole] = problem.latest_starts(last[~whole] + 1, ends[last[~whole] + 1])
    part = replace(part, occupied=_occupied(problem, ends, rest))
    objective = _objective(part, _Front(jobs, whole, limits), tolerance, ranking, params)
    effort = params.annealing_effort * min(1, params.annealing_max_steps / problem.size)
    found = ends.copy()
    found[front] = anneal(part, ends[front], objective, int(effort), context)
    return min(
        found, ends, key=lambda plan: objective.penalty(part.completion(plan[front]).tolist())
    )


def _split(problem: Problem, ends: Ints, params: Parameters) -> tuple[Ints, Ints]:
    """The front's steps in ascending order, and the later ones in the order of time."""
    steps = problem.steps
    # A step off the machines stays with the operation before it.
    leads = steps.on_machine.copy()
    leads[steps.first] = True
    times = ends[np.maximum.accumulate(np.where(leads, np.arange(len(steps)), 0))]
    chosen = np.flatnonzero(problem.has_due[steps.job])
    chosen = chosen[stable_argsort(times[chosen])]
    until = int(problem.release[problem.has_due].min()) + params.annealing_max_slots
    if len(chosen) > params.annealing_max_steps:
        until = min(until, int(times[chosen[params.annealing_max_steps]]))
    size = int(times[chosen].searchsorted(until))
    return np.sort(chosen[:size]), chosen[size:]


def _occupied(problem: Problem, ends: Ints, rest: Ints) -> Downtime:
    """Each machine is closed to the front for as long as it has operations behind it."""
    occupied = list(problem.occupied)
    for machine in (A, B):
        if len(own := rest[problem.steps.machine[rest] == machine]):
            start = int(problem.latest_starts(own[:1], ends[own[:1]])[0])
            occupied[machine] |= Stops([(start, int(ends[own[-1]]))])
    return occupied[A], occupied[B]


def _objective(
    part: Problem, front: _Front, tolerance: int, ranking: Ranking, params: Parameters
) -> Objective:
    jobs, limits = front.jobs, front.limits
    late_penalties, unit = ranking.lexicographic_weights(jobs), part.mean_operation
    weights = params.urgent_factor ** ranking.urgency(jobs)
    models = [
        _Job(
            due=int(part.due[index]),
            limit=int(limits[index]),
            tolerance=tolerance if whole else 0,
            weight=float(weights[index]) if whole else 0,
            late_factor=params.on_time_before_factor if ranking.was_on_time[jobs[index]] else 1,
            penalty_if_late=late_penalties[index] if whole else 0,
            penalty_past_limit=sum(late_penalties) + 1,
            mean_operation=unit,
            params=params,
        )
        for index, whole in enumerate(front.whole.tolist())
    ]
    penalties = [Memo(job.penalty) for job in models]
    return Objective(
        job_costs=[Memo(job.cost) for job in models],
        penalty=lambda completion: sum(map(getitem, penalties, completion)),
        idle_price=params.idle_price,
        idle_slots=round(params.idle_span * unit),
    )


class _Job(NamedTuple):
    """What one job's completion is worth. Costs are in slots of tardiness."""

    due: int
    limit: int
    tolerance: int
    weight: float  # by its priority
    late_factor: float  # more if the previous plan had it on time
    penalty_if_late: int
    penalty_past_limit: int
    mean_operation: float
    params: Parameters

    def penalty(self, completion: int) -> int:
        if completion > self.limit + self.tolerance:
            return self.penalty_past_limit
        return self.penalty_if_late * (completion > self.due)

    def cost(self, completion: int) -> float:
        params = self.params
        cost = self.weight * (self._expected(completion) + params.flow_price * completion)
        cost += params.tolerance_price * max(0, completion - self.limit)
        if (excess := completion - self.limit - self.tolerance) > 0:  # allowed on the way only
            cost += params.limit_price * (excess + self.mean_operation)
        return cost

    def _expected(self, completion: int) -> float:
        params = self.params
        # Past this, an earlier due date would add a constant that could swamp all other costs.
        due = max(self.due, -params.annealing_max_slots)
        deviation = params.deviation_factor * math.sqrt(self.mean_operation * max(completion, 1))
        z = (completion - due - 0.5) / deviation  # with a continuity correction
        chance = _NORMAL.cdf(z)
        tardiness = deviation * (z * chance + _NORMAL.pdf(z))
        return tardiness + params.late_price * self.mean_operation * self.late_factor * chance
