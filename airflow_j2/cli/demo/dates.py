"""Dates as the sample shops' SQLite tables hold them."""

from datetime import UTC, datetime

import numpy as np

from airflow_j2.shop.calendar import Calendar, as_datetime


def day_of(slot: int, calendar: Calendar) -> str:
    start = as_datetime(int(calendar.starts(np.array([slot]))[0]))
    return start.astimezone(calendar.zone).date().isoformat()


def as_stored(moment: datetime) -> str:
    """For a comparison with the times of the j2 tables."""
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
