"""The whole command against the database's own speed, and reading plans back."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from airflow_j2 import Shop
from airflow_j2.shop.calendar import Calendar, as_datetime
from benchmarks.common import best_of, overloaded, ratio, seconds
from tests.databases import FRIDAY_NOON, Database, command, new_database

SHOP = {
    "slot_minutes": 5,
    "timezone": "Europe/Berlin",
    "shifts": ["Mon-Fri 06:00-22:00"],
    "holidays": "DE-BY",
}
THURSDAY_NOON = FRIDAY_NOON - timedelta(days=1)
TABLES = ("j2_assignments", "j2_job_results")
ROUNDS = 11


@contextmanager
def seeded(kind: str, count: int) -> Iterator[tuple[Database, Path]]:
    jobs, calendar = overloaded(count), Calendar(Shop(**SHOP), FRIDAY_NOON)
    calendar.require(max(job.due for job in jobs))
    times = calendar.after(np.array([job.due for job in jobs])).tolist()
    dues = [f"{as_datetime(due).astimezone(calendar.zone):%Y-%m-%d %H:%M:%S}" for due in times]
    with TemporaryDirectory() as name, new_database(kind, Path(name)) as database:
        timestamp = "TIMESTAMP" if kind == "postgres" else "DATETIME"
        database.fill(
            [
                (j.job_id, j.operations, j.first_machine, due)
                for j, due in zip(jobs, dues, strict=True)
            ],
            f"job_id VARCHAR(20), operations INT, first_machine CHAR(1), due {timestamp}",
        )
        settings = "".join(f"{key} = {json.dumps(value)}\n" for key, value in SHOP.items())
        Path(name, "shop.toml").write_text(settings)
        yield database, Path(name)


def run_plan(database: Database, folder: Path, start: datetime = FRIDAY_NOON) -> None:
    shop = ("--shop", folder / "shop.toml", "--start", start.isoformat())
    # The first run, which is not timed, compiles every module, as pip does when it installs them.
    bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    environment = os.environ | bytecode
    command("plan", "--db", database.url, "--table", "jobs", *shop, check=True, env=environment)


def ready_made_load(database: Database) -> Callable[[], None]:
    """Takes the stored rows out, and returns a function that puts them back in key order.

    A column that is NULL throughout is left out, as the command leaves it out.
    """
    ready = {}
    with closing(database.engine.raw_connection()) as connection:
        cursor = connection.cursor()
        for table in TABLES:
            cursor.execute(f"SELECT * FROM {table} LIMIT 1")
            first = zip(cursor.description, cursor.fetchone(), strict=True)
            columns = ", ".join(column[0] for column, cell in first if cell is not None)
            query = f"SELECT {columns} FROM {table} ORDER BY 1, 2, 3"
            if database.kind == "postgresql":
                with cursor.copy(f"COPY ({query}) TO STDOUT (FORMAT BINARY)") as copy:
                    rows = b"".join(copy)
            else:
                cursor.execute(query)
                rows = [
                    tuple(str(cell) if hasattr(cell, "year") else cell for cell in row)
                    for row in cursor.fetchall()
                ]
            ready[f"{table} ({columns})"] = rows

    def load() -> None:
        with closing(database.engine.raw_connection()) as connection:
            cursor = connection.cursor()
            for target, rows in ready.items():
                if database.kind == "postgresql":
                    with cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy:
                        copy.write(rows)
                else:
                    marks = ", ".join(["?" if database.kind == "sqlite" else "%s"] * len(rows[0]))
                    cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", rows)
            connection.commit()

    return load


def whole_command(kind: str) -> Iterator[str]:
    with seeded(kind, 100_000) as (database, folder):

        def empty_the_tables() -> None:
            for table in (*TABLES, "j2_plans"):
                database.sql(f"{'DELETE FROM' if kind == 'sqlite' else 'TRUNCATE'} {table}")

        def timed(work: Callable[[], None]) -> float:
            if kind == "postgres":
                database.sql("CHECKPOINT")
            return seconds(work)

        def one_round() -> tuple[float, float, float]:
            empty_the_tables()
            floor = timed(load)
            empty_the_tables()
            first_night = timed(partial(run_plan, database, folder, THURSDAY_NOON))
            return floor, first_night, timed(partial(run_plan, database, folder))

        run_plan(database, folder, THURSDAY_NOON)
        load = ready_made_load(database)
        floors, first_nights, next_nights = zip(*(one_round() for _ in range(ROUNDS)), strict=True)
    yield f"against the ready-made load: {ratio(first_nights, floors)}"
    yield f"with yesterday's plan stored, against without: {ratio(next_nights, first_nights)}"


def a_year_of_plans() -> Iterator[str]:
    of_current = "SELECT t.* FROM j2_current_plans p JOIN {} t ON t.plan_id = p.plan_id"
    queries = {
        "assignments": "SELECT * FROM j2_current_assignments WHERE shop = 'default'",
        "timeline": f"{of_current.format('j2_timeline')} WHERE p.shop = 'default'",
        "operations": f"{of_current.format('j2_operations')} WHERE p.shop = 'default'",
    }
    for kind in ("postgres", "sqlite", "mysql"):
        with seeded(kind, 500) as (one_night, _), seeded(kind, 500) as (a_year, _):
            one_night.plan(shop=SHOP)
            for night in range(365):
                a_year.plan(shop=SHOP, run_at=FRIDAY_NOON + timedelta(night))
            results = []
            for name, query in queries.items():
                one, year = best_of(9, partial(one_night.sql, query), partial(a_year.sql, query))
                results.append(f"{name} {year / one:.2f}x ({year * 1000:.0f} ms)")
        yield f"{kind}: {', '.join(results)}"
