"""Preprocessing: from a job table to the problem that the algorithms solve, and back.

Huge due slots and fixed steps are dealt with here, once, so that no algorithm meets either.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.frozen_window import fix_steps
from airflow_j2.scheduling.job_table import ELSEWHERE, WAIT, JobTable, Steps
from airflow_j2.scheduling.problem import NEVER, Problem
from airflow_j2.scheduling.resources import Resources
from airflow_j2.scheduling.schedule_arrays import Previous

# No plan lasts this long: release dates, downtime and a job's steps each end by 10**15.
LONGER_THAN_ANY_PLAN = 1 << 55


class Preprocessor:
    """`problem` has the same jobs as the table, each released when its fixed steps have ended.

    A job that is fixed to its end stays in it as one step elsewhere that takes no time.
    """

    def __init__(self, jobs: JobTable, resources: Resources, previous: Previous | None) -> None:
        self._jobs, self._resources = jobs, resources
        due, self._shift = _compress_due_dates(jobs)
        fixed = fix_steps(jobs, resources, due, previous)
        self.window = fixed.window
        self._fixed_steps = np.array(list(fixed.ends), np.int64)
        self._fixed_ends = np.array(list(fixed.ends.values()), np.int64)
        self._remaining: Ints | None = None  # the table's steps that the problem has, if not all
        steps, release = self._without_fixed_steps() if fixed.ends else (jobs.steps, jobs.ready)
        self.problem = Problem(
            steps, release, due, jobs.has_due, resources, fixed.occupied, fixed.always_occupied
        )

    def _without_fixed_steps(self) -> tuple[Steps, Ints]:
        steps = self._jobs.steps
        fixed = np.zeros(len(steps), bool)
        fixed[self._fixed_steps] = True
        release = np.where(fixed[steps.last], 0, self._jobs.ready)
        np.maximum.at(release, steps.job[self._fixed_steps], self._fixed_ends)
        remains = ~fixed
        remains[steps.last] = True
        self._remaining = np.flatnonzero(remains)
        machine = np.where(fixed, ELSEWHERE, steps.machine).astype(np.int8)
        emptied = replace(steps, machine=machine, length=np.where(fixed, 0, steps.length))
        return emptied.select(self._remaining), release

    def problem_steps(self, values: Ints) -> Ints:
        """Of a value for each of the table's steps, those for the problem's."""
        return values if self._remaining is None else values[self._remaining]

    def times(self, ends: Ints) -> tuple[Ints, Ints]:
        """The start and the end of each of the table's steps, from a plan of the problem."""
        jobs, steps = self._jobs, self._jobs.steps
        if self._remaining is not None:
            planned, ends = ends, np.empty(len(steps), np.int64)
            ends[self._remaining], ends[self._fixed_steps] = planned, self._fixed_ends
        starts = ends - steps.length
        if steps.one_slot:
            return starts, ends
        for index, stops in self._resources.items():
            if stops and index != WAIT:  # a step may have paused
                own = np.flatnonzero(steps.machine == index)
                starts[own] = -stops.mirrored.finish(-ends[own], steps.length[own])
        if (waits := steps.machine == WAIT).any():
            arrivals = np.maximum(np.roll(ends, 1), jobs.ready[steps.job])
            arrivals[steps.first] = np.where(jobs.running, 0, jobs.ready)
            starts[waits] = arrivals[waits]
        return starts, ends

    def restore(self, proof: Bottleneck) -> Bottleneck:
        """A proof about the problem, as one about the table."""
        return self._with_fixed_steps(proof).shifted(self._shift)

    def _with_fixed_steps(self, proof: Bottleneck) -> Bottleneck:
        """A job that is too long by itself is so with its fixed operations too."""
        if proof.nearest:
            nearest = self._with_fixed_steps(proof.nearest)
            return replace(proof, shares=nearest.shares, nearest=nearest)
        if proof.kind != "job":
            return proof
        shares = np.zeros_like(proof.shares)
        shares[proof.job] = self._jobs.steps.operations[proof.job]
        return replace(proof, shares=shares)


class _DueDates(NamedTuple):
    slots: Ints  # per job
    shift: int  # add it to a maximum lateness against `slots` to get the real one


def _compress_due_dates(jobs: JobTable) -> _DueDates:
    """Due slots may use all 64 bits. These have the same order, and cannot overflow in a sum."""
    slots = NEVER + jobs.steps.slots + _priority_offsets(jobs)
    real, far = jobs.due[jobs.has_due], LONGER_THAN_ANY_PLAN
    if not len(real) or -far <= real.min() <= real.max() <= far:
        slots[jobs.has_due] = real
        return _DueDates(slots, 0)
    slots[jobs.has_due] = compressed = _compressed(real)
    return _DueDates(slots, int(compressed.min()) - int(real.min()))


def _priority_offsets(jobs: JobTable) -> Ints | int:
    """Without a due date, all steps of a job come before those of a job with a lower priority."""
    levels = np.unique(-jobs.priority[~jobs.has_due])
    if len(levels) < 2:
        return 0
    longest = min(int(jobs.steps.slots[~jobs.has_due].max()), LONGER_THAN_ANY_PLAN // len(levels))
    offsets: Ints = levels.searchsorted(-jobs.priority) * (longest + 1)
    return offsets


def _compressed(due: Ints) -> Ints:
    """Shrinks the gaps between due slots, but none that matters to a plan.

    Those near slot 0 decide who is late, and those near the earliest the maximum lateness.
    """
    far = LONGER_THAN_ANY_PLAN
    values, index = np.unique(np.append(due, 0), return_inverse=True)
    unsigned = values.view(np.uint64)  # in which a difference cannot overflow
    matters = (unsigned - unsigned[0] <= far) | ((values >= -far) & (values <= far))
    widest = np.where(matters[:-1] | matters[1:], far, far // len(values))
    gaps = np.minimum(np.diff(unsigned), widest.astype(np.uint64)).astype(np.int64)
    compressed: Ints = np.append(0, gaps.cumsum())[index]
    return compressed[:-1] - int(compressed[-1])
