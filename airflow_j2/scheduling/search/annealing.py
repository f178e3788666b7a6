"""Simulated annealing on one list of all steps, which the decoder turns into a plan.

The search follows the objective's cost, and keeps the plan with the best `Score`. The list is kept
in the order of time, so a move leaves all before it alone and only the rest is decoded again.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Floats, Ints
from airflow_j2.scheduling.jobs import WAIT
from airflow_j2.scheduling.model.compiled import Backend, kernel
from airflow_j2.scheduling.model.decoder import (
    ANY_MACHINE,
    NEVER,
    Model,
    Plan,
    Timelines,
    decode,
    rewind,
)
from airflow_j2.scheduling.model.objective import Objective, deadlines_only, rank, score, step_cost
from airflow_j2.scheduling.model.passes import affordable
from airflow_j2.scheduling.model.problem import Problem, copy_of
from airflow_j2.scheduling.parameters import Effort, SolverContext, Temperatures
from airflow_j2.scheduling.search.moves import Neighbourhood, make_move, ranges_of_steps
from airflow_j2.scheduling.search.random_numbers import new_generator, uniform

# To shift or sort so many keys takes as long as to decode one step. In a long chain of jobs, a move
# may shift them all and still leave nothing to decode.
_KEYS_PER_EFFORT = 32


class _State(NamedTuple):
    """Between two moves the trial is the same as the current plan."""

    current: Plan
    order: Ints
    keys: Ints  # of `order`, ascending
    choice: Ints  # per step
    cost: Floats  # per step
    trial: Plan
    trial_order: Ints
    trial_cost: Floats
    timelines: Timelines
    ranks: Ints  # of the current plan; see `objective.rank`
    best: Plan
    best_ranks: Ints
    best_cost: Floats  # one entry
    lookahead: int


def useful_effort(problem: Problem, effort: Effort, context: SolverContext) -> int:
    """A short list has few plans to visit. A move decodes half of the steps, on average."""
    moves = context.params.annealing_moves_per_pair * problem.size**2
    return min(affordable(problem, effort, context), moves * problem.size // 2)


def anneal(
    problem: Problem, plan: Plan, objective: Objective, effort: int, context: SolverContext
) -> Plan:
    """A plan with at least as good a score."""
    search = _Annealing(problem, plan, effort, context, seed=0)
    search.aim_at(objective)
    for temperature in search.schedule(context.params.temperatures):
        search.run(temperature)
    return search.best


def anneal_max_lateness(
    problem: Problem, plan: Plan, goal: int, effort: int, context: SolverContext, seed: int = 0
) -> Plan:
    """A plan at least as good. It seeks one slot less than the best so far, down to `goal`."""
    params, search = context.params, _Annealing(problem, plan, effort, context, seed)
    aim = NEVER
    for temperature in search.schedule(params.deadline_temperatures):
        if (least := problem.max_lateness(search.best)) <= goal:
            break
        if least <= aim:
            aim = max(goal, least - 1)
            search.aim_at(deadlines_only(problem, problem.due + aim, params.deadline_prices))
        search.run(temperature)
    return search.best


class _Annealing:
    def __init__(
        self, problem: Problem, plan: Plan, effort: int, context: SolverContext, seed: int
    ) -> None:
        self._problem, self._effort, self._context = problem, effort, context
        self._backend = backend = Backend(effort, context)
        self._model, params = problem.model(backend), context.params
        self._calls = max(params.temperature_steps, effort // params.effort_per_call)
        order, keys = problem.order_of(plan), 2 * (plan.end - problem.min_slots)
        state = _State(
            current=copy_of(plan),
            order=order,
            keys=keys[order],
            choice=np.full(problem.size, ANY_MACHINE),
            cost=np.zeros(problem.size),
            trial=copy_of(plan),
            trial_order=order.copy(),
            trial_cost=np.zeros(problem.size),
            timelines=problem.empty_timelines(self._model, params.gaps_searched),
            ranks=order[:0],
            best=copy_of(plan),
            best_ranks=order[:0],
            best_cost=np.zeros(1),
            lookahead=params.lookahead * problem.machine_count,
        )
        near = Neighbourhood(
            keys,
            state.choice.copy(),
            *ranges_of_steps(problem),
            changed=np.zeros(2, np.int64),
            random=new_generator(seed),
            shortest=problem.mean_operation,
            longest=2 * max(float(np.ptp(keys)), problem.mean_operation),
            shares=params.move_shares,
        )
        self._state, self._near = backend.load(state), backend.load(near)

    @property
    def best(self) -> Plan:
        return copy_of(self._state.best)

    def schedule(self, temperatures: Temperatures) -> list[float]:
        """Geometric cooling: a temperature for each call of `run`."""
        first, last = (self._problem.mean_operation * each for each in temperatures)
        return [first * (last / first) ** (call / self._calls) for call in range(self._calls)]

    def aim_at(self, objective: Objective) -> None:
        load, best = self._backend.load, score(self._problem, objective, self.best, self._context)
        self._objective, ranks = load(objective), np.array([best.excess, *best.counts])
        self._state = self._state._replace(ranks=load(ranks.copy()), best_ranks=load(ranks))
        self._state.best_cost[0] = best.cost

    def run(self, temperature: float) -> None:
        arguments = (self._model, self._objective, self._near, self._state)
        self._backend.run(_run, *arguments, temperature, self._effort // self._calls)


@kernel
def _run(
    model: Model,
    objective: Objective,
    near: Neighbourhood,
    state: _State,
    temperature: float,
    effort: int,
) -> None:
    size = len(state.order)
    for step in range(size):
        state.cost[step] = step_cost(model, objective, state.current, step)
    while effort > 0:
        step = make_move(model, near, state.current, state.order)
        if near.choice[step] != state.choice[step]:
            near.changed[0] = min(near.changed[0], near.key[step])
            near.changed[1] = max(near.changed[1], near.key[step])
        low = bisect_right(state.keys, near.changed[0] - 1, 0, size)
        high = bisect_right(state.keys, near.changed[1], low, size)
        swaps = _sort(state.trial_order, near.key, low, high)
        linked = near.linked_past[step] - near.linked_first[step]
        effort -= 1 + (swaps + linked + high - low) // _KEYS_PER_EFFORT
        if swaps or near.choice[step] != state.choice[step]:
            allowed = -temperature * math.log(uniform(near.random))
            high, accepted = _try(model, objective, near.choice, state, low, high, allowed)
            effort -= high - low
            if accepted:
                state.choice[step] = near.choice[step]
                _accept(model, near, state, low)
                _keep_if_best(objective, state)
                continue
        near.choice[step] = state.choice[step]
        _undo(near, state, low, high)


@kernel
def _sort(order: Ints, key: Ints, low: int, high: int) -> int:
    """Insertion sort, which counts its swaps. Ties go by number, which keeps the arcs."""
    swaps = 0
    for position in range(max(low, 1), high):
        step = order[position]
        own = key[step]
        while position > 0:
            before = order[position - 1]
            if key[before] < own or (key[before] == own and before < step):
                break
            order[position], order[position - 1] = before, step
            position, swaps = position - 1, swaps + 1
    return swaps


@kernel
def _try(
    model: Model,
    objective: Objective,
    choice: Ints,
    state: _State,
    low: int,
    high: int,
    allowed: float,
) -> tuple[int, bool]:
    """Decodes the trial from `low`. Returns how far, and whether it costs `allowed` more at most.

    Most moves show their harm at once. So the trial ends a little past the move if it costs too
    much by then, and has gained no time that later jobs could use.
    """
    order, size = state.trial_order, len(state.order)
    rewind(model, state.timelines, state.trial, order, low)
    since, until = low, min(size, high + state.lookahead)
    while True:
        decode(model, state.timelines, state.trial, order, choice, since, until)
        rise = _cost_change(model, objective, state, low, until)
        if until == size:
            return size, rise <= allowed
        gained = 0
        for position in range(until - state.lookahead, until):
            gained += state.current.end[order[position]] - state.trial.end[order[position]]
        if rise > allowed and gained <= 0:
            return until, False
        since, until = until, size


@kernel
def _cost_change(model: Model, objective: Objective, state: _State, low: int, high: int) -> float:
    current, trial, change = state.current, state.trial, 0.0
    for position in range(low, high):
        step = state.trial_order[position]
        cost = state.cost[step]
        moved = trial.end[step] != current.end[step] or trial.machine[step] != current.machine[step]
        if moved or trial.setup[step] != current.setup[step]:
            cost = step_cost(model, objective, trial, step)
            change += cost - state.cost[step]
        state.trial_cost[step] = cost
    return change


@kernel
def _copy_step(source: Plan, target: Plan, step: int) -> None:
    target.machine[step], target.end[step] = source.machine[step], source.end[step]
    target.setup[step] = source.setup[step]


@kernel
def _undo(near: Neighbourhood, state: _State, low: int, high: int) -> None:
    for position in range(low, high):
        state.trial_order[position] = step = state.order[position]
        near.key[step] = state.keys[position]
        _copy_step(state.current, state.trial, step)


@kernel
def _accept(model: Model, near: Neighbourhood, state: _State, low: int) -> None:
    order, size = state.trial_order, len(state.order)
    for position in range(low, size):
        step = order[position]
        _copy_step(state.trial, state.current, step)
        state.cost[step] = state.trial_cost[step]
        slots = 0 if model.place[step] == WAIT else model.length[step]
        near.key[step] = 2 * (state.trial.end[step] - slots)
    _sort(order, near.key, low, size)
    for position in range(size):
        state.order[position], state.keys[position] = order[position], near.key[order[position]]


@kernel
def _keep_if_best(objective: Objective, state: _State) -> None:
    rank(objective, state.current, state.ranks)
    index = 0
    while index < len(state.ranks) and state.ranks[index] == state.best_ranks[index]:
        index += 1
    if index < len(state.ranks) and state.ranks[index] > state.best_ranks[index]:
        return
    cost = 0.0
    for own in state.cost:
        cost += own
    if index < len(state.ranks) or cost < state.best_cost[0]:
        state.best_cost[0] = cost
        for index in range(len(state.ranks)):
            state.best_ranks[index] = state.ranks[index]
        for step in range(len(state.order)):
            _copy_step(state.current, state.best, step)
