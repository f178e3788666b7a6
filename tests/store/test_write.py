import json
import time
from dataclasses import replace
from datetime import timedelta
from uuid import uuid4

import numpy as np
import pytest
from sqlalchemy import select
from sqlalchemy.schema import DropSchema

from airflow_j2 import InputError, Job, solve
from airflow_j2.scheduling.check import InvalidPlan, verify
from airflow_j2.scheduling.solver import Solver
from airflow_j2.store.tables import Tables
from tests.databases import FRIDAY_NOON

JOBS = [("x", 2, "A", 2), ("y", 2, "A", 2), ("z", 1, "B", None)]
PLAN_TABLES = ("j2_plans", "j2_assignments", "j2_job_results")


def night(number):
    return {"key": f"night {number}", "run_at": FRIDAY_NOON + timedelta(number)}


def stored(database, table="j2_plans"):
    return [row[0] for row in database.sql(f"SELECT DISTINCT plan_id FROM {table} ORDER BY 1")]


def test_the_timeline_and_the_metrics(database):
    database.fill(JOBS)
    metrics = database.plan(fewest_late=False)
    columns = "slot, starts_at, a_job_id, a_operation, b_job_id, b_operation"
    assert database.sql(f"SELECT {columns} FROM j2_timeline ORDER BY slot") == [
        (0, None, "x", 1, "z", 1),
        (1, None, "y", 1, "x", 2),
        (2, None, None, None, "y", 2),
    ]
    columns = "job_id, due_slot, completion_slot, lateness, bottleneck_operations"
    assert database.sql(f"SELECT {columns} FROM j2_job_results ORDER BY job_id") == [
        ("x", 2, 2, 0, 1),
        ("y", 2, 3, 1, 1),
        ("z", None, 1, None, 0),
    ]
    assert metrics == {
        "plan_id": 1,
        "shop": "default",
        "status": "optimal",
        "max_lateness": 1,
        "lower_bound": 1,
        "max_lateness_minutes": None,
        "worst_job": "y",
        "late_jobs": 1,
        "total_tardiness": 1,
        "busiest_machine": "B",
        "setup_slots": 0,
        "mean_lateness": 0.5,
        "makespan": 3,
        "jobs": 3,
        "operations": 5,
        "utilization_a": 0.6667,
        "utilization_b": 1.0,
        "bottleneck": "Machine A is 1 slot short: 2 operations must end by slot 1 for their jobs "
        "to be on time, and it cannot finish them before slot 2.",
        "rejected_rows": 0,
        "shortfall": None,
        "newly_late_jobs": None,
        "frozen_operations": 0,
        "is_current": True,
        "least_max_lateness": 1,
        "best_remedy": None,
    }
    assert database.sql(f"SELECT {', '.join(metrics)} FROM j2_current_plans") == [
        tuple(metrics.values())
    ]


@pytest.mark.slow
def test_a_plan_of_many_chunks_arrives_whole_with_its_ids_intact(database):
    names = [
        "a",
        "A",
        "ä",
        "NULL",
        "tab\there",
        "line\nbreak",
        "back\\slash",
        "🔥" * 255,
        "%s",
        "'",
    ]
    names += [f"job-{number}" for number in range(4500)]
    jobs = [Job(name, n % 9 + 1, "AB"[n % 2], due=n * 2 - 50) for n, name in enumerate(names)]
    database.fill([(job.job_id, job.operations, job.first_machine, job.due) for job in jobs])
    database.plan(shop={"slot_minutes": 1})
    schedule, table = solve(jobs), Tables().assignments.c
    with database.engine.connect() as connection:
        query = select(table.machine, table.slot, table.job_id, table.operation, table.ends_at)
        rows = set(connection.execute(query))
    assert rows == {
        (machine, slot, *operation, FRIDAY_NOON + timedelta(minutes=slot + 1))
        for machine, lane in (("A", schedule.a), ("B", schedule.b))
        for slot, operation in enumerate(lane)
        if operation
    }
    assert database.value("SELECT count(*) FROM j2_job_results WHERE job_id = 'a'") == 1
    results = database.sql("SELECT job_id, operations FROM j2_job_results")
    assert dict(results) == {job.job_id: job.operations for job in jobs}


def test_extreme_values_fit_the_columns_and_four_kilobytes(database):
    database.fill([("🔥" * 511 + letter, 1, "A", -9 * 10**18) for letter in "ab"])
    metrics = database.plan(max_id_length=512, shop={"name": "車" * 100, "slot_minutes": 5})
    assert metrics["total_tardiness"] == 18 * 10**18 + 3
    assert database.value("SELECT max(lateness) FROM j2_job_results") == 9 * 10**18 + 2
    assert len(json.dumps(metrics, allow_nan=False)) < 4096


def test_the_same_run_key_replaces_only_that_shops_plan(database):
    database.fill(JOBS)
    database.plan(key="k")
    other = database.plan(key="k", shop={"name": "Default"})["plan_id"]
    again = database.plan(key="k")["plan_id"]
    for table in (*PLAN_TABLES, "j2_current_plans", "j2_current_assignments"):
        assert stored(database, table) == [other, again]


def test_an_old_run_does_not_displace_the_current_plan_but_an_empty_night_does(database):
    database.fill(JOBS)
    database.plan(**night(1))
    tonight = database.plan(**night(2))["plan_id"]
    database.plan(**night(1))
    assert stored(database, "j2_current_assignments") == [tonight]
    database.fill([])
    empty = database.plan(**night(3))
    assert (empty["jobs"], empty["max_lateness"], empty["utilization_a"]) == (0, None, None)
    assert stored(database, "j2_current_plans") == [empty["plan_id"]]
    assert stored(database, "j2_current_assignments") == []


def test_keep_plans_prunes_one_shop_and_never_its_current_plan(database):
    database.fill(JOBS)
    other = database.plan(shop={"name": "other"})["plan_id"]
    ids = [database.plan(**night(number))["plan_id"] for number in (1, 2, 3)]
    assert stored(database) == [other, *ids]
    fourth = database.plan(**night(4), keep_plans=2)["plan_id"]
    for table in PLAN_TABLES:
        assert stored(database, table) == [other, ids[2], fourth]
    rerun = database.plan(**night(1), keep_plans=1)["plan_id"]
    assert stored(database) == [other, fourth, rerun]
    assert stored(database, "j2_current_plans") == [other, fourth]


@pytest.mark.parametrize("name", ["Plan Data", "select", "50% :x"])
def test_an_awkward_schema_is_created_and_used(server, name):
    schema = name if server.kind == "postgresql" else f"{name} {uuid4().hex[:8]}"
    server.fill(JOBS)
    try:
        server.plan(schema=schema)
        quote = "`" if server.kind == "mysql" else '"'
        view = f"{quote}{schema}{quote}.j2_current_assignments".replace(":", r"\:")
        assert server.value(f"SELECT count(*) FROM {view}") == 5
        assert server.tables() == {"jobs"}
    finally:
        with server.engine.begin() as connection:
            connection.execute(DropSchema(schema, cascade=server.kind != "mysql", if_exists=True))


def test_sqlite_has_no_schemas(sqlite):
    with pytest.raises(InputError, match="SQLite has no schemas"):
        sqlite.plan(schema="plans")


@pytest.mark.parametrize(
    "starts", [[0, 0, 1, 2, 3], [0, 1, 0, 1, 2]], ids=["loads", "breaks a key"]
)
def test_a_plan_that_fails_its_check_is_not_stored(database, monkeypatch, starts):
    database.fill(JOBS)
    good = database.plan(key="k")["plan_id"]

    def solve_wrongly(*arguments, real=Solver.schedule):
        schedule = real(*arguments)
        return replace(schedule, step_start=np.array(starts), step_end=np.array(starts) + 1)

    def verify_slowly(schedule):
        time.sleep(0.5)  # the rows are loaded by then
        verify(schedule)

    monkeypatch.setattr(Solver, "schedule", solve_wrongly)
    monkeypatch.setattr("airflow_j2.pipeline.planning.verify", verify_slowly)
    with pytest.raises(InvalidPlan):
        database.plan(key="k")
    for table in (*PLAN_TABLES, "j2_current_plans"):
        assert stored(database, table) == [good]


def test_long_names_in_every_sentence_stay_under_four_kilobytes(sqlite):
    names = ["🔥" * 511 + letter for letter in "abcd"]
    sqlite.fill([(names[0], 1, "A", -(10**18)), *((name, 1, "A", 1) for name in names[1:])])
    shop = {"name": "🔥" * 100, "machines": ["🔥" * 40, "B"]}
    metrics = sqlite.plan(max_id_length=512, shop=shop)
    assert metrics["bottleneck"].endswith("...")
    assert len(json.dumps(metrics | {"plan_id": 2**63})) < 4096


def test_a_schema_that_is_no_text_is_bad_input(postgres):
    with pytest.raises(InputError, match="schema is 2027, expected a name"):
        postgres.plan(schema=2027)
