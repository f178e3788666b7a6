"""The Odoo queries for more than two work centres."""

import json

import pytest

from tests.erp.odoo_rows import latest_only, start_timer
from tests.erp.samples import insert, metrics, plan, select, step

pytestmark = latest_only

# The second lathe is an alternative to the first, but not the other way round.
PLANT = [
    {"id": 1, "machine": "Lathe", "group": "Lathes", "members": [1, 4]},
    {"id": 4, "machine": "Lathe 2", "group": None, "members": [4]},
    {"id": 2, "machine": "Mill", "group": None, "members": [2]},
]
LISTED = {"lathe": None, "work_centres": json.dumps(PLANT)}


@pytest.fixture
def plant(odoo):
    insert(odoo, "mrp_workcenter", name="Lathe 2", resource_id=14)
    return odoo


def test_listed_work_centres_have_their_names_and_groups(plant):
    machines = [step(plant, key, **LISTED).machine for key in (12, 13, 14)]
    assert machines == ["Lathes", "elsewhere", "Mill"]
    assert [row.machine for row in select(plant, "downtime", **LISTED)] == ["Mill"]


def test_work_that_was_moved_to_an_alternative_may_move_back(plant):
    plant.sql("UPDATE mrp_workorder SET workcenter_id = 4 WHERE id = 6")
    assert step(plant, 6, **LISTED).machine == "Lathe 2"
    insert(plant, "mrp_routing_workcenter", workcenter_id=1)
    plant.sql("UPDATE mrp_workorder SET operation_id = 1 WHERE id = 6")
    assert step(plant, 6, **LISTED).machine == "Lathes"
    plant.sql("UPDATE mrp_workorder SET workcenter_id = 2 WHERE id = 6")  # by hand
    assert step(plant, 6, **LISTED).machine == "Mill"


def test_work_that_has_begun_stays_on_its_work_centre(plant):
    start_timer(plant, 6, 1)
    assert step(plant, 6, **LISTED).machine == "Lathe"


def test_without_parameters_every_active_work_centre_is_planned(odoo):
    machines = [step(odoo, key, lathe=None).machine for key in (12, 13, 14)]
    assert machines == ["Lathe", "Paint", "Mill, 5-axis"]
    assert {row.machine for row in select(odoo, "downtime", lathe=None)} == set(machines[1:])
    insert(odoo, "mrp_workcenter", name="Paint", company_id=2)
    assert "several work centres are called Paint" in step(odoo, 12, lathe=None).machine


def test_an_order_on_an_archived_work_centre_does_not_vanish(plant):
    plant.sql("UPDATE mrp_workcenter SET active = false WHERE id = 3")
    plant.sql("UPDATE mrp_workorder SET workcenter_id = 3 WHERE production_id = 3")
    row = step(plant, 6, **LISTED)
    assert (row.machine, "archived" in row.note) == ("elsewhere", True)


def test_one_machine_without_the_other_is_refused(odoo):
    assert "machine_b" in step(odoo, 6, lathe=None, machine_a="Lathe").machine


def test_the_planner_gets_product_quantity_and_link(odoo):
    row = step(odoo, 12, odoo_url="https://odoo.test/")
    assert (row.family, row.quantity) == ("H-40", 10)
    assert (row.url, step(odoo, 12).url) == ("https://odoo.test/odoo/mrp.production/6", None)


def test_a_backorder_keeps_its_place_in_the_frozen_window(odoo):
    odoo.sql("UPDATE mrp_production SET state = 'done' WHERE id NOT IN (3, 7)")
    odoo.sql("UPDATE mrp_production SET date_deadline = '2027-01-29' WHERE id = 7")
    odoo.sql("UPDATE mrp_workorder SET duration_expected = 540 WHERE id = 6")
    metrics(plan(odoo))
    # Monday went to plan. The last hour of turning is now a new work order, of a new order.
    odoo.sql("UPDATE mrp_production SET name = name || '-001', state = 'done' WHERE id = 3")
    insert(odoo, "mrp_production", name="WH/MO/00003-002", state="confirmed")
    rest = {"production_id": 10, "state": "ready"}
    insert(odoo, "mrp_workorder", id=20, workcenter_id=1, duration_expected=60, **rest)
    insert(odoo, "mrp_workorder", id=21, workcenter_id=2, duration_expected=45, **rest)
    _, plan_id = metrics(plan(odoo, "--start", "2027-01-12T06:00"), "jobs", "plan_id")
    starts = odoo.sql(f"SELECT operation_id, start_slot FROM j2_steps WHERE plan_id = {plan_id}")
    assert dict(starts) == {"20": 0, "15": 4, "21": 4}


def test_a_shop_of_one_machine_may_give_it_twice(odoo):
    twice = {"lathe": None, "machine_a": "Lathe", "machine_b": "Lathe"}
    assert [step(odoo, key, **twice).machine for key in (6, 7)] == ["A", "elsewhere"]
