"""The secondary objectives on the general path, where a deadline counts once a plan meets it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.general.bounds import Bounds
from airflow_j2.scheduling.general.list_scheduling import forward, justify
from airflow_j2.scheduling.general.local_search import search_for_deadlines
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.objectives.expected_lateness import reduce_expected_cost
from airflow_j2.scheduling.objectives.general_tardy_jobs import keep_on_time
from airflow_j2.scheduling.objectives.limits import LimitRule
from airflow_j2.scheduling.objectives.ranking import Ranking
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.resources import Stops
from airflow_j2.scheduling.schedule_arrays import Limits

_CHEAP_PASSES = 20  # with fewer to spend, S is not sought merely to report it
_MIN_TRIALS = 3  # of a bisection, however long the list
_MAX_PULLS = 4  # of one job; each gains far less than the one before


def set_limits(
    problem: Problem, ends: Ints, rule: LimitRule, context: Context
) -> tuple[Ints, Limits]:
    """The least shortfall S and wait W that are found, and a plan within those limits."""
    if not _worth_a_search(problem, rule, context):
        shortfall = rule.shortfall_in(problem.completion(ends))
        return ends, Limits(shortfall, rule.due + rule.max_lateness)
    modified = problem.with_due(rule.modified_due)
    proof = Bounds(modified, context).initial(modified.due_date_order(modified.due))
    ends = _minimise(
        problem, ends, max(proof.bound, 0), rule.shortfall_in, rule.deadlines_for_shortfall, context
    )
    shortfall = rule.shortfall_in(problem.completion(ends))
    wait_in, limits = partial(rule.wait_in, shortfall), partial(rule.limits, shortfall)
    ends = _minimise(problem, ends, 0, wait_in, limits, context)
    shown = proof if proof.bound > 0 and proof.kind != "job" else None
    return ends, Limits(shortfall, limits(wait_in(problem.completion(ends))), shown)


def _worth_a_search(problem: Problem, rule: LimitRule, context: Context) -> bool:
    """If no job has lost more than half of L, then 2S is at least L, and every limit is due + L.

    The search would then only sharpen the reported S, so it is made only where it is cheap.
    """
    most_lost = int((rule.modified_due - rule.due).max())
    cheap = problem.passes_for(context.params.limits_effort) >= _CHEAP_PASSES
    return most_lost > 0 and (cheap or 2 * most_lost > rule.max_lateness)


def _minimise(
    problem: Problem,
    ends: Ints,
    low: int,
    measure: Callable[[Ints], int],
    deadlines_for: Callable[[int], Ints],
    context: Context,
) -> Ints:
    """A plan whose completions give a small `measure`, by bisection from a first try at `low`."""
    trial = low
    for _ in range(max(_MIN_TRIALS, problem.passes_for(context.params.limits_effort))):
        if low >= measure(problem.completion(ends)):
            break
        found = search_for_deadlines(problem, deadlines_for(trial), ends, context)
        if problem.violation(found, deadlines_for(trial)) > 0:
            low = trial + 1
        if problem.max_lateness(found) <= problem.max_lateness(ends):
            ends = min(ends, found, key=lambda plan: measure(problem.completion(plan)))
        trial = (low + measure(problem.completion(ends))) // 2
    return ends


def choose_plan(
    problem: Problem,
    ends: Ints,
    rule: LimitRule,
    limits: Ints,
    tolerance: int,
    ranking: Ranking,
    context: Context,
) -> Ints:
    """From a plan within the limits, a better one that exceeds them by the tolerance at most."""
    if rule.max_lateness > 0:
        ends = _fewer_tardy_jobs(problem, ends, rule, limits + tolerance, ranking, context)
        if problem.one_slot or problem.size > context.params.annealing_max_steps:
            held = np.maximum(limits, problem.completion(ends))  # this spends no tolerance
            ends = _pull_forward(problem, ends, held, ranking, context)
    if not problem.one_slot:
        ends = reduce_expected_cost(problem, ends, limits, tolerance, ranking, context)
    if not problem.has_due.all() and (
        not problem.one_slot or ranking.priority[~problem.has_due].any()
    ):
        ends = _fill_in_undated_jobs(problem, ends, context)
    return ends


def _fewer_tardy_jobs(
    problem: Problem, ends: Ints, rule: LimitRule, limits: Ints, ranking: Ranking, context: Context
) -> Ints:
    jobs = np.flatnonzero(~rule.always_tardy & (rule.due < limits) & problem.has_due)
    found = [
        keep_on_time(problem, ends, jobs, limits, rank, context) for rank in ranking.rankings()
    ]
    return min([ends, *found], key=lambda plan: ranking.cost(problem.completion(plan) > rule.due))


def _fill_in_undated_jobs(problem: Problem, ends: Ints, context: Context) -> Ints:
    """Jobs without a due date take the time that the others leave, the highest priority first."""
    steps, occupied = problem.steps, list(problem.occupied)
    has_due = problem.has_due[steps.job]
    for machine in (A, B):
        own = np.flatnonzero(has_due & (steps.machine == machine))
        starts = problem.latest_starts(own, ends[own])
        occupied[machine] |= Stops(zip(starts.tolist(), ends[own].tolist(), strict=True))
    part = replace(problem.select(np.flatnonzero(~has_due)), occupied=(occupied[A], occupied[B]))
    filled = ends.copy()
    filled[~has_due] = forward(part, part.due_date_order(part.due), context)
    return filled


def _pull_forward(
    problem: Problem, ends: Ints, limits: Ints, ranking: Ranking, context: Context
) -> Ints:
    """Hold a late job where it is while all others are pushed as late as they may; then justify.

    Whatever could wait ends up behind it. Invariant: the plan meets `deadlines`, and a job's
    deadline falls to its completion once it has been moved. A long list moves its jobs in groups.
    """
    is_late = problem.completion(ends) > problem.due
    late = ranking.most_urgent_first(np.flatnonzero(is_late), problem.due)
    deadlines = np.where(is_late, limits, problem.due)
    rounds = max(1, problem.passes_for(context.params.justification_effort) // 2)
    for group in np.array_split(late, min(len(late), rounds // 2) or 1):
        for _ in range(min(rounds, _MAX_PULLS) if len(group) else 0):
            before = deadlines[group] = np.maximum(problem.completion(ends), problem.due)[group]
            trial = justify(problem, ends, deadlines, context)
            if problem.violation(trial, deadlines) > 0:
                break
            ends = trial
            if (problem.completion(ends)[group] >= before).all():
                break
        deadlines[group] = np.maximum(problem.completion(ends), problem.due)[group]
    return ends
