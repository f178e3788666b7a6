"""The Odoo queries on the sample tables. Expected values are worked out from the rows."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.erp.samples import metrics, plan, select, step, stored_downtime, stored_steps

latest_only = pytest.mark.parametrize("version", [19])


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def route(odoo, order):
    rows = [row for row in select(odoo, "jobs") if row.job_id == f"WH/MO/{order:05}"]
    return [row.operation_id for row in sorted(rows, key=lambda row: row.step)]


def start_timer(odoo, work_order, minutes_ago):
    odoo.sql(f"UPDATE mrp_workorder SET state = 'progress' WHERE id = {work_order}")
    odoo.sql(
        "INSERT INTO mrp_workcenter_productivity (workcenter_id, workorder_id, date_start) "
        f"VALUES (1, {work_order}, now() AT TIME ZONE 'UTC' - interval '{minutes_ago} minutes')"
    )


@pytest.fixture
def with_setup(odoo):
    """Work order 6's 200 minutes become 15 for setup, 18 for each of 10 pieces and 5 to clean."""
    odoo.sql("UPDATE mrp_workcenter SET time_start = 15, time_stop = 5 WHERE id = 1")
    return odoo


@pytest.mark.parametrize("version", [16, 19])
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
        (0, 128, 0, "Flange"),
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


def test_paused_work_is_not_running_and_keeps_its_progress(odoo):
    odoo.sql("DELETE FROM mrp_workcenter_productivity WHERE date_end IS NULL")
    assert (step(odoo, 2).running, step(odoo, 2).minutes) == (False, 90)


def test_an_open_timer_counts_once(odoo, version):
    start_timer(odoo, 6, 19)
    if version == 19:  # where the stored duration may hold a part of it
        odoo.sql("UPDATE mrp_workorder SET duration = 12 WHERE id = 6")
    assert (step(odoo, 6).running, float(step(odoo, 6).minutes)) == (
        True,
        pytest.approx(181, abs=1),
    )


@latest_only
def test_overrun_work_has_no_minutes_left(odoo):
    start_timer(odoo, 6, 500)
    assert step(odoo, 6).minutes == 0


def test_pieces_that_are_made_need_no_time(with_setup):
    with_setup.sql("UPDATE mrp_workorder SET qty_produced = 8 WHERE id = 6")
    assert step(with_setup, 6).minutes == 15 + 2 * 18 + 5
    with_setup.sql("UPDATE mrp_workorder SET qty_reported_from_previous_wo = 1 WHERE id = 6")
    assert step(with_setup, 6).minutes == 15 + 18 + 5
    start_timer(with_setup, 6, 1)
    assert step(with_setup, 6).minutes == 18 + 5  # the machine is set up


def test_an_entered_quantity_leaves_all_pieces_to_make(with_setup, version):
    with_setup.sql("UPDATE mrp_production SET qty_producing = 2 WHERE id = 3")
    if version >= 18:
        with_setup.sql("UPDATE mrp_workorder SET duration_expected = 15 + 2 * 18 + 5 WHERE id = 6")
    assert step(with_setup, 6).minutes == 200


@pytest.mark.parametrize("version", [18])
def test_pieces_are_counted_in_whole_cycles(with_setup):
    with_setup.sql("UPDATE mrp_workcenter SET default_capacity = 5")
    with_setup.sql("UPDATE mrp_production SET qty_producing = 2 WHERE id = 3")
    with_setup.sql("UPDATE mrp_workorder SET duration_expected = 15 + 90 + 5 WHERE id = 6")
    assert step(with_setup, 6).minutes == 200
    with_setup.sql("UPDATE mrp_workorder SET qty_produced = 8 WHERE id = 6")
    assert step(with_setup, 6).minutes == 110


def test_an_order_waits_only_while_its_components_are_missing(odoo):
    assert step(odoo, 10).ready == utc("2027-01-12 07:00")
    # Order 2 is to make them, and its first work order is booked.
    odoo.sql("UPDATE mrp_production SET reservation_state = 'waiting' WHERE id = 5")
    odoo.sql(
        "INSERT INTO stock_move VALUES (1, 'waiting', '2027-01-12 07:00', NULL, 5), "
        "(2, 'assigned', '2027-01-13 09:00', 2, NULL), (3, 'cancel', '2027-03-01', NULL, NULL)"
    )
    odoo.sql("INSERT INTO stock_move_move_rel VALUES (2, 1), (3, 1)")
    assert step(odoo, 10).ready == utc("2027-01-13 09:00")
    odoo.sql("UPDATE resource_calendar_leaves SET date_to = '2027-01-14 10:00' WHERE id = 2")
    assert step(odoo, 10).ready == utc("2027-01-14 10:00")
    odoo.sql("UPDATE mrp_production SET reservation_state = 'assigned' WHERE id = 5")
    assert step(odoo, 10).ready is None


def test_an_order_without_a_deadline_is_due_on_its_scheduled_day(odoo):
    assert step(odoo, 8).due == utc("2027-01-14 23:00")  # midnight in Berlin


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
def test_leaves_are_found_after_time_type_is_renamed(odoo):
    odoo.sql("ALTER TABLE resource_calendar_leaves RENAME time_type TO count_as")
    odoo.sql(
        "UPDATE resource_calendar_leaves "
        "SET count_as = CASE count_as WHEN 'leave' THEN 'absence' ELSE 'working_time' END"
    )
    assert select(odoo, "downtime") == [("B", utc("2027-01-12 07:00"), utc("2027-01-12 09:00"))]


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
