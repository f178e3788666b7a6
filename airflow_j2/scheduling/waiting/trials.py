"""On the general path: which jobs keep their due slots, found by trying plans.

Rank by rank, a `_leap` guesses the whole set with a sweep, and `_win_back` then tries the jobs that
are still late one at a time. Invariant: the plan in hand meets `deadlines`, which hold the due
slots of the higher ranks' on-time jobs, and the limits of all others.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.general.dispatch import dispatch, justify
from airflow_j2.scheduling.general.effort import affordable_passes
from airflow_j2.scheduling.general.search import seek
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.waiting.goals import turns
from airflow_j2.scheduling.waiting.guess import Guess, guarded

# In one-slot operations placed (see `effort`). Among one-slot jobs and downtime the guess is poor,
# and two seconds of single tries save a fifth of the late jobs; among long steps they save few.
_TRIES_EFFORT_ONE_SLOT, _TRIES_EFFORT = 6_000_000, 600_000
_LEAPS_EFFORT, _PASSES_PER_LEAP = 150_000, 3
# Single tries stop after this many failures in a row, since the jobs only get longer. They are
# not begun unless one in this many of the late jobs can be tried.
_PATIENCE, _WORTH_TRYING = 80, 4
# Justifying moves work only a little. Up to this many steps, a failed try can afford a search.
_SHORT = 200


class _Leap(NamedTuple):
    caution: float  # see `Guess.deadlines`
    guard: int  # how widely the plan's tight moments are guarded; 0 is not at all


_BOLD = (_Leap(0, 0), _Leap(0, 1), _Leap(0.5, 1))
_CAREFUL = (_Leap(1, 1), _Leap(1, 4), _Leap(1, 16))


class _Turn(NamedTuple):
    """The jobs whose turn it is, with a deadline and a rank for every job."""

    jobs: Ints
    deadlines: Ints
    rank: Ints

    def late(self, problem: Problem, ends: Ints) -> Ints:
        return self.jobs[(problem.completion(ends) > problem.due)[self.jobs]]

    def cost(self, problem: Problem, ends: Ints) -> list[int]:
        """The late jobs of each rank, from the highest."""
        ranks = self.rank[self.jobs]
        depths = ranks.max() - self.rank[self.late(problem, ends)]
        counts: list[int] = np.bincount(depths, minlength=np.ptp(ranks) + 1).tolist()
        return counts

    def holding(self, problem: Problem, ends: Ints) -> Ints:
        """The deadlines, with the jobs that the plan has on time held to their due slots."""
        held, late = self.deadlines.copy(), self.late(problem, ends)
        held[self.jobs] = problem.due[self.jobs]
        held[late] = self.deadlines[late]
        return held


def keep_on_time(
    problem: Problem, ends: Ints, jobs: Ints, limits: Ints, rank: Ints, control: Control
) -> Ints:
    """From a plan within the limits, one in which many of these jobs are on time."""
    deadlines, groups = limits, turns(jobs, rank, problem.size)
    effort = _TRIES_EFFORT_ONE_SLOT if problem.one_slot else _TRIES_EFFORT
    for group in groups:
        turn = _Turn(group, deadlines, rank)
        share = max(len(group) / len(jobs), 0.5 / len(groups))
        tries = int(share * affordable_passes(problem, effort) / 2)
        if len(turn.late(problem, ends)):
            ends = _settle(problem, ends, turn, tries, group is groups[-1], control)
        deadlines = turn.holding(problem, ends)
    return ends


def _settle(
    problem: Problem, ends: Ints, turn: _Turn, tries: int, lowest: bool, control: Control
) -> Ints:
    """The best of a leap, of single tries after it, and of single tries alone if they are cheap."""
    plans = [leapt := _leap(problem, ends, turn, lowest, control)]
    late = len(turn.late(problem, leapt))
    if 0 < late <= _WORTH_TRYING * tries:
        plans += [_win_back(problem, leapt, turn, tries, control)]
        if leapt is not ends and late + len(turn.jobs) <= tries:
            plans += [_win_back(problem, ends, turn, tries, control)]
    return min(plans, key=partial(turn.cost, problem))


def _leap(problem: Problem, ends: Ints, turn: _Turn, lowest: bool, control: Control) -> Ints:
    """The best plan from a few guesses. A long list settles for the first that meets its limits."""
    deadlines = turn.deadlines
    guess, best = Guess(problem, ends, deadlines, turn.jobs, turn.rank), ends
    thorough = affordable_passes(problem, _LEAPS_EFFORT) >= _PASSES_PER_LEAP * len(_BOLD)
    for leap in _leaps(problem, bold=thorough or not lowest):
        order = problem.by_label(guess.deadlines(leap.caution, control))
        order = guarded(problem, ends, deadlines, order, leap.guard * guess.scatter)
        plan = dispatch(problem, order, control)
        if problem.overrun(plan, deadlines) > 0:
            plan = justify(problem, plan, turn.holding(problem, plan), control)
        if problem.overrun(plan, deadlines) <= 0:
            best = min(best, plan, key=partial(turn.cost, problem))
            if not thorough or leap in _CAREFUL or not len(turn.late(problem, best)):
                break
    return best


def _leaps(problem: Problem, bold: bool) -> Iterator[_Leap]:
    """Where passes are dear, those that seldom succeed are left out."""
    if bold:
        yield from _BOLD
    elif not any(problem.downtime):
        yield _BOLD[1]
    yield from _CAREFUL


def _win_back(problem: Problem, ends: Ints, turn: _Turn, tries: int, control: Control) -> Ints:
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
