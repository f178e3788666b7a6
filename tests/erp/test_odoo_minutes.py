"""The time that an Odoo work order still needs. Number 6 has 200 minutes for 10 pieces."""

import pytest

from tests.erp.odoo_rows import latest_only, start_timer
from tests.erp.samples import insert, step

WEEK = 7 * 24 * 60  # whenever it begins, it holds five shifts of 480 minutes


def add_timer(odoo, start, end):
    insert(odoo, "mrp_workcenter_productivity", workorder_id=6, date_start=start, date_end=end)


@pytest.fixture
def with_setup(odoo):
    """Work order 6's 200 minutes become 15 for setup, 18 for each of 10 pieces and 5 to clean."""
    odoo.sql("UPDATE mrp_workcenter SET time_start = 15, time_stop = 5 WHERE id = 1")
    return odoo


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


@latest_only
def test_timers_that_overlap_count_once(odoo):
    for start, end in [
        ("08:00", "09:00"),
        ("08:10", "08:20"),
        ("08:30", "09:30"),
        ("11:00", "11:15"),
    ]:
        add_timer(odoo, f"2027-01-08 {start}", f"2027-01-08 {end}")
    odoo.sql("UPDATE mrp_workorder SET duration = 145 WHERE id = 6")  # their sum
    assert (step(odoo, 6).minutes, step(odoo, 6).note) == (200 - 90 - 15, None)


@latest_only
def test_after_an_overrun_the_remaining_pieces_still_need_their_time(with_setup):
    add_timer(with_setup, "2027-01-08 06:00", "2027-01-08 10:00")
    assert (step(with_setup, 6).minutes, "used up" in step(with_setup, 6).note) == (0, True)
    with_setup.sql("UPDATE mrp_workorder SET qty_produced = 3 WHERE id = 6")
    assert (step(with_setup, 6).minutes, step(with_setup, 6).note) == (15 + 7 * 18 + 5, None)


@latest_only
def test_after_an_overrun_an_entered_quantity_counts_as_made(with_setup):
    with_setup.sql("UPDATE mrp_production SET qty_producing = 4 WHERE id = 3")
    with_setup.sql("UPDATE mrp_workorder SET duration_expected = 15 + 4 * 18 + 5 WHERE id = 6")
    add_timer(with_setup, "2027-01-08 06:00", "2027-01-08 10:00")
    assert step(with_setup, 6).minutes == 15 + 6 * 18 + 5


@latest_only
@pytest.mark.parametrize("source", ["product", "unit", "bill of materials"])
def test_an_entered_quantity_is_scaled_up_by_the_rack(with_setup, source):
    # 300 pieces go on 6 racks of 50, and each takes 30 minutes. Odoo's estimate is for the first.
    with_setup.sql("UPDATE mrp_production SET product_qty = 300, qty_producing = 10, bom_id = 1")
    with_setup.sql("UPDATE mrp_workorder SET duration_expected = 50, operation_id = 1 WHERE id = 6")
    insert(with_setup, "mrp_bom", product_qty=50 if source == "bill of materials" else 1)
    lines = [{"product_id": 2, "capacity": 7}, {"product_uom_id": 2, "capacity": 7}]  # not ours
    if source == "product":
        lines += [{"capacity": 7}, {"product_id": 1, "capacity": 50}]
    elif source == "unit":
        lines += [{"capacity": 50}]
    for line in lines:
        insert(with_setup, "mrp_workcenter_capacity", workcenter_id=1, **line)
    assert (step(with_setup, 6).minutes, step(with_setup, 6).note) == (15 + 6 * 30 + 5, None)


@latest_only
def test_scaling_a_work_order_that_was_added_by_hand_gets_a_note(odoo):
    odoo.sql("UPDATE mrp_production SET qty_producing = 2 WHERE id = 3")
    assert "by hand" in step(odoo, 6).note


@pytest.mark.parametrize("version", [16, 19, 20])
def test_a_timer_left_open_counts_only_working_hours(odoo):
    odoo.sql("DELETE FROM resource_calendar_leaves")
    odoo.sql("UPDATE mrp_workorder SET duration_expected = 3000, duration = 9000 WHERE id = 6")
    start_timer(odoo, 6, WEEK)
    row = step(odoo, 6)
    # An hour more or less, if the clocks have changed this week.
    assert float(row.minutes) == pytest.approx(3000 - 5 * 480, abs=61)
    assert (row.running, "timer" in row.note) == (True, True)


@pytest.mark.parametrize("version", [19, 20])
def test_a_timer_stopped_after_a_long_weekend_counts_only_working_hours(odoo):
    # From Thursday 13:20 to Monday 06:30 in Berlin. Friday is the works holiday.
    add_timer(odoo, "2027-01-21 12:20", "2027-01-25 05:30")
    assert (step(odoo, 6).minutes, "timer" in step(odoo, 6).note) == (200 - 40 - 30, True)


@latest_only
def test_a_saturday_shift_is_no_forgotten_timer(odoo):
    add_timer(odoo, "2027-01-09 06:00", "2027-01-09 09:00")
    assert (step(odoo, 6).minutes, step(odoo, 6).note) == (20, None)


@pytest.mark.parametrize(
    ("version", "change"), [(19, "flexible_hours = true"), (20, "calendar_type = 'variable'")]
)
def test_without_fixed_hours_a_long_timer_counts_in_full_with_a_note(odoo, change):
    odoo.sql(f"UPDATE resource_calendar SET {change}")
    odoo.sql("UPDATE mrp_workorder SET duration_expected = 3000 WHERE id = 6")
    add_timer(odoo, "2027-01-07 12:00", "2027-01-08 12:00")
    assert (step(odoo, 6).minutes, "no fixed" in step(odoo, 6).note) == (3000 - 1440, True)
