"""The sheets for the floor: what each machine does on one working day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from airflow_j2.shop import wording
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.shifts import DAY, parse_week
from airflow_j2.store.reports.operations import Window
from airflow_j2.store.reports.rows import Downtime, JobResult, Operation, PlanSummary

_DAYS_OFFERED = 3  # the page holds them all, unseen; later days would be replanned before use
_SLOTS_WITHOUT_CLOCK = 40  # stand in for a day: as many one-slot rows as fill a sheet


@dataclass(frozen=True)
class Line:
    """An operation with its job, or else a stop of the machine."""

    start: str
    end: str
    operation: Operation | None = None
    job: JobResult | None = None
    is_frozen: bool = False


@dataclass(frozen=True)
class SheetDay:
    title: str
    lines: dict[str, list[Line]]  # by machine, "A" and "B"
    is_cut_short: bool  # the day has more operations than a page holds


@dataclass(frozen=True)
class _Day:
    date: date | None  # None without a clock
    first_slot: int
    end_slot: int


def first_slot_to_print(plan: PlanSummary, calendar: Calendar | None, now: datetime) -> int:
    """Where the next working day begins: the plan's first, or today's if the plan is older.

    Of a plan that lies wholly in the past, it is the first day again.
    """
    if calendar is None or now.timestamp() <= calendar.start:
        return 0
    slot = int(calendar.ended_by(np.array([int(now.timestamp())]))[0])
    if slot >= plan.makespan:
        return 0
    return max(_day_of(slot, plan, calendar).first_slot, 0)


def sheet_days(
    plan: PlanSummary, calendar: Calendar | None, window: Window, first_slot: int
) -> list[SheetDay]:
    """The first few days on which a machine works, from `first_slot` on."""
    sheets: list[SheetDay] = []
    for day in _days(plan, calendar, window, first_slot):
        is_cut_short = window.later is not None and window.later < day.end_slot
        if len(sheets) == _DAYS_OFFERED or (is_cut_short and sheets):
            break
        title = f"Slots {day.first_slot:,} to {day.end_slot - 1:,}"
        lines = {machine: _lines(plan, window, machine, day) for machine in plan.machines}
        sheets.append(SheetDay(wording.day(day.date) if day.date else title, lines, is_cut_short))
    return sheets


def _days(
    plan: PlanSummary, calendar: Calendar | None, window: Window, slot: int
) -> Iterator[_Day]:
    work = [operation for operation in window.operations if operation.machine]
    while work := [operation for operation in work if operation.end_slot > slot]:
        slot = max(slot, work[0].start_slot)
        day = _Day(None, slot, slot + _SLOTS_WITHOUT_CLOCK)
        if calendar:
            day = _day_of(slot, plan, calendar)
        yield day
        slot = day.end_slot


def _day_of(slot: int, plan: PlanSummary, calendar: Calendar) -> _Day:
    """The working day that holds this slot. A night shift belongs to the day that it starts on."""
    week = parse_week(plan.shop_settings["shifts"])

    def end_slot(day: date) -> int:
        minutes = max([DAY, *(end for _, end in week[day.weekday()])])
        end = datetime.combine(day, time(), plan.zone) + timedelta(minutes=minutes)
        return int(calendar.first_from(np.array([int(end.timestamp())]))[0])

    one_day = timedelta(days=1)
    day = as_datetime(int(calendar.starts(np.array([slot]))[0])).astimezone(plan.zone).date()
    if slot < end_slot(day - one_day):
        day -= one_day
    return _Day(day, end_slot(day - one_day), max(end_slot(day), slot + 1))


def _lines(plan: PlanSummary, window: Window, machine: str, day: _Day) -> list[Line]:
    """Work that began the day before, or ends on a later one, is listed on each of its days."""

    def time_of(slot: int, moment: datetime | None, *, is_end: bool) -> str:
        if moment is None:
            return f"slot {slot:,}"
        text = (wording.deadline if is_end else wording.moment)(moment, plan.zone)
        worked = slot - 1 if is_end else slot  # an end is the slot after the last
        is_today = day.first_slot <= worked < day.end_slot
        return text[-len("00:00") :] if is_today and day.date else text

    def line(item: Operation | Downtime) -> Line:
        start = time_of(item.start_slot, item.starts_at, is_end=False)
        end = time_of(item.end_slot, item.ends_at, is_end=True)
        if isinstance(item, Downtime):
            return Line(start, end)
        return Line(start, end, item, window.jobs[item.job_id], window.is_frozen(item))

    items: list[Operation | Downtime] = [*window.operations, *window.downtime]
    return [
        line(item)
        for item in sorted(items, key=lambda item: item.start_slot)
        if item.machine == machine
        and item.start_slot < day.end_slot
        and item.end_slot > day.first_slot
    ]
