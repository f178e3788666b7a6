"""Adds rows to Odoo's sample tables."""

from datetime import UTC, datetime

import pytest

from tests.erp.samples import insert

latest_only = pytest.mark.parametrize("version", [19])


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def start_timer(odoo, work_order, minutes_ago):
    odoo.sql(f"UPDATE mrp_workorder SET state = 'progress' WHERE id = {work_order}")
    odoo.sql(
        "INSERT INTO mrp_workcenter_productivity (workcenter_id, workorder_id, date_start) "
        f"VALUES (1, {work_order}, now() AT TIME ZONE 'UTC' - interval '{minutes_ago} minutes')"
    )


def add_move(odoo, key, state, *, into=None, **values):
    """A stock move; `into` is the one that waits for it."""
    insert(odoo, "stock_move", id=key, state=state, **values)
    if into:
        insert(odoo, "stock_move_move_rel", move_orig_id=key, move_dest_id=into)


def add_component(odoo, key, order, state="waiting", **values):
    add_move(odoo, key, state, raw_material_production_id=order, **values)
