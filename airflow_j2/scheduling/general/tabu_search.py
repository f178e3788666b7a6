"""Tabu search for the least maximum lateness, on the blocks of a critical path.

The neighbourhood is N7 (Zhang, Li, Guan and Rao, 2007): an operation moves to the front or the end
of its block, or the block's first or last one moves inside. Moves are estimated from the current
heads and tails (Balas and Vazacopoulos, 1998). Tails are latest times, as they depend on downtime.
"""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.general.list_scheduling import forward
from airflow_j2.scheduling.general.operations import Operations
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem

_ENDLESS = 1 << 62
_EFFORT_PER_ITERATION = 300  # besides one unit for each operation and for each that a move shifts


class _Move(NamedTuple):
    """The operation at one position of a machine's sequence goes to another."""

    machine: int
    source: int
    target: int


def tabu_search(problem: Problem, ends: Ints, goal: int, effort: int, context: Context) -> Ints:
    """A plan at least as good. Stops at the maximum lateness `goal`, or with no effort left."""
    operations, params, random = Operations(problem), context.params, Random(0)
    graph = _Graph(operations, problem.due.tolist(), ends[operations.step])
    best, least, improved_at = graph.ends, graph.max_lateness, 0
    tabu_until: dict[tuple[int, int], int] = {}  # by two operations, which may not take this order
    iteration = 0
    while (
        least > goal
        and effort > 0
        and iteration - improved_at < params.tabu_patience * operations.size
    ):
        context.check()
        iteration += 1
        graph.set_tails(least - 1)
        moves = list(graph.moves(params.tabu_reach, random))
        if not moves:
            break
        effort -= _EFFORT_PER_ITERATION + operations.size
        effort -= sum(abs(move.source - move.target) for move in moves)
        by_estimate = sorted((graph.estimate(move), random.random(), move) for move in moves)
        allowed = (
            move
            for excess, _, move in by_estimate
            if excess <= 0 or all(tabu_until.get(pair, 0) < iteration for pair in graph.arcs(move))
        )
        move = next(allowed, None) or random.choice(moves)
        until = iteration + random.randint(*params.tabu_tenure)
        tabu_until |= {(second, first): until for first, second in graph.arcs(move)}
        graph.apply(move)
        if graph.max_lateness < least:
            best, least, improved_at = graph.ends, graph.max_lateness, iteration
    return min(
        ends, forward(problem, operations.step_order(best), context), key=problem.max_lateness
    )


class _Graph:
    """The disjunctive graph with a sequence for each machine, and its semi-active schedule."""

    def __init__(self, operations: Operations, due: list[int], ends: Ints) -> None:
        self._ops, self._due, self._released = operations, due, operations.arrivals()
        by_end = stable_argsort(ends).tolist()
        self._sequences: list[list[int]] = [
            [op for op in by_end if operations.machine[op] == machine] for machine in (A, B)
        ]
        self._set_heads()

    def _set_heads(self) -> None:
        """Each machine in turn works through its sequence, until it must wait for the other."""
        ops = self._ops
        end, after, successor = ops.end, ops.after, ops.successor
        arrival: list[int] = self._released.copy()  # type: ignore[assignment]
        ends, order, done, free = [0] * ops.size, list[int](), [0, 0], [0, 0]
        while len(order) < ops.size:
            for machine, sequence in enumerate(self._sequences):
                position, time, length = done[machine], free[machine], len(sequence)
                while (
                    position < length and (ready := arrival[op := sequence[position]]) is not None
                ):
                    ends[op] = time = end[op][ready if ready > time else time]
                    arrival[successor[op]] = after[op][time]
                    order.append(op)
                    position += 1
                done[machine], free[machine] = position, time
        self.ends: list[int] = ends
        self._arrival, self._order = arrival, order
        self._lateness = list(map(int.__sub__, arrival[ops.size :], self._due))
        self.max_lateness = max(self._lateness)

    def set_tails(self, lateness: int) -> None:
        """The latest times at which no job is later than that, in the current sequences."""
        ops = self._ops
        start, before, successor, machine = ops.start, ops.before, ops.successor, ops.machine
        latest_start = [0] * ops.size + [due + lateness for due in self._due]
        job_deadline, needed_by = [0] * ops.size, [_ENDLESS, _ENDLESS]
        for op in reversed(self._order):
            job_deadline[op] = by = before[op][latest_start[successor[op]]]
            own = machine[op]
            needed_by[own] = latest_start[op] = start[op][
                by if by < needed_by[own] else needed_by[own]
            ]
        self._latest_start: list[int] = latest_start
        self._job_deadline = job_deadline

    def _blocks(self, random: Random) -> Iterator[tuple[int, int, int]]:
        """Each block of a critical path, from the last: its machine, first and last position."""
        ops = self._ops
        job = random.choice(
            [j for j, late in enumerate(self._lateness) if late == self.max_lateness]
        )
        if ops.first[job] >= ops.size:
            return
        op = ops.successor.index(ops.size + job)
        while True:
            sequence = self._sequences[ops.machine[op]]
            first = last = sequence.index(op)
            while first and self.ends[sequence[first - 1]] >= self._arrival[sequence[first]]:
                first -= 1
            yield ops.machine[op], first, last
            if (op := sequence[first]) == ops.first[ops.job[op]]:
                return
            op -= 1

    def moves(self, reach: int, random: Random) -> Iterator[_Move]:
        """In a long block, only moves over `reach` positions and a few promising longer ones."""
        for machine, first, last in self._blocks(random):
            sequence, near = self._sequences[machine], range(1, min(reach, last - first) + 1)
            pairs = {(first, first + k) for k in near} | {(last - k, last) for k in near}
            pairs |= {(target, source) for source, target in pairs if target - source > 1}
            begins, ends = self._arrival[sequence[first]], self.ends[sequence[last]]
            deadline = min(ends, self._job_deadline[sequence[last]] + 1)
            can_wait = [
                i for i in range(first, last - reach) if self._job_deadline[sequence[i]] >= deadline
            ]
            can_open = [
                i for i in range(first + reach + 1, last + 1) if self._arrival[sequence[i]] < begins
            ]
            pairs |= {(i, last) for i in can_wait[-reach:]} | {(i, first) for i in can_open[:reach]}
            moves = (_Move(machine, *pair) for pair in sorted(pairs))
            yield from filter(self._is_acyclic, moves)

    def _is_acyclic(self, move: _Move) -> bool:
        """Whether heads or tails show that no path leads from one job's operation to the other."""
        ops, sequence = self._ops, self._sequences[move.machine]
        moved, passed = sequence[move.source], sequence[move.target]
        if move.source < move.target:
            source, target = ops.successor[moved], passed
        else:
            source, target = passed, moved - 1
            if moved == ops.first[ops.job[moved]]:
                return True
        if source >= ops.size or source == target:
            return source != target
        heads, tails = self.ends, self._latest_start
        return heads[source] >= heads[target] or tails[source] >= tails[target]

    def _shifted(self, move: _Move) -> list[int]:
        """The operations from the one position to the other, in their new order."""
        sequence, source, target = self._sequences[move.machine], move.source, move.target
        if source < target:
            return [*sequence[source + 1 : target + 1], sequence[source]]
        return [sequence[source], *sequence[target:source]]

    def arcs(self, move: _Move) -> list[tuple[int, int]]:
        """The pairs of operations that the move reverses, each in its new order."""
        shifted = self._shifted(move)
        if move.source < move.target:
            return [(other, shifted[-1]) for other in shifted[:-1]]
        return [(shifted[0], other) for other in shifted[1:]]

    def estimate(self, move: _Move) -> int:
        """By how much the worst of the shifted operations would exceed its latest end."""
        sequence, (low, high) = self._sequences[move.machine], sorted((move.source, move.target))
        end, arrival, job_deadline = self._ops.end, self._arrival, self._job_deadline
        time, excess = self.ends[sequence[low - 1]] if low else 0, -_ENDLESS
        for op in self._shifted(move):
            time = end[op][arrival[op] if arrival[op] > time else time]
            if time - job_deadline[op] > excess:
                excess = time - job_deadline[op]
        if high + 1 < len(sequence):
            return max(excess, time - self._latest_start[sequence[high + 1]])
        return excess

    def apply(self, move: _Move) -> None:
        sequence = self._sequences[move.machine]
        sequence.insert(move.target, sequence.pop(move.source))
        self._set_heads()
