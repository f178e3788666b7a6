"""The last objective, for jobs with durations: the least expected cost, by simulated annealing.

Only the front of a plan is worked before the next is made, so only that is searched in a long one.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.model.decoder import NEVER, Plan
from airflow_j2.scheduling.model.objective import NOT_COUNTED, Objective, deadlines_only, score
from airflow_j2.scheduling.model.passes import affordable
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.objectives.ranking import Ranking
from airflow_j2.scheduling.parameters import Parameters, SolverContext
from airflow_j2.scheduling.search.annealing import anneal, useful_effort
from airflow_j2.scheduling.search.windows import TimeWindow


def expected_cost(
    problem: Problem, limits: Ints, deadlines: Ints, ranking: Ranking, params: Parameters
) -> Objective:
    """`deadlines` are the limits with the tolerance."""
    weight = params.urgent_factor ** ranking.urgency(np.arange(len(limits)))
    late_factor = np.where(ranking.was_on_time, float(params.on_time_before_factor), 1.0)
    newly_late_count = np.where(ranking.was_on_time, ranking.newly_late_count, NOT_COUNTED)
    return deadlines_only(problem, deadlines, params.prices)._replace(
        limit=problem.per_step(limits, NEVER),
        due=problem.per_step(problem.due.clip(params.oldest_due), NEVER),
        weight=problem.per_step(weight, 0.0),
        late_factor=problem.per_step(late_factor, 0.0),
        late_count=problem.per_step(ranking.late_count, NOT_COUNTED),
        newly_late_count=problem.per_step(newly_late_count, NOT_COUNTED),
        counts=int(ranking.late_count.max()) + 1,
    )


def reduce_cost(
    problem: Problem, plans: Sequence[Plan], objective: Objective, context: SolverContext
) -> Plan:
    """A plan with at least as good a score as the best of these."""
    params, judged = context.params, partial(score, problem, objective, context=context)
    plan = min(plans, key=judged) if plans[1:] else plans[0]
    front = affordable(problem, params.front_steps, context)
    effort = useful_effort(problem, params.annealing_effort, context)
    effort = int(effort * max(1, min(problem.size, front) / params.annealing_full_steps))
    if problem.size <= front:
        return anneal(problem, plan, objective, effort, context)
    effort = effort * front // problem.size  # the front's share of what can be gained
    if effort < front * params.least_passes:
        return plan
    window = TimeWindow(problem, plan, problem.order_of(plan), 0, front)
    part = objective.select(window.steps)
    part = part._replace(
        deadline=np.minimum(part.deadline, needed_by := window.needed_by()),
        limit=np.minimum(part.limit, needed_by),
    )
    found = anneal(window.problem, window.plan, part, effort, context)
    return min(plan, window.merged(found, context), key=judged)
