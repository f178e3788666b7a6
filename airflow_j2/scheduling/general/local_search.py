"""Local search for the least maximum lateness: of a whole plan, or of a time window in a long one.

The latter is time-window decomposition. Dispatching keeps an overloaded machine busy, so a long
plan's gap arises in the last few operations before the critical job ends. Those are searched as a
subproblem. The steps before the window keep their times, those after it keep their order, and a
result is taken only if it is better.
"""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.general.iterated_search import iterated_search
from airflow_j2.scheduling.general.list_scheduling import dispatch, forward
from airflow_j2.scheduling.general.tabu_search import tabu_search
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.resources import Stops

_PART_BEFORE = 0.75  # of a window, that lies before the critical job's end
# In longest operations. A gap that is greater than `_FAR` has not arisen within one window.
_GOOD_ENOUGH, _FAR = 0.5, 10
_FEW_PASSES = 6  # with fewer to spend, a search of the whole plan can only close a wide gap
_MAX_REPAIRS = 5  # as each ends with a pass over the rest of the plan


def improve(problem: Problem, ends: Ints, goal: int, context: Context) -> Ints:
    """A plan at least as good. The search ends at the maximum lateness `goal`."""
    params = context.params
    if problem.one_slot:
        return iterated_search(problem, ends, goal, params.unit_time_search_effort, context)

    def gap() -> float:
        return (problem.max_lateness(ends) - goal) / problem.longest_operation

    if problem.passes_for(params.search_effort) >= _FEW_PASSES or gap() > _FAR / 2:
        ends = _search(problem, ends, goal, params.search_effort, context)
    if problem.size <= max(params.window_sizes) or gap() <= 0:
        return ends
    for size in params.window_sizes:
        found = _search_window(problem, ends, size, goal, context)
        ends = min(ends, found, key=problem.max_lateness)
        if not (_GOOD_ENOUGH if problem.size > params.tabu_max_steps else 0) < gap() < _FAR:
            break
    return ends


def search_for_deadlines(problem: Problem, deadlines: Ints, near: Ints, context: Context) -> Ints:
    """A plan that meets the deadlines if a short search finds one. `near` may be its start."""
    problem = problem.with_due(deadlines)
    dispatched = dispatch(problem, problem.due_date_order(deadlines), context)
    ends = min(dispatched, near, key=problem.max_lateness)
    return _search(problem, ends, 0, context.params.deadline_search_effort, context)


def _search(problem: Problem, ends: Ints, goal: int, effort: int, context: Context) -> Ints:
    """Tabu search solves most shops at once. If not, it alternates with iterated local search."""
    too_long = (
        problem.size > context.params.tabu_max_steps or problem.passes_for(effort) < _FEW_PASSES
    )
    if problem.one_slot or too_long:
        return iterated_search(problem, ends, goal, effort, context)
    for search, share in ((tabu_search, 0.25), (iterated_search, 0.6), (tabu_search, 0.15)):
        if problem.max_lateness(ends) > goal:
            ends = search(problem, ends, goal, int(share * effort), context)
    return ends


def repair(problem: Problem, ends: Ints, deadlines: Ints, context: Context) -> Ints:
    """Moves a plan that just misses a few deadlines towards meeting them, the worst first."""
    problem, size = problem.with_due(deadlines), context.params.window_sizes[0]

    def missed(plan: Ints) -> float:
        return float((problem.completion(plan) - deadlines).clip(0).sum(dtype=float))

    for _ in range(_MAX_REPAIRS if missed(ends) <= _FAR * problem.longest_operation else 0):
        if not missed(ends):
            break
        found = _search_window(problem, ends, size, 0, context)
        if missed(found) >= missed(ends):
            break
        ends = found
    return ends


def _search_window(problem: Problem, ends: Ints, size: int, goal: int, context: Context) -> Ints:
    order, completion = stable_argsort(ends), problem.completion(ends)
    worst = ends[order].searchsorted(completion[(completion - problem.due).argmax()], "right")
    low = max(0, int(worst - _PART_BEFORE * size))
    high = low + size
    before, window, after = order[:low], np.sort(order[low:high]), order[high:]

    small = _subproblem(problem, ends, window, before)
    small = small.with_due(_window_due_dates(problem, ends, window, after))
    searched = _search(small, ends[window], goal, context.params.window_effort, context)
    order[low:high] = window[stable_argsort(searched)]

    rest, found = np.sort(order[low:]), ends.copy()
    following = _subproblem(problem, ends, rest, before)
    found[rest] = forward(following, rest.searchsorted(order[low:]), context)
    return found


def _subproblem(problem: Problem, ends: Ints, chosen: Ints, before: Ints) -> Problem:
    """The problem of the `chosen` steps, once those `before` them have run as in the plan."""
    steps, part = problem.steps, problem.select(chosen)
    opening = chosen[part.steps.first]
    free_at = [ends[before][steps.machine[before] == side].max(initial=0) for side in (A, B)]
    a, b = (problem.occupied[side] | Stops([(0, int(free_at[side]))]) for side in (A, B))
    opens_its_job = opening == steps.first[steps.job[opening]]
    return replace(
        part, release=np.where(opens_its_job, part.release, ends[opening - 1]), occupied=(a, b)
    )


def _window_due_dates(problem: Problem, ends: Ints, window: Ints, after: Ints) -> Ints:
    """Due slots for the window's jobs, so that delaying the steps `after` it is lateness."""
    steps = problem.steps
    closing = window[np.diff(steps.job[window], append=-1) != 0]  # each job's last step in it
    jobs = steps.job[closing]
    own_due: Ints = problem.due[jobs] - steps.slots_after[closing]
    if not len(after):
        return own_due
    needed_by, goes_on = np.full(len(jobs), ends[window].max()), closing != steps.last[jobs]
    following = closing[goes_on] + 1
    needed_by[goes_on] = np.minimum(
        needed_by[goes_on], ends[following] - steps.min_slots[following]
    )
    lateness_after = (problem.completion(ends) - problem.due)[steps.job[after]].max()
    due: Ints = np.minimum(own_due, needed_by - lateness_after)
    return due
