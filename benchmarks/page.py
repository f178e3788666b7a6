"""The page of a million operations against that of a thousand."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from playwright.sync_api import Browser

from airflow_j2.common.control import Control
from airflow_j2.database.engines import open_engine
from airflow_j2.report.files import write_page
from airflow_j2.store.reports import plans
from airflow_j2.store.reports.snapshot import open_snapshot
from benchmarks.store import run_plan, seeded
from tests.browser import chromium

FIRST_TEXT = "performance.getEntriesByName('first-contentful-paint')[0]?.startTime"
ROUNDS = 5


class Opening(NamedTuple):
    """Seconds from the request until the page is made, its text shows, and its chart does."""

    made: float
    text: float
    chart: float


def open_page(browser: Browser, url: str, file: Path) -> Opening:
    start = time.perf_counter()
    with open_snapshot(open_engine(url), None, Control()) as snapshot:
        write_page(snapshot, plans.find(snapshot), file)
    made = time.perf_counter() - start
    with browser.new_page() as tab:  # a new one has nothing in its cache
        start = time.perf_counter()
        tab.goto(file.as_uri())
        tab.wait_for_selector("#gantt .bar", state="attached")
        chart = time.perf_counter() - start
        text = tab.wait_for_function(FIRST_TEXT).json_value() / 1000
    return Opening(made, made + text, made + chart)


def against_a_small_plan() -> Iterator[str]:
    with seeded("postgres", 100) as few, seeded("postgres", 100_000) as many, chromium() as browser:
        for database, folder in (few, many) * 2:  # twice, so that there is a plan to compare with
            run_plan(database, folder)
        # The two take turns, so that a busy moment on the machine cannot favour one.
        rounds = [
            [open_page(browser, db.url, folder / "plan.html") for db, folder in (few, many)]
            for _ in range(ROUNDS)
        ]
    ratio = median(large.chart / small.chart for small, large in rounds)
    small, large = (
        Opening(*map(median, zip(*side, strict=True))) for side in zip(*rounds, strict=True)
    )
    yield (
        f"{ratio:.1f}x a small plan: {large.chart:.1f} s against {small.chart:.1f} s; "
        f"made after {large.made:.1f} s, text shown after {large.text:.1f} s"
    )
