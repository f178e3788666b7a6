"""The ERPNext queries for all workstations, and the shop file that goes with them."""

import json
import tomllib
from datetime import date, datetime

import pytest

from tests.databases import command
from tests.erp.erpnext_rows import add_card, change, insert
from tests.erp.samples import TOP, metrics, query_text, run_query, select, step

ORDER, PART = "MFG-WO-2027-00002", "MFG-WO-2027-00004"  # with the operations b1 and b2, and d1


def shop_file(erpnext):
    return "\n".join(line for (line,) in run_query(erpnext, query_text(erpnext, "shop"), {}))


def plan_plant(erpnext, folder):
    (folder / "plant.toml").write_text(shop_file(erpnext))
    return command(
        *("plan", "--db", erpnext.url, "--json", "--start", "2027-01-11T06:00"),
        *("--shop", folder / "plant.toml"),
        *("--sql", TOP / "dags" / "erp" / "erpnext_jobs.sql"),
        *("--downtime-sql", TOP / "dags" / "erp" / "erpnext_downtime.sql"),
    )


def keep_only(erpnext, *orders):
    erpnext.sql("DELETE FROM `tabDowntime Entry`")
    for (name,) in erpnext.sql("SELECT name FROM `tabWork Order`"):
        if name not in orders:
            update_order(erpnext, name, "status = 'Closed'")


def update_order(erpnext, name, assignments):
    erpnext.sql(f"UPDATE `tabWork Order` SET {assignments} WHERE name = '{name}'")


def need(erpnext, item, order=ORDER, **values):
    insert(erpnext, "Work Order Item", parent=order, item_code=item, required_qty=10, **values)


@pytest.fixture
def with_part(erpnext):
    """The order needs a hub for its milling, and the same production plan has an order for hubs."""
    update_order(erpnext, ORDER, "production_plan = 'PP-1', sales_order = 'SO-1'")
    update_order(erpnext, PART, "production_plan = 'PP-1', sales_order = 'SO-1'")
    update_order(erpnext, PART, "production_item = 'HUB', expected_delivery_date = '2027-01-11'")
    update_order(erpnext, "MFG-WO-2027-00003", "production_plan = 'PP-2', production_item = 'HUB'")
    insert(erpnext, "Sales Order", name="SO-1", customer_name="Alpine Gears")
    need(erpnext, "HUB", operation="Mill")
    return erpnext


def test_the_shop_file_has_capacities_types_hours_and_holidays(erpnext):
    oven = 'Oven, "big"'
    insert(erpnext, "Holiday List", name="Oven", from_date="2027-01-01", to_date="2027-12-31")
    insert(erpnext, "Holiday", parent="Oven", holiday_date="2027-01-13")
    values = {"production_capacity": 2, "workstation_type": "Paint", "holiday_list": "Oven"}
    insert(erpnext, "Workstation", name=oven, **values)
    insert(erpnext, "Workstation", name="Old", workstation_type="Turning", disabled=1)
    insert(erpnext, "Workstation Working Hour", parent="Mill", start_time="15:00", end_time="23:59")
    shop = tomllib.loads(shop_file(erpnext))
    ovens = ['Oven "big" #1', 'Oven "big" #2']
    assert shop["machines"] == ["Lathe", "Mill", "Old", *ovens, "Paint"]
    assert shop["groups"] == {
        'Oven "big"': ovens,
        "Any Paint": ovens,
        "Coating": ["Paint"],
        "Milling": ["Mill"],
        "Turning": ["Lathe"],
    }
    assert shop["shifts"]["Mill"] == [
        f"Mon,Tue,Wed,Thu,Fri {h}" for h in ("06:00-14:00", "15:00-24:00")
    ]
    assert shop["shifts"]['Oven "big"'] == ["Mon,Tue,Wed,Thu,Fri,Sat,Sun 00:00-24:00"]
    stops = [(stop["machine"], stop["start"].day) for stop in shop["downtime"]]
    assert stops == [('Oven "big"', 13), ("Lathe", 22), ("Mill", 22), ("Paint", 22)]
    assert ("closed" in shop, shop["timezone"]) == (False, "Europe/Berlin")
    change(erpnext, "b1", "workstation = NULL, workstation_type = 'Paint'")
    change(erpnext, "b2", f"workstation = '{oven}'")
    machines = [step(erpnext, key, lathe=None).machine for key in ("b1", "b2")]
    assert machines == ["Any Paint", 'Oven "big"']


def test_a_holiday_of_all_workstations_closes_the_shop(erpnext):
    erpnext.sql("ALTER TABLE tabWorkstation DROP disabled")  # as in version 14
    shop = tomllib.loads(shop_file(erpnext))
    assert (shop["closed"], "downtime" in shop) == ([date(2027, 1, 22)], False)


def test_a_capacity_and_a_type_let_orders_run_at_once(erpnext, tmp_path):
    keep_only(erpnext, ORDER, "MFG-WO-2027-00003", "MFG-WO-2027-00006")
    erpnext.sql("UPDATE tabWorkstation SET production_capacity = 2 WHERE name = 'Lathe'")
    insert(erpnext, "Workstation", name="Lathe 2", workstation_type="Turning")
    change(erpnext, "f1", "workstation = NULL, workstation_type = 'Turning'")
    update_order(erpnext, "MFG-WO-2027-00006", "expected_delivery_date = '2027-01-11'")
    assert metrics(plan_plant(erpnext, tmp_path), "late_jobs") == (0,)
    turning = "SELECT machine_name, start_slot FROM j2_steps WHERE operation = 1 ORDER BY 1"
    assert erpnext.sql(turning) == [("Lathe #1", 0), ("Lathe #2", 0), ("Lathe 2", 0)]


def test_only_listed_workstations_are_planned(erpnext):
    listed = {"lathe": None, "workstations": "Lathe, Paint"}
    assert [step(erpnext, key, **listed).machine for key in ("b1", "b2")] == ["Lathe", "elsewhere"]
    assert [row.machine for row in select(erpnext, "downtime", **listed)] == ["Paint"]
    assert "unknown" in step(erpnext, "d1", lathe=None, workstations="Lathe,Mil").machine


def test_cards_on_several_workstations_overlap_between_their_neighbours(erpnext, tmp_path):
    keep_only(erpnext, ORDER)
    change(erpnext, "b1", "time_in_mins = 60")
    change(erpnext, "b2", "time_in_mins = 300")
    add_card(erpnext, "1", "b2", "Mill", for_quantity=4)
    add_card(erpnext, "2", "b2", "Paint", for_quantity=6)
    # Turned until 07:00. The order ends with the longer card at 10:00, 16 slots before it is due.
    assert metrics(plan_plant(erpnext, tmp_path), "max_lateness", "worst_job") == (-16, ORDER)
    times = "SELECT machine_name, start_slot, slots FROM j2_steps WHERE slots > 0 ORDER BY 1"
    assert erpnext.sql(times) == [("Lathe", 0, 4), ("Mill", 4, 8), ("Paint", 4, 12)]


def test_each_split_operation_waits_for_all_of_the_one_before(erpnext):
    keep_only(erpnext, ORDER)
    insert(erpnext, "Work Order Operation", name="b3", parent=ORDER, idx=3, workstation="Lathe")
    add_card(erpnext, "1", "b1", "Lathe", for_quantity=5)
    add_card(erpnext, "2", "b1", "Paint", for_quantity=5)
    add_card(erpnext, "3", "b2", "Mill", for_quantity=5)
    add_card(erpnext, "4", "b2", "Paint", for_quantity=5)
    rows = select(erpnext, "jobs", lathe=None)
    job = {(row.operation_id, row.machine): row.job_id for row in rows}
    after = {(row.operation_id, row.machine): set(json.loads(row.after or "[]")) for row in rows}
    first = {job["b1", "Lathe"], job["b1", "Paint"]}
    assert after == {
        ("b1", "Lathe"): set(),
        ("b1", "Paint"): set(),
        ("b2", "Mill"): first,
        ("b2", "Paint"): first,
        ("b3", "Lathe"): {job["b2", "Paint"]},
    }
    assert (len(set(job.values())), job["b2", "Mill"], job["b3", "Lathe"]) == (4, ORDER, ORDER)
    assert {row.job_id for row in rows if row.due} == {ORDER}


def test_an_assembly_waits_for_its_part_which_is_neither_due_nor_sold(with_part):
    turning, milling, part = (step(with_part, key) for key in ("b1", "b2", "d1"))
    assert (turning.after, json.loads(milling.after), milling.note) == (None, [PART], None)
    assert (part.due, part.customer, milling.customer) == (None, None, "Alpine Gears")
    with_part.sql("UPDATE `tabWork Order Item` SET transferred_qty = 10")
    assert step(with_part, "b2").after is None


def test_a_part_outside_the_plan_counts_with_its_planned_end(with_part):
    update_order(with_part, PART, "docstatus = 0, planned_end_date = '2027-01-14 08:00'")
    row = step(with_part, "b2")
    assert (row.after, row.step_ready, PART in row.note) == (None, datetime(2027, 1, 14, 8), True)


def test_a_component_that_is_short_waits_for_the_next_purchase(erpnext):
    need(erpnext, "BAR")
    need(erpnext, "BAR", order="MFG-WO-2027-00001")  # which starts earlier
    update_order(erpnext, ORDER, "wip_warehouse = 'Floor'")
    insert(erpnext, "Bin", item_code="BAR", warehouse="Stores", actual_qty=15)
    insert(erpnext, "Bin", item_code="BAR", warehouse="Floor", actual_qty=50)
    row = step(erpnext, "b1")
    assert (row.step_ready, "BAR is short" in row.note) == (None, True)
    assert step(erpnext, "a2").note is None
    for status, day in [("Closed", "2099-01-12"), ("To Receive", "2099-01-14")]:
        insert(erpnext, "Purchase Order", name=status, status=status, docstatus=1)
        insert(
            erpnext, "Purchase Order Item", parent=status, item_code="BAR", qty=9, schedule_date=day
        )
    assert [step(erpnext, key).step_ready for key in ("b1", "b2")] == [datetime(2099, 1, 14), None]


def test_the_planner_gets_the_sales_date_the_product_and_a_link(erpnext):
    insert(erpnext, "Sales Order Item", name="line", delivery_date="2027-01-08")
    update_order(
        erpnext, ORDER, "sales_order_item = 'line', production_item = 'F', item_name = 'Flange'"
    )
    row = step(erpnext, "b1", erpnext_url="https://erp.test/")
    assert (row.due, row.family, row.quantity) == (date(2027, 1, 8), "F", 10)
    assert (row.label, row.url) == (
        "Flange: Turn, Mill",
        f"https://erp.test/app/work-order/{ORDER}",
    )
