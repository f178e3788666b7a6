"""Shops beyond two machines: what is stored, and what the next night takes from it."""

import json

import pytest

from airflow_j2 import InputError
from airflow_j2.common.control import Control
from airflow_j2.pipeline.intake.request import Query
from airflow_j2.store.migrate import upgrade
from airflow_j2.store.tables import Tables
from tests.store.accounts import DML, FIRST_TABLES, account, make_format, version
from tests.store.nights import at, line_with, night, rows

DAYS = {"slot_minutes": 60, "shifts": ["Mon-Fri 06:00-14:00"]}
PLANT = DAYS | {
    "machines": ["Saw", "Lathe 1", "Lathe 2", "Paint"],
    "groups": {"Lathe": ["Lathe 1", "Lathe 2"]},
}
PAINTING = PLANT | {
    "setups": [
        {"machine": "Paint", "minutes": 60},
        {"machine": "Paint", "from": "black", "to": "white", "minutes": 120},
    ]
}
TYPES = {
    **dict.fromkeys(["job_id", "machine", "due", "family", "parts", "material"], "VARCHAR(40)"),
    **dict.fromkeys(["note", "customer", "url"], "VARCHAR(40)"),
    **dict.fromkeys(["step", "minutes", "quantity"], "INT"),
    **dict.fromkeys(["done", "running"], "BOOLEAN"),
}
FAMILY = {"columns": {"family": "family"}}
TABLES_OF_0003 = (*FIRST_TABLES, "j2_steps", "j2_frozen")


def step(job_id, machine, hours, due=None, number=1, **more):
    due = due and f"{due:%Y-%m-%d %H:%M}"
    given = {"job_id": job_id, "step": number, "machine": machine, "minutes": 60 * hours}
    return tuple(map((given | {"due": due} | more).get, TYPES))


def fill(database, *steps):
    database.fill(steps, ", ".join(f"{name} {kind}" for name, kind in TYPES.items()))


def sheets(database, plan):
    return rows(database, "j2_operations", "job_id operation machine_name starts_at", plan)


def setups(database, plan):
    found = rows(database, "j2_steps", "job_id family_before setup_slots", plan)
    return {job_id: (before, slots) for job_id, before, slots in found if slots}


def test_every_machine_is_named_and_the_letters_keep_to_the_first_two(database):
    fill(
        database,
        step("x", "Saw", 1, at(0, 11)),
        step("x", "Paint", 2, at(0, 11), 2),
        step("x", "elsewhere", 1, at(0, 11), 3),
        step("y", "Lathe", 2, at(0, 8)),
        step("z", "Lathe 1", 4, at(0, 10)),
    )
    stop = {"machine": "Paint", "start": at(0, 7), "end": at(0, 8)}
    plan = night(database, at(0), PLANT | {"downtime": [stop]})
    assert rows(database, "j2_operations", "job_id operation machine machine_name", plan) == [
        ("x", 1, "A", "Saw"),
        ("x", 2, None, "Paint"),
        ("x", 3, None, None),
        ("y", 1, None, "Lathe 2"),
        ("z", 1, "B", "Lathe 1"),
    ]
    assert ("y", "Lathe") in rows(database, "j2_steps", "job_id machine_group", plan)
    assert set(rows(database, "j2_assignments", "machine job_id", plan)) == {("A", "x"), ("B", "z")}
    assert rows(database, "j2_machines", "machine_number machine_name utilization", plan) == [
        (1, "Saw", 0.2),
        (2, "Lathe 1", 0.8),
        (3, "Lathe 2", 0.4),
        (4, "Paint", 0.4),
    ]
    assert rows(database, "j2_downtime", "machine", plan) == []
    assert rows(database, "j2_machine_downtime", "machine_name starts_at ends_at", plan) == [
        ("Paint", at(0, 7), at(0, 8))
    ]
    assert (plan.metrics["busiest_machine"], plan.metrics["utilization_b"]) == ("Lathe 1", 0.8)
    assert "Lathe 1 80%" in line_with(plan, "busiest")


def test_the_busiest_machine_goes_by_its_own_hours(sqlite):
    fill(sqlite, step("x", "Saw", 4), step("y", "Mill", 2))
    shifts = {"Saw": ["Mon-Fri 06:00-14:00"], "Mill": ["Mon-Fri 10:00-12:00"]}
    plan = night(sqlite, at(0), DAYS | {"machines": ["Saw", "Mill"], "shifts": shifts})
    assert plan.metrics["busiest_machine"] == "Mill"


@pytest.mark.parametrize("count", [0, 2])
def test_a_shop_may_have_one_machine(database, count):
    fill(database, *(step(f"j{n}", "Press", 1, at(0, 7)) for n in range(count)))
    for day in range(2):
        plan = night(database, at(day), DAYS | {"machines": ["Press"], "freeze_minutes": 60})
    assert rows(database, "j2_machines", "machine_name operations", plan) == [("Press", count)]
    assert plan.metrics["utilization_b"] is None
    assert plan.metrics["busiest_machine"] == ("Press" if count else None)


def test_parts_material_and_the_planners_columns_are_stored(database):
    sold = {"customer": "Müller", "quantity": 40, "url": "https://example.com/7"}
    fill(
        database,
        step("part", "Saw", 2, note="timer left open"),
        step("pump", "Paint", 1, at(0, 14), parts='["part", "long gone"]', **sold),
        step("pump", "Saw", 1, at(0, 14), 2, material="2027-01-11 11:00", **sold),
    )
    columns = {"after": "parts", "step_ready": "material"} | {n: n for n in ["note", *sold]}
    plan = night(database, at(0), PLANT, columns=columns)
    assert rows(database, "j2_links", "job_id operation part_id", plan) == [("pump", 1, "part")]
    assert rows(database, "j2_steps", "starts_at note ready_at", plan) == [
        (at(0, 6), "timer left open", None),
        (at(0, 8), None, None),
        (at(0, 11), None, at(0, 11)),
    ]
    assert rows(database, "j2_job_results", "job_id customer quantity url", plan) == [
        ("part", None, None, None),
        ("pump", *sold.values()),
    ]


def test_the_runs_warnings_and_its_holidays_are_stored(sqlite):
    fill(sqlite, step("x", "A", 1, running=True), step("y", "A", 1, running=True))
    plan = night(sqlite, at(0), DAYS | {"holidays": "DE-BY"})
    [(warnings, holidays)] = rows(sqlite, "j2_plans", "warnings holidays", plan)
    assert any("running" in text for text in json.loads(warnings))
    assert {"2027-01-06", "2027-03-26"} <= set(json.loads(holidays))


def test_a_setup_ends_where_its_operation_starts_and_counts_as_load(database):
    fill(
        database,
        step("first", "Paint", 7, at(0, 13), family="black"),
        step("next", "Paint", 1, at(1, 8), family="white"),
    )
    plan = night(database, at(0), PAINTING, **FAMILY)
    assert rows(database, "j2_operations", "family setup_starts_at starts_at", plan) == [
        ("black", None, at(0, 6)),
        ("white", at(0, 13), at(1, 7)),
    ]
    assert (setups(database, plan), plan.metrics["setup_slots"]) == ({"next": ("black", 2)}, 2)
    assert ("Paint", 10, 2) in rows(
        database, "j2_machines", "machine_name busy_slots setup_slots", plan
    )
    assert "2 working hours" in line_with(plan, "1 setup")


BLACK = step("black", "Paint", 8, at(0, 14), family="black")
WHITE = step("white", "Paint", 1, at(3), family="white")
RED = step("red", "Paint", 1, at(9), family="red", material="2027-01-18 06:00")
WITH_MATERIAL = {"columns": {"family": "family", "step_ready": "material"}}


@pytest.mark.parametrize("keep_plans", [None, 1])
def test_a_machine_keeps_its_family_through_retries_and_idle_days(database, keep_plans):
    fill(database, BLACK, WHITE)
    night(database, at(0), PAINTING, keep_plans=keep_plans, **FAMILY)
    fill(database, WHITE)
    for day in (1, 1, 2, 2):
        plan = night(database, at(day), PAINTING, keep_plans=keep_plans, **FAMILY)
        assert setups(database, plan) == {"white": ("black", 2)}


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([BLACK, WHITE, RED], [WHITE], ("black", 2)),  # next week's job was cancelled
        ([step("x", "Paint", 8, at(0, 14)), WHITE], [WHITE], (None, 1)),  # NULL is a family
        ([BLACK, WHITE], [step("black", "Kiln", 8), WHITE], None),  # skipped, and not finished
    ],
)
def test_which_operation_leaves_its_family_on_the_machine(sqlite, first, second, expected):
    for day, steps in enumerate((first, second)):
        fill(sqlite, *steps)
        plan = night(sqlite, at(day), PAINTING, on_bad_rows="skip", **WITH_MATERIAL)
    assert setups(sqlite, plan).get("white") == expected


def test_a_plan_that_read_no_families_leaves_none(sqlite):
    fill(sqlite, BLACK, WHITE)
    night(sqlite, at(0), PLANT)
    fill(sqlite, WHITE)
    assert setups(sqlite, night(sqlite, at(1), PAINTING, **FAMILY)) == {}


def test_frozen_and_running_work_keeps_its_member_of_a_group(database):
    shop = PLANT | {"freeze_minutes": 240}
    long, short = step("long", "Lathe", 10, at(1, 8)), step("short", "Lathe", 2, at(1, 10))
    fill(database, step("other", "Lathe 1", 12, at(1, 10)), long, short)
    night(database, at(0), shop)
    rush = step("rush", "Lathe 2", 1, at(1, 7))
    fill(database, step("long", "Lathe", 2, at(1, 8), running=True), short, rush)
    plan = night(database, at(1), shop)
    assert sheets(database, plan) == [
        ("long", 1, "Lathe 2", at(1, 6)),
        ("rush", 1, "Lathe 2", at(1, 10)),
        ("short", 1, "Lathe 2", at(1, 8)),
    ]
    assert ("short", 1) in rows(database, "j2_steps", "job_id frozen_position", plan)
    assert (plan.metrics["frozen_operations"], rows(database, "j2_frozen", "job_id", plan)) == (
        1,
        [],
    )


def busy_plant(jobs):
    for job in jobs:
        due, colour = at(1 + job * 5 % 9, 12), ("black", "white", "red")[job % 3]
        yield step(f"j{job}", "Saw", 1 + job % 2, due)
        yield step(f"j{job}", "Lathe", 2 + job * 3 % 5, due, 2)
        yield step(f"j{job}", "Paint", 1 + job % 3, due, 3, family=colour)


@pytest.mark.parametrize("freeze_minutes", [0, 240])
def test_a_second_run_on_the_same_rows_gives_the_same_sheets(sqlite, freeze_minutes):
    shop, found = PAINTING | {"freeze_minutes": freeze_minutes}, []
    fill(sqlite, *busy_plant(range(8)))
    night(sqlite, at(0), shop, time_limit=0, **FAMILY)
    fill(sqlite, *busy_plant(range(2, 12)))
    for key in "abc":
        found.append(sheets(sqlite, night(sqlite, at(1), shop, key=key, time_limit=0, **FAMILY)))
    assert found[0] == found[1] == found[2]


def test_a_retry_starts_from_the_sequence_of_the_plan_that_it_pruned(database):
    fill(database, *busy_plant(range(8)))
    night(database, at(0), PAINTING, keep_plans=1, time_limit=0, **FAMILY)
    fill(database, *busy_plant(range(2, 12)))
    tries = [night(database, at(1), PAINTING, keep_plans=1, time_limit=0, **FAMILY) for _ in "abc"]
    given = [outcome.plan.schedule.previous for outcome in tries]
    assert len(given[0].order) == 18
    for name in ("order", "step_machine", "completion", "digest"):
        assert len({str(getattr(previous, name)) for previous in given}) == 1
    assert len({tuple(outcome.plan.schedule.step_start) for outcome in tries}) == 1
    for table in database.tables() - {"jobs", "j2_shops", "j2_alembic_version"}:
        assert database.value(f"SELECT count(*) FROM {table} WHERE plan_id <> 4") == 0


def test_a_jobs_previous_end_is_given_in_todays_slots(sqlite):
    steps = [step("x", "A", 12), step("x", "wait", 50, number=2), step("y", "B", 1)]
    fill(sqlite, *steps)
    night(sqlite, at(0), DAYS)
    plan = night(sqlite, at(1), DAYS | {"slot_minutes": 30})
    assert plan.plan.schedule.previous.completion.tolist() == [8, 0]  # Tuesday 10:00, and past


@pytest.mark.parametrize(
    ("shop", "columns", "named"),
    [
        ({"machines": ["A", "B", "C"]}, {}, "3 machines"),
        ({"machines": ["A"]}, {}, "1 machine"),
        ({"groups": {"Both": ["A", "B"]}}, {}, "groups"),
        ({"setups": [{"machine": "A", "minutes": 60}]}, {"family": "family"}, "setups"),
        ({}, {"after": "parts"}, "after"),
        ({}, {"customer": "customer"}, "customer"),
    ],
)
def test_tables_that_are_too_old_refuse_what_is_new_and_keep_the_last_plan(
    postgres, caplog, shop, columns, named
):
    fill(postgres, step("x", "A", 1))
    make_format(postgres, "0003")
    with account(postgres) as limited:
        limited.grant(DML, *TABLES_OF_0003)
        night(limited, at(0), DAYS)
        assert [record for record in caplog.records if record.levelname == "WARNING"] == []
        with pytest.raises(InputError, match=rf"(?s)0003, which cannot hold .*{named}.*db upgrade"):
            night(limited, at(1), DAYS | shop, columns=columns)
    assert (version(postgres), postgres.value("SELECT plan_id FROM j2_current_plans")) == (
        "0003",
        1,
    )


def test_an_upgrade_keeps_the_grants_and_only_a_larger_shop_needs_more(server):
    shop = DAYS | {"machines": ["Säge", "Mill"], "freeze_minutes": 60}
    fill(server, step("x", "A", 20))
    make_format(server, "0003")
    with account(server) as limited:
        limited.grant(DML, *TABLES_OF_0003)
        limited.grant("SELECT", "j2_operations", "j2_current_plans")
        night(limited, at(0), shop)
        upgrade(server.engine, Tables(), Control())
        assert limited.sql("SELECT machine_name FROM j2_operations") == [("Säge",)]
        night(limited, at(1), shop, keep_plans=1)
        with pytest.raises(InputError, match=r"(?s)j2_machine.*grant the rights again"):
            night(limited, at(2), shop | {"machines": ["Säge", "Mill", "Paint"]})
        assert limited.sql("SELECT plan_id, busiest_machine FROM j2_current_plans") == [(2, "Säge")]


@pytest.mark.parametrize("revision", ["0003", "0004"])
def test_columns_that_only_the_query_declares_need_no_upgrade_and_no_grant(postgres, revision):
    fill(postgres, step("part", "A", 1), step("whole", "B", 1, parts="part"))
    make_format(postgres, revision)
    query = Query(sql="-- j2 columns: after, note\nSELECT *, parts AS after FROM jobs")
    with account(postgres) as limited:
        limited.grant(DML, *TABLES_OF_0003)
        assert limited.plan(query, shop=DAYS)["makespan"] == 2
    if revision == "0004":  # so the page does not look for them
        assert postgres.value("SELECT has_links FROM j2_plans") is False
