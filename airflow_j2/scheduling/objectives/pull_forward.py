"""On the exact path: tardy jobs get the earliest deadlines that the other jobs' deadlines allow.

Rule: take a job off the table. The machine then has k slots for it by time t if no entry from t on
is less than k. Its k-th operation there needs a label no earlier than the first such t.

Invariant: the capacity test passes after each move, and no deadline ever rises.
"""

import numpy as np

from airflow_j2.scheduling.arrays import Floats, Ints, ranges
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.objectives.slack_table import (
    ENTRIES_PER_EFFORT,
    ENTRIES_PER_MOVE,
    SlackTable,
)
from airflow_j2.scheduling.parameters import Context

_MAX_PRIORITIES = 8  # that get groups of their own, as each group costs a pass


def pull_forward(
    slack: SlackTable, jobs: Ints, due: Ints, priority: Floats, context: Context
) -> None:
    """The jobs move in the order given, and none to before its `due`."""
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
