"""The job list as the algorithms see it: what is left to do, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints, in_order, squeeze
from airflow_j2.scheduling.downtime import Downtime
from airflow_j2.scheduling.job_table import JobTable

FAR = 1 << 60  # later than any plan ends, and a few of them still add up within 64 bits


@dataclass(frozen=True)
class Problem:
    """Per-operation arrays list each job's operations in turn.

    `due` counts from the earliest due slot, `base`, so that sums cannot overflow. A *target* is a
    maximum lateness against `due`: the real one plus `base`.
    """

    count: Ints  # per job
    machine: Ints  # per operation
    ready: Ints
    due: Ints
    base: int
    dated: Flags
    downtime: Downtime

    @classmethod
    def of(cls, jobs: JobTable, downtime: Downtime) -> Self:
        due, base = _relative_due(jobs.due, jobs.dated, jobs.steps.count)
        return cls(
            jobs.steps.count, jobs.steps.machine, jobs.ready, due, base, jobs.dated, downtime
        )

    def with_deadlines(self, deadlines: Ints) -> Self:
        return replace(self, due=deadlines, base=0)

    @property
    def size(self) -> int:
        return len(self.machine)

    @cached_property
    def end(self) -> Ints:
        """Where each job's operations end in the per-operation arrays."""
        return self.count.cumsum()

    @cached_property
    def begin(self) -> Ints:
        return self.end - self.count

    @cached_property
    def job(self) -> Ints:
        return np.arange(len(self.count), dtype=np.int32).repeat(self.count)

    @cached_property
    def first(self) -> Ints:
        return self.machine[self.begin]

    @cached_property
    def alternates(self) -> bool:
        stays = self.machine[1:] == self.machine[:-1]
        stays[self.begin[1:] - 1] = False
        return not stays.any()

    def rising(self, start: Ints) -> Ints:
        """Per operation: its job's `start`, plus one for each operation before it."""
        values = (start - self.begin).repeat(self.count)
        values += np.arange(self.size)
        return values

    def labels(self, due: Ints) -> Ints:
        """The latest time at which each operation can end with its job on time."""
        return self.rising(due - self.count + 1)

    def by_label(self, due: Ints) -> Ints:
        """The operations in label order, ties by job."""
        return in_order(self.rising(squeeze(due - self.count, self.count)[0]))

    def completion(self, slots: Ints) -> Ints:
        return slots[self.end - 1] + 1

    def target_met(self, slots: Ints) -> int:
        return int((self.completion(slots) - self.due).max())


def _relative_due(due: Ints, dated: Flags, count: Ints) -> tuple[Ints, int]:
    known = due[dated]
    base, top = (int(known.min()), int(known.max())) if len(known) else (0, 0)
    if top - base <= FAR:
        known = known - base
    else:
        # Narrow the widest gaps. They stay wider than a plan, so order and optimum are the same.
        values, rank = np.unique(known, return_inverse=True)
        gaps = np.minimum(np.diff(values.view(np.uint64)), FAR // len(values)).astype(np.int64)
        known = np.concatenate(([0], gaps.cumsum()))[rank]
    relative = count + 2 * FAR  # a job without a due date comes after the rest
    relative[dated] = known
    return relative, base
