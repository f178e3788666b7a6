"""The secondary objectives on the exact path. Each is a set of deadlines put to the capacity test.

The limits are proven the least. Which jobs are tardy is a heuristic's choice, unless so few compete
that every choice can be enumerated.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.exact.capacity import worst_overload
from airflow_j2.scheduling.exact.optimum import optimum
from airflow_j2.scheduling.job_table import Steps
from airflow_j2.scheduling.objectives.exact_tardy_jobs import (
    Choice,
    enumerate_choices,
    resolve_overloads,
)
from airflow_j2.scheduling.objectives.limits import LimitRule
from airflow_j2.scheduling.objectives.pull_forward import pull_forward
from airflow_j2.scheduling.objectives.ranking import Ranking, split_by_rank
from airflow_j2.scheduling.objectives.slack_table import SlackTable
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.resources import Stops
from airflow_j2.scheduling.schedule_arrays import Limits


def set_limits(steps: Steps, stops: Stops, rule: LimitRule) -> Limits:
    """The least shortfall S and then the least wait W, both proven."""
    if not rule.always_tardy.any():
        return Limits(max(rule.max_lateness, 0), rule.due + rule.max_lateness)
    shortfall = _least(steps, stops, rule.behind_by, enough=rule.max_lateness)
    wait = _least(steps, stops, partial(rule.limits, shortfall), enough=shortfall)
    proof = _proof_of_shortfall(steps, stops, rule, shortfall) if shortfall else None
    return Limits(shortfall, rule.limits(shortfall, wait), proof)


def _least(steps: Steps, stops: Stops, deadlines_for: Callable[[int], Ints], enough: int) -> int:
    """The least figure whose deadlines can be met. One more moves each by at most one slot.

    So a trial that is s slots short rules out the next s - 1 too, and s more often suffices. Such
    trials take turns with bisection.
    """
    low, high = 0, enough
    for bisect in cycle((False, False, True)):
        if low >= high:
            break
        trial = (low + high) // 2 if bisect else low
        short = worst_overload(steps, stops.to_working(deadlines_for(trial))).slots
        low, high = (trial + short, high) if short > 0 else (low, trial)
    return high


def _proof_of_shortfall(
    steps: Steps, stops: Stops, rule: LimitRule, shortfall: int
) -> Bottleneck | None:
    proof = optimum(steps, stops, rule.modified_due)
    if proof.bound < shortfall:  # it is greater only as the worst jobs cannot be kept waiting
        proof = optimum(steps, stops, rule.behind_by(shortfall - 1))
        proof = replace(proof, bound=shortfall, allowance=proof.allowance + shortfall - 1)
    return None if proof.kind == "job" else proof


def choose_deadlines(
    steps: Steps, stops: Stops, rule: LimitRule, limits: Ints, ranking: Ranking, context: Context
) -> Ints:
    """Deadlines that can be met: the due slots of many jobs, and for none more than its limit.

    `limits` are slots. The result is in working time.
    """
    working_due, working_limits = stops.to_working(rule.due), stops.to_working(limits)
    deadlines = np.where(rule.always_tardy, working_limits, working_due)
    slack = SlackTable(steps, deadlines)
    late = np.flatnonzero(rule.always_tardy | _choose_late(slack, working_limits, ranking, context))
    in_turn = ranking.most_urgent_first(late, rule.due)
    pull_forward(slack, in_turn, working_due, ranking.priority, context)
    # The others keep their own due slots, which the table may have cut down to its reach.
    deadlines[late] = slack.deadlines[late]
    return deadlines


def _choose_late(slack: SlackTable, limits: Ints, ranking: Ranking, context: Context) -> Flags:
    """Moves jobs to their limits until the test passes, and says which."""
    due, limit = slack.deadlines.copy(), slack.within_reach(limits)
    chosen = enumerate_choices(slack, due, limit, ranking, context)
    if chosen is None:
        results = [
            _by_rank(slack, Choice(due, limit, rank), context) for rank in ranking.rankings()
        ]
        chosen = min(results, key=lambda found: ranking.cost(found > due))
    slack.move_all(slice(None), chosen)
    return chosen > due


def _by_rank(slack: SlackTable, choice: Choice, context: Context) -> Ints:
    """Each rank is settled with the lower ones at their limits, so they cannot outweigh it."""
    deadlines = choice.limit
    with_a_choice = np.flatnonzero(choice.due < choice.limit)
    for jobs in split_by_rank(with_a_choice, choice.rank, slack.free.size, context):
        deadlines = deadlines.copy()
        deadlines[jobs] = choice.due[jobs]
        slack.move_all(slice(None), deadlines)
        resolve_overloads(slack, jobs, choice, context)
        deadlines = slack.deadlines
    return deadlines.copy()
