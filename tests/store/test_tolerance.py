"""The shop's `tolerance_minutes`, from the settings to the page."""

import re

import pytest

from airflow_j2 import InputError, Shop
from airflow_j2.common.control import Control
from airflow_j2.pipeline.planning import make_quote
from airflow_j2.report import page
from airflow_j2.shop.wording import ToleranceUse, tolerance
from tests.report.shops import html, read
from tests.store.accounts import DML, FIRST_TABLES, account, make_format, version
from tests.store.nights import STEP_COLUMNS, at, line_with, night, numbers, request, rows, step

DAYS = {"slot_minutes": 30, "shifts": ["Mon-Fri 06:00-14:00"]}
# The old job ends 24 working hours late at best, and the rush job is on time only before it.
JOBS = [step("old", 1, "A", 960, at(-4, 14)), step("rush", 1, "A", 60, at(0, 8))]


def plan_with(database, minutes, **options):
    return night(database, at(0), DAYS | {"tolerance_minutes": minutes}, **options)


def words(database):
    markup = re.sub(r"<(script|style).*?</\1>", "", html(read(database)))
    return re.sub("<[^>]*>", " ", markup)


def test_what_was_spent_and_bought_is_stored_logged_and_shown(database):
    database.fill(JOBS, STEP_COLUMNS)
    plan = plan_with(database, 120)
    figures = "max_lateness least_max_lateness lower_bound late_jobs status"
    assert [plan.metrics[name] for name in figures.split()] == [50, 48, 48, 1, "feasible"]
    columns = "least_max_lateness late_jobs_without_tolerance saved_by_tolerance"
    assert rows(database, "j2_plans", columns, plan) == [(48, 2, 1)]
    spent = line_with(plan, "spends")
    assert numbers(spent) == [1, 2, 1, 2]  # hours spent and allowed, late jobs with and without
    assert "'rush'" in spent
    assert "24 working hours" in line_with(plan, "Maximum lateness")
    assert spent.split(". ")[0] in words(database)
    entry = page.Entry(page.Link("shop", "#"), "plan", read(database).plan, None)
    listing = page.listing("Plans", [entry], at(0), [], [])
    listed = re.search("<tbody>.*</tbody>", listing, re.S)[0]
    for text in (" ".join(plan.summary), words(database), listed):
        assert not re.search("optimal|gap", text, re.IGNORECASE)


@pytest.mark.parametrize(("minutes", "late_jobs"), [(0, 2), (59, 2), (60, 1)])
def test_it_is_rounded_down_to_slots(sqlite, minutes, late_jobs):
    sqlite.fill(JOBS, STEP_COLUMNS)
    metrics = plan_with(sqlite, minutes).metrics
    assert (metrics["late_jobs"], metrics["least_max_lateness"]) == (late_jobs, 48)
    assert (metrics["status"] == "optimal") == (late_jobs == 2)


def test_less_than_a_slot_gets_a_warning(sqlite, caplog):
    sqlite.fill(JOBS, STEP_COLUMNS)
    plan_with(sqlite, 8)
    assert "tolerance_minutes is 8" in caplog.text


@pytest.mark.parametrize("value", [-15, "a day", 7.5, True, "1.000", [60], float("nan")])
def test_a_bad_value_is_refused_with_its_name(value):
    with pytest.raises(InputError, match=f"tolerance_minutes.*{re.escape(str(value))}"):
        Shop(**DAYS, tolerance_minutes=value)


def test_it_needs_a_clock_and_the_secondary_objectives(sqlite):
    with pytest.raises(InputError, match="tolerance_minutes needs a clock"):
        Shop(tolerance_minutes=60)
    with pytest.raises(InputError, match="tolerance_minutes is 10, but fewest_late=False"):
        plan_with(sqlite, 10, fewest_late=False)


def test_a_quote_may_delay_a_late_job_by_it(sqlite):
    sqlite.fill(JOBS[:1], STEP_COLUMNS)
    job = {"steps": [{"machine": "A", "minutes": 60}]}
    requests = [request(at(0), DAYS | {"tolerance_minutes": minutes}) for minutes in (0, 60)]
    promised = [make_quote(sqlite.engine, each, job, None, Control()) for each in requests]
    assert [each["due_at"] for each in promised] == [at(day, 7).isoformat() for day in (2, 0)]


def test_tables_without_the_new_columns_hold_the_plan_and_the_page_claims_no_gap(server):
    server.fill(JOBS, STEP_COLUMNS)
    make_format(server, "0002")
    shop = DAYS | {"tolerance_minutes": 60, "freeze_minutes": 120}
    with account(server) as limited:
        limited.grant(DML, *FIRST_TABLES, "j2_steps", "j2_frozen")
        assert night(limited, at(0), shop).metrics["least_max_lateness"] == 48
        assert "tolerance" in words(limited)
        assert not re.search("optimal|gap", words(limited), re.IGNORECASE)
        for _ in range(2):  # the retry reads j2_frozen
            assert night(limited, at(0, 1), shop, keep_plans=1).metrics["frozen_operations"] == 2
    assert version(server) == "0002"


@pytest.mark.parametrize(
    ("use", "figures", "word"),
    [
        (ToleranceUse(8, spent=0, late=3, late_without=3, saved=0), [8], "none"),
        (ToleranceUse(8, spent=0, late=2, late_without=3, saved=1), [8, 2, 3], "without adding"),
        (ToleranceUse(8, spent=8, late=2, late_without=3, saved=1), [8, 2, 3], "all"),
        (ToleranceUse(8, spent=5, late=4, late_without=3, saved=1), [5, 8, 1, 4, 3], "priority"),
        (ToleranceUse(8, spent=5, late=3, late_without=3, saved=0), [5, 8], "idle"),
    ],
)
def test_the_sentence_claims_fewer_late_jobs_only_if_there_are(use, figures, word):
    assert numbers(tolerance(use, 60)) == figures
    assert word in tolerance(use, 60)
