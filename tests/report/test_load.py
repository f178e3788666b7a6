from collections import Counter
from datetime import date, timedelta
from random import Random

import pytest

from airflow_j2.report import content
from airflow_j2.report.load import Load
from tests.databases import FRIDAY_NOON
from tests.report.shops import LINE, html, part, plan_steps, read


def test_an_operation_loads_each_day_that_it_works_on_and_no_stop(sqlite):
    plan_steps(sqlite)
    report = read(sqlite)
    friday, monday = report.load
    assert (friday.day.date, monday.day.date) == (date(2027, 3, 26), date(2027, 3, 29))
    # The plan begins two hours before Friday's shift ends.
    assert friday.machines == {"Coater": Load(2, 0, 0, free=0), "Oven": Load(0, 0, 0, free=2)}
    assert monday.machines == {"Coater": Load(2, 0, 0, free=6), "Oven": Load(2, 0, down=1, free=5)}
    assert "29% 5 working hours free 1 working hour down" in part(html(report), "load")


def test_the_load_agrees_with_the_stored_operations(sqlite):
    random = Random(1)
    jobs = [(f"j{n}", random.randint(1, 6), random.choice("AB"), n) for n in range(25)]
    sqlite.fill(jobs)
    sqlite.plan(shop=LINE)
    stored = sqlite.sql(
        "SELECT date(starts_at), machine_name, lateness > 0 "
        "FROM j2_operations JOIN j2_job_results USING (job_id)"
    )
    shown = Counter()
    for each in read(sqlite).load:
        for machine, load in each.machines.items():
            shown[str(each.day.date), machine, True] = load.late
            shown[str(each.day.date), machine, False] = load.busy - load.late
    assert shown == Counter(stored)
    assert {is_late for *_, is_late in stored} == {True, False}


def test_the_load_begins_today_and_leaves_out_a_day_that_was_read_in_part(sqlite, monkeypatch):
    monkeypatch.setattr(content, "OPERATIONS_SHOWN", 20)
    sqlite.fill([("a", 60, "A", 99)])
    sqlite.plan(shop=LINE)
    load = read(sqlite, now=FRIDAY_NOON + timedelta(hours=70)).load
    assert [(each.day.date.day, each.machines["Coater"].busy) for each in load] == [
        (29, 4),
        (30, 4),
    ]


@pytest.mark.parametrize(
    ("busy", "free", "percent"), [(0, 8, 0), (0, 0, 0), (1, 999, 1), (999, 1, 99), (8, 0, 100)]
)
def test_rounding_never_makes_a_day_look_full_or_idle(busy, free, percent):
    assert Load(busy, late=0, down=3, free=free).percent == percent
