"""The jobs of the two-machine sample shops, and how they change from night to night.

The line has one-slot operations, and the machine shop has real durations.
"""

import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path
from random import Random

from airflow_j2.cli.demo.booking import as_stored, book_work, day_of
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.loading import load_shop

_LINE_PRODUCTS = (
    ("Gear housing", 6, "Coater"),
    ("Pump cover", 4, "Coater"),
    ("Valve body", 7, "Oven"),
    ("Bracket set", 2, "Coater"),
    ("Drive flange", 5, "Oven"),
    ("Motor frame", 8, "Coater"),
    ("Guard panel", 3, "Coater"),
)
_LINE_FIRST_JOBS, _LINE_NEW_JOBS = 40, 13

_PRODUCTS = {  # each step's machine and minutes
    "Drive shaft": (("Lathe", 210), ("elsewhere", 240), ("Mill", 75)),
    "Bearing housing": (("Mill", 120), ("Lathe", 50), ("Mill", 40)),
    "Flange": (("Lathe", 70), ("Mill", 95)),
    "Spindle": (("Lathe", 260), ("wait", 960), ("Lathe", 35)),
    "Base plate": (("Mill", 180), ("elsewhere", 180)),
}
_FIRST_JOBS, _NEW_JOBS = 10, 4
_RUSH_EVERY = 8  # jobs
# In slots. Sales promises a job a little sooner than the shop can work off those before it.
_PROMISED_PER_JOB, _PROMISED_FOR_A_RUSH = 9, 39


def update_line(database: Path, shop_file: Path, night: datetime) -> None:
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
        for number in range(taken, taken + (_LINE_NEW_JOBS if taken else _LINE_FIRST_JOBS)):
            product, steps, machine = random.choice(_LINE_PRODUCTS)
            # Sales promises a little more than the line can do.
            slot = random.randint(20, 85) if taken else random.randint(0, 85)
            done = 0 if taken or random.random() < 0.7 else random.randrange(steps)
            db.execute(
                "INSERT INTO work_orders VALUES (?, ?, ?, ?, ?, ?)",
                (f"SO-{4101 + number}", product, steps, machine, done, day_of(slot, calendar)),
            )


def update_machine_shop(database: Path, shop_file: Path, night: datetime) -> None:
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
            book_work(db, "job_steps", shop, night)
        for number in range(taken, taken + (_NEW_JOBS if taken else _FIRST_JOBS)):
            _take_job(db, calendar, number)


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
