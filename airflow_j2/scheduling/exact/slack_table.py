"""The capacity test as a table that can be kept up while deadlines change."""

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.exact.capacity import load_by_point
from airflow_j2.scheduling.job_table import A, B, Steps

# For counting effort: the entries that one unit reads, and what a move costs by itself.
ENTRIES_PER_EFFORT, ENTRIES_PER_MOVE = 100, 5_000


class SlackTable:
    """`free[m, t]` is machine m's slots up to time t, less its operations with labels up to t.

    The deadlines can be met if and only if no entry is negative. They are in working time, and none
    may be less than its job's length.
    """

    def __init__(self, steps: Steps, deadlines: Ints) -> None:
        self.count, self.first_machine = steps.count, steps.machine[steps.first].astype(np.int64)
        self.work = (self.count + np.array([1 - self.first_machine, self.first_machine])) // 2
        # No machine can be short of slots once it could have done all its work.
        self._horizon = int(self.work.sum(axis=1).max()) + 1 + self.count
        self._size = int(self._horizon.max()) + 1
        # By first machine, machine and k: the work among a job's first k + 1 operations.
        so_far = np.arange(1, int(self.count.max()) + 1)
        opening, following = (so_far + 1) // 2, so_far // 2
        self._ramps = np.array([[opening, following], [following, opening]], np.int32)
        self.deadlines = self.within_reach(deadlines)
        self._count_afresh()

    def within_reach(self, deadlines: Ints) -> Ints:
        """The deadlines, with those that are too late to matter brought onto the table."""
        return np.minimum(deadlines, self._horizon)

    def move_all(self, jobs: Ints | slice, deadlines: Ints) -> None:
        """Give many jobs other deadlines. Takes time in step with the whole table."""
        if not np.array_equal(self.deadlines[jobs], deadlines):
            self.deadlines[jobs] = deadlines
            self._count_afresh()

    def _count_afresh(self) -> None:
        load = self.load(slice(None), self.deadlines, self._size)
        self.free = np.subtract(np.arange(self._size), load, dtype=np.int32, casting="unsafe")
        # Until the label of the first operation that opens a job on it, a machine loses slot 0.
        self.opened = [self._first_opening(A), self._first_opening(B)]
        for machine in (A, B):
            self.free[machine, 1 : self.opened[machine]] -= 1

    def load(self, jobs: Ints | slice, deadlines: Ints, size: int) -> Ints:
        """Per machine and time below `size`: these jobs' operations with labels up to it."""
        count = self.count[jobs]
        return load_by_point(deadlines - count + 1, count, self.first_machine[jobs], size)

    def load_at(self, machine: int, time: int | Ints, jobs: Ints, deadlines: Ints) -> Ints:
        """For each of these jobs: its operations on the machine with labels up to the time."""
        count = self.count[jobs]
        reached = np.minimum(np.maximum(time - deadlines + count, 0), count)
        loads: Ints = (reached + (self.first_machine[jobs] == machine)) >> 1
        return loads

    def ramp(self, job: int) -> Ints:
        """For each machine: the job's load at each of its labels."""
        ramp: Ints = self._ramps[self.first_machine[job], :, : self.count[job]]
        return ramp

    def move(self, job: int, deadline: int) -> None:
        """Give one job another deadline. Takes time in step with the distance."""
        count, machine = int(self.count[job]), int(self.first_machine[job])
        old, ramp = int(self.deadlines[job]), self.ramp(job)
        self.deadlines[job] = deadline
        self.free[:, old - count + 1 : old + 1] += ramp
        self.free[:, deadline - count + 1 : deadline + 1] -= ramp
        if deadline > old:
            self.free[:, old + 1 : deadline + 1] += ramp[:, -1:]
        else:
            self.free[:, deadline + 1 : old + 1] -= ramp[:, -1:]
        was = self.opened[machine]
        if min(old, deadline) - count + 1 <= was:
            now = self.opened[machine] = self._first_opening(machine)
            self.free[machine, min(was, now) : max(was, now)] += 1 if now < was else -1

    def _first_opening(self, machine: int) -> int:
        labels = self.deadlines - self.count + 1
        return int(labels.min(where=self.first_machine == machine, initial=self._size))
