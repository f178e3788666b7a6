import csv
from datetime import timedelta

import pytest

from airflow_j2 import InputError
from airflow_j2.control import Control
from airflow_j2.report import page
from airflow_j2.report.dispatch_list import as_text
from airflow_j2.report.reading import NoSuchPlan, read_report
from airflow_j2.store.tables import Tables
from tests.databases import BERLIN, FRIDAY_NOON, command


def read(database, **options):
    return read_report(database.engine, Tables(), Control(), **options)


def ids(rows):
    return [row["job_id"] for row in rows]


def test_a_plan_opens_whatever_the_servers_date_style(postgres):
    postgres.sql(f"ALTER DATABASE {postgres.engine.url.database} SET DateStyle = 'German, DMY'")
    postgres.fill([("a", 1, "A", 1)])
    postgres.plan(shop=BERLIN)
    assert read(postgres).plan["start_at"] == FRIDAY_NOON


def test_changes_are_told_against_the_shops_previous_run(database):
    database.fill(
        [("saved", 1, "A", 0), ("slips", 1, "B", 5), ("stays", 1, "A", -5), ("gone", 1, "B", 0)]
    )
    database.plan(shop=BERLIN)
    database.fill(
        [("saved", 1, "A", 5), ("slips", 1, "B", 0), ("stays", 1, "A", -5), ("new", 3, "B", 0)]
    )
    tonight = database.plan(shop=BERLIN, run_at=FRIDAY_NOON + timedelta(1))["plan_id"]
    database.plan(shop={"name": "other"})
    database.plan(shop=BERLIN, run_at=FRIDAY_NOON - timedelta(1))
    report = read(database, shop="default")
    assert (report.plan["plan_id"], report.is_current) == (tonight, True)
    assert (ids(report.newly_late.rows), report.newly_late.total) == (["new", "slips"], 2)
    assert ids(report.back_on_time.rows) == ["saved"]
    assert [plan["plan_id"] for plan in report.history] == [4, 1, 2]
    assert "a later plan is current" in page.plan(read(database, plan_id=1), "plotly.js")


def test_windows_cover_a_large_plan_once_and_say_so(database):
    database.fill([(f"j{n:04}", 9, "AB"[n % 2], n * 5) for n in range(1000)])
    database.plan()
    seen, later = [], 0
    while later is not None:
        window = read(database, from_slot=later).window
        seen += [(row["job_id"], row["operation"]) for row in window.operations]
        later = window.later
    assert len(seen) == len(set(seen)) == 9000
    assert read(database, from_slot=window.earlier).window.later >= window.operations[0]["slot"]
    report = read(database, job="j0900")
    assert ids(report.window.operations).count("j0900") == 9
    assert "of the 9,000 operations" in page.plan(report, "plotly.js")


def test_a_plan_is_found_only_when_clearly_named(sqlite):
    with pytest.raises(NoSuchPlan, match="holds no plans"):
        read(sqlite)
    sqlite.fill([])
    for name in ("a", "b"):
        sqlite.plan(shop={"name": name}, key="mine")
    with pytest.raises(InputError, match=r"several shops.*'a', 'b'"):
        read(sqlite)
    with pytest.raises(NoSuchPlan, match="no plan 9"):
        read(sqlite, plan_id=9)
    with pytest.raises(NoSuchPlan, match="another run"):
        read(sqlite, plan_id=1, run_key="theirs")


def test_a_gap_is_shown_and_nothing_called_optimal(sqlite):
    sqlite.fill([("a", 3, "A", 1)])
    sqlite.plan()
    sqlite.sql("UPDATE j2_plans SET status = 'feasible', lower_bound = 0")
    text = " ".join(page.plan(read(sqlite), "plotly.js").split())
    assert "not proven optimal:</strong> the lower bound is 0 slots, a gap of 2 slots" in text
    assert "is proven optimal" not in text


def test_the_dispatch_list_opens_in_excel(database, tmp_path):
    database.fill([("=1+1", 2, "A", 1), ('Größe, "x"', 1, "B", None)])
    database.plan(shop={**BERLIN, "machines": ["@Coater", "Oven"]})
    output = tmp_path / "plan.csv"
    assert command("report", "--db", database.url, "--output", output).returncode == 0
    assert output.read_bytes().startswith(b'\xef\xbb\xbf"machine","slot"')
    noon, one, two = (f"2027-03-26 {hour}:00:00" for hour in (12, 13, 14))
    assert list(csv.reader(output.read_text("utf-8-sig").splitlines()))[1:] == [
        ["'@Coater", "0", noon, one, "'=1+1", "1", one, "1"],
        ["Oven", "0", noon, one, 'Größe, "x"', "1", "", ""],
        ["Oven", "1", one, two, "'=1+1", "2", one, "1"],
    ]


@pytest.mark.parametrize(
    "text", ["=A1", "+1", "-x", "@a", "007", "1E5", "3-4", "1.10", "MAR-1", "TRUE", "1" * 16, "'a"]
)
def test_what_excel_would_change_is_marked_as_text(text):
    assert as_text(text) == f"'{text}"


@pytest.mark.parametrize("text", ["SO-1182", "4711", "Oven", "注文1", "May"])
def test_other_text_is_left_alone(text):
    assert as_text(text) == text
