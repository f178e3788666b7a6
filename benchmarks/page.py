"""The page of a million operations against that of a thousand."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from playwright.sync_api import Browser

from airflow_j2.control import Control
from airflow_j2.database.engines import open_engine
from airflow_j2.report import page
from airflow_j2.report.reading import read_report
from airflow_j2.store.tables import Tables
from benchmarks.common import seconds
from benchmarks.store import run_plan, seeded
from tests.browser import chromium

FIRST_TEXT = "performance.getEntriesByName('first-contentful-paint')[0]?.startTime"


def respond(url: str, output: Path) -> None:
    """What Airflow's API server does for a request."""
    report = read_report(open_engine(url), Tables(), Control())
    output.write_text(page.plan(report), "utf-8")


def draw(browser: Browser, file: Path) -> tuple[float, float]:
    """The seconds until the text shows, and until the chart does."""
    with browser.new_page() as tab:  # a new one has nothing in its cache
        start = time.perf_counter()
        tab.goto(file.as_uri())
        tab.wait_for_selector("#gantt .bars .point", state="attached")
        chart = time.perf_counter() - start
        return tab.wait_for_function(FIRST_TEXT).json_value() / 1000, chart


def opening(count: int) -> tuple[float, ...]:
    with seeded("postgres", count) as (database, folder), chromium() as browser:
        for _ in range(2):  # so that there is a plan to compare with
            run_plan(database, folder)
        file = folder / "plan.html"
        make = partial(respond, database.url, file)
        rounds = [(seconds(make), *draw(browser, file)) for _ in range(5)]
    return tuple(map(min, zip(*rounds, strict=True)))


def against_a_small_plan() -> Iterator[str]:
    (small_making, _, small_chart), (making, text, chart) = opening(100), opening(100_000)
    small, large = small_making + small_chart, making + chart
    yield (
        f"{large / small:.1f}x a small plan: {large:.1f} s against {small:.1f} s; "
        f"made after {making:.1f} s, text shown after {making + text:.1f} s"
    )
