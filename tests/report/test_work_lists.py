from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.databases import FRIDAY_NOON
from tests.report.shops import LINE, plan_across_the_end_of_summer_time, plan_steps, read


def times(day, machine):
    return [(line.start, line.end, line.job and line.job.job_id) for line in day.lines[machine]]


def test_work_that_spans_days_is_on_each_days_sheet_and_stops_are_listed(sqlite):
    plan_steps(sqlite)
    friday, monday = read(sqlite).sheet_days
    assert (friday.title, monday.title) == ("Fri 26 Mar 2027", "Mon 29 Mar 2027")
    assert times(friday, "Coater") == [("12:00", "Mon 29 Mar 08:00", "gear")]
    assert times(friday, "Oven") == []
    assert times(monday, "Coater") == [("Fri 26 Mar 12:00", "08:00", "gear")]
    assert times(monday, "Oven") == [("10:00", "13:00", "gear"), ("11:00", "12:00", None)]


@pytest.mark.parametrize(
    ("hours_later", "day"),
    [
        (-500, "Fri 26"),
        (1, "Fri 26"),
        (3, "Mon 29"),
        (70, "Mon 29"),
        (75, "Tue 30"),
        (900, "Fri 26"),
    ],
)
def test_the_first_sheet_is_for_the_next_working_day_that_the_plan_covers(sqlite, hours_later, day):
    sqlite.fill([("a", 30, "A", 99)])
    sqlite.plan(shop=LINE)
    report = read(sqlite, now=FRIDAY_NOON + timedelta(hours=hours_later))
    assert report.sheet_days[0].title == f"{day} Mar 2027"


def test_a_night_shift_is_one_sheet(sqlite):
    sqlite.fill([(f"j{n:02}", 1, "A", n) for n in range(10)])
    sqlite.plan(shop={**LINE, "shifts": ["Mon-Fri 22:00-06:00"]})
    friday, monday = read(sqlite).sheet_days
    assert [line.start for line in friday.lines["Coater"]] == [
        f"{h % 24:02}:00" for h in range(22, 30)
    ]
    assert (friday.title, monday.title) == ("Fri 26 Mar 2027", "Mon 29 Mar 2027")
    assert times(monday, "Coater")[-1] == ("23:00", "24:00", "j09")


def test_what_runs_next_begins_with_the_operation_that_is_due_now(sqlite):
    sqlite.fill([(f"j{n}", 1, "A", n + 1) for n in range(9)])
    sqlite.plan(shop=LINE)
    work = read(sqlite, now=FRIDAY_NOON + timedelta(minutes=70)).next_work
    assert work.title == "Fri 26 Mar"
    assert times(work, "Coater") == [
        ("13:00", "14:00", "j1"),
        ("Mon 29 Mar 06:00", "07:00", "j2"),
        ("Mon 29 Mar 07:00", "08:00", "j3"),
        ("Mon 29 Mar 08:00", "09:00", "j4"),
    ]
    assert times(work, "Oven") == []


@pytest.mark.parametrize(
    ("hours_later", "title", "starts"),
    [
        (11, "Fri 26 Mar", ["23:00", "Sat 27 Mar 00:00"]),
        (14, "Fri 26 Mar", ["Sat 27 Mar 02:00", "Sat 27 Mar 03:00"]),
    ],
)
def test_what_runs_next_in_a_night_shift_has_the_calendars_date(sqlite, hours_later, title, starts):
    sqlite.fill([(f"j{n}", 1, "A", n + 1) for n in range(9)])
    sqlite.plan(shop={**LINE, "shifts": ["Mon-Fri 22:00-06:00"]})
    work = read(sqlite, now=FRIDAY_NOON + timedelta(hours=hours_later)).next_work
    assert (work.title, [line.start for line in work.lines["Coater"][:2]]) == (title, starts)


def test_the_hour_that_occurs_twice_keeps_its_time_and_its_offset(sqlite):
    plan_across_the_end_of_summer_time(sqlite)
    assert times(read(sqlite).next_work, "Coater")[1] == (
        "02:00 (UTC+02:00)",
        "02:00 (UTC+01:00)",
        "a",
    )


@pytest.mark.parametrize(("hour", "day"), [(23, "Mon 29"), (28.8, "Tue 30"), (33, "Tue 30")])
def test_during_a_night_shift_the_heading_and_the_first_sheet_have_one_day(sqlite, hour, day):
    shifts = {"Coater": ["Mon-Fri 22:00-06:00"], "Oven": ["Mon-Fri 06:00-14:00"]}
    sqlite.fill([(f"j{n}", 1, "AB"[n % 2], n) for n in range(80)])
    sqlite.plan(shop={**LINE, "shifts": shifts})
    monday = datetime(2027, 3, 29, tzinfo=ZoneInfo("Europe/Berlin"))
    report = read(sqlite, now=monday + timedelta(hours=hour))
    assert (report.next_work.title, report.sheet_days[0].title) == (f"{day} Mar", f"{day} Mar 2027")
    # The night shift's own sheets can be printed until it ends.
    assert ("Mon 29 Mar 2027" in [each.title for each in report.sheet_days]) == (hour < 30)
