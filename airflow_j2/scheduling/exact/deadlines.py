"""The secondary objectives on the exact path. Each is a set of deadlines put to the capacity test.

The limits are proven the least. Which jobs are tardy is a heuristic's choice, unless so few compete
that every choice can be enumerated.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Floats, Ints, ranges
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.exact.capacity import worst_overload
from airflow_j2.scheduling.exact.optimum import optimum
from airflow_j2.scheduling.exact.slack_table import (
    ENTRIES_PER_EFFORT,
    ENTRIES_PER_MOVE,
    SlackTable,
)
from airflow_j2.scheduling.exact.tardy_jobs import (
    Choice,
    enumerate_choices,
    resolve_overloads,
)
from airflow_j2.scheduling.job_table import A, B, Steps
from airflow_j2.scheduling.objectives.limits import LimitRule
from airflow_j2.scheduling.objectives.ranking import Ranking, split_by_rank
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import Stops
from airflow_j2.scheduling.schedule_arrays import Limits

_MAX_PRIORITIES = 8  # that get groups of their own, as each group costs a pass


def set_limits(steps: Steps, stops: Stops, rule: LimitRule) -> Limits:
    """The least shortfall S and then the least wait W, both proven."""
    if not rule.always_tardy.any():
        return Limits(max(rule.max_lateness, 0), rule.due + rule.max_lateness)
    shortfall = _least(steps, stops, rule.deadlines_for_shortfall, enough=rule.max_lateness)
    wait = _least(steps, stops, partial(rule.limits, shortfall), enough=shortfall)
    proof = _proof_of_shortfall(steps, stops, rule, shortfall) if shortfall else None
    return Limits(shortfall, rule.limits(shortfall, wait), proof)


def _least(steps: Steps, stops: Stops, deadlines_for: Callable[[int], Ints], enough: int) -> int:
    """The least allowance whose deadlines can be met. One more moves each by at most one slot.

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
        proof = optimum(steps, stops, rule.deadlines_for_shortfall(shortfall - 1))
        proof = replace(proof, bound=shortfall, allowance=proof.allowance + shortfall - 1)
    return None if proof.kind == "job" else proof


def choose_deadlines(
    steps: Steps,
    stops: Stops,
    rule: LimitRule,
    limits: Ints,
    ranking: Ranking,
    context: SolverContext,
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


def _choose_late(
    slack: SlackTable, limits: Ints, ranking: Ranking, context: SolverContext
) -> Flags:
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


def _by_rank(slack: SlackTable, choice: Choice, context: SolverContext) -> Ints:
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


def pull_forward(
    slack: SlackTable, jobs: Ints, due: Ints, priority: Floats, context: SolverContext
) -> None:
    """Gives tardy jobs the earliest deadlines that the other jobs' deadlines allow.

    The jobs move in the order given, and none to before its `due`. Invariant: the capacity test
    passes after each move, and no deadline ever rises.
    """
    size, params = slack.free.shape[1], context.params
    if len(jobs) * (size + ENTRIES_PER_MOVE) <= ENTRIES_PER_EFFORT * params.pull_forward_effort:
        for job in jobs.tolist():
            context.check()
            earliest = max(earliest_deadline(slack, job), int(due[job]))
            if earliest < slack.deadlines[job]:
                slack.move(job, earliest)
        return
    count = max(1, ENTRIES_PER_EFFORT * params.group_pull_effort // size)
    for group in _groups(jobs, priority, count):
        context.check()
        slack.move_all(group, np.maximum(earliest_deadlines(slack, group), due[group]))


def _groups(jobs: Ints, priority: Floats, count: int) -> list[Ints]:
    """About `count` runs of the jobs, also split where the priority changes if that is seldom."""
    cuts = np.arange(1, count) * len(jobs) // count
    changes = np.flatnonzero(np.diff(priority[jobs])) + 1
    cuts = np.union1d(cuts, changes[:: len(changes) // _MAX_PRIORITIES + 1])
    return [group for group in np.split(jobs, cuts) if len(group)]


def earliest_deadline(slack: SlackTable, job: int) -> int:
    """With the job's load removed, a machine has k slots for it by time t if no slack from t on is
    less than k. Its k-th operation there needs a label no earlier than the first such t.
    """
    count, first, deadline = int(slack.count[job]), slack.first_machine[job], slack.deadlines[job]
    # An operation cannot step back onto a time that is full, unless it brings slot 0 with it.
    if count > 1 and slack.free[(first + count - 1) & 1, deadline - 1] == 0:
        return int(deadline)
    room = slack.free[:, : deadline + 1].copy()
    room[:, deadline - count + 1 :] += slack.ramp(job)
    room[first, 1 : slack.opened[first]] += 1
    room = _least_from_then_on(room)
    earliest = 0
    for parity in (0, 1):  # its first, third, ... operations, then its second, fourth, ...
        numbers = np.arange(1 + parity, count + 1, 2)
        labels = room[first ^ parity].searchsorted((numbers + 1) // 2)
        earliest = max(earliest, int((labels + count - numbers).max(initial=0)))
    return earliest


def earliest_deadlines(slack: SlackTable, jobs: Ints) -> Ints:
    """The same for a group, whose operations keep the order of their labels."""
    count, deadlines = slack.count[jobs], slack.deadlines[jobs]
    size = int(deadlines.max()) + 1
    load = slack.load(jobs, deadlines, size)
    room = _least_from_then_on(slack.free[:, :size] + load)
    gain = np.arange(size) - np.array([room[m].searchsorted(load[m]) for m in (A, B)])
    labels = ranges(deadlines - count + 1, count)
    machine = ranges(slack.first_machine[jobs], count) & 1
    least_gain: Ints = np.minimum.reduceat(gain[machine, labels], count.cumsum() - count)
    return deadlines - least_gain


def _least_from_then_on(room: Ints) -> Ints:
    return np.minimum.accumulate(room[:, ::-1], axis=1)[:, ::-1]
