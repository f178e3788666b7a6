import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from tests.databases import FRIDAY_NOON
from tests.erp.samples import load_sample

pytestmark = pytest.mark.slow

TOP = Path(__file__).parents[2]
WORK_ORDERS = "order_no, steps, starts_on, steps_done, ship_date"


@pytest.fixture
def examples(dags):
    shutil.copytree(TOP / "dags", dags, dirs_exist_ok=True)
    for path in dags.glob("*.py"):  # or a failing test would sit out each retry's delay
        path.write_text(path.read_text().replace("timedelta(minutes=5)", "timedelta(0)"))
    return dags


def test_every_example_parses(examples):
    from airflow.dag_processing.dagbag import DagBag

    bag = DagBag(examples)
    assert (bag.import_errors, bag.captured_warnings) == ({}, {})
    assert set(bag.dag_ids) == {path.stem for path in examples.glob("*.py")}


@pytest.mark.parametrize(
    ("due", "taken"),
    [("2027-03-01", "warn_planner"), ("2027-06-01", "all_on_time"), (None, "all_on_time")],
)
def test_the_nightly_dag_branches_on_lateness(examples, sqlite, connect, run_file, due, taken):
    connect(sqlite.as_connection())
    sqlite.fill([("SO-1", 4, "Oven", 1, due)], WORK_ORDERS, "work_orders")
    states = run_file("j2_nightly.py").states
    assert {task for task in states if states[task] == "success"} == {
        "plan",
        "check_lateness",
        taken,
    }


def test_one_shops_bad_data_does_not_stop_the_others(examples, postgres, connect, run_file):
    connect(postgres.as_connection())
    postgres.sql((TOP / "docker" / "seed.sql").read_text())
    postgres.sql("UPDATE shop_jobs SET operations = 0 WHERE job_id = 'DAY-1001'")
    postgres.sql("UPDATE shops SET timezone = 'Mars' WHERE name = 'leeds'")
    run = run_file("j2_many_shops.py", datetime.now(UTC))
    assert run.xcoms["gather"]["return_value"] == {
        "max_lateness": dict(postgres.sql("SELECT shop, max_lateness FROM j2_current_plans")),
        "failed": ["dayton", "leeds"],
    }
    assert [run.tries["plan", index] for index in range(4)] == [1, 1, 1, 1]
    assert run.states["fail_if_any_failed"] == "failed"


@pytest.mark.parametrize("argument", ["", "remedies=False,"])
def test_the_nightly_dag_warns_with_the_best_remedy(
    examples, sqlite, connect, run_file, capfd, argument
):
    connect(sqlite.as_connection())
    dag = examples / "j2_nightly.py"
    dag.write_text(dag.read_text().replace("keep_plans=90,", argument))
    # Easter leaves only Tuesday, which holds 32 operations.
    sqlite.fill([("SO-1", 34, "Oven", 0, "2027-03-30")], WORK_ORDERS, "work_orders")
    remedy = run_file("j2_nightly.py").xcoms["plan"]["return_value"]["best_remedy"]
    warning = next(line for line in capfd.readouterr().out.splitlines() if "Late jobs: 1" in line)
    assert ("overtime" in warning, remedy is not None) == (not argument, not argument)


def test_the_dispatch_dag_acts_on_the_current_plan(examples, sqlite, connect, run_file, capfd):
    connect(sqlite.as_connection())
    plan_ids = []
    for job, age in (("tonight", 0), ("backfill", 19)):
        sqlite.fill([(job, 1, "A", 1)])
        sqlite.plan(shop={"name": "line-1"}, run_at=FRIDAY_NOON - timedelta(age))
        plan_ids.append(sqlite.value("SELECT max(plan_id) FROM j2_plans"))
    assert run_file("j2_dispatch.py").xcoms["release_to_floor"]["return_value"] == plan_ids[0]
    assert "A: tonight, operation 1" in capfd.readouterr().out


@pytest.mark.slow
def test_the_odoo_dag_keeps_the_current_plans_times(examples, postgres, connect, run_file):
    load_sample(postgres, "odoo")
    for conn_id in ("odoo", "planning"):
        connect(postgres.as_connection(), conn_id)
    monday = datetime(2027, 1, 11, 1, tzinfo=UTC)
    stored = "SELECT workorder_id, plan_id, starts_at, ends_at FROM planned_workorders ORDER BY 1"

    # Without the connections odoo_api and j2_alerts, the transfer and the mail are skipped.
    states = run_file("j2_odoo.py", monday).states
    skipped = {states.pop(task) for task in ("should_write_to_odoo", "write_to_odoo")}
    assert (skipped, states.pop("alert_newly_late")) == ({"skipped"}, "skipped")
    assert set(states.values()) == {"success"}
    first = postgres.sql(stored)
    assert [row[0] for row in first] == [*range(2, 9), *range(10, 16)]
    assert first[0][2:] == (monday.replace(hour=5), monday.replace(hour=6, minute=30))  # running
    tuesday = monday + timedelta(1)
    [painting] = [row[2:] for row in first if row[0] == 13]  # Paint is down on Monday
    assert painting == (tuesday.replace(hour=5), tuesday.replace(hour=13))

    assert run_file("j2_odoo.py", monday - timedelta(7)).states["write_planned_times"] == "success"
    assert postgres.sql(stored) == first

    postgres.sql("UPDATE mrp_production SET state = 'done' WHERE id <> 5")
    run_file("j2_odoo.py", tuesday)
    assert [row[:2] for row in postgres.sql(stored)] == [(10, 3), (11, 3)]


def test_the_odoo_dag_takes_each_work_centres_hours(examples, postgres, connect, run_file):
    load_sample(postgres, "odoo").sql("""
        INSERT INTO resource_calendar (name, tz) VALUES ('Late shift', 'Europe/Berlin');
        INSERT INTO resource_calendar_attendance (calendar_id, dayofweek, hour_from, hour_to)
            SELECT 2, day, 14, 22 FROM generate_series(0, 4) day;
        UPDATE mrp_workcenter SET resource_calendar_id = 2 WHERE id = 2;
        UPDATE mrp_production SET state = 'done' WHERE id <> 3
    """)
    for conn_id in ("odoo", "planning"):
        connect(postgres.as_connection(), conn_id)
    run_file("j2_odoo.py", datetime(2027, 1, 22, 1, tzinfo=UTC))  # the works holiday, a Friday
    starts = "SELECT starts_at AT TIME ZONE 'Europe/Berlin' FROM planned_workorders ORDER BY 1"
    assert postgres.sql(starts) == [(datetime(2027, 1, 25, 6),), (datetime(2027, 1, 25, 14),)]
