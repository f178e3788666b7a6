"""Which jobs keep their due dates, found by trying plans, and how far the others can move up.

Rank by rank, `redispatch` brings a whole estimated set on time, and greedy insertion then tries the
jobs that are still tardy one at a time. Invariant: the plan in hand meets `deadlines`, which hold
the due dates of the higher ranks' on-time jobs, and the limits of all others.
"""

from functools import partial

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.general.deadlines import search_for_deadlines
from airflow_j2.scheduling.general.redispatch import Level, redispatch
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.model.passes import passes_for
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.objectives.ranking import Ranking, split_by_rank
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.search import iterated_search

# Insertions stop after this many failures in a row, since the jobs only get longer. They are
# not begun unless one in this many of the late jobs can be tried.
_PATIENCE, _WORTH_TRYING = 160, 4
# Justifying moves work only a little. Up to this many one-slot steps, a try can afford a search.
_SHORT = 200
_MAX_PULLS = 4  # of one job; each gains far less than the one before


def fewer_tardy_jobs(
    problem: Problem, plan: Plan, jobs: Ints, limits: Ints, ranking: Ranking, context: SolverContext
) -> Plan:
    """From a plan within the limits, one in which many of these jobs are on time."""
    found = [_keep_on_time(problem, plan, jobs, limits, r, context) for r in ranking.rankings()]
    return min(
        [plan, *found], key=lambda each: ranking.cost(problem.completion(each) > problem.due)
    )


def _keep_on_time(
    problem: Problem, plan: Plan, jobs: Ints, limits: Ints, rank: Ints, context: SolverContext
) -> Plan:
    params, deadlines = context.params, limits
    effort = params.unit_time_insertion_effort if problem.one_slot else params.insertion_effort
    groups = split_by_rank(jobs, rank, problem.size, context)
    for group in groups:
        level = Level(group, deadlines, rank)
        share = max(len(group) / len(jobs), 0.5 / len(groups))
        tries = int(share * passes_for(problem, effort, context) / 2)
        if len(level.late(problem, plan)):
            plan = _settle(problem, plan, level, tries, context)
        deadlines = level.holding(problem, plan)
    return plan


def _settle(problem: Problem, plan: Plan, level: Level, tries: int, context: SolverContext) -> Plan:
    """The best of redispatching, insertions after it, and insertions alone if they are cheap."""
    plans = [redispatched := redispatch(problem, plan, level, context)]
    late = len(level.late(problem, redispatched))
    if 0 < late <= _WORTH_TRYING * tries and problem.features in iterated_search.SUPPORTS:
        plans += [_insert_greedily(problem, redispatched, level, tries, context)]
        if redispatched is not plan and late + len(level.jobs) <= tries:
            plans += [_insert_greedily(problem, plan, level, tries, context)]
    return min(plans, key=partial(level.cost, problem))


def _insert_greedily(
    problem: Problem, plan: Plan, level: Level, tries: int, context: SolverContext
) -> Plan:
    """By rank and then the shortest first, hold a job to its due slot if justifying allows it."""
    jobs, due, slots = level.jobs, problem.due, problem.sum_per_job(problem.min_slots)
    held, completion, failures = level.deadlines.copy(), problem.completion(plan), 0
    order = stable_argsort(plan.end)
    for job in jobs[np.lexsort((-due[jobs], slots[jobs], -level.rank[jobs]))].tolist():
        held[job] = due[job]
        if completion[job] <= due[job]:
            continue
        if not tries or failures == _PATIENCE:
            break
        trial, tries = iterated_search.justify(problem, order, held, context), tries - 1
        if problem.violation(trial, held) > 0 and problem.one_slot and problem.size <= _SHORT:
            trial = search_for_deadlines(problem, held, trial, context)
        if problem.violation(trial, held) <= 0:
            plan, order = trial, stable_argsort(trial.end)
            completion, failures = problem.completion(plan), 0
        else:
            held[job], failures = level.deadlines[job], failures + 1
    return plan


def pull_forward(
    problem: Problem, plan: Plan, limits: Ints, ranking: Ranking, context: SolverContext
) -> Plan:
    """Hold a late job where it is while all others are pushed as late as they may; then justify.

    Whatever could wait ends up behind it. Invariant: the plan meets `deadlines`, and a job's
    deadline falls to its completion once it has been moved. A long list moves its jobs in groups.
    """
    is_late = problem.completion(plan) > problem.due
    late = ranking.most_urgent_first(np.flatnonzero(is_late), problem.due)
    deadlines = np.where(is_late, limits, problem.due)
    rounds = passes_for(problem, context.params.pull_effort, context) // 2
    rounds = max(rounds, problem.one_slot)
    for group in np.array_split(late, min(len(late), rounds // 2) or 1):
        for _ in range(min(rounds, _MAX_PULLS) if len(group) else 0):
            before = deadlines[group] = np.maximum(problem.completion(plan), problem.due)[group]
            trial = iterated_search.justify(problem, stable_argsort(plan.end), deadlines, context)
            if problem.violation(trial, deadlines) > 0:
                break
            plan = trial
            if (problem.completion(plan)[group] >= before).all():
                break
        deadlines[group] = np.maximum(problem.completion(plan), problem.due)[group]
    return plan
