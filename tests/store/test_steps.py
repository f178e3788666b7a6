import re
from pathlib import Path

import pytest

from airflow_j2 import InputError
from airflow_j2.common.control import Control
from airflow_j2.pipeline.planning import make_quote
from airflow_j2.store.migrate import upgrade
from airflow_j2.store.tables import Tables
from tests.databases import COLUMNS
from tests.store.accounts import DML, FIRST_TABLES, account, make_format
from tests.store.nights import MORNINGS, STEP_COLUMNS, at, night, request, rows, step

OPERATIONS = "job_id operation operation_id machine start_slot end_slot starts_at ends_at"
ONE_JOB = [
    step("o1", 10, "B", 60, at(1, 9), key="w1", done=True),
    step("o1", 20, "A", 170, key="w2", running=True),
    step("o1", 30, "elsewhere", 120, key="w3"),
    step("o1", 40, "B", 61),
]
B_DOWN = {"downtime": [{"machine": "B", "start": at(1, 8), "end": at(1, 9)}]}


def test_each_open_step_is_one_operation_and_each_busy_slot_one_assignment(database):
    database.fill(ONE_JOB, STEP_COLUMNS)
    plan = night(database, at(0), MORNINGS | B_DOWN)
    assert rows(database, "j2_operations", OPERATIONS, plan) == [
        ("o1", 2, "w2", "A", 0, 3, at(0, 6), at(0, 9)),
        ("o1", 3, "w3", None, 3, 5, at(0, 9), at(1, 7)),
        ("o1", 4, None, "B", 5, 8, at(1, 7), at(1, 10)),
    ]
    assert rows(database, "j2_steps", "operation slots running", plan) == [
        (2, 3, True),
        (3, 2, False),
        (4, 2, False),
    ]
    assert rows(database, "j2_assignments", "slot machine operation", plan) == [
        *((slot, "A", 2) for slot in (0, 1, 2)),
        *((slot, "B", 4) for slot in (5, 7)),
    ]
    assert rows(database, "j2_job_results", "operations completes_at", plan) == [(2, at(1, 10))]
    names = "operations makespan utilization_a utilization_b max_lateness_minutes".split()
    assert [plan.metrics[name] for name in names] == [2, 8, 3 / 8, 2 / 8, 60]
    assert "Tue 12 Jan 2027 10:00" in plan.summary[0]
    assert "1 working hour" in plan.summary[1]


def test_a_step_of_no_length_is_never_dated_in_the_past_nor_ends_before_it_starts(sqlite):
    jobs = [step("a", 1, "elsewhere", 0), step("b", 1, "A", 240), step("b", 2, "elsewhere", 0)]
    sqlite.fill(jobs, STEP_COLUMNS)
    plan = night(sqlite, at(0), MORNINGS)
    assert rows(sqlite, "j2_operations", "job_id operation starts_at ends_at", plan) == [
        ("a", 1, at(0, 6), at(0, 6)),
        ("b", 1, at(0, 6), at(0, 10)),
        ("b", 2, at(0, 10), at(0, 10)),
    ]
    assert rows(sqlite, "j2_job_results", "completes_at", plan) == [(at(0, 6),), (at(0, 10),)]


def test_job_rows_and_step_rows_share_the_view_and_are_pruned_alike(database):
    database.fill(ONE_JOB, STEP_COLUMNS)
    night(database, at(0), MORNINGS)
    database.fill([("x", 3, "B", None, 1)], f"{COLUMNS}, done INT")
    plan = night(database, at(1), MORNINGS)
    assert rows(database, "j2_operations", OPERATIONS, plan) == [
        ("x", 2, None, "A", 0, 1, at(1, 6), at(1, 7)),
        ("x", 3, None, "B", 1, 2, at(1, 7), at(1, 8)),
    ]
    database.fill([])
    night(database, at(2), MORNINGS, keep_plans=2)
    assert database.sql("SELECT plan_id FROM j2_operations") == [(2,), (2,)]
    assert database.value("SELECT count(*) FROM j2_steps") == 0


def test_a_join_to_the_current_plan_finds_its_operations_by_key(database):
    database.fill([(f"j{number}", 10, "A", None) for number in range(30)])
    for day in range(12):
        night(database, at(day))
    query = "SELECT o.* FROM j2_current_plans p JOIN j2_operations o ON o.plan_id = p.plan_id"
    assert len(database.sql(query)) == 300
    explain, whole_table = {
        "sqlite": ("EXPLAIN QUERY PLAN", "SCAN a|MATERIALIZE"),
        "postgresql": ("EXPLAIN", "Seq Scan on j2_assignments"),
        "mysql": ("EXPLAIN", "'a', '(ALL|index)'|DERIVED"),
    }[database.kind]
    assert not re.search(
        whole_table, str(database.sql(f"{explain} {query} WHERE p.shop = 'default'"))
    )


def test_priorities_and_labels_are_stored_only_when_they_are_read(database):
    jobs = [("x", 1, "A", 5, 1.5, "Müller 🔥\t'%s"), ("y", 1, "A", 5, None, None)]
    database.fill(jobs, f"{COLUMNS}, priority DOUBLE PRECISION, label VARCHAR(40)")
    unread = night(database, at(0))
    assert rows(database, "j2_job_results", "priority label", unread) == [(None, None)] * 2
    read = night(database, at(1), columns={"priority": "priority", "label": "label"})
    assert rows(database, "j2_job_results", "job_id priority label", read) == [
        ("x", 1.5, "Müller 🔥\t'%s"),
        ("y", 0, None),
    ]


def test_a_quote_by_steps_waits_for_the_running_step(sqlite):
    sqlite.fill(ONE_JOB, STEP_COLUMNS)
    new_job = {"steps": [{"machine": "A", "minutes": 60}]}
    promise = make_quote(sqlite.engine, request(at(0), MORNINGS), new_job, None, Control())
    assert (promise["due_slot"], promise["due_at"]) == (4, at(0, 10).isoformat())


def test_the_documented_statement_writes_the_times_back(database):
    database.fill(ONE_JOB, STEP_COLUMNS)
    time = "TIMESTAMPTZ" if database.kind == "postgresql" else "DATETIME"
    columns = f"id VARCHAR(20), planned_start {time}, planned_end {time}"
    database.fill([(key, None, None) for key in ("w1", "w2", "w3")], columns, "work_orders")
    night(database, at(0), MORNINGS | {"name": "line-1"})
    language = "mysql" if database.kind == "mysql" else "postgresql"
    page = (Path(__file__).parents[2] / "docs" / "tables.md").read_text("utf-8")
    database.sql(re.search(rf"```{language}\n(.*?)```", page, re.S)[1])
    assert database.sql(
        "SELECT w.id FROM work_orders w JOIN j2_steps s ON s.operation_id = w.id "
        "AND s.starts_at = w.planned_start AND s.ends_at = w.planned_end ORDER BY w.id"
    ) == [("w2",), ("w3",)]


def test_what_the_first_format_cannot_hold_is_refused_with_the_remedy(server):
    server.fill([("x", 1, "A", 5, 0, None)], f"{COLUMNS}, priority INT, label VARCHAR(9)")
    make_format(server, "0001")
    with account(server) as limited:
        limited.grant(DML, *FIRST_TABLES)
        for feature, options in {
            "priorities": {"columns": {"priority": "priority"}},
            "labels": {"columns": {"label": "label"}},
            "a frozen window": {"shop": MORNINGS | {"freeze_minutes": 60}},
        }.items():
            with pytest.raises(InputError, match=rf"(?s)cannot hold {feature}\..*db upgrade --sql"):
                night(limited, at(0), **options)
        server.fill(ONE_JOB, STEP_COLUMNS)
        limited.grant("SELECT", "jobs")
        with pytest.raises(InputError, match="version 0001, which cannot hold step rows"):
            night(limited, at(0), MORNINGS)

        upgrade(server.engine, Tables(), Control())
        with pytest.raises(InputError, match=r"(?s)j2_steps.*needs SELECT, INSERT.*again"):
            night(limited, at(0), MORNINGS)
        assert server.value("SELECT count(*) FROM j2_plans") == 0
        limited.grant("SELECT, INSERT, DELETE", "j2_steps", "j2_frozen")
        for day in range(2):
            night(limited, at(day), MORNINGS | {"freeze_minutes": 60}, keep_plans=1)
        assert server.value("SELECT count(*) FROM j2_operations") == 3
