from datetime import timedelta

import pytest

from airflow_j2.common.control import Control
from airflow_j2.report.page import write_page
from airflow_j2.store.reports import plans
from airflow_j2.store.stored import open_snapshot
from tests.databases import FRIDAY_NOON
from tests.report.screens import PHONE


@pytest.fixture(scope="module")
def browser():
    from tests.browser import chromium  # the other tests here run without Playwright

    with chromium() as browser:
        yield browser


@pytest.fixture
def output(tmp_path):
    return tmp_path / "plan.html"


@pytest.fixture
def show(sqlite, browser, output):
    """Opens the current plan, and fails on a script error or a request for anything else."""
    trouble = []

    def show(viewport=PHONE, now=FRIDAY_NOON - timedelta(days=1), job=None, **options):
        with open_snapshot(sqlite.engine, None, Control()) as snapshot:
            write_page(snapshot, plans.find(snapshot), output, job=job)
        # The reader's own time zone must not matter.
        page = browser.new_page(viewport=viewport, timezone_id="Asia/Tokyo", **options)
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
        page.on("request", lambda r: r.url == output.as_uri() or trouble.append(r.url))
        page.clock.set_fixed_time(now)
        page.goto(output.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
        return page

    yield show
    for context in browser.contexts:
        context.close()
    assert trouble == []
