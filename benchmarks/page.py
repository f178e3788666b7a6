"""The size of the page and the time until its chart shows, for a shop and a million operations."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from playwright.sync_api import Browser

from airflow_j2.common.control import Control
from airflow_j2.database.engines import open_engine
from airflow_j2.report.page import write_page
from airflow_j2.store.reports import plans
from airflow_j2.store.stored import open_snapshot
from benchmarks.options import Options
from benchmarks.store import run_plan, seeded
from tests.browser import chromium

# Runs before the page's own scripts. A timer set within a frame fires once that frame is rendered.
CHART_SHOWN = """window.chartShown = new Promise((resolve) => addEventListener("load", () => {
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() / 1000)));
}))"""


class Opening(NamedTuple):
    kilobytes: float
    making: float  # seconds to read the plan and write the page
    drawing: float  # seconds in the browser, until the chart is rendered
    browser_cpu: float  # of those, seconds on the page's thread; a busy machine hardly changes it

    def __str__(self) -> str:
        return (
            f"{self.kilobytes:.0f} KB, made in {self.making:.2f} s, "
            f"drawn in {self.drawing:.2f} s ({self.browser_cpu:.2f} s of CPU)"
        )


def open_page(browser: Browser, url: str, file: Path) -> Opening:
    start = time.perf_counter()
    with open_snapshot(open_engine(url), None, Control()) as snapshot:
        write_page(snapshot, plans.find(snapshot), file)
    making = time.perf_counter() - start
    with browser.new_page() as tab:  # a new one has nothing in its cache
        devtools = tab.context.new_cdp_session(tab)
        devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
        tab.add_init_script(CHART_SHOWN)
        tab.goto(file.as_uri())
        drawing = tab.evaluate("chartShown")
        metrics = devtools.send("Performance.getMetrics")["metrics"]
        cpu = next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")
        assert tab.locator("#gantt .bar").first.is_visible()
    return Opening(file.stat().st_size / 1000, making, drawing, cpu)


def against_a_small_plan(options: Options) -> Iterator[str]:
    with seeded("postgres", 100) as few, seeded("postgres", 100_000) as many, chromium() as browser:
        for database, folder in (few, many) * 2:  # twice, so that there is a plan to compare with
            run_plan(database, folder, os.environ)
        # The two take turns, so that a busy moment on the machine cannot favour one.
        rounds = [
            [open_page(browser, db.url, folder / "plan.html") for db, folder in (few, many)]
            for _ in range(options.rounds(5))
        ]
    ratio = median((b.making + b.drawing) / (a.making + a.drawing) for a, b in rounds)
    small, large = (
        Opening(*map(median, zip(*side, strict=True))) for side in zip(*rounds, strict=True)
    )
    yield f"a thousand operations: {small}"
    yield f"a million operations: {large}; {ratio:.1f}x the time"
