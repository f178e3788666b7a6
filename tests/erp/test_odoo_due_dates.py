"""When an Odoo order is due, and for whom.

Order 3 (work order 6) is sold: its product is move 103, and the delivery is move 104. Order 4 (work
order 8) has no deadline, and Odoo has it end on 14 January.
"""

import pytest

from tests.erp.odoo_rows import add_component, add_move, latest_only, utc
from tests.erp.samples import insert, query_text, run_query, step

END_OF_THE_14TH = utc("2027-01-14 23:00")  # in Berlin


def remove_sales_app(odoo):
    odoo.sql("DROP TABLE sale_order, sale_order_line; ALTER TABLE stock_move DROP sale_line_id")


@pytest.mark.parametrize("version", [16, 19])
@pytest.mark.parametrize("moved_to", ["2027-01-08 10:00", "2027-01-25 10:00"])
def test_due_follows_the_delivery_although_the_order_keeps_its_deadline(odoo, moved_to):
    odoo.sql("UPDATE sale_order SET commitment_date = NULL")
    odoo.sql(f"UPDATE stock_move SET date_deadline = '{moved_to}' WHERE id IN (103, 104)")
    assert step(odoo, 6).due == utc(moved_to)
    remove_sales_app(odoo)
    assert step(odoo, 6).due == utc(moved_to)


@latest_only
def test_the_sale_counts_after_odoo_has_reset_the_delivery(odoo):
    odoo.sql("UPDATE sale_order SET commitment_date = '2027-01-08 10:00' WHERE id = 2")
    assert (step(odoo, 6).due, step(odoo, 4).due) == (
        utc("2027-01-08 10:00"),
        utc("2027-01-11 13:00"),
    )


@latest_only
def test_the_earliest_open_delivery_counts_through_any_transfers(odoo):
    remove_sales_app(odoo)
    add_move(odoo, 1, "waiting", date_deadline="2027-01-20", partner_id=1)
    add_move(odoo, 2, "waiting", date_deadline="2027-01-18", partner_id=2)
    add_move(odoo, 3, "cancel", date_deadline="2027-01-04")
    odoo.sql("INSERT INTO stock_move_move_rel VALUES (104, 1), (104, 2), (104, 3)")
    row = step(odoo, 6)
    assert (row.due, row.customer) == (utc("2027-01-18"), "Alpine Gears, Nordic Pumps")


@latest_only
def test_a_by_product_does_not_set_the_date(odoo):
    add_move(odoo, 1, "assigned", production_id=3, byproduct_id=1, date_deadline="2027-01-04")
    assert step(odoo, 6).due == utc("2027-01-11 13:00")


@latest_only
def test_the_customer_is_the_contacts_company_and_only_what_was_sold_has_one(odoo):
    insert(odoo, "res_partner", name="Goods inwards", commercial_partner_id=1)
    odoo.sql("UPDATE sale_order SET partner_id = 3")
    assert (step(odoo, 6).customer, step(odoo, 10).customer) == ("Nordic Pumps", None)


@latest_only
def test_a_part_has_no_date_of_its_own_while_its_assembly_is_planned(odoo):
    add_component(odoo, 1, order=5, date_deadline="2027-01-12 07:00")
    add_move(odoo, 2, "assigned", into=1, production_id=6, date_deadline="2027-01-12 07:00")
    odoo.sql("UPDATE mrp_production SET priority = '1' WHERE id = 6")
    assert step(odoo, 12).due is None
    odoo.sql("UPDATE mrp_workorder SET workcenter_id = 3 WHERE production_id = 5")
    assert step(odoo, 12).due == utc("2027-01-12 07:00")


@pytest.mark.parametrize("version", [16, 19, 20])
def test_without_a_deadline_an_order_is_due_only_if_starred_or_if_none_has_one(odoo):
    assert step(odoo, 8).due is None
    odoo.sql("UPDATE mrp_production SET priority = '1' WHERE id = 4")
    assert step(odoo, 8).due == END_OF_THE_14TH
    odoo.sql(
        "UPDATE mrp_production SET priority = '0', date_deadline = NULL; DELETE FROM stock_move"
    )
    assert step(odoo, 8).due == END_OF_THE_14TH


@latest_only
@pytest.mark.parametrize(
    ("setting", "priority", "due"), [("true", 0, END_OF_THE_14TH), ("false", 1, None)]
)
def test_the_setting_overrides_that(odoo, setting, priority, due):
    odoo.sql(f"UPDATE mrp_production SET priority = '{priority}' WHERE id = 4")
    sql = query_text(odoo, "jobs").replace("CAST(NULL AS boolean)", setting)
    assert {row.due for row in run_query(odoo, sql, {}) if row.production_id == 4} == {due}


@pytest.mark.parametrize("version", [20])
def test_an_unknown_time_zone_gets_a_note(odoo):
    odoo.sql("UPDATE res_company SET tz = NULL; UPDATE mrp_production SET priority = '1'")
    assert ("time zone" in step(odoo, 8).note, step(odoo, 6).note) == (True, None)
