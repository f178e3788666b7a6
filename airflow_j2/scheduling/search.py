"""Improvement of a dispatched plan. The effort is counted in passes, so the result repeats."""

from functools import cache

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.dispatch import backward, forward
from airflow_j2.scheduling.on_time import Room, choose_deadlines
from airflow_j2.scheduling.problem import Problem

_WORK = 300_000  # operations placed per search; a large plan still gets one round
_MOST_ROUNDS = 400
_SMALL = 15_000  # operations; a larger plan settles for the first clear gain in late jobs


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
    target, rounds = problem.target_met(slots), _rounds(problem)
    late = problem.due + target
    early = np.where((problem.completion(earliest) <= promised) & (promised < late), promised, late)

    def cost(plan: Ints) -> tuple[int, int]:
        return problem.target_met(plan), int((problem.completion(plan) > promised).sum())

    def held(plan: Ints) -> Ints:
        return np.where(problem.completion(plan) <= early, early, late)

    def attempt(order: Ints) -> Ints:
        plan = forward(problem, order, control)
        if problem.target_met(plan) > target:
            plan = _justify(problem, plan, held(plan), control)
        return plan

    urgency = cache(lambda: backward(problem, in_order(slots), late, control))

    def by_urgency(deadlines: Ints) -> Ints:
        """Keeps fewer jobs on time than labels do, but misses the target less often."""
        return in_order(urgency() - (late - deadlines).repeat(problem.count))

    # The room is only an estimate, so the jobs that are let go keep a margin to the target.
    room, reach = _room_shown_by(problem, slots), min(target - problem.base, problem.size)
    thorough = problem.size <= _SMALL
    margins = {reach // 16, reach // 4} | ({0, 1, reach // 2} if thorough else set())
    best = slots
    for margin in sorted(margins):
        relaxed = np.maximum(late - margin, early)
        deadlines = choose_deadlines(problem, early, relaxed, control, room)
        for ordering in (problem.by_label, by_urgency):
            best = min(best, attempt(ordering(deadlines)), key=cost)
            if not thorough and cost(best)[1] < 0.9 * cost(slots)[1]:
                return best

    # Try to win back each late job, the shortest first, and several at once if rounds are few.
    queue = in_order(problem.count)
    for left in range(rounds - 1, 0, -1):
        deadlines = held(best)
        if not len(queue := queue[deadlines[queue] > early[queue]]):
            break
        jobs, queue = np.split(queue, [max(1, len(queue) // left)])
        deadlines[jobs] = early[jobs]
        best = min(best, _justify(problem, best, deadlines, control), key=cost)
    return best


def _room_shown_by(problem: Problem, slots: Ints) -> Room:
    """How much urgent work each machine gets through by when, going by this plan.

    Work done ahead, while it waits for the other machine, counts only once its turn has come.
    """
    order = problem.by_label(problem.due)
    through = [np.maximum.accumulate(slots[order[problem.machine[order] == m]]) for m in (0, 1)]
    return lambda machine, times: through[machine].searchsorted(times)
