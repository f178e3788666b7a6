"""The limits on waiting on the general path, where a deadline counts once a plan meets it."""

from collections.abc import Callable
from functools import partial

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bounds.machine_load import Bounds
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.model.passes import operation_due_dates, passes_for
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.objectives.limits import LimitRule
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.schedule_arrays import Limits
from airflow_j2.scheduling.search.dispatching import dispatch
from airflow_j2.scheduling.search.iterated_search import iterated_search
from airflow_j2.scheduling.search.local_search import local_search

_CHEAP_PASSES = 20  # with fewer to spend, S is not sought merely to report it
_MIN_TRIALS = 3  # of a bisection, however long the list


def set_limits(
    problem: Problem, plan: Plan, rule: LimitRule, context: SolverContext
) -> tuple[Plan, Limits]:
    """The least shortfall S and wait W that are found, and a plan within those limits."""
    if not _worth_a_search(problem, rule, context):
        shortfall = rule.shortfall_in(problem.completion(plan))
        return plan, Limits(shortfall, rule.due + rule.max_lateness)
    due = operation_due_dates(problem, rule.modified_due, context)
    proof = Bounds(problem.with_due(rule.modified_due), context).initial(due)
    plan = _minimise(
        problem, plan, max(proof.bound, 0), rule.shortfall_in, rule.deadlines_for_shortfall, context
    )
    shortfall = rule.shortfall_in(problem.completion(plan))
    wait_in, limits = partial(rule.wait_in, shortfall), partial(rule.limits, shortfall)
    plan = _minimise(problem, plan, 0, wait_in, limits, context)
    shown = proof if proof.bound > 0 and proof.kind != "job" else None
    return plan, Limits(shortfall, limits(wait_in(problem.completion(plan))), shown)


def search_for_deadlines(
    problem: Problem, deadlines: Ints, near: Plan, context: SolverContext
) -> Plan:
    """A plan that meets the deadlines if a short search finds one. `near` may be its start."""
    problem, share = problem.with_due(deadlines), context.params.trial_share
    dispatched = dispatch(problem, operation_due_dates(problem, deadlines, context), context)
    plan = min(dispatched, near, key=problem.max_lateness)
    if problem.one_slot:
        return iterated_search(problem, plan, 0, context.params.unit_time_trial_effort, context)
    return local_search(problem, plan, 0, share, context)


def _worth_a_search(problem: Problem, rule: LimitRule, context: SolverContext) -> bool:
    """If no job has lost more than half of L, then 2S is at least L, and every limit is due + L.

    The search would then only sharpen the reported S, so it is made only where it is cheap.
    """
    most_lost = int((rule.modified_due - rule.due).max())
    cheap = passes_for(problem, context.params.limits_effort, context) >= _CHEAP_PASSES
    return most_lost > 0 and (cheap or 2 * most_lost > rule.max_lateness)


def _minimise(
    problem: Problem,
    plan: Plan,
    low: int,
    measure: Callable[[Ints], int],
    deadlines_for: Callable[[int], Ints],
    context: SolverContext,
) -> Plan:
    """A plan whose completions give a small `measure`, by bisection from a first try at `low`."""
    trial = low
    for _ in range(max(_MIN_TRIALS, passes_for(problem, context.params.limits_effort, context))):
        if low >= measure(problem.completion(plan)):
            break
        found = search_for_deadlines(problem, deadlines_for(trial), plan, context)
        if problem.violation(found, deadlines_for(trial)) > 0:
            low = trial + 1
        if problem.max_lateness(found) <= problem.max_lateness(plan):
            plan = min(plan, found, key=lambda each: measure(problem.completion(each)))
        trial = (low + measure(problem.completion(plan))) // 2
    return plan
