"""Tabu search for the least maximum lateness, on the blocks of a critical path.

The neighbourhood is N7 (Zhang, Li, Guan and Rao, 2007): an operation moves to the front or the end
of its block, or the block's first or last one moves inside. Moves are estimated from the current
heads and tails (Balas and Vazacopoulos, 1998). Every operation keeps its machine.

Tails are the heads of the mirrored model. So a move to an earlier position is a move to a later one
there, and one set of functions serves both `_Direction`s.
"""

from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.model.compiled import Backend, kernel
from airflow_j2.scheduling.model.decoder import (
    NEVER,
    NONE,
    Model,
    Plan,
    end_after,
    ready_time,
    setup_after,
)
from airflow_j2.scheduling.model.passes import in_sequence
from airflow_j2.scheduling.model.problem import Problem, copy_of
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.search.random_numbers import below, new_generator

_TABU_ENTRIES = 65_521  # a prime. Two pairs that share an entry only forbid a move too many
# The entries of `_Search.state`.
_ITERATION, _IMPROVED_AT, _LEAST, _EFFORT, _MOVE_ESTIMATE, _MOVE_FROM, _MOVE_TO, _TIES = range(8)


class _Direction(NamedTuple):
    """The semi-active plan of the current sequences, forwards or backwards in time. Per step."""

    model: Model
    plan: Plan
    ready: Ints
    before: Ints  # on its machine, or NONE
    after: Ints


class _Search(NamedTuple):
    last: Ints  # per job
    due: Ints
    order: Ints  # of all steps, keeping every arc and sequence
    position: Ints  # per step: its index in `order`
    best_order: Ints
    scratch: Ints
    tabu_until: Ints  # by a hash of two operations, which may not take that order until then
    state: Ints
    random: Ints
    goal: int
    patience: int
    reach: int
    shortest_tenure: int
    longest_tenure: int


def tabu_search(
    problem: Problem, plan: Plan, goal: int, effort: int, context: SolverContext, seed: int = 0
) -> Plan:
    """A plan at least as good. Stops at the maximum lateness `goal`, or with no effort left."""
    params, order = context.params, problem.order_of(plan)
    search = _Search(
        last=problem.last,
        due=problem.due,
        order=order,
        position=stable_argsort(order),
        best_order=order.copy(),
        scratch=order.copy(),
        tabu_until=np.zeros(min(problem.size**2, _TABU_ENTRIES), np.int64),
        state=np.array([0, 0, NEVER, 0, 0, 0, 0, 0]),
        random=new_generator(seed),
        goal=goal,
        patience=params.tabu_patience * problem.size,
        reach=params.tabu_reach,
        shortest_tenure=params.tabu_tenure[0],
        longest_tenure=params.tabu_tenure[1],
    )
    backend = Backend(effort, context)
    search, (before, after) = backend.load(search), map(backend.load, _neighbours(plan, order))
    forward, backward = (
        _Direction(model, backend.load(copy_of(plan)), backend.load(order.copy()), *sequence)
        for model, sequence in (
            (problem.model(backend), (before, after)),
            (problem.model(backend, problem.due), (after, before)),
        )
    )
    for spent in range(0, effort, params.effort_per_call):
        until = min(effort, spent + params.effort_per_call)
        if not backend.run(_iterate, search, forward, backward, until):
            break
    found = in_sequence(problem, np.asarray(search.best_order), plan.machine, context)
    return min(plan, found, key=problem.max_lateness)


def _neighbours(plan: Plan, order: Ints) -> tuple[Ints, Ints]:
    """Per step: the operation before it on its machine, and the one after."""
    steps = order[stable_argsort(plan.machine[order])]
    machine = plan.machine[steps]
    pairs = np.flatnonzero((machine[1:] == machine[:-1]) & (machine[1:] >= 0))
    before, after = np.full((2, len(order)), NONE)
    before[steps[pairs + 1]], after[steps[pairs]] = steps[pairs], steps[pairs + 1]
    return before, after


@kernel
def _iterate(search: _Search, forward: _Direction, backward: _Direction, until: int) -> bool:
    """Goes on until that much effort is spent in all. Returns whether more could help."""
    state, size = search.state, len(search.order)
    low, high = 0, size - 1  # the positions that the last move has changed
    while state[_EFFORT] < until:
        _set_times(forward, search.order, low, size, 1)
        worst, lateness = _worst_job(search, forward.plan)
        if lateness < state[_LEAST]:
            _record_best(search, backward.model, lateness)
            high = size - 1
        if lateness <= search.goal or state[_ITERATION] - state[_IMPROVED_AT] > search.patience:
            return False
        _set_times(backward, search.order, high, -1, -1)
        state[_EFFORT] += size - low + high
        state[_ITERATION] += 1
        _choose_move(search, forward, backward, worst)
        if state[_MOVE_FROM] == NONE:
            return False
        low, high = _apply(search, forward, state[_MOVE_FROM], state[_MOVE_TO])
    return True


@kernel
def _set_times(direction: _Direction, order: Ints, start: int, stop: int, stride: int) -> None:
    model, plan = direction.model, direction.plan
    for position in range(start, stop, stride):
        step = order[position]
        before = direction.before[step]
        direction.ready[step] = ready = ready_time(model, plan, step)
        plan.end[step] = end_after(model, plan.machine[step], step, ready, before, plan.end[before])


@kernel
def _worst_job(search: _Search, plan: Plan) -> tuple[int, int]:
    """Its last step and its lateness. Of several, one at random."""
    worst, most, ties = NONE, -2 * NEVER, 0
    for job in range(len(search.last)):
        lateness = plan.end[search.last[job]] - search.due[job]
        if lateness >= most:
            ties = ties + 1 if lateness == most else 1
            if ties == 1 or below(search.random, ties) == 0:
                worst, most = search.last[job], lateness
    return worst, most


@kernel
def _record_best(search: _Search, mirrored: Model, lateness: int) -> None:
    """The tails then aim at one slot less, as they depend on the stops that lie in the way."""
    search.state[_LEAST], search.state[_IMPROVED_AT] = lateness, search.state[_ITERATION]
    for position in range(len(search.order)):
        search.best_order[position] = search.order[position]
    for job in range(len(search.last)):
        mirrored.release[search.last[job]] = -(search.due[job] + lateness - 1)


@kernel
def _choose_move(search: _Search, forward: _Direction, backward: _Direction, step: int) -> None:
    """Follows a critical path back from the step, and considers the moves in each block."""
    model, plan = forward.model, forward.plan
    search.state[_MOVE_ESTIMATE], search.state[_MOVE_FROM] = 2 * NEVER, NONE
    while step != NONE:
        first = step
        while forward.before[first] != NONE:
            before = forward.before[first]
            setup = setup_after(model, plan.machine[first], before, first)
            if plan.end[before] + setup < forward.ready[first]:
                break
            first = before
        _consider_block(search, forward, backward, first, step)
        _consider_block(search, backward, forward, step, first)
        step = NONE
        for arc in range(model.predecessors.first[first], model.predecessors.first[first + 1]):
            if plan.end[model.predecessors.values[arc]] == forward.ready[first]:
                step = model.predecessors.values[arc]


@kernel
def _consider_block(
    search: _Search, own: _Direction, other: _Direction, first: int, last: int
) -> None:
    """Moves to later positions. In a long block: those within reach, and a few longer ones."""
    moved, passed, distance, longer_ones = last, first, 0, 0
    while moved != first:
        moved, passed, distance = own.before[moved], own.after[passed], distance + 1
        near = distance <= search.reach
        can_wait = (
            other.ready[moved] < other.ready[last] or -other.ready[moved] >= own.plan.end[last]
        )
        if near or (can_wait and longer_ones < search.reach):
            longer_ones += 0 if near else 1
            _consider(search, own, other, moved, last)
        if near and passed != last:
            _consider(search, own, other, first, passed)


@kernel
def _consider(search: _Search, own: _Direction, other: _Direction, moved: int, passed: int) -> None:
    """Keeps the move of `moved` to just after `passed` if it is the best so far.

    A tabu move counts as better only if it promises a new best plan. If all moves are tabu, they
    tie, and one is taken at random.
    """
    if not _is_acyclic(own, other, moved, passed):
        return
    state, estimate, step = search.state, _estimate(own, other, moved, passed), moved
    while step != passed:
        step = own.after[step]
        state[_EFFORT] += 1
        if (
            estimate > 0
            and search.tabu_until[_entry(search, step, moved, True)] >= state[_ITERATION]
        ):
            estimate = NEVER
    if estimate <= state[_MOVE_ESTIMATE]:
        state[_TIES] = state[_TIES] + 1 if estimate == state[_MOVE_ESTIMATE] else 1
        if below(search.random, state[_TIES]) == 0:
            state[_MOVE_ESTIMATE], state[_MOVE_FROM], state[_MOVE_TO] = estimate, moved, passed


@kernel
def _is_acyclic(own: _Direction, other: _Direction, moved: int, passed: int) -> bool:
    """Whether heads or tails show that no path leads from a successor of `moved` to `passed`."""
    first, successors = other.model.predecessors
    for arc in range(first[moved], first[moved + 1]):
        step = successors[arc]
        ends_sooner = own.plan.end[step] <= own.plan.end[passed] - own.model.length[passed]
        length = own.model.length[step] if own.plan.machine[step] >= 0 else 0
        starts_sooner = other.plan.end[step] - length >= other.plan.end[passed]
        if step == passed or (ends_sooner and starts_sooner):
            return False
    return True


@kernel
def _estimate(own: _Direction, other: _Direction, moved: int, passed: int) -> int:
    """By how much the worst of the operations that shift would exceed its latest end."""
    model, machine, before = own.model, own.plan.machine[moved], own.before[moved]
    time, excess = own.plan.end[before], -2 * NEVER
    step = own.after[moved]
    while before != moved:
        time = end_after(model, machine, step, own.ready[step], before, time)
        excess = max(excess, time + other.ready[step])
        before = step
        step = moved if before == passed else own.after[before]
    following = own.after[passed]
    if following != NONE:
        time += setup_after(model, machine, moved, following)
        excess = max(excess, time + other.plan.end[following])
    return excess


@kernel
def _entry(search: _Search, first: int, second: int, swapped: bool) -> int:
    """In `tabu_until`, for two operations of a machine in today's sequence, or in the other."""
    if (search.position[first] > search.position[second]) != swapped:
        first, second = second, first
    return (first * len(search.order) + second) % len(search.tabu_until)


@kernel
def _apply(search: _Search, forward: _Direction, moved: int, passed: int) -> tuple[int, int]:
    """Makes the move, and forbids its undoing. Returns the positions that have changed."""
    later = search.position[moved] < search.position[passed]
    before, after = (forward.before, forward.after) if later else (forward.after, forward.before)
    spread = search.longest_tenure - search.shortest_tenure + 1
    until = search.state[_ITERATION] + search.shortest_tenure + below(search.random, spread)
    step = moved
    while step != passed:
        step = after[step]
        search.tabu_until[_entry(search, step, moved, False)] = until
    _link(before, after, before[moved], after[moved])
    _link(before, after, moved, after[passed])
    _link(before, after, passed, moved)
    low = min(search.position[moved], search.position[passed])
    high = max(search.position[moved], search.position[passed])
    _restore_order(search, forward, low, high)
    return low, high


@kernel
def _link(before: Ints, after: Ints, first: int, second: int) -> None:
    if first != NONE:
        after[first] = second
    if second != NONE:
        before[second] = first


@kernel
def _restore_order(search: _Search, forward: _Direction, low: int, high: int) -> None:
    """The step at `low` now follows the one at `high`, and so must all that depend on it."""
    order, position, (first, predecessors) = (
        search.order,
        search.position,
        forward.model.predecessors,
    )
    kept, delayed = low, 0
    for index in range(low, high + 1):
        step = order[index]
        before = forward.before[step]
        depends = index == low or (before != NONE and position[before] == NONE)
        for arc in range(first[step], first[step + 1]):
            depends = depends or position[predecessors[arc]] == NONE
        if depends:
            search.scratch[delayed], position[step] = step, NONE
            delayed += 1
        else:
            order[kept], position[step] = step, kept
            kept += 1
    for index in range(delayed):
        order[kept + index], position[search.scratch[index]] = search.scratch[index], kept + index
