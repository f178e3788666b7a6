"""The job list as the algorithms see it: the steps that are left to place."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints, in_order, ranges, squeeze
from airflow_j2.scheduling.downtime import NO_DOWNTIME, Downtime
from airflow_j2.scheduling.job_table import ELSEWHERE, Steps


@dataclass(frozen=True)
class Problem:
    steps: Steps
    ready: Ints  # per job
    due: Ints  # safe to add to, and far off for a job that is not dated: see `far_dues`
    dated: Flags
    downtime: Downtime  # an operation pauses for these slots
    taken: Downtime = NO_DOWNTIME  # running and frozen work has these; no operation spans them
    # The part of `taken` that every plan must leave alone. Lower bounds count on no more.
    surely_taken: Downtime = NO_DOWNTIME

    def with_due(self, due: Ints) -> Self:
        return replace(self, due=due)

    @property
    def size(self) -> int:
        return len(self.steps)

    @cached_property
    def blocked(self) -> Downtime:
        return self.downtime[0] | self.taken[0], self.downtime[1] | self.taken[1]

    @cached_property
    def one_slot(self) -> bool:
        """Whether all steps are one-slot operations, but for the stubs of jobs that are fixed."""
        steps = self.steps
        if steps.one_slot:
            return True
        stub = (steps.machine == ELSEWHERE) & (steps.length == 0) & (steps.count == 1)[steps.job]
        return bool((stub | ((steps.machine != ELSEWHERE) & (steps.length == 1))).all())

    @cached_property
    def longest_operation(self) -> int:
        return int(self.steps.length.max(where=self.steps.machine != ELSEWHERE, initial=1))

    def labels(self, deadlines: Ints) -> Ints:
        """Per step: the latest time at which it can end, if its job is to meet its deadline."""
        steps = self.steps
        if steps.one_slot:
            return ranges(deadlines - steps.count + 1, steps.count)
        return deadlines[steps.job] - steps.slots_after

    def by_label(self, deadlines: Ints) -> Ints:
        """The steps in the order of their labels, and then of their jobs."""
        # Small numbers sort faster, so the long gaps between the jobs' labels are closed first.
        slots = self.steps.slots
        return in_order(self.labels(squeeze(deadlines - slots, slots + 1) + slots))

    def completion(self, ends: Ints) -> Ints:
        return ends[self.steps.last]

    def max_lateness(self, ends: Ints) -> int:
        return self.overrun(ends, self.due)

    def overrun(self, ends: Ints, deadlines: Ints) -> int:
        """By how much the worst job misses its deadline; 0 or less if all are met."""
        return int(np.max(self.completion(ends) - deadlines))
