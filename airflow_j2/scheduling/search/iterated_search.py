"""Double justification, and for one-slot operations an iterated local search around it.

It moves whole jobs a long way, as around a long stop, which tabu search cannot.
"""

import numpy as np
from numpy.random import RandomState  # its stream is fixed across NumPy releases

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.due_dates import UNDATED
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.model.passes import passes_for, serial
from airflow_j2.scheduling.model.problem import Feature, Problem
from airflow_j2.scheduling.parameters import SolverContext

SUPPORTS = Feature.DURATIONS | Feature.MACHINES | Feature.GROUPS | Feature.LINKS

_ROUNDS_PER_STEP = 25  # more would only visit a short list's few plans again
_JOBS_MOVED, _STEPS_DELAYED = 0.3, 0.1  # the best of a few shares tried on lists with known optima
_MIN_DOUBLINGS = 2  # so that a very short list is perturbed by more than one distance


def justify(problem: Problem, order: Ints, deadlines: Ints, context: SolverContext) -> Plan:
    """Pushes the steps, in this order, as late as the deadlines allow; then pulls them forward.

    The late plan shows how urgent each step really is, with stops and queues counted. Deadlines
    that the plan met are mostly still met, but callers check.
    """
    mirrored = serial(problem, order[::-1], context, deadlines)
    return serial(problem, stable_argsort(-mirrored.end), context)


def justify_by_bisection(problem: Problem, plan: Plan, goal: int, context: SolverContext) -> Plan:
    """Deadlines decide on which side of a stop work is put, so the trial lateness is bisected."""
    latest, low = _drift_deadlines(problem, plan, context), goal
    for _ in range(max(1, passes_for(problem, context.params.justification_effort, context) // 2)):
        if low >= problem.max_lateness(plan):
            break
        trial = (low + problem.max_lateness(plan) - 1) // 2
        deadlines = np.minimum(problem.due + trial, latest)
        found = justify(problem, stable_argsort(plan.end), deadlines, context)
        plan = min(plan, found, key=problem.max_lateness)
        low = trial + 1 if problem.max_lateness(plan) > trial else low
    return plan


def iterated_search(
    problem: Problem, plan: Plan, goal: int, effort: int, context: SolverContext
) -> Plan:
    """For one-slot operations: justifies for as long as that helps, and then perturbs the plan."""
    best, least, order = plan, problem.max_lateness(plan), stable_argsort(plan.end)
    random, reached = RandomState(0), least
    passes = effort // (problem.size + context.params.effort_per_pass)
    rounds = max(1, min(passes // 2, _ROUNDS_PER_STEP * problem.size))
    trial = goal if any(problem.resources.machines) and rounds == 1 else least - 1
    for _ in range(rounds):
        if least <= goal:
            break
        current = justify(problem, order, problem.due + trial, context)
        before, reached, order = reached, problem.max_lateness(current), stable_argsort(current.end)
        if reached <= least:  # an equal plan is taken too, so that the search moves on
            best, least = current, reached
        if reached >= before:  # a local optimum
            reached, order = UNDATED, _perturbed(problem, best, random)
        trial = least - 1
    return best


def _drift_deadlines(problem: Problem, plan: Plan, context: SolverContext) -> Ints:
    """How late each job may become while others are helped.

    Among long steps, a job that is pushed far back does not come forward again. The plan would
    then look tight everywhere, and leave no room to bring jobs on time.
    """
    completion = problem.completion(plan)
    deadlines = completion + context.params.max_drift * round(problem.mean_operation)
    if any(problem.resources.machines):  # work done far ahead, to bridge a stop, must be able to go
        lateness = completion - problem.due
        deadlines[problem.due + lateness.max() > completion[lateness.argmax()]] = UNDATED
    return deadlines


def _perturbed(problem: Problem, plan: Plan, random: RandomState) -> Ints:
    """One-slot operations lose time only where a machine runs out of work.

    The work that could feed it may stand anywhere, so the distance is log-uniform.
    """
    doublings = max(_MIN_DOUBLINGS, problem.size.bit_length() - 2)  # up to half the plan
    distance, jobs, steps = 1 << random.randint(1, doublings + 1), len(problem.due), problem.size
    moves = random.randint(-distance, distance + 1, jobs) * (random.rand(jobs) < _JOBS_MOVED)
    delays = random.randint(0, distance + 1, steps) * (random.rand(steps) < _STEPS_DELAYED)
    delay = delays.cumsum()  # delays add up along a job, which keeps its steps in order
    return stable_argsort(plan.end + delay + (moves - delay[problem.opens_job])[problem.job])
