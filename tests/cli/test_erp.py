"""The shipped ERP queries on the sample tables. Expected values are worked out from the rows.

The shop has 32 slots of 15 minutes a day, from 06:00 in Berlin on Monday, 11 January 2027.
"""

import json
from pathlib import Path

import pytest

from tests.databases import command

TOP = Path(__file__).parents[2]
MILL = {"odoo": "Mill, 5-axis", "erpnext": "Mill"}


def load_sample(database, erp):
    with database.engine.begin() as connection:
        for statement in (TOP / "docs" / "samples" / f"{erp}.sql").read_text().split(";\n")[:-1]:
            connection.exec_driver_sql(statement)
    return database


@pytest.fixture
def odoo(postgres):
    # Neither the session's zone nor the shop's is the UTC that Odoo means.
    postgres.sql(f"ALTER DATABASE {postgres.engine.url.database} SET timezone = 'Asia/Tokyo'")
    return load_sample(postgres, "odoo")


@pytest.fixture
def erpnext(mysql):
    return load_sample(mysql, "erpnext")


def plan(database, *more, lathe="Lathe"):
    erp = "odoo" if database.kind == "postgresql" else "erpnext"
    return command(
        *("plan", "--db", database.url, "--json", "--start", "2027-01-11T06:00"),
        *("--shop", TOP / "dags" / "machine-shop.toml"),
        *("--sql", TOP / "dags" / "erp" / f"{erp}_jobs.sql"),
        *("--downtime-sql", TOP / "dags" / "erp" / f"{erp}_downtime.sql"),
        *("--param", f"machine_a={lathe}", "--param", f"machine_b={MILL[erp]}"),
        *("--column", "label=label", *more),
    )


def metrics(result, *keys):
    assert result.returncode == 0, result.stderr
    return tuple(json.loads(result.stdout)[key] for key in keys)


def steps(database):
    """By the ERP's key: the step's place in its job, its machine and its slots."""
    rows = database.sql("SELECT operation_id, operation, machine, slots FROM j2_steps")
    return {key: tuple(rest) for key, *rest in rows}


def downtime(database):
    return database.sql("SELECT machine, start_slot, end_slot FROM j2_downtime")


def test_odoo_orders_are_planned_as_they_stand(odoo):
    # Orders 2 and 3 are due at slot 32 and need 16 and 14 slots on the lathe. Order 6 must put
    # its 2 slots in before them or between, to be back from painting. So the lathe is busy until
    # slot 32, and the shorter milling, order 3's 3 slots, is best left for last.
    result = plan(odoo, "--column", "priority=priority")
    keys = ("max_lateness", "worst_job", "late_jobs", "jobs", "operations")
    assert metrics(result, *keys) == (3, "WH/MO/00003", 1, 7, 12)
    assert steps(odoo) == {
        "2": (2, "B", 6),
        "3": (3, "A", 2),
        "4": (1, "A", 16),
        "5": (2, "B", 4),
        "6": (1, "A", 14),
        "7": (2, "B", 3),
        "8": (1, "B", 6),
        "10": (1, "A", 8),
        "11": (2, "B", 8),
        "12": (1, "A", 2),
        "13": (2, None, 32),
        "14": (3, "B", 2),
        "15": (1, "A", 2),
    }
    assert odoo.sql("SELECT operation_id, start_slot FROM j2_steps WHERE running") == [("2", 0)]
    assert odoo.sql("SELECT due_slot, priority, label FROM j2_job_results ORDER BY job_id") == [
        (64, 0, "Turn, Mill, Finish"),
        (32, 1, "Turn, Mill"),
        (32, 0, "Turn, Mill"),
        (None, 0, "Mill"),
        (96, 0, "Turn, Mill"),
        (52, 0, "Turn, Paint, Mill"),
        (64, 0, "Turn, Mill"),
    ]
    assert downtime(odoo) == [("B", 40, 48)]  # neither Odoo's booking nor the paint booth


def test_odoo_ties_overruns_and_other_lines(odoo):
    odoo.sql("UPDATE mrp_workorder SET sequence = 10 WHERE id IN (11, 10)")
    odoo.sql("UPDATE mrp_workorder SET duration = 500 WHERE id = 2")
    odoo.sql("UPDATE mrp_workorder SET workcenter_id = 3 WHERE production_id = 3")
    assert metrics(plan(odoo), "jobs") == (6,)
    found = steps(odoo)
    assert [found[key] for key in ("10", "11", "2")] == [(1, "A", 8), (2, "B", 8), (2, "B", 1)]


@pytest.mark.parametrize(
    "damage", ["workcenter_id = NULL", "workcenter_id = 99", "duration_expected = NULL"]
)
def test_an_odoo_step_without_a_work_centre_or_an_estimate_is_a_bad_row(odoo, damage):
    odoo.sql(f"UPDATE mrp_workorder SET {damage} WHERE id = 13")
    result = plan(odoo)
    assert (result.returncode, "WH/MO/00006" in result.stderr) == (2, True)


def test_erpnext_orders_are_planned_as_they_stand(erpnext):
    # Orders 2 and 3 keep the lathe busy until slot 30, when the mill stops for two slots. The
    # shorter milling then takes 3 slots, past the end of Monday at slot 32.
    keys = ("max_lateness", "worst_job", "late_jobs", "jobs")
    assert metrics(plan(erpnext), *keys) == (3, "MFG-WO-2027-00003", 1, 5)
    assert steps(erpnext) == {
        "a2": (2, "B", 6),
        "b1": (1, "A", 16),
        "b2": (2, "B", 4),
        "c1": (1, "A", 14),
        "c2": (2, "B", 3),
        "d1": (1, "B", 6),
        "f1": (1, "A", 8),
        "f2": (2, "B", 8),
    }
    assert erpnext.sql("SELECT operation_id, start_slot FROM j2_steps WHERE running") == [("a2", 0)]
    results = erpnext.sql("SELECT due_slot, label FROM j2_job_results ORDER BY job_id")
    assert results == [(due, "Turn, Mill" if due else "Mill") for due in (64, 32, 32, None, 128)]
    assert downtime(erpnext) == [("B", 30, 32)]


def test_erpnext_overproduction_other_workstations_and_missing_ones(erpnext):
    change = "UPDATE `tabWork Order Operation` SET {} WHERE name = '{}'".format
    erpnext.sql(change("completed_qty = 12", "a2"))
    erpnext.sql(change("workstation = 'Paint'", "f1"))
    erpnext.sql(change("workstation = 'Paint'", "d1"))
    erpnext.sql(change("workstation = ''", "b1"))
    assert metrics(plan(erpnext, "--on-bad-rows", "skip"), "jobs") == (3,)
    assert [steps(erpnext)[key] for key in ("a2", "f1")] == [(2, "B", 1), (1, None, 8)]
    assert erpnext.sql("SELECT DISTINCT job_id FROM j2_rejected_rows") == [("MFG-WO-2027-00002",)]


def test_a_finished_step_needs_neither_a_work_centre_nor_an_estimate(odoo, erpnext):
    odoo.sql(
        "UPDATE mrp_workorder SET workcenter_id = NULL, duration_expected = NULL "
        "WHERE state IN ('done', 'cancel')"
    )
    erpnext.sql(
        "UPDATE `tabWork Order Operation` SET workstation = NULL, time_in_mins = NULL "
        "WHERE status = 'Completed'"
    )
    assert metrics(plan(odoo), "jobs", "operations") == (7, 12)
    assert metrics(plan(erpnext), "jobs", "operations") == (5, 8)


def test_erpnext_ties_go_by_the_row_and_only_submitted_orders_count(erpnext):
    erpnext.sql("UPDATE `tabWork Order Operation` SET idx = 3 - idx WHERE name IN ('f1', 'f2')")
    erpnext.sql("UPDATE `tabWork Order Operation` SET idx = 3 - idx WHERE name IN ('b1', 'b2')")
    erpnext.sql("UPDATE `tabWork Order` SET docstatus = 0 WHERE name LIKE '%3'")
    erpnext.sql("UPDATE `tabWork Order` SET docstatus = 2 WHERE name LIKE '%4'")
    assert metrics(plan(erpnext), "jobs") == (3,)
    places = {key: place for key, (place, *_) in steps(erpnext).items()}
    assert places == {"a2": 2, "b1": 1, "b2": 2, "f2": 1, "f1": 2}


def test_a_mistyped_machine_does_not_turn_its_work_into_waits(server):
    load_sample(server, "odoo" if server.kind == "postgresql" else "erpnext")
    result = plan(server, lathe="Lahte")
    assert (result.returncode, "in machine_a" in result.stderr) == (2, True)
