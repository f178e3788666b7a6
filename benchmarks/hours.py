"""Different hours for the two machines, against shared hours: from the rows to the checked plan."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from airflow_j2 import Shop
from airflow_j2.common.control import Control
from airflow_j2.pipeline.intake.request import Query, Request
from airflow_j2.pipeline.metrics import Metrics
from airflow_j2.pipeline.planning import dry_run
from benchmarks.common import ratio
from tests.databases import Database, new_database

START = datetime(2027, 1, 11, tzinfo=UTC)
SHARED = ["Mon-Fri 06:00-22:00"]
OWN = {"A": SHARED, "B": ["Mon-Fri 06:00-14:00"]}
_MINUTES_A_DAY = 930 * 5 / 7  # that A works, over all days of the week
_PROMISED = 0.97  # of the time that the work needs


class Rows(NamedTuple):
    rows: Sequence[tuple]
    columns: str


def step_rows(count: int, seed: int, slot_minutes: int, *, waits: bool) -> Rows:
    """Jobs of 1 to 5 operations of 1 to 16 slots, two thirds of them on A."""
    random, jobs = Random(seed), []
    for _ in range(count):
        steps = [
            (random.choice("AAB"), slot_minutes * random.randint(1, 16))
            for _ in range(random.randint(1, 5))
        ]
        if waits and random.random() < 1 / 3:
            steps.insert(random.randint(1, len(steps)), ("wait", random.randint(60, 48 * 60)))
        jobs.append(steps)
    on_a = sum(minutes for steps in jobs for place, minutes in steps if place == "A")
    dues = _due_times(count, on_a, random)
    rows = [
        (f"J{job:06}", number, place, minutes, due)
        for job, (steps, due) in enumerate(zip(jobs, dues, strict=True))
        for number, (place, minutes) in enumerate(steps)
    ]
    return Rows(rows, "job_id, step, machine, minutes, due")


def job_rows(count: int, seed: int, slot_minutes: int) -> Rows:
    """1 to 19 one-slot operations that alternate, so B has as much to do as A in half the time."""
    random = Random(seed)
    lengths = [random.randint(1, 19) for _ in range(count)]
    dues = _due_times(count, sum(lengths) * slot_minutes // 2, random)
    rows = [
        (f"J{job:06}", length, random.choice("AB"), due)
        for job, (length, due) in enumerate(zip(lengths, dues, strict=True))
    ]
    return Rows(rows, "job_id, operations, first_machine, due")


def _due_times(count: int, minutes_on_a: int, random: Random) -> list[str]:
    days = _PROMISED * minutes_on_a / _MINUTES_A_DAY
    times = (START + timedelta(days=1 + random.random() * days) for _ in range(count))
    return [due.isoformat(timespec="minutes") for due in times]


@contextmanager
def _table(rows: Rows) -> Iterator[Database]:
    with TemporaryDirectory() as folder, new_database("sqlite", Path(folder)) as database:
        database.fill(*rows)
        yield database


def _plan(database: Database, shifts: object, slot_minutes: int, **options: float) -> Metrics:
    shop = Shop(
        slot_minutes=slot_minutes,
        timezone="Europe/Berlin",
        holidays="DE-BY",
        shifts=shifts,
        breaks=["09:00-09:15", "18:00-18:15"],
    )
    request = Request(Query("jobs"), shop, START, remedies=False, **options)
    return dry_run(database.engine, request, None, Control()).metrics


def against_shared_hours() -> Iterator[str]:
    """Each list keeps A busy for a year. The times are CPU seconds, without CP-SAT."""
    lists = {
        "step rows": (15, lambda seed: step_rows(900, seed, 15, waits=False)),
        "step rows with waits": (15, lambda seed: step_rows(900, seed, 15, waits=True)),
        "step rows, 1-minute slots": (1, lambda seed: step_rows(13_500, seed, 1, waits=False)),
        "job rows": (15, lambda seed: job_rows(3_000, seed, 15)),
    }
    for name, (slot_minutes, make) in lists.items():
        own, shared, gaps = [], [], []
        for seed in (1, 2, 3):
            with _table(make(seed)) as database:
                for shifts, times in ((SHARED, shared), (OWN, own)):
                    began = time.process_time()
                    metrics = _plan(database, shifts, slot_minutes, time_limit=0)
                    times.append(time.process_time() - began)
            gaps.append(metrics["max_lateness"] - metrics["lower_bound"])
        yield f"{name}, {metrics['operations']:,} operations: {ratio(own, shared)}; gaps {gaps}"


def proofs() -> Iterator[str]:
    sizes = (15, 30, 60, 120) * 10
    for name, shifts, waits in (("shared", SHARED, False), ("own", OWN, False), ("own", OWN, True)):
        proven = with_cpsat = 0
        for seed, count in enumerate(sizes):
            with _table(step_rows(count, seed, 15, waits=waits)) as database:
                alone = _plan(database, shifts, 15, time_limit=0)["status"] == "optimal"
                proven += alone
                with_cpsat += alone or _plan(database, shifts, 15)["status"] == "optimal"
        yield (
            f"{name} hours{' and waits' * waits}: {proven} of {len(sizes)} proven, "
            f"{with_cpsat} with CP-SAT"
        )
