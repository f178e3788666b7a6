"""The sample line of one-slot operations, and what happens to it from one night to the next."""

import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path
from random import Random

from airflow_j2.cli.demo.dates import as_stored, day_of
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.loading import load_shop

_PRODUCTS = (
    ("Gear housing", 6, "Coater"),
    ("Pump cover", 4, "Coater"),
    ("Valve body", 7, "Oven"),
    ("Bracket set", 2, "Coater"),
    ("Drive flange", 5, "Oven"),
    ("Motor frame", 8, "Coater"),
    ("Guard panel", 3, "Coater"),
)
_FIRST_JOBS, _NEW_JOBS = 40, 13


def update(database: Path, shop_file: Path, night: datetime) -> None:
    """Book the work that the last plan had before tonight, and take new jobs."""
    calendar = Calendar(load_shop(shop_file), night)
    with closing(sqlite3.connect(database)) as db, db:
        db.execute(
            "CREATE TABLE IF NOT EXISTS work_orders (order_no TEXT PRIMARY KEY, product TEXT, "
            "steps INTEGER, starts_on TEXT, steps_done INTEGER, ship_date DATE)"
        )
        (taken,) = db.execute("SELECT count(*) FROM work_orders").fetchone()
        if taken:
            db.execute(
                "UPDATE work_orders SET steps_done = coalesce((SELECT max(operation) FROM "
                "j2_current_assignments WHERE job_id = order_no AND ends_at <= ?), steps_done)",
                [as_stored(night)],
            )
        random = Random(taken)
        for number in range(taken, taken + (_NEW_JOBS if taken else _FIRST_JOBS)):
            product, steps, machine = random.choice(_PRODUCTS)
            # Sales promises a little more than the line can do.
            slot = random.randint(20, 85) if taken else random.randint(0, 85)
            done = 0 if taken or random.random() < 0.7 else random.randrange(steps)
            db.execute(
                "INSERT INTO work_orders VALUES (?, ?, ?, ?, ?, ?)",
                (f"SO-{4101 + number}", product, steps, machine, done, day_of(slot, calendar)),
            )
