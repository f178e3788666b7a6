"""On the exact path: late jobs get the earliest deadlines that the other jobs' deadlines allow.

Rule: take a job off the table. The machine then has k slots for it by time t if no entry from t on
is less than k. Its k-th operation there needs a label no earlier than the first such t.

Invariant: the capacity test passes after each move, and no deadline ever rises.
"""

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Floats, Ints, ranges
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.waiting.slack import Slack

# Table entries that the moves may touch; one move costs 5,000 by itself. That is some tens of
# milliseconds, and lets a list of about 2,000 jobs move one by one. Longer ones move in groups.
_EFFORT, _PER_MOVE = 20_000_000, 5_000
_GROUPS_EFFORT, _MOST_PRIORITIES = 1_000_000, 8


def pull_forward(slack: Slack, jobs: Ints, due: Ints, priority: Floats, control: Control) -> None:
    """The jobs move in the order given, and none to before its `due`."""
    size = slack.free.shape[1]
    if len(jobs) * (size + _PER_MOVE) <= _EFFORT:
        for job in jobs.tolist():
            control.check()
            if (earliest := max(earliest_deadline(slack, job), int(due[job]))) < slack.deadlines[
                job
            ]:
                slack.move(job, earliest)
        return
    for group in _groups(jobs, priority, max(1, _GROUPS_EFFORT // size)):
        control.check()
        slack.move_all(group, np.maximum(earliest_deadlines(slack, group), due[group]))


def _groups(jobs: Ints, priority: Floats, count: int) -> list[Ints]:
    """About `count` runs of the jobs, also split where the priority changes if that is seldom."""
    cuts = np.arange(1, count) * len(jobs) // count
    changes = np.flatnonzero(np.diff(priority[jobs])) + 1
    cuts = np.union1d(cuts, changes[:: len(changes) // _MOST_PRIORITIES + 1])
    return [group for group in np.split(jobs, cuts) if len(group)]


def earliest_deadline(slack: Slack, job: int) -> int:
    count, first, deadline = int(slack.count[job]), slack.first_machine[job], slack.deadlines[job]
    # An operation cannot step back onto a time that is full, unless it brings slot 0 with it.
    if count > 1 and slack.free[(first + count - 1) & 1, deadline - 1] == 0:
        return int(deadline)
    room = slack.free[:, : deadline + 1].copy()
    room[:, deadline - count + 1 :] += slack.ramp(job)
    room[first, 1 : slack.opened[first]] += 1
    room = _least_from_then_on(room)
    earliest = 0
    for turn in (0, 1):  # its first, third, ... operations, then its second, fourth, ...
        numbers = np.arange(1 + turn, count + 1, 2)
        labels = room[first ^ turn].searchsorted((numbers + 1) // 2)
        earliest = max(earliest, int((labels + count - numbers).max(initial=0)))
    return earliest


def earliest_deadlines(slack: Slack, jobs: Ints) -> Ints:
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
