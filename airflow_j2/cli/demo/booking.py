"""What the sample shops share: the floor works to plan, and sales promises a day."""

import sqlite3
from datetime import UTC, datetime

import numpy as np

from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.settings import Shop


def book_work(db: sqlite3.Connection, table: str, shop: Shop, night: datetime) -> None:
    """Mark the steps that the last plan had before tonight as done or running."""
    calendar = Calendar(shop, night)
    begun = db.execute(
        "SELECT operation_id, machine_name, is_wait, ends_at FROM j2_steps "
        "WHERE plan_id IN (SELECT plan_id FROM j2_current_plans) AND starts_at < ?",
        [as_stored(night)],
    ).fetchall()
    for operation_id, machine, is_wait, ends_at in begun:
        end = int(datetime.fromisoformat(ends_at).replace(tzinfo=UTC).timestamp())
        if is_wait:
            left = max((end - calendar.start) // 60, 0)
        else:
            left = _minutes_until(end, calendar, shop.machines.index(machine) if machine else None)
        db.execute(
            f"UPDATE {table} SET minutes = ?, done = ?, running = ?, "
            "machine = coalesce(?, machine) WHERE operation_id = ?",
            (left, left == 0, left > 0, machine, operation_id),
        )


def _minutes_until(end: int, calendar: Calendar, machine: int | None) -> int:
    """In the machine's hours, or else in the shop's."""
    slots = max(int(calendar.ended_by(np.array([end]))[0]), 0)
    closed = [] if machine is None else calendar.closed_slots(machine, slots)
    return (slots - sum(until - since for since, until in closed)) * calendar.length // 60


def day_of(slot: int, calendar: Calendar) -> str:
    start = as_datetime(int(calendar.starts(np.array([slot]))[0]))
    return start.astimezone(calendar.zone).date().isoformat()


def as_stored(moment: datetime) -> str:
    """For a comparison with the times of the j2 tables."""
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
