"""The whole command against the database's own speed, for a million operations."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from airflow_j2 import Shop
from airflow_j2.shop.calendar import Calendar, as_datetime
from benchmarks.common import against_first, overloaded, ratio, run_command, seconds, write_shop
from benchmarks.options import Options
from tests.databases import FRIDAY_NOON, Database, new_database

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
        write_shop(Path(name), SHOP)
        yield database, Path(name)


def run_plan(database: Database, folder: Path, environment: Mapping[str, str]) -> None:
    arguments = ("plan", "--db", database.url, "--table", "jobs", "--shop", "shop.toml")
    run_command(
        *arguments, "--start", FRIDAY_NOON.isoformat(), folder=folder, environment=environment
    )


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


def _into_empty_tables(database: Database, work: Callable[[], None]) -> float:
    """Seconds on the clock, since the server does a part of the work."""
    for table in (*TABLES, "j2_plans"):
        database.sql(f"{'DELETE FROM' if database.kind == 'sqlite' else 'TRUNCATE'} {table}")
    if database.kind == "postgresql":
        database.sql("CHECKPOINT")
    return seconds(work, perf_counter)


def whole_command(kind: str, options: Options) -> Iterator[str]:
    """Each version has a database of its own. The exact path is the same without Numba."""
    versions = [version for version in options.versions if version.name != "plain"]
    with ExitStack() as stack:
        works = {}
        for version in versions:
            database, folder = stack.enter_context(seeded(kind, 100_000))
            works[version.name] = database, partial(run_plan, database, folder, version.environment)
            works[version.name][1]()  # makes the tables
        load, loads, times = ready_made_load(database), [], {name: [] for name in works}
        for _ in range(options.rounds(7)):
            loads.append(_into_empty_tables(database, load))
            for name, (own_database, plan) in works.items():
                times[name].append(_into_empty_tables(own_database, plan))
    for name, words in against_first(times).items():
        yield f"{name}: {words}; to the ready-made load {ratio(times[name], loads)}"
