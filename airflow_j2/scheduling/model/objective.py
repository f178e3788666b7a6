"""The evaluator: which of two plans is better, and the cost that guides the annealing.

Plans are compared by their `Score`. A new objective is a count in `rank` if it takes strict
precedence, or a price in `step_cost` if it is weighed against the others.

Durations never come true. So a job that is planned to end at C is taken to end at a normally
distributed time around C, whose variance grows in step with C.
"""

import math
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Floats, Ints
from airflow_j2.scheduling.model.compiled import Backend, kernel
from airflow_j2.scheduling.model.decoder import NEVER, Model, Plan
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.parameters import Prices, SolverContext

NOT_COUNTED = -1
NOT_PLANNED = -1
_SURELY = 6  # deviations, beyond which a job is surely on time


class Objective(NamedTuple):
    """Per step. What concerns a job stands at its last step."""

    deadline: Ints  # a plan that misses one cannot be used
    limit: Ints  # the deadline without the tolerance: the limit on waiting
    due: Ints
    weight: Floats  # by the job's priority; 0 if only its deadline matters
    late_factor: Floats  # on the price of being late
    late_count: Ints  # the index of a count to which it adds if it is late, or NOT_COUNTED
    newly_late_count: Ints  # and of a second one
    previous_end: Ints  # where the previous plan's sequence puts it, or NOT_PLANNED
    counts: int
    mean_operation: float
    prices: Prices

    def select(self, steps: Ints) -> "Objective":
        return Objective._make(own[steps] if isinstance(own, np.ndarray) else own for own in self)


class Score(NamedTuple):
    """Less is better, and an earlier field always decides."""

    excess: int  # over the deadline that is missed the most
    counts: list[int]  # of late jobs, in the order of the `Ranking`
    cost: float


def deadlines_only(problem: Problem, deadlines: Ints, prices: Prices) -> Objective:
    """The objective of a search that only has to meet deadlines."""
    deadline, nothing = problem.per_step(deadlines, NEVER), np.zeros(problem.size)
    return Objective(
        deadline=deadline,
        limit=deadline,
        due=deadline,
        weight=nothing,
        late_factor=nothing,
        late_count=np.full(problem.size, NOT_COUNTED),
        newly_late_count=np.full(problem.size, NOT_COUNTED),
        previous_end=np.full(problem.size, NOT_PLANNED),
        counts=0,
        mean_operation=problem.mean_operation,
        prices=Prices(*map(float, prices)),
    )


def score(problem: Problem, objective: Objective, plan: Plan, context: SolverContext) -> Score:
    backend = Backend(problem.size, context)
    ranks = backend.load(np.zeros(1 + objective.counts, np.int64))
    cost = backend.run(
        _evaluate, problem.model(backend), backend.load(objective), backend.load(plan), ranks
    )
    return Score(int(ranks[0]), list(map(int, ranks[1:])), cost)


@kernel
def _evaluate(model: Model, objective: Objective, plan: Plan, ranks: Ints) -> float:
    rank(objective, plan, ranks)
    cost = 0.0
    for step in range(len(plan.end)):
        cost += step_cost(model, objective, plan, step)
    return cost


@kernel
def rank(objective: Objective, plan: Plan, ranks: Ints) -> None:
    """Writes the plan's excess and then its counts into `ranks`."""
    for index in range(len(ranks)):
        ranks[index] = 0
    for step in range(len(plan.end)):
        end = plan.end[step]
        if end > objective.deadline[step]:
            ranks[0] = max(ranks[0], end - objective.deadline[step])
        if end > objective.due[step] and objective.late_count[step] != NOT_COUNTED:
            ranks[1 + objective.late_count[step]] += 1
            if objective.newly_late_count[step] != NOT_COUNTED:
                ranks[1 + objective.newly_late_count[step]] += 1


@kernel
def step_cost(model: Model, objective: Objective, plan: Plan, step: int) -> float:
    """A plan's cost is the sum of these, in slots of tardiness."""
    prices, unit, end, cost = objective.prices, objective.mean_operation, plan.end[step], 0.0
    if plan.machine[step] >= 0:
        cost = prices.setup * plan.setup[step]
        # Each slot of work near the start saves an idle one, which tomorrow's orders cannot use.
        early_slots = prices.idle_span * unit - (end - model.length[step])
        if early_slots > 0:
            cost -= prices.idle * min(early_slots, model.length[step])
        if objective.previous_end[step] != NOT_PLANNED:
            cost += prices.shift * min(
                abs(end - objective.previous_end[step]), prices.shift_span * unit
            )
    if end > objective.limit[step]:
        cost += prices.tolerance * (end - objective.limit[step])
        if end > objective.deadline[step]:  # the search may pass through such plans
            cost += prices.excess * (end - objective.deadline[step] + unit)
    if objective.weight[step] > 0:
        cost += objective.weight[step] * (_lateness_cost(objective, step, end) + prices.flow * end)
    return cost


@kernel
def _lateness_cost(objective: Objective, step: int, completion: int) -> float:
    """The job's expected tardiness, and a price for its chance of being late."""
    prices, unit = objective.prices, objective.mean_operation
    deviation = prices.deviation * math.sqrt(unit * max(completion, 1))
    z = (completion - objective.due[step] - 0.5) / deviation  # with a continuity correction
    if z < -_SURELY:
        return 0.0
    chance = 0.5 * math.erfc(-z / math.sqrt(2))
    tardiness = deviation * (z * chance + math.exp(-z * z / 2) / math.sqrt(2 * math.pi))
    return tardiness + prices.late * chance * unit * objective.late_factor[step]
