"""The calendar with which a stored plan was made.

The `holidays` package may have added or dropped a day since. A plan therefore stores its holidays.
Those from before table format 0004 did not, and theirs are inferred from their stored times.
"""

import json
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from airflow_j2.errors import InputError
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.shifts import public_holidays
from airflow_j2.store.reports.rows import Operation, PlanSummary

_DAYS_TRIED = 30  # as changed holidays; each try lays out a calendar, in about 50 ms


def stored_calendar(plan: PlanSummary, operations: Sequence[Operation]) -> Calendar | None:
    """None if the plan has no clock, or no calendar agrees with it. The page then goes by slots."""
    if plan.start_at is None or not plan.jobs:
        return None
    try:
        if plan.holidays is None:
            return _StoredSlots(plan, plan.start_at, operations).calendar()
        holidays = map(date.fromisoformat, json.loads(plan.holidays))
        return Calendar(_shop(plan, holidays), plan.start_at, plan.anchor_at)
    except InputError:  # the plan must open even if its settings are no longer accepted
        return None


def _shop(plan: PlanSummary, holidays: Iterable[date]) -> Shop:
    closed = [*plan.shop_settings["closed"], *holidays]
    return Shop(**{**plan.shop_settings, "downtime": (), "holidays": None, "closed": closed})


class _Mismatch(NamedTuple):
    """The first stored slot that a calendar puts at another time."""

    position: int
    extra_slots: int  # that the calendar has up to there; negative if it lacks some

    def is_milder_than(self, other: "_Mismatch") -> bool:
        return (-self.position, abs(self.extra_slots)) < (-other.position, abs(other.extra_slots))


class _StoredSlots:
    """The slots whose times a plan has stored: the first and the last of each operation."""

    def __init__(self, plan: PlanSummary, start: datetime, operations: Sequence[Operation]) -> None:
        self._plan, self._start, self._length = plan, start, (plan.slot_minutes or 0) * 60
        begins = {}
        for each in operations:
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
        anchor = as_datetime(int(self._begins[0])) if len(self._begins) else None
        calendar = Calendar(_shop(self._plan, holidays), self._start, anchor)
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
