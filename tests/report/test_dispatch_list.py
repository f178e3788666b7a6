import csv

import pytest

from airflow_j2.report.dispatch_list import as_text
from tests.databases import BERLIN, command
from tests.report.shops import LABELLED, NAMED, dispatch_list, plan_steps

RELEASED_COLUMNS = "machine slot starts_at ends_at job_id operation due_at lateness".split()


def test_the_dispatch_list_opens_in_excel(database, tmp_path):
    jobs = [("=1+1", 2, "A", 1, "@SUM(A1)", 0), ('Größe, "x"', 1, "B", None, None, 0)]
    database.fill(jobs, LABELLED)
    database.plan(shop={**BERLIN, "machines": ["@Coater", "Oven"]}, columns=NAMED)
    output = tmp_path / "plan.csv"
    assert command("report", "--db", database.url, "--output", output).returncode == 0
    assert output.read_bytes().startswith(b'\xef\xbb\xbf"machine","slot"')
    noon, one, two = (f"2027-03-26 {hour}:00:00" for hour in (12, 13, 14))
    assert list(csv.reader(output.read_text("utf-8-sig").splitlines())) == [
        [*RELEASED_COLUMNS, "label", "operation_id"],
        ["'@Coater", "0", noon, one, "'=1+1", "1", one, "1", "'@SUM(A1)", ""],
        ["Oven", "0", noon, one, 'Größe, "x"', "1", "", "", "", ""],
        ["Oven", "1", one, two, "'=1+1", "2", one, "1", "'@SUM(A1)", ""],
    ]


def test_an_operation_is_one_row_also_across_a_weekend_or_a_stop(database):
    plan_steps(database)
    assert [(*row[:6], row[-1]) for row in dispatch_list(database)] == [
        ("Coater", "0", "2027-03-26 12:00:00", "2027-03-29 08:00:00", "gear", "1", "'007"),
        ("Oven", "6", "2027-03-29 10:00:00", "2027-03-29 13:00:00", "gear", "3", "WO-3"),
    ]


@pytest.mark.parametrize(
    "text", ["=A1", "+1", "-x", "@a", "007", "1E5", "3-4", "1.10", "MAR-1", "TRUE", "1" * 16, "'a"]
)
def test_what_excel_would_change_is_marked_as_text(text):
    assert as_text(text) == f"'{text}"


@pytest.mark.parametrize("text", ["SO-1182", "4711", "Oven", "注文1", "May"])
def test_other_text_is_left_alone(text):
    assert as_text(text) == text


def test_a_time_that_occurs_twice_carries_its_offset(sqlite, tmp_path):
    sqlite.fill([("x", 3, "A", None)])
    (shop := tmp_path / "shop.toml").write_text('slot_minutes = 45\ntimezone = "Europe/Berlin"')
    options = ("--table", "jobs", "--shop", shop, "--start", "2027-10-31 01:45")
    command("plan", "--db", sqlite.url, *options, check=True)
    assert [row[2:4] for row in sorted(dispatch_list(sqlite), key=lambda row: row[1])] == [
        ["2027-10-31 01:45:00", "2027-10-31 02:30:00+02:00"],
        ["2027-10-31 02:30:00+02:00", "2027-10-31 02:15:00+01:00"],
        ["2027-10-31 02:15:00+01:00", "2027-10-31 03:00:00"],
    ]
