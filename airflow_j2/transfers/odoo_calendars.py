"""Turns the calendars of two Odoo work centres into a shop's hours and closed days."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, Engine, text

from airflow_j2.common.control import Control
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import reading
from airflow_j2.errors import InputError, show

log = logging.getLogger(__name__)

Row = Mapping[str, Any]

_DAY = 24 * 60
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# Past closed days count too: an overdue job's lateness is the working time since its due date.
_LOOK_BACK, _LOOK_AHEAD = timedelta(days=366), timedelta(days=3 * 366)
_BY_HAND = "Give it a calendar with fixed weekly hours, or set the shop's shifts in the DAG."

# Whole rows, because the columns differ between versions.
_CENTRES = """
SELECT to_jsonb(c) FROM mrp_workcenter c
WHERE c.active AND CAST(:given AS text) IN (c.name, CAST(c.id AS text)) ORDER BY c.id
"""
_CALENDAR = "SELECT to_jsonb(k) FROM resource_calendar k WHERE k.id = :calendar"
_ATTENDANCES = (
    "SELECT to_jsonb(a) FROM resource_calendar_attendance a WHERE calendar_id = :calendar"
)
_COMPANY_TIMEZONE = """
SELECT to_jsonb(k) ->> 'tz'
FROM res_company c JOIN resource_calendar k ON k.id = c.resource_calendar_id WHERE c.id = :company
"""
_GENERAL_LEAVES = """
SELECT l.date_from, l.date_to FROM resource_calendar_leaves l
WHERE l.resource_id IS NULL
  AND (to_jsonb(l) ->> 'time_type' = 'leave' OR to_jsonb(l) ->> 'count_as' = 'absence')
  AND (l.calendar_id IS NULL OR l.calendar_id = :calendar)
  AND (l.company_id IS NULL OR l.company_id = :company OR CAST(:company AS integer) IS NULL)
"""


class _Shift(NamedTuple):
    weekday: int
    start: int  # minutes from midnight; Odoo splits a night shift there
    end: int


class _Period(NamedTuple):
    start: datetime
    end: datetime


@dataclass(frozen=True)
class _Centre:
    name: str
    timezone: str
    shifts: list[_Shift]
    leaves: list[_Period]  # of its company or its calendar; its own are odoo_downtime.sql's

    def work_on(self, day: date) -> list[_Period]:
        midnight = datetime.combine(day, time(), ZoneInfo(self.timezone))
        return [
            _Period(*((midnight + timedelta(minutes=m)).astimezone(UTC) for m in minutes))
            for weekday, *minutes in self.shifts
            if weekday == day.weekday()
        ]

    def lost_on(self, day: date) -> list[_Period]:
        """The parts of that day's shifts that fall into a leave."""
        overlaps = (
            _Period(max(work.start, leave.start), min(work.end, leave.end))
            for work in self.work_on(day)
            for leave in self.leaves
        )
        return [overlap for overlap in overlaps if overlap.start < overlap.end]


def read_shop_hours(engine: Engine, machines: Sequence[object], now: datetime) -> dict[str, Any]:
    """The shop's keys timezone, shifts, closed and downtime, in a form that an XCom can hold."""
    if engine.dialect.name != "postgresql":
        raise InputError("Odoo's calendars are read from its database. Give a postgres connection.")
    remedy = "The account needs SELECT on Odoo's calendars, work centres and companies."
    with (
        explained(engine, "Cannot read Odoo's calendars", remedy),
        reading(engine, Control()) as db,
    ):
        a, b = (
            _read_centre(db, _find(db, argument, str(given)), now.date())
            for argument, given in zip(("machine_a", "machine_b"), machines, strict=True)
        )
    if a.timezone != b.timezone:
        raise InputError(
            f"The calendar of {show(a.name)} is in {a.timezone}, and that of {show(b.name)} in "
            f"{b.timezone}. Give both the same time zone in Odoo."
        )
    closed, downtime = _closures({"A": a, "B": b}, now.date())
    shifts = {"A": _shift_lines(a.shifts), "B": _shift_lines(b.shifts)}
    return {
        "timezone": a.timezone,
        "shifts": shifts["A"] if a.shifts == b.shifts else shifts,
        "closed": closed,
        "downtime": downtime,
    }


def _find(db: Connection, argument: str, given: str) -> Row:
    """As in odoo_jobs.sql, a name comes before an id."""
    found: Sequence[Row] = db.scalars(text(_CENTRES), {"given": given}).all()
    found = [centre for centre in found if centre["name"] == given] or found
    if not found:
        raise InputError(
            f"{argument} is {show(given)}, but no active work centre in Odoo has that name or id."
        )
    if len(found) > 1:
        ids = " or ".join(f"{centre['id']} (company {centre['company_id']})" for centre in found)
        raise InputError(
            f"{argument} is {show(given)}, but several work centres have that name. "
            f"Give the id instead: {ids}."
        )
    return found[0]


def _read_centre(db: Connection, centre: Row, today: date) -> _Centre:
    keys = {"calendar": centre["resource_calendar_id"], "company": centre["company_id"]}
    if calendar := db.scalar(text(_CALENDAR), keys):
        shifts = _weekly_shifts(centre, calendar, db.scalars(text(_ATTENDANCES), keys).all(), today)
    else:  # Odoo then plans round the clock
        shifts = [_Shift(weekday, 0, _DAY) for weekday in range(7)]
    timezone = (calendar or {}).get("tz") or db.scalar(text(_COMPANY_TIMEZONE), keys)
    if not timezone:
        raise InputError(f"The work centre {show(centre['name'])} has no time zone. {_BY_HAND}")
    leaves = [_leave(start, end, today) for start, end in db.execute(text(_GENERAL_LEAVES), keys)]
    return _Centre(centre["name"], timezone, shifts, _joined(leaves))


def _weekly_shifts(
    centre: Row, calendar: Row, attendances: Sequence[Row], today: date
) -> list[_Shift]:
    name = f"The calendar {show(calendar['name'])} of the work centre {show(centre['name'])}"
    if calendar.get("flexible_hours") or calendar.get("duration_based"):
        raise InputError(f"{name} has no fixed hours. {_BY_HAND}")
    weeks: dict[object, set[_Shift]] = {"0": set(), "1": set()}
    for row in attendances:
        if _is_work(row, centre) and _in_force(row, today, name):
            shift = _Shift(
                int(row["dayofweek"]), _minute(row["hour_from"]), _minute(row["hour_to"])
            )
            for week in [row["week_type"]] if calendar.get("two_weeks_calendar") else weeks:
                weeks.setdefault(week, set()).add(shift)
    if weeks["0"] != weeks["1"]:
        raise InputError(f"{name} alternates between two weeks. {_BY_HAND}")
    if not (shifts := sorted(shift for shift in weeks["0"] if shift.start < shift.end)):
        raise InputError(f"{name} has no working hours. {_BY_HAND}")
    return shifts


def _is_work(attendance: Row, centre: Row) -> bool:
    """Not a heading, not a lunch break, and not meant for another resource."""
    return (
        not attendance.get("display_type")
        and attendance.get("day_period") != "lunch"
        and attendance.get("resource_id") in (None, centre["resource_id"])
    )


def _in_force(attendance: Row, today: date, calendar_name: str) -> bool:
    """Up to Odoo 18, a line of a calendar may have a first and a last day."""
    first, last, day = attendance.get("date_from"), attendance.get("date_to"), today.isoformat()
    if change := next((limit for limit in (first, last) if limit and limit > day), None):
        log.warning("%s changes on %s. The whole plan uses today's hours.", calendar_name, change)
    return bool((first or day) <= day <= (last or day))


def _minute(hour: float) -> int:
    """23:59 is how people write the end of the day."""
    minute = round(hour * 60)
    return _DAY if minute >= _DAY - 1 else minute


def _leave(start: datetime, end: datetime, today: date) -> _Period:
    """Cut to the days that matter. Odoo ends a whole day at 23:59:59."""
    midnight = datetime.combine(today, time())
    start, end = max(start, midnight - _LOOK_BACK), min(end, midnight + _LOOK_AHEAD)
    if end.minute % 15 == 14:  # a time zone's offset is a multiple of 15 minutes
        end = end.replace(second=0, microsecond=0) + timedelta(minutes=1)
    return _Period(start.replace(tzinfo=UTC), end.replace(tzinfo=UTC))


def _joined(periods: list[_Period]) -> list[_Period]:
    joined: list[_Period] = []
    for period in sorted(periods):
        if joined and period.start <= joined[-1].end:
            joined[-1] = _Period(joined[-1].start, max(joined[-1].end, period.end))
        elif period.start < period.end:
            joined.append(period)
    return joined


def _closures(centres: Mapping[str, _Centre], today: date) -> tuple[list[str], list[Row]]:
    """A day on which leaves take all work is closed. What they take of other days is downtime."""
    closed: list[str] = []
    downtime: list[Row] = []
    for day in sorted({day for centre in centres.values() for day in _days_with_leave(centre)}):
        lost = {letter: centre.lost_on(day) for letter, centre in centres.items()}
        if not any(lost.values()):
            continue
        if all(lost[letter] == centre.work_on(day) for letter, centre in centres.items()):
            closed.append(day.isoformat())
        elif day >= today - timedelta(days=1):  # `today` is in UTC, and the shop may be behind
            downtime += [
                {"machine": letter, "start": start.isoformat(), "end": end.isoformat()}
                for letter, periods in lost.items()
                for start, end in periods
            ]
    return closed, downtime


def _days_with_leave(centre: _Centre) -> Iterator[date]:
    for leave in centre.leaves:
        first, last = (moment.astimezone(ZoneInfo(centre.timezone)).date() for moment in leave)
        yield from (first + timedelta(days) for days in range((last - first).days + 1))


def _shift_lines(shifts: list[_Shift]) -> list[str]:
    """Such as "Mon,Tue 08:00-12:00"."""
    days: dict[str, list[str]] = {}
    for weekday, start, end in shifts:
        hours = f"{start // 60:02}:{start % 60:02}-{end // 60:02}:{end % 60:02}"
        days.setdefault(hours, []).append(_WEEKDAYS[weekday])
    return [f"{','.join(names)} {hours}" for hours, names in days.items()]
