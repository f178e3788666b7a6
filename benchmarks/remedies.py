"""What the search for remedies adds to a run, in CPU time and without CP-SAT."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any, NamedTuple

import numpy as np

from airflow_j2 import Shop
from airflow_j2.common.control import Control, Progress
from airflow_j2.database.engines import open_engine
from airflow_j2.pipeline.intake.request import Query, Request
from airflow_j2.pipeline.planning import dry_run, plan_and_store
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.store.history import History
from airflow_j2.store.write import Destination
from benchmarks.common import ratio, warm_up
from benchmarks.options import Options

START = datetime(2027, 1, 11, 2, tzinfo=UTC)
HOURS = {"slot_minutes": 15, "shifts": ["Mon-Fri 06:00-14:00"]}
SATURDAYS = {"possible_overtime": ["Sat 06:00-14:00"]}
EVERY_KEY = SATURDAYS | {"freeze_minutes": 480, "tolerance_minutes": 120}

Route = list[tuple[str, int]]  # each operation's machine and slots


class _Stopwatch(Progress):
    """CPU seconds by the first word of each stage."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._stage, self._since = "", process_time()

    def stage(self, name: str, total: int | None) -> None:
        self.seconds[self._stage] = process_time() - self._since
        self._stage, self._since = name.split()[0], process_time()


def _with_durations(random: Random) -> Route:
    return [(random.choice("AB"), random.randint(1, 12)) for _ in range(random.randint(1, 4))]


def _one_slot(random: Random) -> Route:
    first = random.randrange(2)
    return [("AB"[(first + step) % 2], 1) for step in range(random.randint(1, 19))]


class _Case(NamedTuple):
    jobs: int
    room: float  # they are due evenly over this share of the time that the work needs
    settings: dict[str, Any]
    route: Callable[[Random], Route] = _with_durations


def _step_rows(case: _Case, seed: int) -> list[tuple[str, int, str, int, str]]:
    random = Random(seed)
    jobs = [case.route(random) for _ in range(case.jobs)]
    work = max(sum(n for job in jobs for on, n in job if on == machine) for machine in "AB")
    calendar, rows = Calendar(Shop(**HOURS), START), []
    for number, job in enumerate(jobs):
        own = sum(slots for _, slots in job)
        end = calendar.after(np.array([random.randint(2 * own, int(case.room * work) + 2 * own)]))
        due = as_datetime(int(end[0])).isoformat()
        rows += [(f"MO-{number}", step, on, 15 * n, due) for step, (on, n) in enumerate(job)]
    return rows


def _times(case: _Case, seed: int) -> tuple[float, float]:
    """Seconds for the remedies, and for solving. The previous plan lacked a tenth of the jobs."""
    rows, insert = _step_rows(case, seed), "INSERT INTO jobs VALUES (?, ?, ?, ?, ?)"
    request = Request(Query("jobs"), Shop(**HOURS, **case.settings), START, time_limit=0)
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


def against_solving(options: Options) -> Iterator[str]:
    cases = {
        "60 jobs": _Case(60, 0.85, {}),
        "60 jobs, possible overtime": _Case(60, 0.85, SATURDAYS),
        "60 jobs, also a window and a tolerance": _Case(60, 0.85, EVERY_KEY),
        "750 jobs, likewise": _Case(750, 0.9, EVERY_KEY),
        "60 one-slot jobs, possible overtime": _Case(60, 0.85, SATURDAYS, _one_slot),
    }
    warm_up()
    for name in filter(options.wants, cases):
        times = [_times(cases[name], seed) for seed in options.seeds(3)]
        yield f"{name}: {ratio(*zip(*times, strict=True))}"
