"""The whole command against the database's own speed, and reading plans back."""

import json
from collections.abc import Callable, Iterator
from compileall import compile_dir
from contextlib import closing, contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import airflow_j2
from airflow_j2 import Shop
from airflow_j2.shop.calendar import Calendar, as_datetime
from benchmarks.common import best_of, overloaded, seconds
from tests.databases import FRIDAY_NOON, Database, command, new_database

SHOP = {
    "slot_minutes": 5,
    "timezone": "Europe/Berlin",
    "shifts": ["Mon-Fri 06:00-22:00"],
    "holidays": "DE-BY",
}
TABLES = ("j2_assignments", "j2_job_results")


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


def run_plan(database: Database, folder: Path) -> None:
    shop = ("--shop", folder / "shop.toml", "--start", FRIDAY_NOON.isoformat())
    command("plan", "--db", database.url, "--table", "jobs", *shop, check=True)


def ready_made_load(database: Database) -> Callable[[], None]:
    """Takes the stored rows out, and returns a function that puts them back in key order."""
    ready = {}
    with closing(database.engine.raw_connection()) as connection:
        cursor = connection.cursor()
        for table in TABLES:
            query = f"SELECT * FROM {table} ORDER BY 1, 2, 3"
            if database.kind == "postgresql":
                with cursor.copy(f"COPY ({query}) TO STDOUT (FORMAT BINARY)") as copy:
                    ready[table] = b"".join(copy)
            else:
                cursor.execute(query)
                ready[table] = [
                    tuple(str(cell) if hasattr(cell, "year") else cell for cell in row)
                    for row in cursor.fetchall()
                ]

    def load() -> None:
        with closing(database.engine.raw_connection()) as connection:
            cursor = connection.cursor()
            for table, rows in ready.items():
                if database.kind == "postgresql":
                    with cursor.copy(f"COPY {table} FROM STDIN (FORMAT BINARY)") as copy:
                        copy.write(rows)
                else:
                    marks = ", ".join(["?" if database.kind == "sqlite" else "%s"] * len(rows[0]))
                    cursor.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
            connection.commit()

    return load


def whole_command(kind: str) -> Iterator[str]:
    compile_dir(airflow_j2.__path__[0], quiet=1)  # as pip does for an installed package
    with seeded(kind, 100_000) as (database, folder):

        def into_empty_tables(work: Callable[[], None]) -> float:
            for table in (*TABLES, "j2_plans"):
                database.sql(f"{'DELETE FROM' if kind == 'sqlite' else 'TRUNCATE'} {table}")
            if kind == "postgres":
                database.sql("CHECKPOINT")
            return seconds(work)

        plan = partial(run_plan, database, folder)
        plan()
        load = ready_made_load(database)
        rounds = [(into_empty_tables(plan), into_empty_tables(load)) for _ in range(11)]
    # Round by round, since the best of each side may come from spells of different speed.
    ratios = [ours / floor for ours, floor in rounds]
    ours, floor = map(median, zip(*rounds, strict=True))
    yield (
        f"{median(ratios):.2f}x the ready-made load (median of {len(ratios)} rounds, "
        f"{min(ratios):.2f} to {max(ratios):.2f}): {ours:.1f} s against {floor:.1f} s"
    )


def a_year_of_plans() -> Iterator[str]:
    queries = (
        "SELECT * FROM j2_current_assignments WHERE shop = 'default'",
        "SELECT t.* FROM j2_current_plans p JOIN j2_timeline t ON t.plan_id = p.plan_id "
        "WHERE p.shop = 'default'",
    )
    for kind in ("postgres", "sqlite", "mysql"):
        with seeded(kind, 500) as (database, _):
            times = []
            for night in range(365):
                database.plan(shop=SHOP, run_at=FRIDAY_NOON + timedelta(night))
                if night in (0, 364):
                    times.append(best_of(9, *(partial(database.sql, query) for query in queries)))
        yield f"{kind}: " + ", ".join(
            f"{name} {year / one:.2f}x ({year * 1000:.0f} ms)"
            for name, one, year in zip(("assignments", "timeline"), *times, strict=True)
        )
