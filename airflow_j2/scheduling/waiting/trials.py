"""On the general path: which jobs keep their due slots, found by trying plans.

Rank by rank, a `leap` guesses the whole set with a sweep, and `_win_back` then tries the jobs that
are still late one at a time. Invariant: the plan in hand meets `deadlines`, which hold the due
slots of the higher ranks' on-time jobs, and the limits of all others.
"""

from functools import partial

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.general.dispatch import justify
from airflow_j2.scheduling.general.effort import affordable_passes
from airflow_j2.scheduling.general.search import seek
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.waiting.goals import turns
from airflow_j2.scheduling.waiting.leap import leap
from airflow_j2.scheduling.waiting.turn import Turn

# In one-slot operations placed (see `effort`). Among one-slot jobs and downtime the guess is poor,
# and some seconds of single tries save a third of the late jobs; among long steps they save few.
_TRIES_EFFORT_ONE_SLOT, _TRIES_EFFORT = 12_000_000, 600_000
# Single tries stop after this many failures in a row, since the jobs only get longer. They are
# not begun unless one in this many of the late jobs can be tried.
_PATIENCE, _WORTH_TRYING = 160, 4
# Justifying moves work only a little. Up to this many steps, a failed try can afford a search.
_SHORT = 200


def keep_on_time(
    problem: Problem, ends: Ints, jobs: Ints, limits: Ints, rank: Ints, control: Control
) -> Ints:
    """From a plan within the limits, one in which many of these jobs are on time."""
    deadlines, groups = limits, turns(jobs, rank, problem.size)
    effort = _TRIES_EFFORT_ONE_SLOT if problem.one_slot else _TRIES_EFFORT
    for group in groups:
        turn = Turn(group, deadlines, rank)
        share = max(len(group) / len(jobs), 0.5 / len(groups))
        tries = int(share * affordable_passes(problem, effort) / 2)
        if len(turn.late(problem, ends)):
            ends = _settle(problem, ends, turn, tries, group is groups[-1], control)
        deadlines = turn.holding(problem, ends)
    return ends


def _settle(
    problem: Problem, ends: Ints, turn: Turn, tries: int, lowest: bool, control: Control
) -> Ints:
    """The best of a leap, of single tries after it, and of single tries alone if they are cheap."""
    plans = [leapt := leap(problem, ends, turn, lowest, control)]
    late = len(turn.late(problem, leapt))
    if 0 < late <= _WORTH_TRYING * tries:
        plans += [_win_back(problem, leapt, turn, tries, control)]
        if leapt is not ends and late + len(turn.jobs) <= tries:
            plans += [_win_back(problem, ends, turn, tries, control)]
    return min(plans, key=partial(turn.cost, problem))


def _win_back(problem: Problem, ends: Ints, turn: Turn, tries: int, control: Control) -> Ints:
    """By rank and then the shortest first, hold a job to its due slot if justifying allows it."""
    jobs, due = turn.jobs, problem.due
    held, completion, failures = turn.deadlines.copy(), problem.completion(ends), 0
    for job in jobs[np.lexsort((-due[jobs], problem.steps.slots[jobs], -turn.rank[jobs]))].tolist():
        held[job] = due[job]
        if completion[job] <= due[job]:
            continue
        if not tries or failures == _PATIENCE:
            break
        plan, tries = justify(problem, ends, held, control), tries - 1
        if problem.overrun(plan, held) > 0 and problem.size <= _SHORT:
            plan = seek(problem, held, plan, control)
        if problem.overrun(plan, held) <= 0:
            ends, completion, failures = plan, problem.completion(plan), 0
        else:
            held[job], failures = turn.deadlines[job], failures + 1
    return ends
