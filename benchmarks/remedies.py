"""What the search for remedies adds to a run, in CPU time and without CP-SAT."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

import numpy as np

from airflow_j2 import Shop
from airflow_j2.common.control import Control, Progress
from airflow_j2.database.engines import open_engine
from airflow_j2.pipeline.intake.query import Query
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.planning import dry_run, plan_and_store
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.store.history import History
from airflow_j2.store.write import Destination
from benchmarks.common import ratio

START = datetime(2027, 1, 11, 2, tzinfo=UTC)
HOURS = {"slot_minutes": 15, "shifts": ["Mon-Fri 06:00-14:00"]}
SATURDAYS = {"possible_overtime": ["Sat 06:00-14:00"]}
EVERY_KEY = SATURDAYS | {"freeze_minutes": 480, "tolerance_minutes": 120}
SEEDS = range(1, 7)


class _Stopwatch(Progress):
    """CPU seconds by the first word of each stage."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._stage, self._since = "", process_time()

    def stage(self, name: str, total: int | None) -> None:
        self.seconds[self._stage] = process_time() - self._since
        self._stage, self._since = name.split()[0], process_time()


def _step_rows(count: int, seed: int, room: float) -> list[tuple[str, int, str, int, str]]:
    """1 to 4 operations of up to 3 hours a job, due evenly over `room` times the work."""
    random = Random(seed)
    jobs = [
        [(random.choice("AB"), random.randint(1, 12)) for _ in range(random.randint(1, 4))]
        for _ in range(count)
    ]
    work = max(sum(n for job in jobs for on, n in job if on == machine) for machine in "AB")
    calendar, rows = Calendar(Shop(**HOURS), START), []
    for number, job in enumerate(jobs):
        own = sum(slots for _, slots in job)
        end = calendar.after(np.array([random.randint(2 * own, int(room * work) + 2 * own)]))
        due = as_datetime(int(end[0])).isoformat()
        rows += [(f"MO-{number}", step, on, 15 * n, due) for step, (on, n) in enumerate(job)]
    return rows


def _times(count: int, seed: int, room: float, settings: dict[str, Any]) -> tuple[float, float]:
    """Seconds for the remedies, and for solving. The previous plan lacked a tenth of the jobs."""
    rows, insert = _step_rows(count, seed, room), "INSERT INTO jobs VALUES (?, ?, ?, ?, ?)"
    request = Request(Query("jobs"), Shop(**HOURS, **settings), START, time_limit=0)
    with TemporaryDirectory() as folder, closing(sqlite3.connect(Path(folder, "db"))) as db:
        engine, stopwatch = open_engine(f"sqlite:///{folder}/db"), _Stopwatch()
        with db:
            db.execute("CREATE TABLE jobs (job_id, step, machine, minutes, due)")
            db.executemany(insert, (row for row in rows if not row[0].endswith("0")))
        to = Destination(engine, "previous", START - timedelta(1))
        plan_and_store(engine, replace(request, remedies=False), to, Control())
        with db:
            db.executemany(insert, (row for row in rows if row[0].endswith("0")))
        dry_run(engine, request, History(engine, run_at=START), Control(stopwatch))
    return stopwatch.seconds.get("Looking", 0), stopwatch.seconds["Planning"]


def against_solving() -> Iterator[str]:
    for name, count, room, settings in (
        ("60 jobs", 60, 0.85, {}),
        ("60 jobs, possible overtime", 60, 0.85, SATURDAYS),
        ("60 jobs, also a window and a tolerance", 60, 0.85, EVERY_KEY),
        ("15 jobs, likewise", 15, 0.7, EVERY_KEY),
        ("750 jobs, likewise", 750, 0.9, EVERY_KEY),
        ("60 jobs, none late", 60, 3, SATURDAYS),
    ):
        times = [_times(count, seed, room, settings) for seed in SEEDS]
        yield f"{name}: {ratio(*zip(*times, strict=True))}"
