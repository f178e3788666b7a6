"""Non-delay dispatching: a machine that falls free starts the most urgent operation that is there.

No machine idles beside waiting work, so a long plan is not left with many short gaps.
"""

from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.model.compiled import Backend, allocating_kernel, kernel
from airflow_j2.scheduling.model.decoder import (
    ANY_MACHINE,
    NONE,
    Lists,
    Model,
    Plan,
    Timelines,
    place,
    ready_time,
)
from airflow_j2.scheduling.model.passes import serial
from airflow_j2.scheduling.model.problem import Feature, Problem, as_lists, copy_of
from airflow_j2.scheduling.model.working_time import end_at, to_working
from airflow_j2.scheduling.parameters import SolverContext

SUPPORTS = Feature.DURATIONS | Feature.MACHINES | Feature.GROUPS | Feature.LINKS | Feature.SETUPS


class _Rule(NamedTuple):
    """An operation waits in its place's queue, and with a `patience` also in its family's."""

    due: Ints  # per step: the earliest goes first
    rank: Ints  # per step: its position by `due`
    by_rank: Ints
    family_queue: Ints  # per step; numbered after the places' queues
    current_queue: Ints  # per machine: that of the family which it is set up for, or NONE
    queues: int
    places: Lists  # per machine: itself, and its groups
    patience: int


def dispatch(problem: Problem, due: Ints, context: SolverContext, patience: int = 0) -> Plan:
    """`due` has a date for each step, and never falls along an arc.

    With a `patience`, a machine stays with its family while that has an operation which is due no
    more than so many slots after the most urgent one.
    """
    order = stable_argsort(due)
    if problem.one_slot:  # then no gap is too short, and the serial scheme gives the same plan
        return serial(problem, order, context)
    backend = Backend(2 * problem.size, context)
    model, plan = problem.model(backend), backend.load(problem.empty_plan())
    backend.run(
        _dispatch,
        model,
        problem.model(backend, problem.due).predecessors,
        backend.load(_rule(problem, due, order, patience)),
        backend.load(problem.empty_timelines(model, context.params.gaps_searched)),
        plan,
        context.control.stop_flag,
    )
    context.check()
    return copy_of(plan)


def _rule(problem: Problem, due: Ints, order: Ints, patience: int) -> _Rule:
    resources, machines = problem.resources, range(problem.machine_count)
    places = [[p for p in resources.places if m in resources.members(p)] for m in machines]
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    family_queue, current, queues = rank, np.full(len(machines), NONE), len(resources.places)
    if patience:
        width = problem.setups.families + 1
        pairs, family_queue = np.unique(problem.place * width + problem.family, return_inverse=True)
        for machine, family in enumerate(problem.initial_family.tolist()):
            own = np.flatnonzero(np.isin(pairs, np.array(places[machine]) * width + family))
            current[machine] = queues + own[0] if len(own) else NONE
        family_queue, queues = family_queue + queues, queues + len(pairs)
    return _Rule(due, rank, order, family_queue, current, queues, as_lists(places), patience)


@allocating_kernel
def _dispatch(
    model: Model, successors: Lists, rule: _Rule, timelines: Timelines, plan: Plan, stop: bytearray
) -> None:
    """An event is a time, and a step that arrives or, numbered after the steps, a free machine."""
    size, first_arc, members = len(rule.due), model.predecessors.first, model.members
    missing = [first_arc[step + 1] - first_arc[step] for step in range(size)]  # predecessors
    events = [(model.release[step], step) for step in range(size) if missing[step] == 0]
    heapify(events)
    queues = [[0][:0] for _ in range(rule.queues)]  # heaps of ranks; Numba cannot type a bare []
    started, idle = [False] * size, [True] * len(timelines.free_at)
    while events and not stop[0]:
        now, event = heappop(events)
        step, machine = event, event - size
        if event < size and model.place[event] >= 0:
            group = model.place[event]
            heappush(queues[group], rule.rank[event])
            if rule.patience:
                heappush(queues[rule.family_queue[event]], rule.rank[event])
            for index in range(members.first[group], members.first[group + 1]):
                if idle[members.values[index]]:
                    idle[members.values[index]] = False
                    heappush(events, (now, size + members.values[index]))
            continue
        if event >= size:
            free_at = _next_start(model, timelines, machine, now)
            if free_at > now:
                heappush(events, (free_at, event))
                continue
            step = _choose(rule, queues, started, machine)
            if step == NONE:
                idle[machine] = True
                continue
        place(model, timelines, plan, step, ready_time(model, plan, step), ANY_MACHINE)
        if event >= size:
            started[step] = True
            heappush(events, (_next_start(model, timelines, machine, now), event))
            if rule.patience:
                rule.current_queue[plan.machine[step]] = rule.family_queue[step]
        for arc in range(successors.first[step], successors.first[step + 1]):
            following = successors.values[arc]
            missing[following] -= 1
            if missing[following] == 0:
                heappush(events, (ready_time(model, plan, following), following))


@kernel
def _next_start(model: Model, timelines: Timelines, machine: int, now: int) -> int:
    """The first slot from now in which the machine is open and not booked."""
    working = max(timelines.free_at[machine], to_working(model.calendars, machine, now))
    return end_at(model.calendars, machine, working + 1) - 1


@allocating_kernel
def _choose(rule: _Rule, queues: list[list[int]], started: list[bool], machine: int) -> int:
    """The operation that the machine starts next, or NONE."""
    chosen = NONE
    for index in range(rule.places.first[machine], rule.places.first[machine + 1]):
        step = _head(queues[rule.places.values[index]], rule.by_rank, started)
        if step != NONE and (chosen == NONE or rule.rank[step] < rule.rank[chosen]):
            chosen = step
    if chosen != NONE and rule.current_queue[machine] != NONE:
        step = _head(queues[rule.current_queue[machine]], rule.by_rank, started)
        if step != NONE and rule.due[step] <= rule.due[chosen] + rule.patience:
            return step
    return chosen


@allocating_kernel
def _head(queue: list[int], by_rank: Ints, started: list[bool]) -> int:
    while queue and started[by_rank[queue[0]]]:
        heappop(queue)
    return by_rank[queue[0]] if queue else NONE
