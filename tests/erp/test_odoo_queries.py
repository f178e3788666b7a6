"""The Odoo queries on the sample tables. Expected values are worked out from the rows."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.erp.odoo_rows import latest_only, start_timer, utc
from tests.erp.samples import metrics, plan, select, step, stored_downtime, stored_steps


def route(odoo, order):
    rows = [row for row in select(odoo, "jobs") if row.job_id == f"WH/MO/{order:05}"]
    return [row.operation_id for row in sorted(rows, key=lambda row: row.step)]


@pytest.mark.parametrize("version", [16, 19, 20])
def test_orders_are_planned_as_they_stand(odoo):
    # Orders 2 and 3 are due at slot 32 and need 16 and 14 slots on the lathe. Order 6 must put
    # its 2 slots in before them or between, to be back from painting. So the lathe is busy until
    # slot 32, and the shorter milling, order 3's 3 slots, is best left for last.
    result = plan(odoo, "--column", "priority=priority")
    keys = ("max_lateness", "worst_job", "late_jobs", "jobs", "operations")
    assert metrics(result, *keys) == (3, "WH/MO/00003", 1, 7, 12)
    assert stored_steps(odoo) == {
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
    columns = "ready_slot, due_slot, priority, label"
    assert odoo.sql(f"SELECT {columns} FROM j2_job_results ORDER BY job_id") == [
        (0, 64, 0, "Shaft"),
        (0, 32, 1, "Flange"),
        (0, 32, 0, "Shaft"),
        (0, None, 0, "Flange"),
        (40, 96, 0, "Shaft"),
        (0, 52, 0, "[H-40] Housing"),
        (0, 64, 0, "Flange"),
    ]
    # Neither Odoo's booking, nor the paint booth, nor the works holiday.
    assert stored_downtime(odoo) == [("B", 40, 48)]


def test_steps_follow_their_dependencies_also_through_a_cancelled_one(odoo):
    odoo.sql("DELETE FROM mrp_workorder_dependencies_rel WHERE workorder_id IN (13, 14)")
    assert route(odoo, 6) == [12, 13, 14]
    odoo.sql("INSERT INTO mrp_workorder_dependencies_rel VALUES (12, 13), (13, 14)")
    assert route(odoo, 6) == [14, 13, 12]
    odoo.sql("UPDATE mrp_workorder SET state = 'cancel' WHERE id = 13")
    assert route(odoo, 6) == [14, 13, 12]


@pytest.mark.parametrize("version", [18, 19])
def test_parallel_steps_go_by_sequence_unless_one_is_running(odoo):
    odoo.sql("DELETE FROM mrp_workorder_dependencies_rel WHERE workorder_id = 11")
    odoo.sql("UPDATE mrp_workorder SET sequence = 5 WHERE id = 11")
    assert route(odoo, 5) == [11, 10]
    start_timer(odoo, 10, 1)
    assert route(odoo, 5) == [10, 11]


def test_a_blocked_work_centre_is_down_for_a_day_from_now(odoo):
    odoo.sql("DELETE FROM resource_calendar_leaves")
    odoo.sql("DELETE FROM mrp_workcenter_productivity WHERE date_end IS NULL")
    odoo.sql("UPDATE mrp_workcenter SET working_state = 'blocked' WHERE id IN (1, 3)")
    odoo.sql(
        "INSERT INTO mrp_workcenter_productivity (workcenter_id, date_start) "
        "VALUES (1, '2020-05-04 08:00'), (3, '2020-05-04 08:00')"
    )
    [(machine, start, end)] = select(odoo, "downtime")
    assert (machine, start) == ("A", utc("2020-05-04 08:00"))
    assert abs(end - datetime.now(UTC) - timedelta(hours=24)) < timedelta(minutes=5)


def test_an_archived_namesake_is_not_the_machine(odoo):
    odoo.sql("INSERT INTO mrp_workcenter (name, resource_id, active) VALUES ('Lathe', 13, false)")
    assert [row.machine for row in select(odoo, "downtime")] == ["B"]
    assert step(odoo, 6).machine == "A"
    odoo.sql("UPDATE mrp_workorder SET workcenter_id = 4 WHERE id = 6")
    assert "archived" in step(odoo, 6).machine


@latest_only
def test_a_name_that_two_companies_use_is_refused_and_an_id_settles_it(odoo):
    odoo.sql("INSERT INTO mrp_workcenter (name, resource_id, company_id) VALUES ('Lathe', 13, 2)")
    odoo.sql("UPDATE mrp_production SET company_id = 2, state = 'confirmed' WHERE id = 9")
    odoo.sql("UPDATE mrp_production SET name = 'WH/MO/00001' WHERE id = 9")
    odoo.sql("UPDATE mrp_workorder SET workcenter_id = 4 WHERE production_id = 9")
    result = plan(odoo, "--on-bad-rows", "skip")
    assert result.returncode == 2
    assert "machine_a: give the id, 1 or 4" in " ".join(result.stderr.split())
    assert metrics(plan(odoo, lathe=1), "jobs", "operations") == (7, 12)
    assert [row.machine for row in select(odoo, "downtime", lathe=1)] == ["B"]


@latest_only
def test_a_name_that_looks_like_an_id_stays_a_name(odoo):
    odoo.sql("UPDATE mrp_workcenter SET name = '3' WHERE id = 1")
    machines = {row.operation_id: row.machine for row in select(odoo, "jobs", lathe="3")}
    assert (machines[12], machines[13]) == ("A", "elsewhere")


@latest_only
def test_another_lines_order_is_left_out(odoo):
    odoo.sql("UPDATE mrp_workorder SET workcenter_id = 3 WHERE production_id = 3")
    assert route(odoo, 3) == []


@latest_only
@pytest.mark.parametrize("damage", ["workcenter_id = NULL", "duration_expected = NULL"])
def test_only_an_open_step_needs_a_work_centre_and_an_estimate(odoo, damage):
    odoo.sql(f"UPDATE mrp_workorder SET {damage} WHERE id = 13 OR state IN ('done', 'cancel')")
    assert metrics(plan(odoo, "--on-bad-rows", "skip"), "jobs") == (6,)
    assert odoo.sql("SELECT DISTINCT job_id FROM j2_rejected_rows") == [("WH/MO/00006",)]


@latest_only
def test_a_mistyped_machine_does_not_turn_its_work_into_waits(odoo):
    result = plan(odoo, lathe="Lahte")
    assert (result.returncode, "in machine_a" in result.stderr) == (2, True)
