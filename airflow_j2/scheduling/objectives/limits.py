"""Each job's limit: a deadline that keeps one overdue job from letting all others be as late.

A job's `earliest` completion is when it would end with the shop to itself, and its modified due
date is the later of that and its due date. The shop's *shortfall* S is the least maximum tardiness
against modified due dates. A job's limit is max(due + 2S, earliest + W), with the least W that can
be met. Neither is ever past due + L, where L is the least maximum lateness.

Twice S, because with S alone a busy shop has more late jobs for no gain. W and not S, because a
late job would otherwise get a fresh allowance each night.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays


@dataclass(frozen=True)
class LimitRule:
    due: Ints
    earliest: Ints
    max_lateness: int

    @cached_property
    def always_tardy(self) -> Flags:
        """The jobs that are late whatever the plan. Without any, S is L and the limit due + L."""
        return self.earliest > self.due

    @cached_property
    def modified_due(self) -> Ints:
        """The due slots without the time that is lost already."""
        return np.maximum(self.due, self.earliest)

    def deadlines_for_shortfall(self, shortfall: int) -> Ints:
        """The deadlines that a shop with this shortfall can meet."""
        return np.minimum(self.modified_due + shortfall, self.due + self.max_lateness)

    def shortfall_in(self, completion: Ints) -> int:
        return int((completion - self.modified_due).max(initial=0))

    def limits(self, shortfall: int, wait: int) -> Ints:
        allowed = np.maximum(self.due + 2 * shortfall, self.earliest + wait)
        return np.minimum(allowed, self.due + self.max_lateness)

    def wait_in(self, shortfall: int, completion: Ints) -> int:
        """The least W for which these completions are within their limits."""
        beyond = completion > self.due + 2 * shortfall
        return int((completion - self.earliest).max(where=beyond, initial=0))


def longest_queue(schedule: ScheduleArrays, earliest: Ints) -> Bottleneck | None:
    """The job that loses the most, and the operations that it waits behind on one machine.

    It explains a shortfall where no proof about one machine does. That happens when work is running
    or frozen, or when long operations stand in each other's way.
    """
    jobs, steps = schedule.jobs, schedule.jobs.steps
    has_due = np.flatnonzero(jobs.has_due)
    modified_due = np.maximum(jobs.due, earliest)
    job = int(has_due[(schedule.completion - modified_due)[has_due].argmax()])
    machines = np.unique(schedule.step_machine[steps.on_machine & (steps.job == job)]).tolist()
    ahead = {machine: _ahead_of(schedule, job, machine) for machine in machines}
    machine = max(ahead, key=lambda each: steps.length[ahead[each]].sum(), default=None)
    if machine is None or not len(ahead[machine]):
        return None
    by, finish = int(modified_due[job]), int(schedule.completion[job])
    shares = np.bincount(steps.job[ahead[machine]], minlength=len(jobs))
    return Bottleneck(
        kind="queue",
        bound=finish - by,
        shares=shares,
        job=job,
        machine=machine,
        by=by,
        finish=finish,
    )


def _ahead_of(schedule: ScheduleArrays, job: int, machine: int) -> Ints:
    """The operations that end on the machine while the job waits for it."""
    steps, ends = schedule.jobs.steps, schedule.step_end
    own = np.arange(steps.first[job], steps.last[job] + 1)
    starts = schedule.step_start[own]
    arrives = np.minimum(schedule.step_ready[own], starts)
    waits = np.column_stack((arrives, starts))[schedule.step_machine[own] == machine]
    during_a_wait = waits.ravel().searchsorted(ends) & 1
    return np.flatnonzero(during_a_wait & (schedule.step_machine == machine))
