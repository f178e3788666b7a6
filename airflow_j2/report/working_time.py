"""A stored plan's working days, and when each machine is closed.

The Gantt chart, the load by day and the work lists all take working time from here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from airflow_j2.errors import InputError
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.scheduling.resources import Stops
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.shifts import DAY, Span, merged
from airflow_j2.store.reports.operations import Window
from airflow_j2.store.reports.rows import PlanSummary

SLOTS_WITHOUT_CLOCK = 40  # stand in for a day: as many one-slot rows as fill a sheet
_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class WorkingDay:
    """A night shift belongs to the day it starts on, so the machines' days may end apart."""

    date: date | None  # None without a clock
    slots: dict[str, range]  # by machine

    @property
    def first_slot(self) -> int:
        return min(own.start for own in self.slots.values())

    @property
    def end_slot(self) -> int:
        return max(own.stop for own in self.slots.values())


class WorkingTime:
    """Exact as far as the end of `window`."""

    def __init__(self, plan: PlanSummary, window: Window) -> None:
        self._plan, self._calendar = plan, _calendar(plan, window)
        self._closed = dict.fromkeys(MACHINES, Stops())  # slots in which only the other works
        if calendar := self._calendar:
            end = max(operation.end_slot for operation in window.operations)
            end += calendar.weekly_slots(0) + calendar.weekly_slots(1)  # the rest of its day
            calendar.extend(slot=end)
            for index, machine in enumerate(MACHINES):
                self._closed[machine] = Stops(calendar.closed_slots(index, end))

    def slot_at(self, now: datetime) -> int:
        """The slot that is under way or next; 0 if the plan has not begun, or is over."""
        if self._calendar is None or now.timestamp() <= self._calendar.start:
            return 0
        slot = int(self._calendar.ended_by(np.array([int(now.timestamp())]))[0])
        return max(slot, 0) if slot < self._plan.makespan else 0

    def day_of(self, slot: int) -> WorkingDay:
        """The first working day that holds this slot for either machine."""
        if self._calendar is None:
            return WorkingDay(
                None, dict.fromkeys(MACHINES, range(slot, slot + SLOTS_WITHOUT_CLOCK))
            )
        return self._day(min(self._date(machine, slot) for machine in MACHINES))

    def day_after(self, day: WorkingDay) -> WorkingDay:
        if day.date is None:
            return self.day_of(day.end_slot)
        following = min(self._date(machine, own.stop) for machine, own in day.slots.items())
        return self._day(max(following, day.date + _ONE_DAY))

    def days_from(self, day: WorkingDay) -> Iterator[WorkingDay]:
        """Every day on which a machine is open, from this one to the plan's last."""
        while day.first_slot < self._plan.makespan:
            if any(self.is_open(machine, own) for machine, own in day.slots.items()):
                yield day
            day = self.day_after(day)

    def _day(self, when: date) -> WorkingDay:
        slots = {
            machine: range(self._end_slot(machine, when - _ONE_DAY), self._end_slot(machine, when))
            for machine in MACHINES
        }
        return WorkingDay(when, slots)

    def _date(self, machine: str, slot: int) -> date:
        assert self._calendar
        begins = as_datetime(int(self._calendar.starts(np.array([slot]))[0]))
        day = begins.astimezone(self._plan.zone).date()
        return day - _ONE_DAY if slot < self._end_slot(machine, day - _ONE_DAY) else day

    def _end_slot(self, machine: str, day: date) -> int:
        """Where the machine's day ends: at midnight, or with its night shift."""
        assert self._calendar
        shifts = self._calendar.hours.weeks[MACHINES.index(machine)][day.weekday()]
        minutes = max([DAY, *(end for _, end in shifts)])
        end = datetime.combine(day, time(), self._plan.zone) + timedelta(minutes=minutes)
        return max(int(self._calendar.first_from(np.array([int(end.timestamp())]))[0]), 0)

    def closed_periods(self, machine: str, since: int, until: int) -> list[Span]:
        """When the machine has no slot to work in, in Unix seconds."""
        if (calendar := self._calendar) is None:
            return []
        first, end = np.array(self._closed[machine].windows, np.int64).reshape(-1, 2).T
        own = zip(calendar.starts(first).tolist(), calendar.after(end).tolist(), strict=True)
        periods = merged([*own, *calendar.closed_between(since, until)])
        return [(start, end) for start, end in periods if start < until and end > since]

    def open_slots(self, machine: str, slots: range) -> Flags:
        """For each of these slots, whether the machine has a shift or overtime then."""
        return ~self._closed[machine].covers(np.arange(slots.start, slots.stop))

    def is_open(self, machine: str, slots: range) -> bool:
        """In any of these slots."""
        return bool(self._closed[machine].next_open(np.array([slots.start]))[0] < slots.stop)


def _calendar(plan: PlanSummary, window: Window) -> Calendar | None:
    if plan.start_at is None or not window.operations:
        return None
    # A wait need not begin with a slot, so it cannot say where the slots lay.
    anchor = next((each.starts_at for each in window.operations if each.slots), None)
    try:
        return Calendar(Shop(**{**plan.shop_settings, "downtime": ()}), plan.start_at, anchor)
    except InputError:  # the holidays package may have dropped a region; the plan still opens
        return None
