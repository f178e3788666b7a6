"""Searches a long plan only where its worst job ends.

Dispatch keeps a full machine busy, so it loses its slots in the last few operations before the
worst job's end. A pass over those costs a small part of a pass over the whole plan.

Rule: cut out the steps around that moment as a small problem, improve it, and let the rest follow.
Invariant: the steps before the cut keep their times, and a result is taken only if it is better.
"""

from dataclasses import replace

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.downtime import Stops
from airflow_j2.scheduling.general.dispatch import forward
from airflow_j2.scheduling.general.search import improve
from airflow_j2.scheduling.job_table import A, B, Steps
from airflow_j2.scheduling.problem import Problem

# The steps in each cut, of which this part lies before the worst job's end. Of the sizes tried on
# lists of 10,000 and 100,000 operations, these left the smallest gaps for their time.
_CUTS, _PART_BEFORE = (200, 400, 100), 0.75
_EFFORT = 400_000  # for each cut, in one-slot operations placed (see `effort`)
# In longest operations. A loss that is greater than `_FAR` has not arisen within one cut.
_GOOD_ENOUGH, _FAR = 0.5, 10
_MOST_REPAIRS = 5  # as each ends with a pass over the rest of the plan


def improve_close_up(problem: Problem, ends: Ints, bound: int, control: Control) -> Ints:
    """Tries cut after cut, while the plan is neither at the `bound` nor far from it."""
    if problem.one_slot or problem.size <= max(_CUTS):  # the search of the whole has done as much
        return ends
    for size in _CUTS if problem.max_lateness(ends) > bound else ():
        found = _around_the_worst_job(problem, ends, size, bound, control)
        ends = min(ends, found, key=problem.max_lateness)
        if (
            not _GOOD_ENOUGH
            < (problem.max_lateness(ends) - bound) / problem.longest_operation
            < _FAR
        ):
            break
    return ends


def repair(problem: Problem, ends: Ints, deadlines: Ints, control: Control) -> Ints:
    """Moves a plan that just misses a few deadlines towards meeting them, the worst first."""
    problem = problem.with_due(deadlines)

    def missed(plan: Ints) -> float:
        return float((problem.completion(plan) - deadlines).clip(0).sum(dtype=float))

    for _ in range(_MOST_REPAIRS if missed(ends) <= _FAR * problem.longest_operation else 0):
        if not missed(ends):
            break
        found = _around_the_worst_job(problem, ends, _CUTS[0], 0, control)
        if missed(found) >= missed(ends):
            break
        ends = found
    return ends


def _around_the_worst_job(
    problem: Problem, ends: Ints, size: int, goal: int, control: Control
) -> Ints:
    order, completion = in_order(ends), problem.completion(ends)
    worst = ends[order].searchsorted(completion[(completion - problem.due).argmax()], "right")
    low = max(0, int(worst - _PART_BEFORE * size))
    high = low + size
    before, cut, after = order[:low], np.sort(order[low:high]), order[high:]

    small = _part(problem, ends, cut, before).with_due(_leaving_room(problem, ends, cut, after))
    order[low:high] = cut[in_order(improve(small, ends[cut], goal, control, _EFFORT))]

    rest, found = np.sort(order[low:]), ends.copy()
    following = _part(problem, ends, rest, before)
    found[rest] = forward(following, rest.searchsorted(order[low:]), control)
    return found


def _part(problem: Problem, ends: Ints, chosen: Ints, before: Ints) -> Problem:
    """The problem of the `chosen` steps, once those `before` them have run as in the plan."""
    steps = problem.steps
    jobs, places, count = np.unique(steps.job[chosen], return_index=True, return_counts=True)
    opening = chosen[places]
    free_at = [ends[before][steps.machine[before] == side].max(initial=0) for side in (A, B)]
    a, b = (problem.taken[side] | Stops([(0, int(free_at[side]))]) for side in (A, B))
    return replace(
        problem,
        steps=Steps(count, steps.machine[chosen], steps.length[chosen], steps.number[chosen]),
        ready=np.where(opening == steps.first[jobs], problem.ready[jobs], ends[opening - 1]),
        due=problem.due[jobs],
        dated=problem.dated[jobs],
        taken=(a, b),
    )


def _leaving_room(problem: Problem, ends: Ints, cut: Ints, after: Ints) -> Ints:
    """Due slots for the cut's jobs, by which holding up the steps `after` it counts as lateness."""
    steps = problem.steps
    closing = cut[np.diff(steps.job[cut], append=-1) != 0]  # each job's last step in the cut
    jobs = steps.job[closing]
    labels: Ints = problem.due[jobs] - steps.slots_after[closing]
    if not len(after):
        return labels
    needed_by, goes_on = np.full(len(jobs), ends[cut].max()), closing != steps.last[jobs]
    following = closing[goes_on] + 1
    needed_by[goes_on] = np.minimum(needed_by[goes_on], ends[following] - steps.length[following])
    lateness_after = (problem.completion(ends) - problem.due)[steps.job[after]].max()
    due: Ints = np.minimum(labels, needed_by - lateness_after)
    return due
