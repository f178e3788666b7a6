"""A stored plan's working days, and when each machine is closed.

The Gantt chart, the load by day and the work lists all take working time from here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from airflow_j2.errors import InputError
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.scheduling.resources import Stops
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.shifts import DAY, Span, merged, public_holidays
from airflow_j2.store.reports.operations import Window
from airflow_j2.store.reports.rows import PlanSummary

SLOTS_WITHOUT_CLOCK = 40  # stand in for a day: as many one-slot rows as fill a sheet
_ONE_DAY = timedelta(days=1)
_DAYS_TRIED = 30  # as changed holidays; each try lays out a calendar, in about 50 ms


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

    def calendar_date(self, slot: int) -> date | None:
        """The date on which the slot begins. None without a clock."""
        if self._calendar is None:
            return None
        begins = as_datetime(int(self._calendar.starts(np.array([slot]))[0]))
        return begins.astimezone(self._plan.zone).date()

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
        day = self.calendar_date(slot)
        assert day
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
    """None if no calendar agrees with the stored times. The page then goes by slots."""
    if plan.start_at is None or not window.operations:
        return None
    try:
        return _StoredSlots(plan, plan.start_at, window).calendar()
    except InputError:  # the plan must open even if its settings are no longer accepted
        return None


class _Mismatch(NamedTuple):
    """The first stored slot that a calendar puts at another time."""

    position: int
    extra_slots: int  # that the calendar has up to there; negative if it lacks some

    def is_milder_than(self, other: "_Mismatch") -> bool:
        return (-self.position, abs(self.extra_slots)) < (-other.position, abs(other.extra_slots))


class _StoredSlots:
    """The slots whose times a plan has stored: the first and the last of each operation.

    They overrule the `holidays` package, which may have added or dropped a day since.
    """

    def __init__(self, plan: PlanSummary, start: datetime, window: Window) -> None:
        self._plan, self._start, self._length = plan, start, (plan.slot_minutes or 0) * 60
        begins = {}
        for each in window.operations:
            if each.slots and each.starts_at and each.ends_at:  # a wait need not keep to slots
                begins[each.start_slot] = int(each.starts_at.timestamp())
                begins[each.end_slot - 1] = int(each.ends_at.timestamp()) - self._length
        self._slots, self._begins = np.array(sorted(begins.items()), np.int64).reshape(-1, 2).T

    def calendar(self) -> Calendar | None:
        holidays = self._holidays_today()
        calendar = self._calendar_with(holidays)
        mismatch, tries = self._mismatch(calendar), iter(range(_DAYS_TRIED))
        while mismatch:
            for day, _ in zip(self._suspects(mismatch, holidays), tries, strict=False):
                calendar = self._calendar_with(holidays ^ {day})
                left = self._mismatch(calendar)
                if left is None or left.is_milder_than(mismatch):
                    holidays, mismatch = holidays ^ {day}, left
                    break
            else:
                return None
        return calendar

    def _holidays_today(self) -> set[date]:
        code = self._plan.shop_settings.get("holidays")
        last = self._date(int(self._begins.max(initial=int(self._start.timestamp()))))
        try:
            return (
                public_holidays(code, range(self._start.year - 1, last.year + 2)) if code else set()
            )
        except ValueError:  # the package has dropped the region
            return set()

    def _calendar_with(self, holidays: set[date]) -> Calendar:
        settings = self._plan.shop_settings
        closed = [*settings["closed"], *holidays]
        shop = Shop(**{**settings, "downtime": (), "holidays": None, "closed": closed})
        anchor = as_datetime(int(self._begins[0])) if len(self._begins) else None
        calendar = Calendar(shop, self._start, anchor)
        calendar.extend(until=int(self._begins.max(initial=0)) + self._length)
        return calendar

    def _mismatch(self, calendar: Calendar) -> _Mismatch | None:
        extra = calendar.ended_by(self._begins + self._length) - (self._slots + 1)
        # Round the clock, the slots before the first holiday may have been laid from another time.
        wrong = np.flatnonzero(abs(extra) > int(calendar.hours.round_the_clock))
        return _Mismatch(int(wrong[0]), int(extra[wrong[0]])) if len(wrong) else None

    def _suspects(self, mismatch: _Mismatch, holidays: set[date]) -> list[date]:
        """The days since the last slot that agrees, which may have been wrongly open or closed."""
        times = [int(self._start.timestamp()), *self._begins.tolist()]
        first, last = (self._date(times[mismatch.position + each]) for each in (0, 1))
        # From the day before, on which a night shift began.
        days = map(date.fromordinal, range(first.toordinal() - 1, last.toordinal() + 1))
        return [day for day in days if (day in holidays) == (mismatch.extra_slots < 0)]

    def _date(self, seconds: int) -> date:
        return as_datetime(seconds).astimezone(self._plan.zone).date()
