"""Folds waits into ready times, due times and links, so that rounding never changes who is late.

- A run of waits that opens a job moves the job's ready time.
- A run between two steps is one wait to the solver.
- A run that closes a job moves its due time, and becomes the wait of each link from that job.

If material or a part holds a wait back, the step after its run is held back by as much more as the
waits take. A step of a closing run has none after it, so the job's completion is held back instead.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from airflow_j2.pipeline.intake.waits import Waits
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import WAIT, JobTable, Links, Steps


class _Link(NamedTuple):
    part: int
    step: int
    wait: int  # seconds


def fold_waits(waits: Waits, due_at: Ints, has_due_at: Flags) -> JobTable:
    jobs, completions = waits.jobs, _Completions(waits)
    links = [*completions.links, *_links_to_work(waits, completions), *_of_running_work(waits)]
    return replace(
        jobs,
        ready=np.where(waits.only_waits, completions.earliest_slot, _ready(waits)),
        due=completions.due_slots(due_at, has_due_at),
        running=jobs.running & ~waits.opening[jobs.steps.first],
        steps=replace(_merged_runs(waits), ready=_step_ready(waits, completions)),
        links=_as_table(links),
    )


def links_from(waits: Waits, parts: list[int], step: int, wait: int) -> tuple[Links, int]:
    """For a further step that starts `wait` seconds after these parts. Also its earliest time."""
    completions = _Completions(waits)
    links = [_Link(job, step, lag + wait) for part in parts for job, lag in completions.lags(part)]
    earliest = int(completions.earliest[parts].max(initial=0))
    return _as_table(links), earliest and earliest + wait


def _as_table(links: list[_Link]) -> Links:
    return Links(*np.array(links, np.int64).reshape(-1, 3).T.copy())


class _Completions:
    """When each job is complete on the clock, in terms of the solver's completion slots.

    It is `lag` seconds after the job's own slot, and not before `earliest`. If a closing run needs
    a part that has one too, the job may be complete later still, so long after `others`' slots.
    """

    def __init__(self, waits: Waits) -> None:
        self._waits = waits
        self.is_fixed = waits.only_waits.copy()  # the plan has no say in when the job ends
        self.is_fixed[[need.job for need in waits.needs]] = False
        self.earliest = waits.not_over_before[waits.jobs.steps.last]  # or 0
        waits.calendar.extend(until=int(waits.not_over_before.max()))
        past_its_slot = self.earliest - waits.slot_ends(waits.slot_at(self.earliest))
        self.lag = np.where(self.is_fixed, past_its_slot.clip(0), waits.final_seconds)
        self.others: dict[int, dict[int, int]] = {}
        self.links: list[_Link] = []  # to closing runs
        closing = (need for need in waits.needs if waits.closing[need.step])
        for job, needs in groupby(closing, attrgetter("job")):
            self._hold(job, [(part, int(waits.seconds_left[step])) for part, step, _ in needs])
        waits.calendar.extend(until=int(self.earliest.max()))
        self.earliest_slot = waits.slot_at(self.earliest - self.lag)

    def _hold(self, job: int, parts: list[tuple[int, int]]) -> None:
        """The job is complete no sooner than so many seconds after each of these parts."""
        waits, others = self._waits, self.others.setdefault(job, {})
        if waits.only_waits[job]:
            self.lag[job] = min(self.lag[part] + seconds for part, seconds in parts)
        for part, seconds in parts:
            wait = int(self.lag[part] + seconds - self.lag[job])
            self.links.append(_Link(part, int(waits.head[waits.jobs.steps.last[job]]), wait))
            if self.earliest[part]:
                self.earliest[job] = max(self.earliest[job], self.earliest[part] + seconds)
            for source, lag in self.lags(part):
                if wait or source != part:  # or else the job's own slot and lag say it all
                    others[source] = max(others.get(source, 0), lag + seconds)

    def lags(self, job: int) -> list[tuple[int, int]]:
        """The jobs whose slots decide when this one is complete, each with its seconds."""
        return [(job, int(self.lag[job])), *self.others.get(job, {}).items()]

    def due_slots(self, due_at: Ints, has_due_at: Flags) -> Ints:
        waits, slot = self._waits, self.earliest_slot
        moved = has_due_at & waits.closing[waits.jobs.steps.last] & ~self.is_fixed
        due = np.where(moved, waits.calendar.ended_by(due_at - self.lag), waits.jobs.due)
        # Where a time on the clock decides when the job ends, the clock also says if that is late.
        is_late = has_due_at & (self.earliest > 0) & (self.earliest > due_at)
        due = np.where(is_late, np.minimum(due, slot - 1), due)
        return np.where(self.is_fixed & has_due_at & ~is_late, np.maximum(due, slot), due)


def _ready(waits: Waits) -> Ints:
    jobs, first = waits.jobs, waits.jobs.steps.first
    opened = waits.calendar.first_from(waits.not_over_before[first])
    ready = np.where(waits.opening[first], np.maximum(opened, jobs.ready), jobs.ready)
    # A wait that follows a running step can begin within the slot in which its job is ready.
    second = first + (jobs.steps.count > 1)
    waits_next = jobs.running & ~waits.opening[first] & waits.in_run[second]
    return np.where(waits_next, np.minimum(ready, waits.slot_at(waits.not_before[second])), ready)


def _held_work(waits: Waits) -> Iterator[_Link]:
    """From each part to the work that it holds back, with the waits that lie in between."""
    for part, step, _ in waits.needs:
        if not waits.in_run[step]:
            yield _Link(part, step, 0)
        elif not waits.closing[step]:
            yield _Link(part, int(waits.after_run[step]), int(waits.seconds_left[step]))


def _links_to_work(waits: Waits, completions: _Completions) -> Iterator[_Link]:
    for part, step, wait in _held_work(waits):
        yield from (_Link(source, step, lag + wait) for source, lag in completions.lags(part))


def _of_running_work(waits: Waits) -> Iterator[_Link]:
    """It does not wait for its parts, but the solver is told of them as in a list without waits."""
    jobs, links = waits.jobs, waits.jobs.links
    kept = np.isin(links.step, jobs.steps.first[jobs.running]) & ~waits.in_run[links.step]
    for part, step in zip(links.part[kept].tolist(), links.step[kept].tolist(), strict=True):
        yield _Link(part, step, 0)


def _step_ready(waits: Waits, completions: _Completions) -> Ints | None:
    steps, calendar = waits.jobs.steps, waits.calendar
    times = np.zeros(len(steps), np.int64)
    between = np.flatnonzero(waits.in_run & ~waits.opening & ~waits.closing)
    times[waits.after_run[between]] = waits.not_over_before[between]
    for part, step, wait in _held_work(waits):
        if completions.earliest[part] and not completions.is_fixed[part]:
            times[step] = max(times[step], completions.earliest[part] + wait)
    calendar.extend(until=int(times.max()))
    ready = np.where(times > 0, calendar.first_from(times), 0)
    if steps.ready is not None:
        ready = np.maximum(ready, np.where(waits.in_run, 0, steps.ready))
    closes = waits.closing[steps.last] & ~waits.only_waits
    ready[waits.head[steps.last[closes]]] = completions.earliest_slot[closes]
    return ready if ready.any() else None


def _merged_runs(waits: Waits) -> Steps:
    """The first step of a run stands for all of it, and the others take no time."""
    steps, stands_for_run = waits.jobs.steps, waits.is_head & (waits.run_seconds > 0)
    seconds = np.where(stands_for_run & ~waits.opening & ~waits.closing, waits.run_seconds, 0)
    return replace(
        steps,
        machine=np.where(stands_for_run, WAIT, steps.machine).astype(steps.machine.dtype),
        length=np.where(waits.in_run, seconds, steps.length),
    )
