"""A stored plan's working days, and when each machine is closed.

The Gantt chart, the load by day and the work lists all take working time from here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from airflow_j2.errors import InputError
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.shifts import DAY, parse_week
from airflow_j2.store.reports.operations import Window
from airflow_j2.store.reports.rows import PlanSummary

SLOTS_WITHOUT_CLOCK = 40  # stand in for a day: as many one-slot rows as fill a sheet


@dataclass(frozen=True)
class WorkingDay:
    date: date | None  # None without a clock
    first_slot: int
    end_slot: int


class WorkingTime:
    """Exact as far as the end of `window`."""

    def __init__(self, plan: PlanSummary, window: Window) -> None:
        self._plan, self._calendar = plan, _calendar(plan, window)

    def slot_at(self, now: datetime) -> int:
        """The slot that is under way or next; 0 if the plan has not begun, or is over."""
        if self._calendar is None or now.timestamp() <= self._calendar.start:
            return 0
        slot = int(self._calendar.ended_by(np.array([int(now.timestamp())]))[0])
        return max(slot, 0) if slot < self._plan.makespan else 0

    def day_of(self, slot: int) -> WorkingDay:
        """The working day that holds this slot. A night shift belongs to the day it starts on."""
        calendar, zone = self._calendar, self._plan.zone
        if calendar is None:
            return WorkingDay(None, slot, slot + SLOTS_WITHOUT_CLOCK)
        week = parse_week(self._plan.shop_settings["shifts"])

        def end_slot(day: date) -> int:
            minutes = max([DAY, *(end for _, end in week[day.weekday()])])
            end = datetime.combine(day, time(), zone) + timedelta(minutes=minutes)
            return int(calendar.first_from(np.array([int(end.timestamp())]))[0])

        one_day = timedelta(days=1)
        day = as_datetime(int(calendar.starts(np.array([slot]))[0])).astimezone(zone).date()
        if slot < end_slot(day - one_day):
            day -= one_day
        return WorkingDay(day, max(end_slot(day - one_day), 0), max(end_slot(day), slot + 1))

    def days_from(self, slot: int) -> Iterator[WorkingDay]:
        """Every working day from the one that holds this slot to the plan's last."""
        while slot < self._plan.makespan:
            day = self.day_of(slot)
            yield day
            slot = day.end_slot

    def closed_periods(self, machine: str, since: int, until: int) -> list[tuple[int, int]]:
        """When the machine has no shift, in Unix seconds. Both machines keep the shop's hours."""
        return self._calendar.closed_between(since, until) if self._calendar else []

    def open_slots(self, machine: str, day: WorkingDay) -> Flags:
        """For each slot of the day, whether the machine has a shift then."""
        slots = np.arange(day.first_slot, day.end_slot)
        is_open = np.ones(len(slots), bool)
        if self._calendar:
            starts = self._calendar.starts(slots)
            for since, until in self.closed_periods(machine, int(starts[0]), int(starts[-1]) + 1):
                is_open &= (starts < since) | (starts >= until)
        return is_open


def _calendar(plan: PlanSummary, window: Window) -> Calendar | None:
    if plan.start_at is None or not window.operations:
        return None
    try:
        shop = Shop(**{**plan.shop_settings, "downtime": ()})
        calendar = Calendar(shop, plan.start_at, window.operations[0].starts_at)
    except InputError:  # the holidays package may have dropped a region; the plan still opens
        return None
    calendar.extend(slot=max(operation.end_slot for operation in window.operations))
    return calendar
