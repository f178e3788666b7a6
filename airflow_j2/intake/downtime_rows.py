"""Downtime from the shop's settings and from a query, in slots."""

import numpy as np
from sqlalchemy import Engine

from airflow_j2.control import Control
from airflow_j2.errors import InputError, plural, show
from airflow_j2.intake.columns import locate_downtime_columns
from airflow_j2.intake.horizon import Horizon
from airflow_j2.intake.job_rows import SHOWN
from airflow_j2.intake.query import Query
from airflow_j2.intake.stream import stream
from airflow_j2.scheduling.downtime import Downtime, Stops, Window
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.settings import Shop, vocabulary
from airflow_j2.shop.times import Unreadable
from airflow_j2.shop.vocabulary import Instant

MOST_ROWS = 100_000


def read_downtime(
    engine: Engine,
    query: Query | None,
    shop: Shop,
    calendar: Calendar | None,
    horizon: Horizon,
    control: Control,
) -> Downtime:
    """A bad row is never skipped: the plan would use a machine that is down."""
    entries: list[tuple[object, ...]] = [(e.machine, e.start, e.end) for e in shop.downtime]
    if query:
        with stream(engine, query, "downtime", control) as result:
            columns = locate_downtime_columns(result.names)
            for chunk in result.chunks():
                entries += zip(*map(chunk.column, columns), strict=True)
                if len(entries) > MOST_ROWS:
                    raise InputError(
                        f"downtime_sql returns over {MOST_ROWS:,} rows. "
                        "Leave out the downtime that has ended."
                    )
    words = vocabulary(shop)
    windows: tuple[list[Window], list[Window]] = ([], [])
    faults = []
    for entry in entries:
        try:
            machines, start, end = words.downtime(*entry)
            try:
                horizon.check(end)
            except Unreadable as fault:
                raise Unreadable(f"end is {show(entry[2])}, {fault}") from None
        except Unreadable as fault:
            faults.append(f"\n  ({', '.join(map(show, entry))}): {fault}")
            continue
        if calendar and isinstance(end, Instant) and start < end:
            calendar.extend(until=end)
            start = int(calendar.ended_by(np.array([start]))[0])
            end = int(calendar.first_from(np.array([end]))[0])
        for machine in machines:
            windows[machine].append((max(start, 0), end))
    if faults:
        raise InputError(
            f"{plural(len(faults), 'downtime row')} cannot be read:{''.join(faults[:SHOWN])}"
        )
    return Stops(windows[0]), Stops(windows[1])
