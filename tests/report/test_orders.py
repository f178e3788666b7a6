"""Customers, quantities, addresses and notes on the page, on the sheets and in the CSV."""

import re

import pytest

from airflow_j2.report.phrases import is_link
from tests.databases import command
from tests.report.screens import LAPTOP, tooltip
from tests.report.shops import LINE, html, part, plan_rows, read, records, row

URL = "https://erp.example/orders?id=7&view=form"
ORDERS = [
    row("gear", "Coater", 2, 1, customer="Müller & Søn", quantity=2.5, url=URL),
    row("shaft", "Oven", customer="=SUM(A1)", quantity=1200, url="javascript:alert(1)"),
    row("stock", "Oven"),
]


def test_an_orders_details_reach_the_page_the_sheets_and_the_csv(database):
    plan_rows(database, LINE, ORDERS)
    page = html(read(database))
    assert "gear 2.5 Müller &amp; Søn" in part(page, "verdict")
    assert re.search("shaft.* 1200 =SUM", part(page, "jobs"))
    assert re.search("Quantity.*Müller.*>2.5<.*>1200<", page.partition('id="sheets"')[2])
    found = {each["job_id"]: list(each.values())[10:13] for each in records(database)}
    assert found == {
        "gear": ["Müller & Søn", "2.5", URL],
        "shaft": ["'=SUM(A1)", "1200", "javascript:alert(1)"],
        "stock": ["", "", ""],
    }
    assert {each["quantity"] for each in records(database, ";")} == {"2,5", "1200", ""}


def test_a_shop_without_them_sees_no_new_column_or_section(sqlite):
    plan_rows(sqlite, LINE, [row("gear", "Coater", 2, 1)])
    text = html(read(sqlite)).partition("<body>")[2].partition("<script")[0]
    assert not re.search("quantity|customer|to check|setup|group", text, re.IGNORECASE)
    assert list(records(sqlite)[0])[-1] == "operation_id"


@pytest.mark.parametrize("url", ["http://erp/1", "HTTPS://erp.example:8069/a b#c"])
def test_a_web_address_is_a_link(url):
    assert is_link(url)


@pytest.mark.parametrize(
    "url",
    ["javascript:alert(1)//http://a", "data:text/html,x", "//erp/1", "/1", "http:1", "file:///a"],
)
def test_any_other_address_is_not(url):
    assert not is_link(url)


@pytest.mark.parametrize("text", ["muller son", "2.5", "erp.example/orders?id=7"])
def test_a_job_is_found_by_its_orders_details(sqlite, text):
    plan_rows(sqlite, LINE, ORDERS)
    assert read(sqlite, job=text).sought == "gear"


def test_each_note_and_warning_is_a_thing_to_check(database):
    rows = [row("gear", machine, note="<b>Timer</b> open") for machine in ("Coater", "Oven")]
    rows += [row(f"j{n}", "Oven", note=f"Doubt {n}") for n in range(6)]
    plan_rows(database, {**LINE, "shifts": ["Mon-Fri 06:00-14:30"]}, rows)
    page = html(read(database))
    checks = part(page, "checks")
    assert checks.count("&lt;b&gt;Timer") == 1
    assert all(f"Doubt {n}" in checks for n in range(6))
    assert "do not divide into slots" in checks
    assert "8 things to check" in part(page, "verdict")


@pytest.mark.browser
def test_in_the_browser_they_are_searched_linked_and_downloaded(sqlite, show, tmp_path):
    plan_rows(sqlite, LINE, ORDERS)
    page, written = show(LAPTOP), tmp_path / "plan.csv"
    links = page.locator("a[href]:not([download], [href^='#'])")
    assert set(links.evaluate_all("links => links.map((link) => link.href)")) == {URL}
    assert "javascript:alert(1)" in page.locator("#jobs").inner_text()
    for text, job in (("muller son", "gear"), ("1200", "shaft"), (URL, "gear")):
        page.get_by_label("Find a job").fill(text)
        assert page.locator("#jobs .job:visible").all_text_contents() == [job]
        assert page.locator("#found").inner_text().startswith(job)
        assert page.locator("#order").is_visible() == (job == "gear")
    assert "quantity 2.5, Müller & Søn" in tooltip(page, ".bar.followed")
    with page.expect_download() as download:
        page.get_by_role("link", name="semicolons").click()
    command("report", "--db", sqlite.url, "--output", written, "--separator", ";")
    assert download.value.path().read_bytes() == written.read_bytes()
