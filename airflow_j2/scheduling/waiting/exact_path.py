"""Who waits, on the exact path. Every goal is a set of deadlines put to the capacity test.

The limits are proven the least. Which jobs are late is a heuristic's choice, unless so few compete
that `best_choice` can try them all.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.downtime import Stops
from airflow_j2.scheduling.exact.capacity import least_overrun
from airflow_j2.scheduling.exact.optimum import optimum
from airflow_j2.scheduling.job_table import Steps
from airflow_j2.scheduling.schedule_arrays import Waiting
from airflow_j2.scheduling.waiting.every_choice import best_choice
from airflow_j2.scheduling.waiting.goals import Goals, turns
from airflow_j2.scheduling.waiting.limits import Dates
from airflow_j2.scheduling.waiting.on_time import Choice, settle_overloads
from airflow_j2.scheduling.waiting.pull_forward import pull_forward
from airflow_j2.scheduling.waiting.slack import Slack


def set_limits(steps: Steps, stops: Stops, dates: Dates) -> Waiting:
    """The least shortfall S and then the least wait W, both proven."""
    if not dates.lost.any():
        return Waiting(max(dates.max_lateness, 0), dates.due + max(dates.max_lateness, 0))
    shortfall = _least(steps, stops, dates.behind_by, enough=dates.max_lateness)
    wait = _least(steps, stops, partial(dates.limits, shortfall), enough=shortfall)
    proof = _proof_of_shortfall(steps, stops, dates, shortfall) if shortfall else None
    return Waiting(shortfall, dates.limits(shortfall, wait), proof)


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
        short = least_overrun(steps, stops.cut(deadlines_for(trial))).slots
        low, high = (trial + short, high) if short > 0 else (low, trial)
    return high


def _proof_of_shortfall(
    steps: Steps, stops: Stops, dates: Dates, shortfall: int
) -> Bottleneck | None:
    proof = optimum(steps, stops, dates.reachable)
    if proof.bound < shortfall:  # it is greater only as the worst jobs cannot be kept waiting
        proof = optimum(steps, stops, dates.behind_by(shortfall - 1))
        proof = replace(proof, bound=shortfall, allowance=proof.allowance + shortfall - 1)
    return None if proof.kind == "job" else proof


def choose_deadlines(
    steps: Steps, stops: Stops, dates: Dates, limits: Ints, goals: Goals, control: Control
) -> Ints:
    """Deadlines that can be met: the due slots of many jobs, and for none more than its limit.

    `limits` are slots. The result is in positions, which are slots with the stops cut out.
    """
    due_positions, limit_positions = stops.cut(dates.due), stops.cut(limits)
    deadlines = np.where(dates.lost, limit_positions, due_positions)
    slack = Slack(steps, deadlines)
    late = np.flatnonzero(dates.lost | _choose_late(slack, limit_positions, goals, control))
    in_turn = goals.most_deserving_first(late, dates.due)
    pull_forward(slack, in_turn, due_positions, goals.priority, control)
    # The others keep their own due slots, which the table may have cut down to its reach.
    deadlines[late] = slack.deadlines[late]
    return deadlines


def _choose_late(slack: Slack, limits: Ints, goals: Goals, control: Control) -> Flags:
    """Moves jobs to their limits until the test passes, and says which."""
    due, limit = slack.deadlines.copy(), slack.within_reach(limits)
    chosen = best_choice(slack, due, limit, goals)
    if chosen is None:
        results = [_by_rank(slack, Choice(due, limit, rank), control) for rank in goals.rankings()]
        chosen = min(results, key=lambda found: goals.cost(found > due))
    slack.move_all(slice(None), chosen)
    return chosen > due


def _by_rank(slack: Slack, choice: Choice, control: Control) -> Ints:
    """Each rank is settled with the lower ones at their limits, so they cannot outweigh it."""
    deadlines = choice.limit
    for jobs in turns(np.flatnonzero(choice.due < choice.limit), choice.rank, slack.free.size):
        deadlines = deadlines.copy()
        deadlines[jobs] = choice.due[jobs]
        slack.move_all(slice(None), deadlines)
        settle_overloads(slack, jobs, choice, control)
        deadlines = slack.deadlines
    return deadlines.copy()
