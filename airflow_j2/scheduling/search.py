"""Improvement of a dispatched plan. The effort is counted in passes, so the result repeats."""

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.dispatch import backward, forward, in_order
from airflow_j2.scheduling.on_time import choose_deadlines
from airflow_j2.scheduling.problem import Problem

_WORK = 400_000  # operations placed per search; a large plan still gets one round
_MOST_ROUNDS = 400


def _rounds(problem: Problem) -> int:
    return max(1, min(_MOST_ROUNDS, _WORK // (2 * problem.size + 200)))


def _justify(problem: Problem, slots: Ints, deadlines: Ints, control: Control) -> Ints:
    """Push everything as late as the deadlines allow, then pull it forward in that order.

    The late plan shows how urgent each operation really is, with downtime and queues counted.
    The result is never later against the deadlines than the plan it starts from.
    """
    late = backward(problem, in_order(slots), deadlines, control)
    return forward(problem, in_order(late), control)


def improve(problem: Problem, slots: Ints, goal: int, control: Control) -> Ints:
    """Lower the maximum lateness until the target `goal` is met or the effort is spent."""
    best, met = slots, problem.target_met(slots)
    current, reached = best, met
    random = np.random.RandomState(0)  # this generator's stream is fixed across NumPy releases
    for _ in range(_rounds(problem)):
        if met <= goal:
            break
        trial = _justify(problem, current, problem.due + max(goal, met - 1), control)
        previous, reached = reached, problem.target_met(trial)
        if reached <= met:
            best, met = trial, reached
        current = trial
        if reached >= previous:
            current = _shaken(problem, best, random)
            reached = met + problem.size
    return best


def _shaken(problem: Problem, slots: Ints, random: np.random.RandomState) -> Ints:
    """Priorities near this plan's, with whole jobs and single operations moved a little."""
    reach = 1 << random.randint(1, max(3, problem.size.bit_length() - 1))
    jobs = len(problem.count)
    moves = random.randint(-reach, reach + 1, jobs) * (random.rand(jobs) < 0.3)
    # Delays add up along a job, which keeps its operations in order.
    delay = (
        random.randint(0, reach + 1, problem.size) * (random.rand(problem.size) < 0.1)
    ).cumsum()
    priorities: Ints = slots + delay + (moves - delay[problem.begin]).repeat(problem.count)
    return priorities


def fewer_late(
    problem: Problem, slots: Ints, promised: Ints, earliest: Ints, control: Control
) -> Ints:
    """A plan with no greater maximum lateness, and fewer jobs ending after `promised` if found."""
    target = problem.target_met(slots)
    late = problem.due + target
    early = np.where((problem.completion(earliest) <= promised) & (promised < late), promised, late)

    def cost(plan: Ints) -> tuple[int, int]:
        return problem.target_met(plan), int((problem.completion(plan) > promised).sum())

    def attempt(deadlines: Ints, start: Ints) -> Ints:
        plan = _justify(problem, start, deadlines, control)
        return (
            plan if problem.target_met(plan) <= target else _justify(problem, plan, late, control)
        )

    # The plan in hand shows how much each machine gets done by when, starving included.
    ends = [np.sort(slots[problem.machine == machine]) + 1 for machine in (0, 1)]
    best, rounds = slots, _rounds(problem)
    for margin in (0, 4, 32)[: max(2, rounds)]:
        # A margin keeps the jobs that are late anyway clear of the target.
        relaxed = np.maximum(late - margin * (target - problem.base) // 64 - margin // 4, early)
        deadlines = choose_deadlines(
            problem, early, relaxed, control, lambda m, times: ends[m].searchsorted(times, "right")
        )
        best = min(best, attempt(deadlines, slots), key=cost)
        if best is not slots:
            break

    missed = np.flatnonzero(problem.completion(best) > early)
    for job in missed[problem.count[missed].argsort(kind="stable")][: rounds // 2].tolist():
        deadlines = np.where(problem.completion(best) <= early, early, late)
        if deadlines[job] > early[job]:
            deadlines[job] = early[job]
            best = min(best, attempt(deadlines, best), key=cost)
    return best
