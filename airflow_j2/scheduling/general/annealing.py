"""Simulated annealing on one list of all operations, which list scheduling turns into a plan.

A move shifts a job, swaps two jobs, or shifts one operation and takes its job's others along.
The caller says what a plan costs.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from operator import getitem
from random import Random
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.general.list_scheduling import forward
from airflow_j2.scheduling.general.operations import Memo, Operations
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem

_SHIFT_JOB, _SWAP_JOBS = 0.35, 0.25  # of all moves; the others shift one operation
_EFFORT_PER_MOVE = 15  # besides one unit for each operation
_CHECK_EVERY = 256  # moves


class Objective(NamedTuple):
    """The search follows the cost, and keeps the plan of the least penalty and then cost."""

    job_costs: Sequence[Memo[float]]  # per job, by its completion
    penalty: Callable[[list[int]], int]  # from the jobs' completions
    idle_price: float  # of each idle slot among a machine's first `idle_slots`
    idle_slots: int


def anneal(
    problem: Problem, ends: Ints, objective: Objective, effort: int, context: Context
) -> Ints:
    """The best plan found from `ends`. Time and memory grow with the slots that `ends` spans."""
    operations, params, random = Operations(problem), context.params, Random(0)
    times: list[int] = ends[operations.step].tolist()
    decoder = _Decoder(problem, operations, times, objective)
    current = decoder.decode(stable_argsort(np.array(times)).tolist())
    if not current:
        return ends
    neighbours = _Neighbourhood(operations, problem.mean_operation, max(times) - min(times), random)
    best, least = current, (objective.penalty(current.completion), current.cost)
    times = decoder.ends(current)
    moves = min(
        effort // (operations.size + _EFFORT_PER_MOVE),
        params.annealing_moves_per_pair * operations.size**2,
    )
    first, last = params.temperatures
    temperature, factor = first * problem.mean_operation, (last / first) ** (1 / max(moves, 1))
    for move in range(moves):
        if not move % _CHECK_EVERY:
            context.check()
        temperature *= factor
        order = sorted(current.order, key=neighbours.moved(times).__getitem__)
        if order == current.order or not (trial := decoder.decode(order)):
            continue
        if (score := (objective.penalty(trial.completion), trial.cost)) < least:
            best, least = trial, score
        if trial.cost <= current.cost - temperature * math.log(1 - random.random()):
            current, times = trial, decoder.ends(trial)
            current.order.sort(key=times.__getitem__)  # ties in the next move follow the plan
    return forward(problem, operations.step_order(decoder.ends(best)), context)


class _Plan(NamedTuple):
    cost: float
    order: list[int]
    positions: list[int]  # per operation: where it ends in its machine's row of slots
    completion: list[int]  # per job


class _Decoder:
    """List scheduling on a row of bytes for each machine, one for each working slot.

    The first gap is then one call of `bytearray.find`, several times quicker than a loop.
    """

    def __init__(
        self, problem: Problem, operations: Operations, ends: list[int], objective: Objective
    ) -> None:
        self._release, self._objective = operations.release, objective
        begins = min((operations.release[job] for job in operations.job), default=0)
        until = max(ends, default=0)
        until += until - begins  # a plan that needs twice the time is of no use
        a, b = (_Row(problem, machine, begins, until) for machine in (A, B))
        self._empty, rows = (a.empty, b.empty), [(a, b)[m] for m in operations.machine]
        self._rows = (bytearray(a.empty), bytearray(b.empty))
        self._time_at = [row.time_at for row in rows]
        patterns = cache(lambda length: (bytes(length), b"\1" * length))
        self._table = [
            (job, self._rows[machine], length, *patterns(length), row.index_at, row.then(after))
            for job, machine, length, row, after in zip(
                operations.job,
                operations.machine,
                operations.length,
                rows,
                operations.after,
                strict=True,
            )
        ]

    def decode(self, order: list[int]) -> _Plan | None:
        """None if the plan does not fit the rows."""
        (a, b), table = self._rows, self._table
        a[:], b[:] = self._empty
        reached, positions = self._release.copy(), [0] * len(order)
        for operation in order:
            job, row, length, free, busy, index_at, next_time = table[operation]
            start = row.find(free, index_at[reached[job]])
            if start < 0:
                return None
            positions[operation] = end = start + length
            row[start:end] = busy
            reached[job] = next_time[end]
        job_costs, _, idle_price, idle_slots = self._objective
        idle = a.count(0, 0, idle_slots) + b.count(0, 0, idle_slots)
        cost = sum(map(getitem, job_costs, reached)) + idle_price * idle
        return _Plan(cost, order, positions, reached)

    def ends(self, plan: _Plan) -> list[int]:
        return list(map(getitem, self._time_at, plan.positions))


class _Row:
    """One machine's working slots between two times, with 1 in those that are occupied."""

    def __init__(self, problem: Problem, machine: int, since: int, until: int) -> None:
        time = problem.downtime[machine].scalar
        origin = time.to_working(since)
        size = time.to_working(until) - origin + problem.steps.busy_slots
        self.index_at = Memo(lambda moment: min(max(time.to_working(moment) - origin, 0), size))
        self.time_at = Memo(lambda index: time.end_at(origin + index))
        self.empty = bytearray(size)
        for window in problem.occupied[machine].windows:
            start, end = map(self.index_at.__getitem__, window)
            self.empty[start:end] = b"\1" * (end - start)
        self._composed: dict[int, Memo[int]] = {}

    def then(self, after: Memo[int]) -> Memo[int]:
        """From where an operation ends in this row, to the time `after` it."""
        return self._composed.setdefault(id(after), Memo(lambda index: after[self.time_at[index]]))


class _Neighbourhood:
    """Moves are made on the operations' ends, by which the list is then sorted."""

    def __init__(self, operations: Operations, unit: float, span: int, random: Random) -> None:
        self._random, self._job = random.random, operations.job
        self._members: dict[int, list[int]] = {}
        for operation, job in enumerate(operations.job):
            self._members.setdefault(job, []).append(operation)
        self._jobs = list(self._members.values())
        self._shortest = unit / 2
        self._ratio = max(span, unit) * 2 / self._shortest

    def moved(self, ends: list[int]) -> list[float]:
        random, times = self._random, list[float](ends)
        # Log-uniform: each doubling of the distance is as likely as the next.
        distance = self._shortest * self._ratio ** random() * (1 if random() < 0.5 else -1)
        chosen = int(random() * len(ends))
        own, kind = self._members[self._job[chosen]], random()
        if kind >= _SHIFT_JOB + _SWAP_JOBS:
            time = ends[chosen] + distance
            for operation in own:  # the sort is stable, so equal times keep their job's order
                if (operation <= chosen and ends[operation] > time) or (
                    operation >= chosen and ends[operation] < time
                ):
                    times[operation] = time
            return times
        if kind >= _SHIFT_JOB:
            other = self._jobs[int(random() * len(self._jobs))]
            distance = ends[other[-1]] - ends[own[-1]]
            for operation in other:
                times[operation] -= distance
        for operation in own:
            times[operation] += distance
        return times
