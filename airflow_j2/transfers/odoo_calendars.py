"""Turns the calendars of Odoo's work centres into a shop's hours and closed days."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, text

from airflow_j2.errors import InputError, show
from airflow_j2.transfers.odoo_centres import WorkCentre

log = logging.getLogger(__name__)

Row = Mapping[str, Any]

_DAY = 24 * 60
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# Past closed days count too: an overdue job's lateness is the working time since its due date.
_LOOK_BACK, _LOOK_AHEAD = timedelta(days=366), timedelta(days=3 * 366)
_REMEDY = "Give it a calendar with fixed weekly hours, or list the other work centres."

# Whole rows, because the columns differ between versions.
_CALENDAR = "SELECT to_jsonb(k) FROM resource_calendar k WHERE k.id = :calendar"
_ATTENDANCES = (
    "SELECT to_jsonb(a) FROM resource_calendar_attendance a WHERE calendar_id = :calendar"
)
# From Odoo 20 the company has the time zone. Before, its calendar had.
_COMPANY_TIMEZONES = """
SELECT DISTINCT coalesce(to_jsonb(c) ->> 'tz', to_jsonb(k) ->> 'tz')
FROM res_company c LEFT JOIN resource_calendar k ON k.id = c.resource_calendar_id
WHERE c.id = ANY (:companies)
"""
_GENERAL_LEAVES = """
SELECT to_jsonb(l) FROM resource_calendar_leaves l
WHERE l.resource_id IS NULL AND (l.company_id IS NULL OR l.company_id = ANY (:companies))
"""
# After Odoo 20 a leave has several calendars. This is the name that Odoo gives such a table.
_LEAVE_CALENDARS = "resource_calendar_resource_calendar_leaves_rel"
# Whether a leave stops the work, by its time_type or, from Odoo 20, its count_as.
_IS_TIME_OFF = {"leave": True, "absence": True, "other": False, "working_time": False}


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


def read_hours(db: Connection, machines: Mapping[str, WorkCentre], today: date) -> dict[str, Any]:
    """The shop's keys timezone, shifts, closed and downtime, in a form that an XCom can hold."""
    # A work centre without a company goes by those of the others, or else by all.
    owners = {centre.company_id for centre in machines.values() if centre.company_id}
    companies = list(owners or db.scalars(text("SELECT id FROM res_company")))
    centres = {
        name: _read_centre(
            db, centre, [centre.company_id] if centre.company_id else companies, today
        )
        for name, centre in machines.items()
    }
    first, *others = centres.values()
    if other := next((each for each in others if each.timezone != first.timezone), None):
        raise InputError(
            f"The calendar of {show(first.name)} is in {first.timezone}, and that of "
            f"{show(other.name)} in {other.timezone}. Give both the same time zone in Odoo, or "
            "plan them as two shops."
        )
    closed, downtime = _closures(centres, today)
    shifts = {name: _shift_lines(centre.shifts) for name, centre in centres.items()}
    same_hours = all(other.shifts == first.shifts for other in others)
    return {
        "timezone": first.timezone,
        "shifts": _shift_lines(first.shifts) if same_hours else shifts,
        "closed": closed,
        "downtime": downtime,
    }


def _read_centre(db: Connection, centre: WorkCentre, companies: list[int], today: date) -> _Centre:
    keys = {"calendar": centre.calendar_id, "companies": companies}
    if calendar := db.scalar(text(_CALENDAR), keys):
        shifts = _weekly_shifts(centre, calendar, db.scalars(text(_ATTENDANCES), keys).all(), today)
    else:  # Odoo then plans round the clock
        shifts = [_Shift(weekday, 0, _DAY) for weekday in range(7)]
    own_zone = (calendar or {}).get("tz")
    zones = [own_zone] if own_zone else db.scalars(text(_COMPANY_TIMEZONES), keys).all()
    if len(zones) != 1 or not zones[0]:
        raise InputError(
            f"The time zone of the work centre {show(centre.name)} is unknown. Give it a company, "
            "and set the time zone of that company or, up to Odoo 19, of its working hours."
        )
    leaves = [
        _leave(leave, today)
        for leave in db.scalars(text(_GENERAL_LEAVES), keys).all()
        if _stops(db, leave, centre)
    ]
    return _Centre(centre.name, zones[0], shifts, _joined(leaves))


def _stops(db: Connection, leave: Row, centre: WorkCentre) -> bool:
    """Whether the leave is time off, and for every calendar or for the work centre's."""
    is_time_off = _IS_TIME_OFF.get(leave.get("count_as") or leave.get("time_type") or "other")
    if is_time_off is False and leave.keys() & {"count_as", "time_type"}:
        return False
    calendars = _calendars_of(db, leave)
    if not is_time_off or calendars is None:
        raise InputError(
            f"Cannot tell whether the time off {show(leave['name'])} stops the work centre "
            f"{show(centre.name)}: this version of Odoo stores it in an unknown way. Set the "
            "shop's hours in the DAG instead."
        )
    return not calendars or centre.calendar_id in calendars


def _calendars_of(db: Connection, leave: Row) -> Sequence[int] | None:
    """None if they cannot be found."""
    if "calendar_id" in leave:
        return [leave["calendar_id"]] if leave["calendar_id"] else []
    if not db.scalar(text("SELECT to_regclass(:name) IS NOT NULL"), {"name": _LEAVE_CALENDARS}):
        return None
    query = (
        f"SELECT resource_calendar_id FROM {_LEAVE_CALENDARS} "
        "WHERE resource_calendar_leaves_id = :leave"
    )
    return db.scalars(text(query), {"leave": leave["id"]}).all()


def _weekly_shifts(
    centre: WorkCentre, calendar: Row, attendances: Sequence[Row], today: date
) -> list[_Shift]:
    name = f"The calendar {show(calendar['name'])} of the work centre {show(centre.name)}"
    if (kind := calendar.get("calendar_type") or "fixed") != "fixed":
        raise InputError(f"{name} is of the type {show(kind)}. {_REMEDY}")
    by_duration = any(row.get("duration_based") for row in (calendar, *attendances))
    if by_duration or calendar.get("flexible_hours"):
        raise InputError(f"{name} has no fixed hours. {_REMEDY}")
    if any(row.get("date") for row in attendances):
        raise InputError(f"{name} has hours for single dates. {_REMEDY}")
    weeks: dict[object, set[_Shift]] = {"0": set(), "1": set()}
    for row in attendances:
        if _is_work(row, centre) and _in_force(row, today, name):
            shift = _Shift(
                int(row["dayofweek"]), _minute(row["hour_from"]), _minute(row["hour_to"])
            )
            for week in [row["week_type"]] if calendar.get("two_weeks_calendar") else weeks:
                weeks.setdefault(week, set()).add(shift)
    if weeks["0"] != weeks["1"]:
        raise InputError(f"{name} alternates between two weeks. {_REMEDY}")
    if not (shifts := sorted(shift for shift in weeks["0"] if shift.start < shift.end)):
        raise InputError(f"{name} has no working hours. {_REMEDY}")
    return shifts


def _is_work(attendance: Row, centre: WorkCentre) -> bool:
    """Not a heading, not a lunch break, and not meant for another resource."""
    return (
        not attendance.get("display_type")
        and attendance.get("day_period") != "lunch"
        and attendance.get("resource_id") in (None, centre.resource_id)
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


def _leave(leave: Row, today: date) -> _Period:
    """Cut to the days that matter. Odoo ends a whole day at 23:59:59."""
    start, end = (datetime.fromisoformat(leave[name]) for name in ("date_from", "date_to"))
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
        lost = {machine: centre.lost_on(day) for machine, centre in centres.items()}
        if not any(lost.values()):
            continue
        if all(lost[machine] == centre.work_on(day) for machine, centre in centres.items()):
            closed.append(day.isoformat())
        elif day >= today - timedelta(days=1):  # `today` is in UTC, and the shop may be behind
            downtime += [
                {"machine": machine, "start": start.isoformat(), "end": end.isoformat()}
                for machine, periods in lost.items()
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
