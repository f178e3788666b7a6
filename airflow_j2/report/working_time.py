"""A stored plan's working days, and when each machine is closed.

The Gantt chart, the load by day and the work lists all take working time from here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from airflow_j2.report.stored_calendar import stored_calendar
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.scheduling.resources import Stops
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.shifts import DAY, WEEK, Span, merged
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
        operations = [*window.operations, *window.outside]
        self._plan, self._calendar = plan, stored_calendar(plan, operations)
        self._machines = {name: plan.machines.index(name) for name in window.machines}
        self._closed = dict.fromkeys(self._machines, Stops())  # slots in which only others work
        if calendar := self._calendar:
            end = max([window.later or plan.makespan, *(each.end_slot for each in operations)])
            end += WEEK * 60 // calendar.length + 1  # for the rest of its day
            calendar.extend(slot=end)
            for name, index in self._machines.items():
                self._closed[name] = Stops(calendar.closed_slots(index, end))

    def has_run_out(self, now: datetime) -> bool:
        """Whether all of the plan's work lies in the past."""
        return 0 < self._plan.makespan <= self._slots_ended(now)

    def slot_at(self, now: datetime) -> int:
        """The slot that is under way or next; 0 if the plan has not begun, or has run out."""
        slot = self._slots_ended(now)
        return slot if slot < self._plan.makespan else 0

    def _slots_ended(self, now: datetime) -> int:
        if self._calendar is None:
            return 0
        return max(int(self._calendar.ended_by(np.array([int(now.timestamp())]))[0]), 0)

    def end_of(self, slot: int) -> datetime | None:
        """When the slot ends. None without a clock."""
        if self._calendar is None:
            return None
        return as_datetime(int(self._calendar.after(np.array([slot + 1]))[0]))

    def calendar_date(self, slot: int) -> date | None:
        """The date on which the slot begins. None without a clock."""
        if self._calendar is None:
            return None
        begins = as_datetime(int(self._calendar.starts(np.array([slot]))[0]))
        return begins.astimezone(self._plan.zone).date()

    def day_of(self, slot: int) -> WorkingDay:
        """The first working day that holds this slot for any machine."""
        if self._calendar is None:
            return WorkingDay(
                None, dict.fromkeys(self._machines, range(slot, slot + SLOTS_WITHOUT_CLOCK))
            )
        return self._day(min(self._date(machine, slot) for machine in self._machines))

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
            for machine in self._machines
        }
        return WorkingDay(when, slots)

    def _date(self, machine: str, slot: int) -> date:
        day = self.calendar_date(slot)
        assert day
        return day - _ONE_DAY if slot < self._end_slot(machine, day - _ONE_DAY) else day

    def _end_slot(self, machine: str, day: date) -> int:
        """Where the machine's day ends: at midnight, or with its night shift."""
        assert self._calendar
        shifts = self._calendar.hours.weeks[self._machines[machine]][day.weekday()]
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
