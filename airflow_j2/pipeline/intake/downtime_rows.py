"""Downtime from the shop's settings and from a query, in slots."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import Engine

from airflow_j2.common.control import Control
from airflow_j2.errors import InputError, plural, show
from airflow_j2.pipeline.intake.cell_parser import Horizon
from airflow_j2.pipeline.intake.column_checks import check_slot_numbers
from airflow_j2.pipeline.intake.columns import locate_downtime_columns
from airflow_j2.pipeline.intake.query import Query
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.rows import SHOWN
from airflow_j2.pipeline.intake.stream import stream
from airflow_j2.scheduling.downtime import Downtime, Stops, Window
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.parsing import ParseError, warn_of_thousands, whole_number
from airflow_j2.shop.settings import value_parser
from airflow_j2.shop.value_parser import Instant, ValueParser

_MOST_ROWS = 100_000  # each is read by itself; more than this is a history, and not a forecast


class _Entry(NamedTuple):
    machine: object
    start: object
    end: object


def read_downtime(
    engine: Engine, request: Request, calendar: Calendar | None, load: int, control: Control
) -> Downtime:
    """A bad row is never skipped: the plan would use a machine that is down.

    `load` is the slots of work to be planned.
    """
    shop = request.shop
    entries = [_Entry(entry.machine, entry.start, entry.end) for entry in shop.downtime]
    if request.downtime:
        fetched = _fetch(engine, request.downtime, control)
        if shop.date_format is None:
            starts = np.array([whole_number(entry.start) or 0 for entry in fetched], float)
            check_slot_numbers(starts, "The downtime's column start", shop, request.start, load)
        entries += fetched
    values, horizon = value_parser(shop), Horizon(request.start, shop.slot_minutes)
    windows: tuple[list[Window], list[Window]] = ([], [])
    errors = []
    for entry in entries:
        try:
            machines, window = _in_slots(entry, values, horizon, calendar)
        except ParseError as error:
            errors.append(f"\n  ({', '.join(map(show, entry))}): {error}")
            continue
        for machine in machines:
            windows[machine].append(window)
    if errors:
        raise InputError(
            f"{plural(len(errors), 'downtime row')} cannot be read:{''.join(errors[:SHOWN])}"
        )
    warn_of_thousands((time for e in entries for time in (e.start, e.end)), "The downtime")
    return Stops(windows[0]), Stops(windows[1])


def _fetch(engine: Engine, query: Query, control: Control) -> list[_Entry]:
    entries: list[_Entry] = []
    with stream(engine, query, "downtime", control) as result:
        columns = locate_downtime_columns(result.names)
        for chunk in result.chunks():
            entries += map(_Entry, *map(chunk.column, columns))
            if len(entries) > _MOST_ROWS:
                raise InputError(
                    f"downtime_sql returns over {_MOST_ROWS:,} rows. "
                    "Leave out the downtime that has ended."
                )
    return entries


def _in_slots(
    entry: _Entry, values: ValueParser, horizon: Horizon, calendar: Calendar | None
) -> tuple[list[int], Window]:
    """The machines that stop, and every slot that the downtime touches."""
    machines, start, end = values.downtime(*entry)
    try:
        horizon.check(end)
    except ParseError as error:
        raise ParseError(f"end is {show(entry.end)}, {error}") from None
    if calendar and isinstance(end, Instant) and start < end:
        calendar.extend(until=end)
        start = int(calendar.ended_by(np.array([start]))[0])
        end = int(calendar.first_from(np.array([end]))[0])
    return machines, (max(start, 0), end)
