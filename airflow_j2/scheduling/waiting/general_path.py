"""Who waits, on the general path. A wish is granted only once a plan is found that meets it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.general.bounds import Bounds
from airflow_j2.scheduling.general.dispatch import justify
from airflow_j2.scheduling.general.effort import affordable_passes
from airflow_j2.scheduling.general.search import seek
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.schedule_arrays import Waiting
from airflow_j2.scheduling.waiting.goals import Goals
from airflow_j2.scheduling.waiting.limits import Dates
from airflow_j2.scheduling.waiting.trials import keep_on_time

# In one-slot operations placed (see `effort`), for each bisection and for all pulling forward.
_BISECTION_EFFORT = _PULL_EFFORT = 200_000
_CHEAP_PASSES = 20  # with fewer to spend, S is not sought merely to report it
_FEWEST_TRIALS = 3  # of a bisection, however long the list
_MOST_PULLS = 4  # of one job; each gains far less than the one before


def set_limits(
    problem: Problem, ends: Ints, dates: Dates, control: Control
) -> tuple[Ints, Waiting]:
    """The least shortfall S and wait W that are found, and a plan within those limits."""
    if not _worth_a_search(problem, dates):
        shortfall = dates.shortfall_in(problem.completion(ends))
        return ends, Waiting(shortfall, dates.due + max(dates.max_lateness, 0))
    proof = Bounds(behind := problem.with_due(dates.reachable), control).first(
        behind.by_label(behind.due)
    )
    ends = _least(problem, ends, max(proof.bound, 0), dates.shortfall_in, dates.behind_by, control)
    shortfall = dates.shortfall_in(problem.completion(ends))
    wait_in, limits = partial(dates.wait_in, shortfall), partial(dates.limits, shortfall)
    ends = _least(problem, ends, 0, wait_in, limits, control)
    shown = proof if proof.bound > 0 and proof.kind != "job" else None
    return ends, Waiting(shortfall, limits(wait_in(problem.completion(ends))), shown)


def _worth_a_search(problem: Problem, dates: Dates) -> bool:
    """If no job has lost more than half of L, then 2S is at least L, and every limit is due + L.

    The search would then only sharpen the figure S, so it is made only where it is cheap.
    """
    most_lost = int((dates.reachable - dates.due).max())
    cheap = affordable_passes(problem, _BISECTION_EFFORT) >= _CHEAP_PASSES
    return most_lost > 0 and (cheap or 2 * most_lost > dates.max_lateness)


def _least(
    problem: Problem,
    ends: Ints,
    low: int,
    figure_in: Callable[[Ints], int],
    deadlines_for: Callable[[int], Ints],
    control: Control,
) -> Ints:
    """A plan whose completions need a small figure, by bisection from a first try at `low`."""
    trial = low
    for _ in range(max(_FEWEST_TRIALS, affordable_passes(problem, _BISECTION_EFFORT))):
        if low >= figure_in(problem.completion(ends)):
            break
        found = seek(problem, deadlines_for(trial), ends, control)
        if problem.overrun(found, deadlines_for(trial)) > 0:
            low = trial + 1
        if problem.max_lateness(found) <= problem.max_lateness(ends):
            ends = min(ends, found, key=lambda plan: figure_in(problem.completion(plan)))
        trial = (low + figure_in(problem.completion(ends))) // 2
    return ends


def choose_plan(
    problem: Problem, ends: Ints, dates: Dates, limits: Ints, goals: Goals, control: Control
) -> Ints:
    """From a plan within the limits, one with few late jobs and none late for nothing."""
    jobs = np.flatnonzero(~dates.lost & (dates.due < limits))
    found = [keep_on_time(problem, ends, jobs, limits, rank, control) for rank in goals.rankings()]
    ends = min([ends, *found], key=lambda plan: goals.cost(problem.completion(plan) > dates.due))
    return _pull_forward(problem, ends, limits, goals, control)


def _pull_forward(
    problem: Problem, ends: Ints, limits: Ints, goals: Goals, control: Control
) -> Ints:
    """Hold a late job where it is while all others are pushed as late as they may; then close up.

    Whatever could wait ends up behind it. Invariant: the plan meets `deadlines`, and a job's
    deadline falls to its completion once it has had its turn. A long list takes turns in groups.
    """
    is_late = problem.completion(ends) > problem.due
    late = goals.most_deserving_first(np.flatnonzero(is_late), problem.due)
    deadlines = np.where(is_late, limits, problem.due)
    rounds = max(1, affordable_passes(problem, _PULL_EFFORT) // 2)
    for group in np.array_split(late, min(len(late), rounds // 2) or 1):
        for _ in range(min(rounds, _MOST_PULLS) if len(group) else 0):
            before = deadlines[group] = np.maximum(problem.completion(ends), problem.due)[group]
            trial = justify(problem, ends, deadlines, control)
            if problem.overrun(trial, deadlines) > 0:
                break
            ends = trial
            if (problem.completion(ends)[group] >= before).all():
                break
        deadlines[group] = np.maximum(problem.completion(ends), problem.due)[group]
    return ends
