"""The whole command against the database's own speed, and reading plans back."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from airflow_j2 import Shop
from airflow_j2.control import Control
from airflow_j2.database.engines import open_engine
from airflow_j2.report import page
from airflow_j2.report.reading import read_report
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.store.tables import Tables
from benchmarks.common import best_of, overloaded, seconds
from tests.browser import chromium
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
        rounds = [(into_empty_tables(plan), into_empty_tables(load)) for _ in range(5)]
    ours, floor = map(min, zip(*rounds, strict=True))
    yield f"{ours / floor:.2f}x the ready-made load: {ours:.1f} s against {floor:.1f} s"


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


def page_of_a_large_plan() -> Iterator[str]:
    with seeded("postgres", 100_000) as (database, folder), chromium() as browser:
        for _ in range(2):  # so that there is a plan to compare with
            run_plan(database, folder)
        output = folder / "plan.html"

        def respond() -> None:
            """What Airflow's API server does for a request."""
            report = read_report(open_engine(database.url), Tables(), Control())
            output.write_text(page.plan(report), "utf-8")

        def draw() -> float:
            with browser.new_page() as tab:  # a new one has nothing in its cache
                start = time.perf_counter()
                tab.goto(output.as_uri())
                tab.wait_for_selector("#gantt .bars .point", state="attached")
                return time.perf_counter() - start

        rounds = [(seconds(respond), draw()) for _ in range(5)]
    making, drawing = map(min, zip(*rounds, strict=True))
    yield f"{making + drawing:.1f} s: {making:.1f} s to make the page, {drawing:.1f} s in Chromium"
