"""Downtime from the shop's settings and from a query, and the slots that it takes."""

import logging
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import Engine

from airflow_j2.common.control import Control
from airflow_j2.errors import InputError, plural, show
from airflow_j2.pipeline.intake.cell_parser import Horizon
from airflow_j2.pipeline.intake.column_checks import check_slot_numbers
from airflow_j2.pipeline.intake.columns import locate_downtime_columns
from airflow_j2.pipeline.intake.input_warnings import InputWarnings, log_blank_rows
from airflow_j2.pipeline.intake.request import Query, Request
from airflow_j2.pipeline.intake.rows import MAX_ERRORS_SHOWN
from airflow_j2.pipeline.intake.stream import stream
from airflow_j2.scheduling.resources import Downtime, Stops, Window
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.parsing import ParseError, latest_day, unclear_thousands, whole_number
from airflow_j2.shop.settings import value_parser
from airflow_j2.shop.value_parser import Instant, Period, ValueParser

log = logging.getLogger(__name__)

_MOST_ROWS = 100_000  # each is parsed by itself, and more than this must be mostly history
_LAST_NULL_YEAR = 1970  # systems write "no end yet" as 0001, 1753, 1899, 1900 or 1970
_ZONE_MARGIN = 2  # days: more than any two time zones differ
_TYPO_MARGIN = 31  # days: an end before its start may have a wrong month or year, and lie ahead


class _Entry(NamedTuple):
    machine: object
    start: object
    end: object


def read_downtime(
    engine: Engine, request: Request, load: int, control: Control, warnings: InputWarnings
) -> list[Period]:
    """A bad row fails the plan, which might otherwise use a machine that is down.

    `load` is the slots of work to be planned.
    """
    shop = request.shop
    entries = [_Entry(entry.machine, entry.start, entry.end) for entry in shop.downtime]
    if request.downtime:
        fetched = _fetch(engine, request.downtime, control)
        if shop.date_format is None:
            starts = np.array([whole_number(entry.start) or 0 for entry in fetched], float)
            what = "The downtime's column start"
            warnings.extend(check_slot_numbers(starts, what, shop, request.start, load))
        entries += fetched
    values, horizon = value_parser(shop), Horizon(request.start, shop.slot_minutes)
    periods, errors = [], []
    for entry in entries:
        try:
            periods.append(_parse(entry, values, horizon))
        except ParseError as error:
            problem = f"({', '.join(map(show, entry))}): {error}"
            if shop.slot_minutes and _is_long_past(entry, shop.date_format, request.start.date()):
                log.info("Ignoring a bad downtime row that lies in the past: %s", problem)
            else:
                errors.append(f"\n  {problem}")
    if errors:
        shown = "".join(errors[:MAX_ERRORS_SHOWN])
        raise InputError(f"{plural(len(errors), 'downtime row')} cannot be read:{shown}")
    times = (time for entry in entries for time in (entry.start, entry.end))
    warnings.extend(unclear_thousands(times, "The downtime"))
    return periods


def downtime_slots(
    periods: list[Period], machine_count: int, calendar: Calendar | None
) -> Downtime:
    """A machine stops for every slot that its downtime touches."""
    windows: list[list[Window]] = [[] for _ in range(machine_count)]
    for machines, since, until in periods:
        start, end = since, until
        if calendar and isinstance(until, Instant) and since < until:
            calendar.extend(until=until)
            start = int(calendar.ended_by(np.array([since]))[0])
            end = int(calendar.first_from(np.array([until]))[0])
        for machine in machines:
            windows[machine].append((max(start, 0), end))
    return tuple(map(Stops, windows))


def _is_long_past(entry: _Entry, date_format: str | None, today: date) -> bool:
    """Whether a bad row is over on every reading. One without an end may still be going on."""
    end = latest_day(entry.end, date_format)
    start = end if entry.start is None else latest_day(entry.start, date_format)
    if start is None or end is None or end.year <= _LAST_NULL_YEAR:
        return False
    margin = _ZONE_MARGIN if start <= end else _TYPO_MARGIN
    return (today - max(start, end)).days > margin


def _fetch(engine: Engine, query: Query, control: Control) -> list[_Entry]:
    entries: list[_Entry] = []
    blank = 0
    with stream(engine, query, "downtime", control) as result:
        columns = locate_downtime_columns(result.names)
        for chunk in result.chunks():
            filled = chunk.without(chunk.blank_rows(range(len(chunk))))
            blank += len(chunk) - len(filled)
            entries += map(_Entry, *map(filled.column, columns))
            if len(entries) > _MOST_ROWS:
                raise InputError(
                    f"downtime_sql returns over {_MOST_ROWS:,} rows. "
                    "Leave out the downtime that has ended."
                )
    log_blank_rows(blank, "downtime row")
    return entries


def _parse(entry: _Entry, values: ValueParser, horizon: Horizon) -> Period:
    period = values.downtime(*entry)
    try:
        horizon.check(period.end)
    except ParseError as error:
        raise ParseError(f"end is {show(entry.end)}, {error}") from None
    return period
