"""Maps the shop's previous plan onto today's jobs: which were on time, and what is frozen.

The two plans have different slots, so operations are matched by clock time. This module releases
the operations that today's rows or calendar rule out; the solver releases those that other work
rules out.
"""

from collections import Counter
from datetime import datetime

import numpy as np

from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.scheduling.schedule_arrays import Previous
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.settings import Shop
from airflow_j2.store.records import PreviousOperation, PreviousPlan

# Why an operation is released, as the log says it after a count.
GONE = "finished or cancelled"
CHANGED = "changed in machine or length"
NO_SLOT = "at a time that is now closed or begins no slot"
EARLIER_TRY = "already in this run's earlier try"


def window_to_read(shop: Shop, start: datetime) -> range:
    """The Unix seconds in which a frozen operation may start. Empty without a frozen window."""
    if not shop.freeze_minutes:
        return range(0)
    calendar = Calendar(shop, start)
    # Two slots more, since today's slots may yet be aligned with the previous plan's.
    end = _window_end(calendar, shop.freeze_minutes + 2 * calendar.length // 60)
    return range(calendar.start, end)


def slot_anchor(plan: PreviousPlan | None) -> datetime | None:
    """A moment at which one of today's slots must begin, if operations are to stay frozen."""
    return as_datetime(plan.operations[0].starts_at) if plan and plan.operations else None


def _window_end(calendar: Calendar, freeze_minutes: int) -> int:
    """When the first `freeze_minutes` of working time have passed, in Unix seconds."""
    last_slot, seconds = divmod(freeze_minutes * 60 - 1, calendar.length)
    calendar.extend(slot=last_slot)
    return int(calendar.starts(np.array([last_slot]))[0]) + seconds + 1


def carry_over(
    plan: PreviousPlan, workload: Workload, freeze_minutes: int
) -> tuple[Previous, Counter[str]]:
    """The previous plan as the solver takes it, and by cause the operations released so far."""
    ids = workload.jobs.ids
    on_time = np.fromiter(map(plan.on_time.__contains__, ids), bool, len(ids))
    starts: dict[int, int] = {}
    released: Counter[str] = Counter()
    if workload.calendar and freeze_minutes:
        starts, released = _frozen_starts(plan, workload, workload.calendar, freeze_minutes)
        released += Counter({EARLIER_TRY: plan.released_in_earlier_try})
    sequence = np.array(sorted(starts, key=starts.__getitem__), np.int64)
    window_end = -(-freeze_minutes * 60 // workload.calendar.length) if workload.calendar else 0
    return Previous(on_time, sequence, window_end), released


def _frozen_starts(
    plan: PreviousPlan, workload: Workload, calendar: Calendar, freeze_minutes: int
) -> tuple[dict[int, int], Counter[str]]:
    """Today's start slot for each step that the window asks to keep, and why the others are not."""
    end = _window_end(calendar, freeze_minutes)
    # What was planned for the past and not done is simply planned again.
    in_window = [old for old in plan.operations if calendar.start <= old.starts_at < end]
    times = np.array([old.starts_at for old in in_window], np.int64)
    slots = calendar.first_from(times)
    begins_a_slot = calendar.starts(slots) == times
    open_steps = _OpenSteps(workload, {old.job_id for old in in_window})
    steps, old_slot_length = workload.jobs.steps, (plan.slot_minutes or 0) * 60

    starts: dict[int, int] = {}
    released: Counter[str] = Counter()
    for old, slot, fits in zip(in_window, slots.tolist(), begins_a_slot.tolist(), strict=True):
        step = open_steps.find(old)
        if step is None or step in starts:
            released[GONE] += 1
        elif steps.machine[step] != old.machine or not _same_work(
            old.slots, old_slot_length, int(steps.length[step]), calendar.length
        ):
            released[CHANGED] += 1
        elif not fits:
            released[NO_SLOT] += 1
        else:
            starts[step] = slot
    return starts, released


def _same_work(old_slots: int, old_length: int, new_slots: int, new_length: int) -> bool:
    """Whether one duration rounds up to both numbers of slots, each of its own length."""
    more_than = max((old_slots - 1) * old_length, (new_slots - 1) * new_length)
    return more_than < min(old_slots * old_length, new_slots * new_length)


class _OpenSteps:
    """Today's open steps of some jobs, as indexes into `Steps`."""

    def __init__(self, workload: Workload, job_ids: set[str]) -> None:
        ids, steps = workload.jobs.ids, workload.jobs.steps
        self._operation_ids = workload.operation_ids
        self._by_number: dict[tuple[str, int], int] = {}
        self._by_id: dict[tuple[str, str | None], list[int]] = {}
        ends = steps.count.cumsum()
        for job in (job for job, job_id in enumerate(ids) if job_id in job_ids):
            for step in range(ends[job] - steps.count[job], ends[job]):
                self._by_number[ids[job], int(steps.number[step])] = step
                if (operation_id := self._operation_id(step)) is not None:
                    self._by_id.setdefault((ids[job], operation_id), []).append(step)

    def find(self, old: PreviousOperation) -> int | None:
        """By the source's key where it has one: a step added to a job renumbers the later ones."""
        with_its_id = self._by_id.get((old.job_id, old.operation_id), [])
        if len(with_its_id) == 1:
            return with_its_id[0]
        step = self._by_number.get((old.job_id, old.number))
        if step is None or old.operation_id is None:
            return step
        return step if self._operation_id(step) in (None, old.operation_id) else None

    def _operation_id(self, step: int) -> str | None:
        return self._operation_ids[step] if self._operation_ids else None
