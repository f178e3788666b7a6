"""The sample shop with real durations, and what happens to it from one night to the next."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from airflow_j2.cli.demo.dates import as_stored, day_of
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.loading import load_shop

_PRODUCTS = {  # each step's machine and minutes
    "Drive shaft": (("Lathe", 150), ("elsewhere", 240), ("Mill", 75)),
    "Bearing housing": (("Mill", 120), ("Lathe", 50), ("Mill", 40)),
    "Flange": (("Lathe", 70), ("Mill", 95)),
    "Spindle": (("Lathe", 200), ("elsewhere", 120), ("Lathe", 35)),
    "Base plate": (("Mill", 180), ("elsewhere", 180)),
}
_FIRST_JOBS, _NEW_JOBS = 10, 4
_RUSH_EVERY = 8  # jobs
# In slots. Sales promises a job a little sooner than the shop can work off those before it.
_PROMISED_PER_JOB, _PROMISED_FOR_A_RUSH = 7, 32


def update(database: Path, shop_file: Path, night: datetime) -> None:
    """Book the work that the last plan had before tonight, and take new jobs."""
    shop = load_shop(shop_file)
    calendar = Calendar(shop, night)
    with closing(sqlite3.connect(database)) as db, db:
        db.execute(
            "CREATE TABLE IF NOT EXISTS job_steps (operation_id INTEGER PRIMARY KEY, job_id TEXT, "
            "step INTEGER, machine TEXT, minutes INTEGER, done BOOLEAN DEFAULT 0, "
            "running BOOLEAN DEFAULT 0, due DATE, rush BOOLEAN, product TEXT)"
        )
        (taken,) = db.execute("SELECT count(DISTINCT job_id) FROM job_steps").fetchone()
        if taken:
            _book_work(db, calendar, night, shop.slot_minutes or 0)
        for number in range(taken, taken + (_NEW_JOBS if taken else _FIRST_JOBS)):
            _take_job(db, calendar, number)


def _book_work(
    db: sqlite3.Connection, calendar: Calendar, night: datetime, slot_minutes: int
) -> None:
    begun = db.execute(
        "SELECT operation_id, ends_at FROM j2_operations "
        "WHERE plan_id IN (SELECT plan_id FROM j2_current_plans) AND starts_at < ?",
        [as_stored(night)],
    ).fetchall()
    for operation_id, ends_at in begun:
        end = int(datetime.fromisoformat(ends_at).replace(tzinfo=UTC).timestamp())
        left = max(int(calendar.ended_by(np.array([end]))[0]), 0) * slot_minutes
        db.execute(
            "UPDATE job_steps SET minutes = ?, done = ?, running = ? WHERE operation_id = ?",
            (left, left == 0, left > 0, operation_id),
        )


def _take_job(db: sqlite3.Connection, calendar: Calendar, number: int) -> None:
    product = list(_PRODUCTS)[number % len(_PRODUCTS)]
    is_rush = (number + 1) % _RUSH_EVERY == 0
    (ahead,) = db.execute("SELECT count(DISTINCT job_id) FROM job_steps WHERE NOT done").fetchone()
    slot = _PROMISED_FOR_A_RUSH if is_rush else _PROMISED_PER_JOB * (ahead + 1)
    job = (f"MO-{701 + number}", day_of(slot, calendar), is_rush, product)
    db.executemany(
        "INSERT INTO job_steps (job_id, due, rush, product, step, machine, minutes) "
        "VALUES (?, ?, ?, ?, ?, ?, ?)",
        [(*job, 10 * place, *step) for place, step in enumerate(_PRODUCTS[product], 1)],
    )
