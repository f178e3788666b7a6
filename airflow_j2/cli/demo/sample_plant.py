"""The sample plant's orders, and how they change from one night to the next."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from airflow_j2.cli.demo.booking import book_work, day_of
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.loading import load_shop


class _Product(NamedTuple):
    name: str
    steps: tuple[tuple[str, int], ...]  # each one's machine, and its minutes for a piece
    parts: tuple["_Product", ...] = ()  # its first step waits for them


_SHAFT = _Product("Pump shaft", (("Saw", 2), ("Lathe", 12)))
_HOUSING = _Product("Pump housing", (("Lathe", 9), ("Paint", 4)))
_PRODUCTS = (
    _Product("Pump", (("Bench", 10),), parts=(_SHAFT, _HOUSING)),
    _Product("Roller", (("Saw", 3), ("Lathe", 14), ("Paint", 5))),
    _Product("Guard frame", (("Saw", 5), ("Bench", 6), ("Paint", 7))),
    _Product("Flange", (("Saw", 2), ("Lathe", 10), ("Paint", 3))),
)
_CUSTOMERS = ("Alder Pumps", "Birch Conveyors", "Cedar Farm Machines", "Larch Marine", "Oak Mills")
_COLOURS = ("black", "white", "blue")
_QUANTITIES = (20, 12, 30, 24, 16, 10, 25)
_FIRST_ORDERS, _NEW_ORDERS = 10, 3
_RUSH_EVERY, _LATE_MATERIAL_EVERY = 9, 7  # orders
# In slots. Sales promises an order a little sooner than the plant can work off those before it.
_PROMISED_PER_ORDER, _SHORTEST_PROMISE, _MATERIAL_DELAY = 7, 40, 100

_CREATE = """
CREATE TABLE IF NOT EXISTS plant_steps (
    operation_id INTEGER PRIMARY KEY, job_id TEXT, step INTEGER, machine TEXT, minutes INTEGER,
    done BOOLEAN DEFAULT 0, running BOOLEAN DEFAULT 0, due DATE, rush BOOLEAN, product TEXT,
    customer TEXT, quantity INTEGER, url TEXT, colour TEXT, part_orders TEXT, material_at DATE
)"""


def update_plant(database: Path, shop_file: Path, night: datetime) -> None:
    """Book the work that the last plan had before tonight, and take new orders."""
    shop = load_shop(shop_file)
    calendar = Calendar(shop, night)
    with closing(sqlite3.connect(database)) as db, db:
        db.execute(_CREATE)
        sold = "SELECT count(DISTINCT job_id) FROM plant_steps WHERE customer IS NOT NULL"
        (taken,) = db.execute(sold).fetchone()
        if taken:
            book_work(db, "plant_steps", shop, night)
        for number in range(taken, taken + (_NEW_ORDERS if taken else _FIRST_ORDERS)):
            (ahead,) = db.execute(f"{sold} AND NOT done").fetchone()
            _take_order(db, calendar, number, ahead)


def _take_order(db: sqlite3.Connection, calendar: Calendar, number: int, ahead: int) -> None:
    """Only what is sold has a customer and a due date. Its parts get their urgency from it."""
    job_id, product = f"WO-{2001 + number}", _PRODUCTS[number % len(_PRODUCTS)]
    is_rush = (number + 1) % _RUSH_EVERY == 0
    promised = _SHORTEST_PROMISE + (0 if is_rush else _PROMISED_PER_ORDER * ahead)
    parts = {f"{job_id}.{index}": part for index, part in enumerate(product.parts, 1)}
    for part_id, part in parts.items():
        _add_job(db, part_id, part, number)
    _add_job(db, job_id, product, number)
    db.execute(
        "UPDATE plant_steps SET due = ?, rush = ?, customer = ? WHERE job_id = ?",
        (day_of(promised, calendar), is_rush, _CUSTOMERS[number % len(_CUSTOMERS)], job_id),
    )
    one_step = "UPDATE plant_steps SET {} = ? WHERE job_id = ? AND step = ?"
    if parts:
        db.execute(one_step.format("part_orders"), (json.dumps(list(parts)), job_id, 1))
    if (number + 1) % _LATE_MATERIAL_EVERY == 0:
        arrival = day_of(_MATERIAL_DELAY, calendar)
        db.execute(one_step.format("material_at"), (arrival, job_id, len(product.steps)))


def _add_job(db: sqlite3.Connection, job_id: str, product: _Product, order: int) -> None:
    quantity, colour = _QUANTITIES[order % len(_QUANTITIES)], _COLOURS[order % len(_COLOURS)]
    job = (job_id, product.name, quantity, f"https://erp.example.com/orders/{job_id}")
    db.executemany(
        "INSERT INTO plant_steps (job_id, product, quantity, url, step, machine, minutes, colour) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        [
            (*job, step, machine, minutes * quantity, colour if machine == "Paint" else None)
            for step, (machine, minutes) in enumerate(product.steps, 1)
        ],
    )
