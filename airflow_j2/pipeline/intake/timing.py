"""Puts the jobs' ready and due times into slots."""

import logging

import numpy as np

from airflow_j2.errors import show
from airflow_j2.pipeline.intake.horizon import YEAR
from airflow_j2.pipeline.intake.rows import Column
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.shop.calendar import EXACT_YEARS, Calendar, as_datetime

log = logging.getLogger(__name__)


def ready_slots(ready: Column, calendar: Calendar | None) -> Ints:
    if not (calendar and ready.on_clock.any()):
        return ready.values
    calendar.extend(until=int(ready.values.max()))
    ahead = ready.known & (ready.values > calendar.start)
    return np.where(ahead, calendar.first_from(ready.values), 0)


def due_slots(due: Column, calendar: Calendar | None, reach: int) -> Ints:
    """Exact up to slot `reach`, by which any plan has ended. Later times need only their order."""
    if not (calendar and due.on_clock.any()):
        return due.values
    latest = int(calendar.ended_by(due.values[due.known].max(keepdims=True))[0])
    # Beyond the days laid out so far `latest` is an estimate, so allow a tenth more.
    calendar.extend(slot=min(reach, latest + latest // 10) + 1)
    return np.where(due.known, calendar.ended_by(due.values), 0)


def warn_of_placeholders(ids: list[str], due: Column, calendar: Calendar) -> None:
    ancient = np.flatnonzero(due.on_clock & (due.values < calendar.start - EXACT_YEARS * YEAR))
    if len(ancient):
        log.warning(
            "%s due over %d years ago, such as job %s on %s, and will set the maximum lateness. "
            "If that date stands for 'unknown', make it NULL in the query.",
            "1 job was" if len(ancient) == 1 else f"{len(ancient):,} jobs were",
            EXACT_YEARS,
            show(ids[ancient[0]]),
            as_datetime(int(due.values[ancient[0]]) - 1).date(),
        )
