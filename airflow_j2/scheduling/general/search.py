"""Lowers the maximum lateness of a plan.

Rule: justify the plan for as long as that helps; then disturb the best plan, and begin again.
Invariant: `best` is never worse than the plan that was given.
"""

import numpy as np
from numpy.random import RandomState  # its stream is fixed across NumPy releases

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.far_dues import NEVER
from airflow_j2.scheduling.general.dispatch import dispatch, justify
from airflow_j2.scheduling.general.effort import affordable_passes
from airflow_j2.scheduling.problem import Problem

# In one-slot operations placed (see `effort`). Long steps leave far more to find.
_EFFORT_ONE_SLOT, _EFFORT = 400_000, 1_000_000
_SEEK_EFFORT = 10_000
# A list this long that is within so many operations of its goal is left to `close_up`.
_LONG, _NEAR = 50_000, 5
_ROUNDS_PER_STEP = 25  # more would only visit a short list's few plans again

# The shares and distances below were the best of a few tried on lists with known optima.
# Distances count steps of the mean length.
_DRIFT = 20
_NUDGES = 0.7  # of all disturbances; the others are shakes
_NUDGES_AT_THE_START, _NUDGE_NEIGHBOURS, _NUDGE_DISTANCE = 0.3, 6, 8
_SHAKE_DISTANCES, _JOBS_SHAKEN, _STEPS_SHAKEN = (2, 4, 8), 0.3, 0.1
_FEWEST_DOUBLINGS = 2  # so that a very short list is shaken by more than one distance


def improve(
    problem: Problem, ends: Ints, goal: int, control: Control, effort: int | None = None
) -> Ints:
    """Stops at the maximum lateness `goal`, or when the effort is spent."""
    effort = effort or (_EFFORT_ONE_SLOT if problem.one_slot else _EFFORT)
    best, least = ends, problem.max_lateness(ends)
    current, reached = best, least
    random, latest = RandomState(0), _drift_limits(problem, ends)
    for _ in range(_rounds(problem, effort, least - goal)):
        if least <= goal:
            break
        if reached == NEVER:
            current = _disturbed(problem, best, random)
        deadlines = np.minimum(problem.due + max(goal, least - 1), latest)
        current = justify(problem, current, deadlines, control)
        before, reached = reached, problem.max_lateness(current)
        if reached <= least:  # an equal plan is taken too, so that the search moves on
            best, least = current, reached
        if reached >= before:
            reached = NEVER
    return best


def _rounds(problem: Problem, effort: int, gap: int) -> int:
    if problem.size > _LONG and gap < _NEAR * problem.longest_operation:
        return 0
    return max(1, min(affordable_passes(problem, effort) // 2, _ROUNDS_PER_STEP * problem.size))


def seek(problem: Problem, deadlines: Ints, near: Ints, control: Control) -> Ints:
    """A plan that meets the deadlines if a short search finds one, afresh or from a plan `near`."""
    problem = problem.with_due(deadlines)
    afresh = dispatch(problem, problem.by_label(deadlines), control)
    return improve(problem, min(afresh, near, key=problem.max_lateness), 0, control, _SEEK_EFFORT)


def _drift_limits(problem: Problem, ends: Ints) -> Ints:
    """How late each job may become while others are helped.

    Among long steps, a job that is pushed far back does not come forward again. The plan would
    then look tight everywhere, and leave no room to bring jobs on time.
    """
    if problem.one_slot:
        return problem.due + NEVER
    longest_stop = max(
        (end - start for own in problem.downtime for start, end in own.windows), default=0
    )
    return problem.completion(ends) + _DRIFT * _mean_length(problem) + longest_stop


def _disturbed(problem: Problem, ends: Ints, random: RandomState) -> Ints:
    """Long steps lose time in how neighbours fit together, so they are moved a little.

    One-slot operations always fit. They lose time where a machine runs dry, and the work that
    could feed it may stand anywhere. So each doubling of the distance is as likely as the next.
    """
    if problem.one_slot:
        doublings = max(_FEWEST_DOUBLINGS, problem.size.bit_length() - 2)  # up to half the plan
        return _shaken(problem, ends, 1 << random.randint(1, doublings + 1), random)
    if random.rand() < _NUDGES:
        return _nudged(problem, ends, random)
    reach = _mean_length(problem) * int(random.choice(_SHAKE_DISTANCES))
    return _shaken(problem, ends, reach, random)


def _nudged(problem: Problem, ends: Ints, random: RandomState) -> Ints:
    """This plan's times, with a job or two moved where time is mostly lost.

    That is near the worst job, and at the start, where one machine waits for the other.
    """
    steps, completion = problem.steps, problem.completion(ends)
    step, moves = _mean_length(problem), np.zeros_like(completion)
    for _ in range(random.randint(1, 3)):
        at_the_start = random.rand() < _NUDGES_AT_THE_START
        centre = 0 if at_the_start else completion[(completion - problem.due).argmax()]
        nearest = in_order(np.abs(completion - centre))
        job = nearest[min(len(nearest) - 1, int(random.exponential(_NUDGE_NEIGHBOURS)))]
        moves[job] = random.normal(0, _NUDGE_DISTANCE * step)
        if at_the_start and random.randint(2):
            moves[job] = -ends[steps.first[job]] - random.randint(2 * step)  # it opens the plan
    return ends + moves[steps.job]


def _shaken(problem: Problem, ends: Ints, reach: int, random: RandomState) -> Ints:
    """This plan's times, with some jobs and single steps all over it moved by up to `reach`."""
    steps, jobs = problem.steps, len(problem.due)
    moves = random.randint(-reach, reach + 1, jobs) * (random.rand(jobs) < _JOBS_SHAKEN)
    held_up = random.randint(0, reach + 1, len(steps)) * (random.rand(len(steps)) < _STEPS_SHAKEN)
    delay = held_up.cumsum()  # delays add up along a job, which keeps its steps in order
    times: Ints = ends + delay + (moves - delay[steps.first])[steps.job]
    return times


def _mean_length(problem: Problem) -> int:
    steps = problem.steps
    return max(1, round(steps.busy_slots / max(1, int(steps.operations.sum()))))
