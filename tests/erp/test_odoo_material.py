"""What an Odoo order waits for.

Order 5 (work orders 10 and 11) lacks components, and is scheduled to start on 12 January at 07:00.
"""

import pytest

from tests.erp.odoo_rows import add_component, add_move, latest_only, start_timer, utc
from tests.erp.samples import insert, metrics, plan, step

SCHEDULED, THURSDAY = utc("2027-01-12 07:00"), utc("2027-01-14 08:00")


def waits(odoo):
    return [step(odoo, key).step_ready for key in (10, 11)]


def add_receipt(odoo, into):
    add_move(odoo, 50, "assigned", into=into, date="2027-01-14 08:00")


def planned(odoo, column, work_order):
    return odoo.value(f"SELECT {column} FROM j2_steps WHERE operation_id = '{work_order}'")


@pytest.mark.parametrize("version", [16, 19])
def test_without_a_known_supply_the_scheduled_start_counts_with_a_note(odoo):
    assert (waits(odoo), step(odoo, 10).ready) == ([SCHEDULED, None], SCHEDULED)
    add_component(odoo, 1, order=5, state="confirmed")
    assert (waits(odoo), "missing" in step(odoo, 10).note) == ([SCHEDULED, None], True)
    odoo.sql("UPDATE stock_move SET state = 'assigned' WHERE id = 1")
    odoo.sql("UPDATE mrp_production SET reservation_state = 'assigned'")
    assert (waits(odoo), step(odoo, 10).note) == ([None, None], None)


@latest_only
def test_a_component_that_is_consumed_or_not_needed_is_not_missing(odoo):
    add_component(odoo, 1, order=3, state="partially_available", picked=True)
    add_component(odoo, 2, order=3, state="confirmed", product_uom_qty=0)
    assert step(odoo, 6).step_ready is None


@latest_only
def test_the_whole_chain_of_supply_counts(odoo):
    add_component(odoo, 1, order=5)
    add_move(odoo, 2, "waiting", into=1, date="2027-01-11 06:00")
    add_move(odoo, 3, "waiting", into=2, date="2027-01-11 06:00")
    add_move(odoo, 4, "cancel", into=3, date="2027-03-01")
    add_receipt(odoo, into=3)
    assert waits(odoo) == [THURSDAY, None]


@latest_only
def test_the_pick_from_stock_holds_an_order_only_while_its_goods_are_missing(odoo):
    insert(odoo, "stock_picking_type", code="internal")
    add_component(odoo, 1, order=5)
    add_move(odoo, 2, "assigned", into=1, picking_type_id=1, date="2027-01-29")
    assert (waits(odoo), step(odoo, 10).note) == ([None, None], None)
    odoo.sql("UPDATE stock_move SET state = 'confirmed' WHERE id = 2")
    assert (waits(odoo), "missing" in step(odoo, 10).note) == ([utc("2027-01-29"), None], True)
    add_receipt(odoo, into=2)
    assert waits(odoo) == [THURSDAY, None]


@latest_only
def test_a_supply_that_is_overdue_gets_a_note(odoo):
    add_component(odoo, 1, order=5)
    add_move(odoo, 2, "assigned", into=1, date="2020-05-04")
    assert "has passed" in step(odoo, 10).note


@pytest.mark.parametrize(
    ("version", "operation", "expected"),
    [
        (18, 1, [None, THURSDAY]),
        (18, None, [THURSDAY, None]),  # Odoo has only filed it under the last work order
        (19, None, [None, THURSDAY]),
    ],
)
def test_a_component_holds_up_the_step_that_uses_it(odoo, operation, expected):
    add_component(odoo, 1, order=5, workorder_id=11, operation_id=operation)
    add_receipt(odoo, into=1)
    assert waits(odoo) == expected


@latest_only
def test_a_running_step_passes_a_missing_component_on_to_the_next(odoo):
    add_component(odoo, 1, order=5)
    add_receipt(odoo, into=1)
    start_timer(odoo, 10, 1)
    assert (waits(odoo), step(odoo, 10).ready) == ([None, THURSDAY], None)


@latest_only
def test_a_command_for_two_machines_waits_for_material_without_naming_the_column(odoo):
    odoo.sql("UPDATE mrp_production SET state = 'done' WHERE id <> 5")
    add_component(odoo, 1, order=5, workorder_id=11)
    add_receipt(odoo, into=1)
    assert metrics(plan(odoo), "late_jobs") == (1,)
    assert planned(odoo, "starts_at", 11) == THURSDAY
    assert planned(odoo, "ends_at", 10) <= THURSDAY


@latest_only
def test_a_parent_follows_its_child_and_not_odoos_dates_for_it(odoo):
    odoo.sql("UPDATE mrp_production SET state = 'done' WHERE id NOT IN (4, 5)")
    odoo.sql("UPDATE mrp_production SET date_deadline = '2027-01-11 10:30' WHERE id IN (4, 5)")
    add_component(odoo, 1, order=5)
    add_move(odoo, 2, "waiting", into=1, date="2027-01-12 07:00")  # brings the part to the line
    add_move(odoo, 3, "assigned", into=2, production_id=4, date="2027-01-14 06:30")
    assert (step(odoo, 10).after, waits(odoo)) == (["WH/MO/00004"], [None, None])
    # The child's 90 minutes and the parent's 240 just fit between 05:00 and 10:30.
    assert metrics(plan(odoo), "max_lateness") == (0,)
    assert planned(odoo, "starts_at", 10) == planned(odoo, "ends_at", 8)


@latest_only
def test_a_child_outside_the_plan_counts_with_its_bookings_and_its_own_supply(odoo):
    odoo.sql("UPDATE mrp_workorder SET workcenter_id = 3 WHERE production_id = 2")
    add_component(odoo, 1, order=5)
    add_move(odoo, 2, "assigned", into=1, production_id=2, date="2027-01-11 08:00")
    assert (step(odoo, 10).after, step(odoo, 10).step_ready) == (None, utc("2027-01-11 09:00"))
    add_component(odoo, 3, order=2, date="2027-01-11 05:00")
    add_receipt(odoo, into=3)
    assert waits(odoo) == [THURSDAY, None]


@pytest.mark.parametrize(("version", "method"), [(16, "manual"), (19, "by_date")])
def test_unreserved_stock_is_there_for_the_orders_that_come_first(odoo, method):
    insert(odoo, "stock_picking_type", reservation_method=method)
    odoo.sql("UPDATE mrp_production SET picking_type_id = 1")
    odoo.sql("INSERT INTO stock_location (parent_path) VALUES ('1/'), ('1/2/'), ('3/')")
    insert(odoo, "stock_quant", product_id=9, location_id=2, quantity=20, reserved_quantity=5)
    insert(odoo, "stock_quant", product_id=9, location_id=3, quantity=99)  # another warehouse
    need = {"state": "confirmed", "product_id": 9, "product_qty": 10, "location_id": 1}
    add_component(odoo, 1, order=5, date="2027-01-12", **need)
    assert (waits(odoo), step(odoo, 10).note) == ([None, None], None)
    add_component(odoo, 2, order=3, date="2027-01-11", **need)
    assert (step(odoo, 6).step_ready, waits(odoo)) == (None, [SCHEDULED, None])
