"""Local search for the least maximum lateness: of a whole plan, or of windows in a long one.

Dispatching keeps an overloaded machine busy. So a long plan's gap arises in the last operations
before the critical job ends, and a window around those is enough.
"""

from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from airflow_j2.scheduling.model.decoder import NEVER, Plan
from airflow_j2.scheduling.model.passes import affordable
from airflow_j2.scheduling.model.problem import Feature, Problem
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.search.annealing import anneal_max_lateness, useful_effort
from airflow_j2.scheduling.search.tabu_search import tabu_search
from airflow_j2.scheduling.search.windows import TimeWindow

SUPPORTS = Feature.DURATIONS | Feature.MACHINES | Feature.GROUPS | Feature.LINKS | Feature.SETUPS


def local_search(
    problem: Problem, plan: Plan, goal: int, share: float, context: SolverContext
) -> Plan:
    """A plan at least as good, for this share of the full effort. It ends at the `goal`."""
    if problem.size <= affordable(problem, context.params.whole_plan_steps, context):
        return _search(problem, plan, goal, share, context)
    return _search_windows(problem, plan, goal, share, context)


def _search(problem: Problem, plan: Plan, goal: int, share: float, context: SolverContext) -> Plan:
    """Tabu search solves most job shops at once. Annealing also moves whole jobs and batches."""
    params, rounds = context.params, context.params.tabu_rounds
    tabu = share * affordable(problem, params.tabu_effort, context) / rounds
    annealing = share * useful_effort(problem, params.deadline_annealing_effort, context) / rounds
    if problem.features & (Feature.GROUPS | Feature.SETUPS):
        tabu *= params.job_shop_annealing_share
    else:
        annealing *= params.job_shop_annealing_share
    for seed in range(rounds if share == 1 else 1):
        for search, effort in ((tabu_search, tabu), (anneal_max_lateness, annealing)):
            if problem.max_lateness(plan) > goal and effort >= problem.size:
                plan = search(problem, plan, goal, int(effort), context, seed)
    return plan


def _search_windows(
    problem: Problem, plan: Plan, goal: int, share: float, context: SolverContext
) -> Plan:
    """One window after another, each at the job that is then the worst, until all sizes fail."""
    params, failures = context.params, 0
    most = affordable(problem, params.whole_plan_steps, context)
    sizes = [min(steps * problem.machine_count, most) for steps in params.window_steps]

    def badness(each: Plan) -> tuple[int, float]:
        missed = (problem.completion(each) - problem.due - goal).clip(0)
        return int(missed.max()), float(missed.sum(dtype=float))

    for size in islice(cycle(sizes), affordable(problem, params.max_windows, context)):
        if problem.max_lateness(plan) <= goal or failures == len(sizes):
            break
        window, due = _critical_window(problem, plan, goal, size, params.window_lead)
        part = replace(
            window.problem, last=np.flatnonzero(due < NEVER // 2), due=due[due < NEVER // 2]
        )
        found = _search(part, window.plan, goal, min(share, params.window_share), context)
        failures += 1
        if part.max_lateness(found) >= part.max_lateness(window.plan):
            continue
        merged = window.merged(found, context)
        if (after := badness(merged)) < (before := badness(plan)):
            plan, gap, gain = merged, after[0], before[0] - after[0]
            # A smaller gain counts as a failure: at that rate the gap would never be closed.
            if gap <= params.window_gain * max(gain, problem.longest_operation):
                failures = 0
    return plan


def _critical_window(
    problem: Problem, plan: Plan, goal: int, size: int, lead: float
) -> tuple[TimeWindow, np.ndarray]:
    """With a due date for each step, such that delaying the steps after the window is lateness."""
    order, due = problem.order_of(plan), problem.per_step(problem.due, NEVER)
    lateness = (plan.end - due)[order]
    low = max(0, int(lateness.argmax() + 1 - lead * size))
    window = TimeWindow(problem, plan, order, low, low + size)
    lateness_after = lateness[low + size :].max(initial=-NEVER // 4)
    if lateness_after == lateness.max():  # that job is for a later window, and would hide any gain
        lateness_after = goal
    return window, np.minimum(due[window.steps], window.needed_by() - lateness_after)
