"""Hours for each machine, breaks and waits on the page, on the sheets and in the CSV."""

import json
from datetime import date

import pytest

from airflow_j2.report import content
from airflow_j2.report.charts import gantt_data
from airflow_j2.report.load import Load
from tests.hours.shops import SATURDAY, plan
from tests.report.shops import dispatch_list, html, read
from tests.store.nights import at, step

HOUR = 3600


def sheets(report):
    return {
        day.title[:6]: {
            machine: [(line.start, line.end) for line in lines]
            for machine, lines in day.lines.items()
        }
        for day in report.sheet_days
    }


def load(report):
    return {each.day.date.day: each.machines for each in report.load}


def test_a_machines_own_closed_time_is_neither_downtime_nor_free(sqlite):
    steps = [step("a", 1, "Mill", 540), step("a", 2, "wait", 90), step("a", 3, "Saw", 60)]
    plan(sqlite, steps, at(0, 6), downtime=[{"machine": "Saw", "start": 2, "end": 3}])
    report = read(sqlite, now=at(0))
    chart = gantt_data(report)
    assert [(each["closed"], each["down"]) for each in chart["machines"]] == [
        ([(16 * HOUR, 24 * HOUR)], [(2 * HOUR, 3 * HOUR)]),
        ([(8 * HOUR, 24 * HOUR)], []),
    ]
    assert chart["bars"]["wait"] == [None, "1 hour 30 minutes", None]
    assert chart["bars"]["end"] == [25 * HOUR, 26.5 * HOUR, 28 * HOUR]
    assert load(report)[11] == {"Saw": Load(0, 0, down=1, free=15), "Mill": Load(8, 0, 0, free=0)}
    assert [row[:4] for row in dispatch_list(sqlite)] == [
        ["Mill", "0", "2027-01-11 06:00:00", "2027-01-12 07:00:00"],
        ["Saw", "19", "2027-01-12 09:00:00", "2027-01-12 10:00:00"],
    ]


def test_a_night_shift_with_a_break_is_one_sheet_beside_the_other_machines_day(sqlite):
    shifts = {"Saw": ["Mon-Fri 22:00-06:00"], "Mill": ["Mon-Fri 04:00-12:00"]}
    steps = [step("a", 1, "Saw", 240), step("a", 2, "Saw", 180), step("b", 1, "Mill", 600)]
    plan(sqlite, steps, at(0), shifts=shifts, breaks=["02:00-03:00"])
    assert sheets(read(sqlite, now=at(0))) == {
        "Mon 11": {
            "Saw": [("22:00", "02:00"), ("03:00", "06:00")],
            "Mill": [("04:00", "Tue 12 Jan 06:00")],
        },
        "Tue 12": {"Saw": [], "Mill": [("Mon 11 Jan 04:00", "06:00")]},
    }


def test_on_one_machines_saturday_the_other_has_no_work(sqlite):
    steps = [step("a", 1, "Saw", 120), step("b", 1, "Mill", 60)]
    plan(sqlite, steps, at(4, 21), overtime=[{"machine": "Mill", **SATURDAY}])
    report = read(sqlite, now=at(5))
    assert sheets(report)["Sat 16"] == {"Saw": [], "Mill": [("06:00", "07:00")]}
    assert (report.sheet_days[0].closed, "machine is closed" in html(report)) == (("Saw",), True)


def test_the_load_of_a_large_plan_knows_closed_hours_beyond_the_chart(sqlite, monkeypatch):
    monkeypatch.setattr(content, "OPERATIONS_SHOWN", 6)
    plan(sqlite, [step("a", n, "Mill", 480) for n in range(60)], at(0))
    assert load(read(sqlite, now=at(56)))[8]["Mill"] == Load(8, 0, 0, free=0)


def change_settings(database, *, is_old=True, **changed):
    """An old plan has not stored its holidays."""
    if is_old:
        database.sql("UPDATE j2_plans SET holidays = NULL, anchor_at = NULL")
    settings = json.loads(database.value("SELECT settings FROM j2_plans")) | changed
    database.sql("UPDATE j2_plans SET settings = :text", {"text": json.dumps(settings)})


@pytest.mark.parametrize("minutes", [60, 420, 1500])
@pytest.mark.parametrize(
    ("then", "now"), [(None, "DE-BY"), ("DE-BY", "US"), ("DE-BY", "DE-NOWHERE")]
)
def test_a_stored_plan_keeps_its_days_when_the_holidays_change(sqlite, then, now, minutes):
    """Good Friday and Easter Monday, 26 and 29 March, are holidays in Bavaria."""
    steps = [step("a", n, "Mill", minutes) for n in range(3000 // minutes)]
    plan(sqlite, steps, at(73), holidays=then)
    before = read(sqlite, now=at(73))
    change_settings(sqlite, holidays=now)
    after = read(sqlite, now=at(73))
    assert (date(2027, 3, 26) in [each.day.date for each in after.load]) == (then is None)
    assert (load(after), sheets(after)) == (load(before), sheets(before))
    assert gantt_data(after) == gantt_data(before)


def test_a_new_plan_keeps_a_holiday_that_its_times_do_not_betray(sqlite):
    """Easter Monday comes after the last operation, but before the end of the wait."""
    steps = [step("a", 1, "Mill", 60), step("a", 2, "wait", 7 * 24 * 60)]
    plan(sqlite, steps, at(73), holidays="DE-BY")
    before = gantt_data(read(sqlite, now=at(73)))
    change_settings(sqlite, is_old=False, holidays="US")
    assert gantt_data(read(sqlite, now=at(73))) == before
    change_settings(sqlite, is_old=True)
    assert gantt_data(read(sqlite, now=at(73))) != before


def test_a_plan_that_no_calendar_explains_opens_with_its_stored_times(sqlite):
    plan(sqlite, [step("a", 1, "Mill", 120)], at(0))
    change_settings(sqlite, shifts=["Mon-Fri 09:00-17:00"])
    report = read(sqlite, now=at(0))
    [sheet] = sheets(report).values()
    assert sheet["Mill"] == [("Mon 11 Jan 06:00", "Mon 11 Jan 08:00")]
    assert [each["closed"] for each in gantt_data(report)["machines"]] == [[], []]
    assert "Mill" in html(report)
