"""Who waits, on the exact path. Every goal is a set of deadlines put to the capacity test."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Ints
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
    """Deadlines, as positions, that can be met: the due slots of many jobs, and no later limit."""
    due, limits = stops.cut(dates.due), stops.cut(limits)
    wished = np.where(dates.lost, limits, due)
    slack = Slack(steps, wished)
    early, limit = slack.within_reach(wished), slack.within_reach(limits)
    deadlines = best_choice(slack, early, limit, goals)
    if deadlines is None:
        results = [
            _by_rank(slack, Choice(early, limit, rank), control) for rank in goals.rankings()
        ]
        deadlines = min(results, key=lambda found: goals.cost(found > early))
    slack.move_all(slice(None), deadlines)
    late = np.flatnonzero(dates.lost | (deadlines > early))
    pull_forward(slack, goals.most_deserving_first(late, dates.due), due, goals.priority, control)
    wished[late] = slack.deadlines[late]
    return wished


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
