"""What the shop's previous plan means for today's jobs.

The two plans have different slots, so they meet on the clock. This side lets go the operations
that today's rows or calendar rule out; the solver lets go those that other work rules out.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.scheduling.previous import Previous
from airflow_j2.shop.calendar import Calendar, as_datetime

# Why an operation is let go, as the log says it after a count.
GONE = "finished or cancelled"
CHANGED = "changed in machine or length"
NO_SLOT = "at a time that is now closed or begins no slot"
EARLIER_TRY = "already in this run's earlier try"


class Finish(NamedTuple):
    """When a job was to end. None where that is not known."""

    slot: int | None
    at: int | None  # Unix seconds


class Booking(NamedTuple):
    """An operation of the previous plan that may lie in today's frozen window."""

    job_id: str
    number: int
    operation_id: str | None
    machine: int
    starts_at: int  # Unix seconds
    slots: int


@dataclass(frozen=True)
class PreviousPlan:
    plan_id: int
    run_at: datetime
    on_time: Mapping[str, tuple[int | None, int | None]]  # by job id, the fields of its `Finish`
    bookings: Sequence[Booking] = ()  # in the order of their starts
    slot_minutes: int | None = None  # of the bookings' slots
    let_go_in_earlier_try: int = 0

    @property
    def anchor(self) -> datetime | None:
        """A moment at which one of today's slots must begin, if the bookings are to be kept."""
        return as_datetime(self.bookings[0].starts_at) if self.bookings else None


@dataclass(frozen=True)
class CarryOver:
    plan: PreviousPlan
    for_solver: Previous
    let_go: Counter[str]  # by cause, before the solver saw them


def window_end(calendar: Calendar, freeze_minutes: int) -> int:
    """When the first `freeze_minutes` of working time have passed, in Unix seconds."""
    last_slot, seconds = divmod(freeze_minutes * 60 - 1, calendar.length)
    calendar.extend(slot=last_slot)
    return int(calendar.starts(np.array([last_slot]))[0]) + seconds + 1


def carry_over(plan: PreviousPlan, workload: Workload, freeze_minutes: int) -> CarryOver:
    ids = workload.jobs.ids
    on_time = np.fromiter(map(plan.on_time.__contains__, ids), bool, len(ids))
    starts: dict[int, int] = {}
    let_go: Counter[str] = Counter()
    if workload.calendar and freeze_minutes:
        starts, let_go = _book(plan, workload, workload.calendar, freeze_minutes)
        let_go += Counter({EARLIER_TRY: plan.let_go_in_earlier_try})
    steps = sorted(starts)
    slots = [starts[step] for step in steps]
    for_solver = Previous(on_time, np.array(steps, np.int64), np.array(slots, np.int64))
    return CarryOver(plan, for_solver, let_go)


def _book(
    plan: PreviousPlan, workload: Workload, calendar: Calendar, freeze_minutes: int
) -> tuple[dict[int, int], Counter[str]]:
    """Today's start slot for each step that the window asks to keep, and why the others are not."""
    end = window_end(calendar, freeze_minutes)
    # What was planned for the past and not done is simply planned afresh.
    bookings = [booking for booking in plan.bookings if calendar.start <= booking.starts_at < end]
    times = np.array([booking.starts_at for booking in bookings], np.int64)
    slots = calendar.first_from(times)
    begins_a_slot = calendar.starts(slots) == times
    open_steps = _OpenSteps(workload, {booking.job_id for booking in bookings})
    steps, old_slot_length = workload.jobs.steps, (plan.slot_minutes or 0) * 60

    starts: dict[int, int] = {}
    let_go: Counter[str] = Counter()
    for booking, slot, fits in zip(bookings, slots.tolist(), begins_a_slot.tolist(), strict=True):
        step = open_steps.find(booking)
        if step is None or step in starts:
            let_go[GONE] += 1
        elif steps.machine[step] != booking.machine or not _same_work(
            booking.slots, old_slot_length, int(steps.length[step]), calendar.length
        ):
            let_go[CHANGED] += 1
        elif not fits:
            let_go[NO_SLOT] += 1
        else:
            starts[step] = slot
    return starts, let_go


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

    def find(self, booking: Booking) -> int | None:
        """By the source's key where it has one: a step added to a job renumbers the later ones."""
        with_its_id = self._by_id.get((booking.job_id, booking.operation_id), [])
        if len(with_its_id) == 1:
            return with_its_id[0]
        step = self._by_number.get((booking.job_id, booking.number))
        if step is None or booking.operation_id is None:
            return step
        return step if self._operation_id(step) in (None, booking.operation_id) else None

    def _operation_id(self, step: int) -> str | None:
        return self._operation_ids[step] if self._operation_ids else None
