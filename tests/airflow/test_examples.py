import shutil
from datetime import UTC, datetime
from pathlib import Path

import pytest

TOP = Path(__file__).parents[2]


@pytest.fixture
def examples(dags):
    shutil.copytree(TOP / "dags", dags, dirs_exist_ok=True)
    return dags


def test_every_example_parses(examples):
    from airflow.dag_processing.dagbag import DagBag

    bag = DagBag(examples)
    assert (bag.import_errors, bag.captured_warnings) == ({}, {})
    assert set(bag.dag_ids) == {"j2_nightly", "j2_dispatch", "j2_many_shops"}


@pytest.mark.parametrize(
    ("due", "taken"),
    [("2027-03-01", "warn_planner"), ("2027-06-01", "all_on_time"), (None, "all_on_time")],
)
def test_the_nightly_dag_branches_on_lateness(examples, sqlite, connect, run_file, due, taken):
    connect(sqlite.as_connection())
    columns = "order_no, steps, starts_on, steps_done, ship_date"
    sqlite.fill([("SO-1", 4, "Oven", 1, due)], columns, "work_orders")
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
