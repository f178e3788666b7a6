"""Waits, which pass on the clock: how the solver is given them, and when they really end.

The solver counts slots, and a wait may begin or end between two. So that rounding never changes who
is late, a wait that opens a job moves its ready time, and one that ends it moves its due time. Only
waits between other steps reach the solver. Consecutive waits are one wait to it, also across a step
elsewhere of no length.
"""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import WAIT, JobTable
from airflow_j2.shop.calendar import Calendar


class Waits:
    """Times are Unix seconds. A *run* is a series of consecutive waits."""

    def __init__(self, jobs: JobTable, ready_at: Ints, calendar: Calendar) -> None:
        """In `jobs` every wait has its seconds as its length."""
        self._jobs, self._calendar, steps = jobs, calendar, jobs.steps
        self._seconds = np.where(steps.machine == WAIT, steps.length, 0)  # per step

        passive = (steps.machine == WAIT) | (steps.length == 0)
        continues = passive & np.roll(passive, 1)
        continues[steps.first] = False
        heads, run = np.flatnonzero(~continues), (~continues).cumsum() - 1
        self._head = heads[run]  # per step: the first step of its run
        self._total = np.add.reduceat(self._seconds, heads)[run]  # per step: its run's seconds
        before = self._seconds.cumsum() - self._seconds
        self._elapsed = before - before[self._head] + self._seconds  # of its run, when it ends

        self.in_run: Flags = self._total > 0  # per step
        self._opening = self.in_run & (self._head == steps.first[steps.job])
        self._closing = self.in_run & (self._head == self._head[steps.last][steps.job])
        self.only_waits: Flags = self._opening[steps.last]  # per job
        self.final_seconds: Ints = self._total[steps.last]  # per job: of the run that ends it
        self.total_seconds: Ints = steps.per_job(self._seconds)

        # A running wait counts from the plan's start. What follows it needs the job to be ready.
        self._opens_at = np.where(jobs.running, calendar.start, ready_at)
        delay = (ready_at - self._opens_at - self._seconds[steps.first]).clip(0)
        later = self._opening & (self._head != np.arange(len(steps)))
        self._elapsed += np.where(later, delay[steps.job], 0)
        opening_end = np.maximum.reduceat(np.where(self._opening, self._elapsed, 0), steps.first)
        self._opened_at = self._opens_at + opening_end  # per job: when its opening run ends

    def for_solver(self, due_at: Ints, has_due_at: Flags) -> JobTable:
        jobs, steps, calendar = self._jobs, self._jobs.steps, self._calendar
        calendar.extend(until=int(self._opened_at.max()))
        opens = self._opening[steps.first]
        opened = np.maximum(calendar.first_from(self._opened_at), jobs.ready)
        ready = np.where(opens, opened, jobs.ready)
        moved = has_due_at & (self.final_seconds > 0)
        due = np.where(moved, calendar.ended_by(due_at - self.final_seconds), jobs.due)

        # A job of nothing but waits ends as it becomes ready, and the clock says if that is late.
        end = calendar.ended_by(self._opened_at).clip(0)
        is_late = self._opened_at > due_at
        own_due = np.where(is_late, np.minimum(jobs.due, end - 1), np.maximum(jobs.due, end))
        ready = np.where(self.only_waits, end, ready)
        due = np.where(self.only_waits & has_due_at, own_due, due)

        stands_for_run = self.in_run & (self._head == np.arange(len(steps)))
        length = np.where(stands_for_run & ~self._opening & ~self._closing, self._total, 0)
        steps = replace(
            steps,
            machine=np.where(stands_for_run, WAIT, steps.machine).astype(np.int8),
            length=np.where(self.in_run, length, steps.length),
        )
        return replace(jobs, ready=ready, due=due, running=jobs.running & ~opens, steps=steps)

    def start_slots(self, planned: Ints) -> Ints:
        """Per step. The solver has an opening wait at its end; here it begins when it does."""
        slots, first = planned.copy(), self._jobs.steps.first
        opens = self._opening[first]
        slots[first[opens]] = self._calendar.ended_by(self._opens_at[opens]).clip(0)
        return slots

    def times(self, start_slots: Ints, completion: Ints) -> tuple[Ints, Ints]:
        """The start and the end of each step. Meaningless for one that is not `in_run`."""
        job = self._jobs.steps.job
        arrival = np.where(self._closing, completion[job], start_slots[self._head])
        begins = np.where(self._opening, self._opens_at[job], self._calendar.after(arrival))
        ends = begins + self._elapsed
        return ends - self._seconds, ends

    def completion_times(self, work_ends: Ints) -> Ints:
        """Per job, given when the last slot of its work ends."""
        return np.where(self.only_waits, self._opened_at, work_ends + self.final_seconds)
