"""The scheduling problem as the algorithms see it. Their plans are arrays of each step's end."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints, compress_ranges, ranges, stable_argsort
from airflow_j2.scheduling.job_table import ELSEWHERE, A, B, JobTable, Steps
from airflow_j2.scheduling.resources import NO_DOWNTIME, Downtime, Resources

# Later than any due slot plus any lateness, and a few of these still add up within 64 bits.
NEVER = 1 << 60
# In units of effort (see `parameters`): what a pass costs by itself, and a step of any length.
_PER_PASS, _PER_LONG_STEP = 300, 3
# Each round of `earliest_ends` follows every job past one more stop. Ending early can only make a
# job look quicker than it is, which keeps bounds true; it takes thousands of stops within one job.
_ROUNDS_OVER_ALL_STEPS, _MIN_STEPS_FOLLOWED = 32, 5_000_000


@dataclass(frozen=True)
class Problem:
    steps: Steps
    release: Ints  # per job
    due: Ints  # safe to add to; past NEVER for a job without a due date
    has_due: Flags
    resources: Resources
    occupied: Downtime = NO_DOWNTIME  # by running and frozen work; no operation spans these slots
    # The part of `occupied` that every plan must leave alone. Lower bounds count on no more.
    always_occupied: Downtime = NO_DOWNTIME

    def with_due(self, due: Ints) -> Self:
        return replace(self, due=due)

    def select(self, chosen: Ints) -> Self:
        """The problem of these steps alone, given in ascending order, and of their jobs."""
        steps = self.steps.select(chosen)
        jobs = self.steps.job[chosen[steps.first]]
        return replace(
            self,
            steps=steps,
            release=self.release[jobs],
            due=self.due[jobs],
            has_due=self.has_due[jobs],
        )

    @property
    def size(self) -> int:
        return len(self.steps)

    @property
    def downtime(self) -> Downtime:
        return self.resources.machines

    @cached_property
    def blocked(self) -> Downtime:
        return self.downtime[A] | self.occupied[A], self.downtime[B] | self.occupied[B]

    @cached_property
    def one_slot(self) -> bool:
        """Whether all steps are one-slot operations, apart from jobs that are wholly fixed."""
        steps = self.steps
        if steps.one_slot:
            return True
        empty = (steps.length == 0) & (steps.count == 1)[steps.job]
        return bool((empty | (steps.on_machine & (steps.length == 1))).all())

    @cached_property
    def longest_operation(self) -> int:
        return int(self.steps.length.max(where=self.steps.on_machine, initial=1))

    @cached_property
    def mean_operation(self) -> float:
        return max(1, self.steps.busy_slots / max(1, int(self.steps.operations.sum())))

    def passes_for(self, effort: int) -> int:
        """How many times this effort can place all the steps."""
        return effort // (self.size * (1 if self.one_slot else _PER_LONG_STEP) + _PER_PASS)

    def operation_due_dates(self, deadlines: Ints) -> Ints:
        """Per step: its job's deadline less the later steps' length. These are Brucker's labels."""
        steps = self.steps
        if steps.one_slot:
            return ranges(deadlines - steps.count + 1, steps.count)
        return deadlines[steps.job] - steps.slots_after

    def due_date_order(self, deadlines: Ints) -> Ints:
        """The steps by operation due date (the dispatching rule ODD), and then by job."""
        # Small numbers sort faster, so the long gaps between the jobs' dates are closed first.
        slots = self.steps.slots
        compressed = compress_ranges(deadlines - slots, slots + 1) + slots
        return stable_argsort(self.operation_due_dates(compressed))

    def latest_starts(self, chosen: Ints, ends: Ints) -> Ints:
        """The latest times from which these steps can reach these ends."""
        starts, steps = np.empty_like(ends), self.steps
        for index, resource in self.resources.mirrored.items():
            own = steps.machine[chosen] == index
            starts[own] = -resource.finish(-ends[own], steps.length[chosen[own]])
        return starts

    def completion(self, ends: Ints) -> Ints:
        return ends[self.steps.last]

    def max_lateness(self, ends: Ints) -> int:
        return self.violation(ends, self.due)

    def violation(self, ends: Ints, deadlines: Ints) -> int:
        """By how much the worst job misses its deadline; 0 or less if all are met."""
        return int(np.max(self.completion(ends) - deadlines))


def earliest_completion(jobs: JobTable, resources: Resources) -> Ints:
    """When each job would end with the shop to itself."""
    steps = jobs.steps
    completion = _completion(steps, np.where(jobs.running, 0, jobs.ready), resources)
    # A running step goes on at once, but its job's later steps still wait for the material.
    held = jobs.running & (jobs.ready > 0) & (steps.count > 1)
    if held.any():
        machine, length = steps.machine.copy(), steps.length.copy()
        machine[steps.first[held]], length[steps.first[held]] = ELSEWHERE, 0
        later = _completion(replace(steps, machine=machine, length=length), jobs.ready, resources)
        completion[held] = np.maximum(completion, later)[held]
    return completion


def _completion(steps: Steps, release: Ints, resources: Resources) -> Ints:
    if steps.one_slot and resources[A] == resources[B]:
        return resources[A].finish(release, steps.count)
    return earliest_ends(steps, release, resources)[steps.last]


def earliest_ends(steps: Steps, release: Ints, resources: Resources) -> Ints:
    """Each step's end if its job never had to wait for another."""
    ends: Ints = (release + steps.slots)[steps.job] - steps.slots_after
    unsettled = np.arange(len(steps) if resources.has_stops else 0)
    allowed = max(_ROUNDS_OVER_ALL_STEPS * len(steps), _MIN_STEPS_FOLLOWED)
    while len(unsettled) and (allowed := allowed - len(unsettled)) >= 0:
        delay = _delay(steps, unsettled, ends[unsettled], resources)
        delayed = np.flatnonzero(delay)
        first_delayed = delayed[np.diff(steps.job[unsettled[delayed]], prepend=-1) > 0]
        step = unsettled[first_delayed]
        later = steps.last[steps.job[step]] - step
        ends[ranges(step, later + 1)] += delay[first_delayed].repeat(later + 1)
        unsettled = ranges(step + 1, later)
    return ends


def latest_ends(steps: Steps, deadlines: Ints, resources: Resources) -> Ints:
    """When each step must end, if its job is to meet its deadline without waiting for another."""
    starts = -earliest_ends(steps.mirrored, -deadlines[::-1], resources.mirrored)[::-1]
    ends = np.roll(starts, -1)
    ends[steps.last] = deadlines
    return ends


def _delay(steps: Steps, chosen: Ints, ends: Ints, resources: Resources) -> Ints:
    """How much later than `ends` the chosen steps end in their resources' working time."""
    delay, starts = np.zeros_like(ends), ends - steps.min_slots[chosen]
    machine, length = steps.machine[chosen], steps.length[chosen]
    for index, resource in resources.items():
        if resource:
            own = np.flatnonzero(machine == index)
            delay[own] = resource.finish(starts[own], length[own]) - ends[own]
    return delay
