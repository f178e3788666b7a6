"""Iterated local search for the least maximum lateness. Its local search is double justification.

It moves whole jobs, which tabu search cannot, and so serves long jobs and one-slot operations.
"""

import numpy as np
from numpy.random import RandomState  # its stream is fixed across NumPy releases

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.general.list_scheduling import justify
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import NEVER, Problem

_ROUNDS_PER_STEP = 25  # more would only visit a short list's few plans again
# The shares and distances below were the best of a few tried on lists with known optima.
# Distances are in mean operations.
_MAX_DRIFT = 20
_NEAR_LOSS = 0.7  # of the perturbations; the others are spread over the whole plan
_AT_IDLE_TIME = 0.6  # of those; the others are at the critical job
_NEIGHBOURS, _NEAR_DISTANCE, _DISTANCES = 12, 8, (2, 4, 8)
_JOBS_MOVED, _STEPS_DELAYED = 0.3, 0.1
_MIN_DOUBLINGS = 2  # so that a very short list is perturbed by more than one distance


def iterated_search(problem: Problem, ends: Ints, goal: int, effort: int, context: Context) -> Ints:
    """Justifies for as long as that helps, then perturbs the best plan, until it reaches `goal`."""
    best, least = ends, problem.max_lateness(ends)
    current, reached = best, least
    random, latest = RandomState(0), _drift_deadlines(problem, ends)
    rounds = max(1, min(problem.passes_for(effort) // 2, _ROUNDS_PER_STEP * problem.size))
    # Deadlines decide on which side of a stop work is put, so a single round aims at the goal.
    trial = goal if any(problem.downtime) and rounds == 1 else least - 1
    for _ in range(rounds):
        if least <= goal:
            break
        if reached == NEVER:
            current = _perturbed(problem, best, random)
        deadlines = np.minimum(problem.due + trial, latest)
        current = justify(problem, current, deadlines, context)
        before, reached = reached, problem.max_lateness(current)
        if reached <= least:  # an equal plan is taken too, so that the search moves on
            best, least = current, reached
        if reached >= before:
            reached = NEVER  # a local optimum, so the next round perturbs
        trial = least - 1
    return best


def _drift_deadlines(problem: Problem, ends: Ints) -> Ints:
    """How late each job may become while others are helped.

    Among long steps, a job that is pushed far back does not come forward again. The plan would
    then look tight everywhere, and leave no room to bring jobs on time.
    """
    if problem.one_slot:
        return problem.due + NEVER
    completion = problem.completion(ends)
    deadlines = completion + _MAX_DRIFT * round(problem.mean_operation)
    if any(problem.downtime):  # work that was done far ahead, to bridge a stop, must be able to go
        lateness = completion - problem.due
        deadlines[problem.due + lateness.max() > completion[lateness.argmax()]] = NEVER
    return deadlines


def _perturbed(problem: Problem, ends: Ints, random: RandomState) -> Ints:
    """Long steps lose time in how neighbours fit together, so they are moved a little.

    One-slot operations always fit. They lose time where a machine runs out of work, and the work
    that could feed it may stand anywhere. So their distance is log-uniform.
    """
    if problem.one_slot:
        doublings = max(_MIN_DOUBLINGS, problem.size.bit_length() - 2)  # up to half the plan
        return _move_many(problem, ends, 1 << random.randint(1, doublings + 1), random)
    if random.rand() < _NEAR_LOSS:
        return _move_near_loss(problem, ends, random)
    distance = round(problem.mean_operation) * int(random.choice(_DISTANCES))
    return _move_many(problem, ends, distance, random)


def _move_near_loss(problem: Problem, ends: Ints, random: RandomState) -> Ints:
    """Moves a job or two where time is lost: at the critical job, or at a machine's idle time."""
    steps, completion = problem.steps, problem.completion(ends)
    centre = completion[(completion - problem.due).argmax()]
    if random.rand() < _AT_IDLE_TIME:
        machine = random.randint(2)
        own = np.flatnonzero((steps.machine == machine) & (ends <= centre))
        own = own[stable_argsort(ends[own])]
        working_ends = problem.downtime[machine].to_working(ends[own])
        after_idle = own[np.diff(working_ends, prepend=0) > steps.length[own]]
        if len(after_idle):
            centre = ends[random.choice(after_idle)]
    nearest, moves = stable_argsort(np.abs(ends - centre)), np.zeros_like(completion)
    for _ in range(random.randint(1, 3)):
        step = nearest[min(len(nearest) - 1, int(random.exponential(_NEIGHBOURS)))]
        moves[steps.job[step]] = random.normal(0, _NEAR_DISTANCE * problem.mean_operation)
    return ends + moves[steps.job]


def _move_many(problem: Problem, ends: Ints, distance: int, random: RandomState) -> Ints:
    steps, jobs = problem.steps, len(problem.due)
    moves = random.randint(-distance, distance + 1, jobs) * (random.rand(jobs) < _JOBS_MOVED)
    delays = random.randint(0, distance + 1, len(steps)) * (
        random.rand(len(steps)) < _STEPS_DELAYED
    )
    delay = delays.cumsum()  # delays add up along a job, which keeps its steps in order
    times: Ints = ends + delay + (moves - delay[steps.first])[steps.job]
    return times
