"""Waits, which pass on the clock: how the solver is given them, and when they really end.

The solver counts slots, and a wait may begin or end between two. So that rounding never changes who
is late, a wait that opens a job moves its ready time, and one that ends it moves its due time and
delays the steps that wait for the job. Only waits between other steps reach the solver. Consecutive
waits are one wait to it, also across a step elsewhere of no length.

A wait may itself be held back, by material or by a part. The solver is then told to hold back the
step after the wait, by as much more as the wait takes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from airflow_j2.pipeline.intake.parts import parts_first
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import WAIT, JobTable, Links, Steps
from airflow_j2.shop.calendar import Calendar


class _Link(NamedTuple):
    part: int
    step: int
    job: int  # the step's


@dataclass
class _Ends:
    """When jobs are complete on the clock, in terms of the completion slots that the solver knows.

    A job is complete `lag` seconds after its slot, and not before `earliest`. If its last wait
    needs a part that also ends with a wait, it may be complete later still, as `other` says.
    """

    lag: Ints
    earliest: Ints  # 0 if only the slots matter
    other: dict[int, dict[int, int]] = field(default_factory=dict)  # by job: seconds after others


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
    """Times are Unix seconds. A *run* is a series of consecutive waits."""

    def __init__(
        self, jobs: JobTable, ready_at: Ints, step_ready_at: Ints | None, calendar: Calendar
    ) -> None:
        """In `jobs` every wait has its seconds as its length, and no link has a wait."""
        self._jobs, self._calendar, steps = jobs, calendar, jobs.steps
        self._seconds = np.where(steps.machine == WAIT, steps.length, 0)  # per step

        passive = (steps.machine == WAIT) | (steps.length == 0)
        continues = passive & np.roll(passive, 1)
        continues[steps.first] = False
        heads, run = np.flatnonzero(~continues), (~continues).cumsum() - 1
        self._head = heads[run]  # per step: the first step of its run
        self._next = np.append(heads[1:], len(steps))[run]  # and the step after its run
        self._total = np.add.reduceat(self._seconds, heads)[run]  # and its run's seconds
        before = self._seconds.cumsum() - self._seconds
        self._left = self._total - (before - before[self._head])  # of its run, when it starts

        self._held = passive & np.logical_or.reduceat(_held(jobs), heads)[run]
        self.in_run: Flags = (self._total > 0) | self._held  # per step
        self._opening = self.in_run & (self._head == steps.first[steps.job])
        self._closing = self.in_run & (self._head == self._head[steps.last][steps.job])
        self.only_waits: Flags = self._opening[steps.last]  # per job
        self.final_seconds: Ints = self._total[steps.last]  # per job: of the run that ends it
        self.total_seconds: Ints = steps.per_job(self._seconds)

        self._not_before = self._earliest_starts(ready_at, step_ready_at)
        ends = np.where(self._not_before > 0, self._not_before + self._left, 0)
        self._over_at = np.maximum.reduceat(ends, heads)[run]  # per step: its run, at the earliest
        self._links = self._binding_links()

    def _earliest_starts(self, ready_at: Ints, step_ready_at: Ints | None) -> Ints:
        """Per step of a run, or 0. The step after a running one needs the job to be ready."""
        jobs, first, start = self._jobs, self._jobs.steps.first, self._calendar.start
        times = np.zeros_like(self._seconds) if step_ready_at is None else step_ready_at.copy()
        held = np.flatnonzero(jobs.steps.count > jobs.running)
        step = first[held] + jobs.running[held]
        times[step] = np.maximum(times[step], ready_at[held])
        times[times <= start] = 0
        times[first] = np.where(jobs.running, start, times[first].clip(start))
        return np.where(self.in_run, times, 0)

    def _binding_links(self) -> list[_Link]:
        """Those of the steps that have not started, each part's own before those that need it."""
        jobs, links = self._jobs, self._jobs.links
        job, step = jobs.steps.job[links.step], links.step
        binding = ~(jobs.running[job] & (step == jobs.steps.first[job]))
        # The solver has one time for a job's work and its closing run, so a part holds all the run.
        step = np.where(self._closing[step] & ~self._opening[step], self._head[step], step)
        table = np.column_stack((links.part, step, job))[binding]
        return list(map(_Link._make, table[parts_first(table[:, 0], table[:, 2])].tolist()))

    def for_solver(self, due_at: Ints, has_due_at: Flags) -> JobTable:
        jobs, steps, calendar = self._jobs, self._jobs.steps, self._calendar
        calendar.extend(until=int(self._over_at.max()))
        opens, unlinked = self._opening[steps.first], self._only_unlinked_waits()
        ends, links = self._ends(unlinked)
        links += self._links_to_work(ends)

        ready = np.where(opens, calendar.first_from(self._over_at[steps.first]), 0)
        ready = np.maximum(ready, jobs.ready)
        # A wait that follows a running step can begin within the slot in which its job is ready.
        second = steps.first + (steps.count > 1)
        waits_next = jobs.running & ~opens & self.in_run[second]
        ready = np.where(waits_next, np.minimum(ready, self._slot(self._not_before[second])), ready)

        earliest = self._slot(ends.earliest - ends.lag)  # completion slot
        moved = has_due_at & self._closing[steps.last] & ~unlinked
        due = np.where(moved, calendar.ended_by(due_at - ends.lag), jobs.due)
        # Where a time on the clock decides when the job ends, the clock also says if that is late.
        is_late = has_due_at & (ends.earliest > 0) & (ends.earliest > due_at)
        due = np.where(is_late, np.minimum(due, earliest - 1), due)
        due = np.where(unlinked & has_due_at & ~is_late, np.maximum(due, earliest), due)

        return replace(
            jobs,
            ready=np.where(self.only_waits, earliest, ready),
            due=due,
            running=jobs.running & ~opens,
            steps=replace(self._merged_runs(), ready=self._step_ready(ends, earliest, unlinked)),
            links=self._as_links(links),
        )

    def _slot(self, times: Ints) -> Ints:
        """How many slots have ended by each time."""
        return self._calendar.ended_by(times).clip(0)

    def _slot_ends(self, counts: Ints) -> Ints:
        """When that many slots have ended. With none, work can begin with the first."""
        calendar = self._calendar
        return np.maximum(calendar.after(counts), calendar.starts(np.zeros(1, np.int64)))

    def _only_unlinked_waits(self) -> Flags:
        """Per job: whether the plan has no say in when it ends."""
        unlinked = self.only_waits.copy()
        unlinked[[link.job for link in self._links]] = False
        return unlinked

    def _ends(self, unlinked: Flags) -> tuple[_Ends, list[tuple[int, int, int]]]:
        """Also the solver's links to the runs that end a job, as part, step and wait."""
        earliest = self._over_at[self._jobs.steps.last]
        past_slot = (earliest - self._slot_ends(self._slot(earliest))).clip(0)
        ends, links = _Ends(np.where(unlinked, past_slot, self.final_seconds), earliest), []
        closing = (link for link in self._links if self._closing[link.step])
        for job, group in groupby(closing, attrgetter("job")):
            needs = [(part, int(self._left[step])) for part, step, _ in group]
            if self.only_waits[job]:
                ends.lag[job] = min(ends.lag[part] + left for part, left in needs)
            other = ends.other.setdefault(job, {})
            for part, left in needs:
                wait = int(ends.lag[part] + left - ends.lag[job])
                links.append((part, int(self._head[self._jobs.steps.last[job]]), wait))
                if ends.earliest[part]:
                    ends.earliest[job] = max(ends.earliest[job], ends.earliest[part] + left)
                own = {part: int(ends.lag[part])} if wait else {}
                for source, lag in (*own.items(), *ends.other.get(part, {}).items()):
                    other[source] = max(other.get(source, 0), lag + left)
        self._calendar.extend(until=int(ends.earliest.max()))
        return ends, links

    def _held_work(self) -> Iterator[tuple[int, int, int]]:
        """Each part, the step that it holds back, and the seconds of the waits in between."""
        for part, step, _ in self._links:
            if not self.in_run[step]:
                yield part, step, 0
            elif not self._closing[step]:
                yield part, int(self._next[step]), int(self._left[step])

    def _links_to_work(self, ends: _Ends) -> list[tuple[int, int, int]]:
        return [
            (source, step, lag + left)
            for part, step, left in self._held_work()
            for source, lag in ((part, int(ends.lag[part])), *ends.other.get(part, {}).items())
        ]

    def _as_links(self, links: list[tuple[int, int, int]]) -> Links:
        """With those of running operations, which pass on their urgency though they do not wait."""
        jobs, given = self._jobs, self._jobs.links
        running = np.zeros(len(jobs.steps), bool)
        running[jobs.steps.first] = jobs.running
        kept = (running & ~self.in_run)[given.step]
        unchanged = np.column_stack((given.part, given.step, given.wait))[kept]
        table = np.concatenate((np.array(links, np.int64).reshape(-1, 3), unchanged))
        return Links(*table[table[:, 1].argsort(kind="stable")].T.copy())

    def _step_ready(self, ends: _Ends, earliest: Ints, unlinked: Flags) -> Ints | None:
        steps, calendar = self._jobs.steps, self._calendar
        times = np.zeros(len(steps), np.int64)
        between = np.flatnonzero(self.in_run & ~self._opening & ~self._closing)
        times[self._next[between]] = self._over_at[between]
        for part, step, left in self._held_work():
            if ends.earliest[part] and not unlinked[part]:
                times[step] = max(times[step], ends.earliest[part] + left)
        calendar.extend(until=int(times.max()))
        ready = np.where(times > 0, calendar.first_from(times), 0)
        if steps.ready is not None:
            ready = np.maximum(ready, np.where(self.in_run, 0, steps.ready))
        closing = self._closing[steps.last] & ~self.only_waits
        ready[self._head[steps.last[closing]]] = earliest[closing]
        return ready if ready.any() else None

    def _merged_runs(self) -> Steps:
        steps = self._jobs.steps
        stands_for_run = (self._total > 0) & (self._head == np.arange(len(steps)))
        length = np.where(stands_for_run & ~self._opening & ~self._closing, self._total, 0)
        return replace(
            steps,
            machine=np.where(stands_for_run, WAIT, steps.machine).astype(steps.machine.dtype),
            length=np.where(self.in_run, length, steps.length),
        )

    def completion_times(self, work_ends: Ints) -> Ints:
        """Per job, given when the last slot of its work ends."""
        own = np.where(self.only_waits, 0, work_ends + self.final_seconds)
        ends: Ints = np.maximum(own, self._over_at[self._jobs.steps.last])
        for part, step, job in self._links:
            if self._closing[step]:
                ends[job] = max(ends[job], ends[part] + self._left[step])
        return ends

    def times(self, start_slots: Ints, completion: Ints) -> tuple[Ints, Ints]:
        """The start and the end of each step. Meaningless for one that is not `in_run`."""
        steps = self._jobs.steps
        is_head = self._head == np.arange(len(steps))
        arrival = self._slot_ends(np.where(self._closing, completion[steps.job], start_slots))
        begins = np.maximum(np.where(is_head & ~self._opening, arrival, 0), self._not_before)
        part, step, _ = np.array(self._links, np.int64).reshape(-1, 3).T
        np.maximum.at(begins, step, self.completion_times(self._slot_ends(completion))[part])
        for later in np.flatnonzero(self.in_run & ~is_head).tolist():
            begins[later] = max(begins[later], begins[later - 1] + self._seconds[later - 1])
        return begins, begins + self._seconds

    def slots(self, start_slots: Ints, end_slots: Ints, completion: Ints) -> tuple[Ints, Ints]:
        """Per step. The solver has an opening wait at its end, and a held one before its time."""
        steps, (begins, ends) = self._jobs.steps, self.times(start_slots, completion)
        last = completion[steps.job]
        opens = self._opening & (self._head == np.arange(len(steps)))
        starts = np.where(opens | self._held, np.minimum(self._slot(begins), last), start_slots)
        held_ends = np.minimum(self._calendar.first_from(ends), last)
        return starts, np.where(self._held, np.maximum(held_ends, starts), end_slots)
