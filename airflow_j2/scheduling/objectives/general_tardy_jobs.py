"""On the general path: which jobs keep their due dates, found by trying plans.

Rank by rank, `redispatch` brings a whole estimated set on time, and greedy insertion then tries the
jobs that are still tardy one at a time. Invariant: the plan in hand meets `deadlines`, which hold
the due dates of the higher ranks' on-time jobs, and the limits of all others.
"""

from functools import partial

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.general.list_scheduling import justify
from airflow_j2.scheduling.general.local_search import search_for_deadlines
from airflow_j2.scheduling.objectives.ranking import Level, split_by_rank
from airflow_j2.scheduling.objectives.redispatch import redispatch
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem

# Insertions stop after this many failures in a row, since the jobs only get longer. They are
# not begun unless one in this many of the late jobs can be tried.
_PATIENCE, _WORTH_TRYING = 160, 4
# Justifying moves work only a little. Up to this many steps, a failed try can afford a search.
_SHORT = 200


def keep_on_time(
    problem: Problem, ends: Ints, jobs: Ints, limits: Ints, rank: Ints, context: Context
) -> Ints:
    """From a plan within the limits, one in which many of these jobs are on time."""
    deadlines, groups = limits, split_by_rank(jobs, rank, problem.size, context)
    effort = (
        context.params.unit_time_insertion_effort
        if problem.one_slot
        else context.params.insertion_effort
    )
    for group in groups:
        level = Level(group, deadlines, rank)
        share = max(len(group) / len(jobs), 0.5 / len(groups))
        tries = int(share * problem.passes_for(effort) / 2)
        if len(level.late(problem, ends)):
            ends = _settle(problem, ends, level, tries, group is groups[-1], context)
        deadlines = level.holding(problem, ends)
    return ends


def _settle(
    problem: Problem, ends: Ints, level: Level, tries: int, lowest: bool, context: Context
) -> Ints:
    """The best of redispatching, insertions after it, and insertions alone if they are cheap."""
    plans = [redispatched := redispatch(problem, ends, level, lowest, context)]
    late = len(level.late(problem, redispatched))
    if 0 < late <= _WORTH_TRYING * tries:
        plans += [_insert_greedily(problem, redispatched, level, tries, context)]
        if redispatched is not ends and late + len(level.jobs) <= tries:
            plans += [_insert_greedily(problem, ends, level, tries, context)]
    return min(plans, key=partial(level.cost, problem))


def _insert_greedily(
    problem: Problem, ends: Ints, level: Level, tries: int, context: Context
) -> Ints:
    """By rank and then the shortest first, hold a job to its due slot if justifying allows it."""
    jobs, due = level.jobs, problem.due
    held, completion, failures = level.deadlines.copy(), problem.completion(ends), 0
    for job in jobs[
        np.lexsort((-due[jobs], problem.steps.slots[jobs], -level.rank[jobs]))
    ].tolist():
        held[job] = due[job]
        if completion[job] <= due[job]:
            continue
        if not tries or failures == _PATIENCE:
            break
        plan, tries = justify(problem, ends, held, context), tries - 1
        if problem.violation(plan, held) > 0 and problem.size <= _SHORT:
            plan = search_for_deadlines(problem, held, plan, context)
        if problem.violation(plan, held) <= 0:
            ends, completion, failures = plan, problem.completion(plan), 0
        else:
            held[job], failures = level.deadlines[job], failures + 1
    return ends
