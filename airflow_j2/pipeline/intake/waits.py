"""Waits, which pass on the clock: when they begin and end, once the solver has planned the work.

The solver counts slots, and a wait may begin or end between two. So it is given the jobs as
`wait_folding` rewrites them, and the true times are worked out here.
"""

from typing import NamedTuple

import numpy as np

from airflow_j2.pipeline.intake.parts import parts_first
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import WAIT, JobTable
from airflow_j2.shop.calendar import Calendar


class Need(NamedTuple):
    """A step that waits for a part."""

    part: int
    step: int
    job: int  # the step's


def needs_the_clock(jobs: JobTable) -> bool:
    """Whether any step ends at a time that need not be the end of a slot."""
    steps = jobs.steps
    if steps.one_slot:
        return False
    return bool((steps.machine == WAIT).any() or (steps.length[_held(jobs)] == 0).any())


def _held(jobs: JobTable) -> Flags:
    """Per step: whether it waits for a part, or for material once its job has begun."""
    steps = jobs.steps
    held = np.zeros(len(steps), bool) if steps.ready is None else steps.ready > 0
    held[jobs.links.step] = True
    held[steps.first[jobs.running & (jobs.ready > 0) & (steps.count > 1)] + 1] = True
    return held


class Waits:
    """A *run* is a series of consecutive waits, and of steps elsewhere that take no time.

    Times are Unix seconds, and arrays are per step unless they say otherwise.
    """

    def __init__(
        self, jobs: JobTable, ready_at: Ints, step_ready_at: Ints | None, calendar: Calendar
    ) -> None:
        """In `jobs` every wait has its seconds as its length, and no link has a wait."""
        self.jobs, self.calendar, steps = jobs, calendar, jobs.steps
        self._seconds = np.where(steps.machine == WAIT, steps.length, 0)

        passive = (steps.machine == WAIT) | (steps.length == 0)
        continues = passive & np.roll(passive, 1)
        continues[steps.first] = False
        self.is_head: Flags = ~continues
        heads, run = np.flatnonzero(self.is_head), self.is_head.cumsum() - 1
        self.head: Ints = heads[run]  # the first step of its run
        self.after_run: Ints = np.append(heads[1:], len(steps))[run]  # the step that follows it
        self.run_seconds: Ints = np.add.reduceat(self._seconds, heads)[run]
        before = self._seconds.cumsum() - self._seconds
        self.seconds_left: Ints = self.run_seconds - before + before[self.head]  # when it starts

        self._held = passive & np.logical_or.reduceat(_held(jobs), heads)[run]
        self.in_run: Flags = (self.run_seconds > 0) | self._held
        self.opening: Flags = self.in_run & (self.head == steps.first[steps.job])
        self.closing: Flags = self.in_run & (self.head == self.head[steps.last][steps.job])
        self.only_waits: Flags = self.opening[steps.last]  # per job, like the next two
        self.final_seconds: Ints = self.run_seconds[steps.last]  # of its closing run
        self.total_seconds: Ints = steps.per_job(self._seconds)

        # The earliest start of a step and the earliest end of its run, or 0 if nothing holds them.
        self.not_before = self._earliest_starts(ready_at, step_ready_at)
        ends = np.where(self.not_before > 0, self.not_before + self.seconds_left, 0)
        self.not_over_before: Ints = np.maximum.reduceat(ends, heads)[run]
        self.needs = self._binding_links()

    def _earliest_starts(self, ready_at: Ints, step_ready_at: Ints | None) -> Ints:
        """A job's ready time holds its first step that is not running."""
        jobs, first, start = self.jobs, self.jobs.steps.first, self.calendar.start
        times = np.zeros_like(self._seconds) if step_ready_at is None else step_ready_at.copy()
        held = np.flatnonzero(jobs.steps.count > jobs.running)
        step = first[held] + jobs.running[held]
        times[step] = np.maximum(times[step], ready_at[held])
        times[times <= start] = 0
        times[first] = np.where(jobs.running, start, times[first].clip(start))
        return np.where(self.in_run, times, 0)

    def _binding_links(self) -> list[Need]:
        """Those of the steps that have not started, each part's own before those that need it."""
        jobs, links = self.jobs, self.jobs.links
        job, step = jobs.steps.job[links.step], links.step
        binding = ~(jobs.running[job] & (step == jobs.steps.first[job]))
        # The solver has one time for a job's work and its closing run, so a part holds all the run.
        step = np.where(self.closing[step] & ~self.opening[step], self.head[step], step)
        table = np.column_stack((links.part, step, job))[binding]
        return list(map(Need._make, table[parts_first(table[:, 0], table[:, 2])].tolist()))

    def slot_at(self, times: Ints) -> Ints:
        """How many slots have ended by each time."""
        return self.calendar.ended_by(times).clip(0)

    def slot_ends(self, counts: Ints) -> Ints:
        """When that many slots have ended. With none, that is when the first begins."""
        return np.maximum(self.calendar.after(counts), self.calendar.starts(np.zeros(1, np.int64)))

    def completion_times(self, work_ends: Ints) -> Ints:
        """Per job, given when the last slot of its work ends."""
        own = np.where(self.only_waits, 0, work_ends + self.final_seconds)
        ends: Ints = np.maximum(own, self.not_over_before[self.jobs.steps.last])
        for part, step, job in self.needs:
            if self.closing[step]:
                ends[job] = max(ends[job], ends[part] + self.seconds_left[step])
        return ends

    def times(self, start_slots: Ints, completion: Ints) -> tuple[Ints, Ints]:
        """The start and the end of each step. Meaningless for one that is not `in_run`."""
        job = self.jobs.steps.job
        arrival = self.slot_ends(np.where(self.closing, completion[job], start_slots))
        begins = np.maximum(np.where(self.is_head & ~self.opening, arrival, 0), self.not_before)
        part, step, _ = np.array(self.needs, np.int64).reshape(-1, 3).T
        np.maximum.at(begins, step, self.completion_times(self.slot_ends(completion))[part])
        for later in np.flatnonzero(self.in_run & ~self.is_head).tolist():
            begins[later] = max(begins[later], begins[later - 1] + self._seconds[later - 1])
        return begins, begins + self._seconds

    def slots(self, start_slots: Ints, end_slots: Ints, completion: Ints) -> tuple[Ints, Ints]:
        """In slots. The solver has an opening wait at its end, and a held one too early."""
        begins, ends = self.times(start_slots, completion)
        last = completion[self.jobs.steps.job]
        moved = (self.opening & self.is_head) | self._held
        starts = np.where(moved, np.minimum(self.slot_at(begins), last), start_slots)
        held_ends = self.calendar.first_from(ends).clip(starts, last)
        return starts, np.where(self._held, held_ends, end_slots)
