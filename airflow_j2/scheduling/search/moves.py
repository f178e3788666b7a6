"""The annealing's neighbourhood. A move changes some steps' *keys*, by which the list is sorted.

A key is twice the step's start, so that an odd one lies between two neighbours.
"""

import math
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.model.compiled import kernel
from airflow_j2.scheduling.model.decoder import ANY_MACHINE, NEVER, Model, Plan
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.model.setup_times import UNKNOWN
from airflow_j2.scheduling.parameters import MoveShares
from airflow_j2.scheduling.search.random_numbers import below, uniform


class Neighbourhood(NamedTuple):
    """What moves change, and what they need to know."""

    key: Ints  # per step
    choice: Ints  # per step: its machine, or ANY_MACHINE
    job_first: Ints  # per step: its job's first step
    job_past: Ints
    linked_first: Ints  # the same for the steps that arcs connect it with
    linked_past: Ints
    changed: Ints  # the least and the greatest key that the move touches, before or after
    random: Ints
    shortest: float  # distances, in keys
    longest: float
    shares: MoveShares


def ranges_of_steps(problem: Problem) -> tuple[Ints, Ints, Ints, Ints]:
    """For a `Neighbourhood`: the ranges of each step's job, and of the jobs linked to that."""
    crossing = np.bincount(problem.arcs.before + 1, minlength=problem.size)
    crossing -= np.bincount(problem.arcs.after + 1, minlength=problem.size + 1)[:-1]
    bounds: list[Ints] = []
    for opens in (problem.opens_job, (crossing.cumsum() == 0) & problem.opens_job):
        edges, index = np.append(np.flatnonzero(opens), problem.size), opens.cumsum()
        bounds += [edges[index - 1], edges[index]]
    return bounds[0], bounds[1], bounds[2], bounds[3]


@kernel
def make_move(model: Model, near: Neighbourhood, plan: Plan, order: Ints) -> int:
    """Returns the step that it is about, which alone may have got a new choice of machine."""
    random, shares = near.random, near.shares
    near.changed[0], near.changed[1] = NEVER, -NEVER
    position = below(random, len(order))
    step = order[position]
    # Log-uniform: each doubling of the distance is as likely as the next.
    reach = near.shortest * math.exp(uniform(random) * math.log(near.longest / near.shortest))
    distance = 2 * int(reach / 2) + 1
    distance = distance if uniform(random) < 0.5 else -distance
    first, past = near.job_first[step], near.job_past[step]
    if uniform(random) < shares.with_linked_jobs:
        first, past = near.linked_first[step], near.linked_past[step]
    near.choice[step] = ANY_MACHINE
    if model.family[step] != UNKNOWN and uniform(random) < shares.by_family:
        _move_by_family(model, near, plan, order, position, distance)
        return step
    kind = uniform(random)
    if kind < shares.shift_job:
        _shift(model, near, first, past, distance)
    elif kind < shares.shift_job + shares.swap_jobs:
        other = order[_position_of(near, order, position, near.key[step] + distance)]
        other_past = near.job_past[other]
        distance = near.key[other_past - 1] - near.key[past - 1]
        _shift(model, near, first, past, distance)
        _shift(model, near, near.job_first[other], other_past, -distance)
    else:
        _shift(model, near, step, step + 1, distance)
        members, where = model.members, model.place[step]
        if where >= len(model.initial_family) and uniform(random) < shares.with_machine:
            count = members.first[where + 1] - members.first[where]
            near.choice[step] = members.values[members.first[where] + below(random, count)]
    return step


@kernel
def _move_by_family(
    model: Model, near: Neighbourhood, plan: Plan, order: Ints, position: int, distance: int
) -> None:
    """Moves a job next to another of its family, or the rest of its batch to the next setup."""
    step, stride = order[position], 1 if distance > 0 else -1
    family, machine = model.family[step], plan.machine[step]
    as_batch = uniform(near.random) < near.shares.with_batch
    target = _position_of(near, order, position, near.key[step] + distance)
    while 0 <= target + stride < len(order):
        other = order[target]
        suits = plan.setup[other] > 0 if as_batch else model.family[other] == family
        if suits and other != step and model.place[other] == model.place[step]:
            break
        target += stride
    key = near.key[order[target]] + (-1 if as_batch or uniform(near.random) < 0.5 else 1)
    while 0 <= position < len(order):
        other = order[position]
        position += stride
        if plan.machine[other] == machine:
            if model.family[other] != family:
                break
            _shift(model, near, near.job_first[other], near.job_past[other], key - near.key[other])
            if not as_batch:
                break


@kernel
def _position_of(near: Neighbourhood, order: Ints, position: int, key: int) -> int:
    """The first position with this key or one beyond it, seen from `position`."""
    while position + 1 < len(order) and near.key[order[position]] < key:
        position += 1
    while position > 0 and near.key[order[position - 1]] >= key:
        position -= 1
    return position


@kernel
def _shift(model: Model, near: Neighbourhood, first: int, past: int, distance: int) -> None:
    """Shifts these steps, and pushes along the successors or predecessors that they would pass."""
    key, arcs = near.key, model.predecessors
    for step in range(first, past):
        _set_key(near, step, key[step] + distance)
    if distance > 0:
        for step in range(past, near.linked_past[first]):
            for arc in range(arcs.first[step], arcs.first[step + 1]):
                if key[arcs.values[arc]] > key[step]:
                    _set_key(near, step, key[arcs.values[arc]])
    else:
        for step in range(past - 1, near.linked_first[first], -1):
            for arc in range(arcs.first[step], arcs.first[step + 1]):
                if key[arcs.values[arc]] > key[step]:
                    _set_key(near, arcs.values[arc], key[step])


@kernel
def _set_key(near: Neighbourhood, step: int, key: int) -> None:
    near.changed[0] = min(near.changed[0], near.key[step], key)
    near.changed[1] = max(near.changed[1], near.key[step], key)
    near.key[step] = key
