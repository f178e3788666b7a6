"""What people do in the plant of seed.py, and what Odoo then holds. Uses none of our code."""

import json
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
MONDAY = date.today() + timedelta(14 - date.today().weekday())
WORK_ORDER, ORDER, BOOKING = "mrp.workorder", "mrp.production", "resource.calendar.leaves"
# The number of days from Monday on, and the hours of each.
HOURS = {
    "Lathe": (5, [(6, 14)]),
    "Lathe 2": (5, [(7, 19)]),
    "Mill, 5-axis": (5, [(8, 12), (13, 17)]),
    "Paint": (4, [(7, 15.5)]),
    "Saw": (5, [(6, 22)]),
}


def at(day, hour):
    """That hour in Berlin, so many days after Monday."""
    return datetime.combine(MONDAY + timedelta(day), time(hour), BERLIN).astimezone(UTC)


def stamp(moment):
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}"


def unstamp(text):
    return datetime.fromisoformat(f"{text}Z")


def id_of(odoo, model, name):
    [record] = odoo.find(model, name=name)
    return record["id"]


def make_order(odoo, product, deadline=None, start=None, pieces=10):
    """Returns the ids of its work orders."""
    values = {
        "product_id": id_of(odoo, "product.product", product),
        "product_qty": pieces,
        "date_start": stamp(start or at(0, 6)),
        "date_deadline": bool(deadline) and stamp(deadline),
    }
    [order] = odoo.call(ORDER, "create", vals_list=[values])
    odoo.call(ORDER, "action_confirm", ids=[order])
    return [row["id"] for row in odoo.find(WORK_ORDER, production_id=order)]


def sell(odoo, product, delivery, pieces=10):
    """Returns the sale's id. Odoo makes the manufacturing orders."""
    line = {"product_id": id_of(odoo, "product.product", product), "product_uom_qty": pieces}
    values = {
        "partner_id": id_of(odoo, "res.partner", "Acme Pumps"),
        "commitment_date": stamp(delivery),
        "order_line": [(0, 0, line)],
    }
    [sale] = odoo.call("sale.order", "create", vals_list=[values])
    odoo.call("sale.order", "action_confirm", ids=[sale])
    return sale


def move_delivery(odoo, sale, delivery):
    odoo.call("sale.order", "write", ids=[sale], vals={"commitment_date": stamp(delivery)})


def delivery_date(odoo, sale):
    [delivery] = odoo.find("stock.picking", "date_deadline", sale_id=sale)
    return delivery["date_deadline"]


def take_time_off(odoo, start, end, centre=None):
    """For one work centre, or for the whole company."""
    values = {"name": "Time off", "date_from": stamp(start), "date_to": stamp(end)}
    if centre:
        [row] = odoo.find("mrp.workcenter", "resource_id", name=centre)
        values["resource_id"] = row["resource_id"][0]
    odoo.call(BOOKING, "create", vals_list=[values])


def work(odoo, key, minutes, pieces=None):
    """Starts a work order and leaves it running, with that time and those pieces behind it."""
    odoo.call(WORK_ORDER, "button_start", ids=[key])
    odoo.call(WORK_ORDER, "button_pending", ids=[key])
    timer = odoo.find("mrp.workcenter.productivity", "date_end", workorder_id=key)[-1]
    start = stamp(unstamp(timer["date_end"]) - timedelta(minutes=minutes))
    odoo.call("mrp.workcenter.productivity", "write", ids=[timer["id"]], vals={"date_start": start})
    if pieces:
        odoo.call(WORK_ORDER, "write", ids=[key], vals={"qty_produced": pieces})
    odoo.call(WORK_ORDER, "button_start", ids=[key])


def finish(odoo, key):
    odoo.call(WORK_ORDER, "button_start", ids=[key])
    [row] = odoo.find(WORK_ORDER, "qty_production", id=key)
    odoo.call(WORK_ORDER, "write", ids=[key], vals={"qty_produced": row["qty_production"]})
    odoo.call(WORK_ORDER, "button_finish", ids=[key])


def close(odoo, order, pieces=None):
    """With fewer pieces than were ordered, Odoo makes a backorder for the rest."""
    context = {"skip_consumption": True, "skip_redirection": True}
    if pieces:
        odoo.call(ORDER, "write", ids=[order], vals={"qty_producing": pieces})
        odoo.call(ORDER, "set_qty_producing", ids=[order])
        context |= {"skip_backorder": True, "mo_ids_to_backorder": [order]}
    odoo.call(ORDER, "button_mark_done", ids=[order], context=context)
    assert odoo.find(ORDER, id=order, state="done")


def work_orders(odoo):
    """By id, each with its `times`, its `centre` and its `order`."""
    fields = "date_start date_finished workcenter_id production_id state duration_expected".split()
    return {
        row["id"]: row
        | {"times": (row["date_start"], row["date_finished"])}
        | {"centre": row["workcenter_id"][1], "order": row["production_id"][0]}
        for row in odoo.find(WORK_ORDER, *fields)
    }


def times_in(odoo):
    return {key: row["times"] for key, row in work_orders(odoo).items()}


def booked_times(odoo):
    """Of the bookings that lie at their work order's work centre, and in its company."""
    rows = odoo.database.sql(
        "SELECT w.id, l.date_from, l.date_to FROM mrp_workorder w "
        "JOIN resource_calendar_leaves l ON l.id = w.leave_id AND l.time_type = 'other' "
        "JOIN mrp_workcenter c ON c.id = w.workcenter_id AND c.resource_id = l.resource_id "
        "AND c.resource_calendar_id = l.calendar_id AND c.company_id = l.company_id"
    )
    return {key: (str(start), str(end)) for key, start, end in rows}


def orphan_bookings(odoo):
    return odoo.database.sql(
        "SELECT name FROM resource_calendar_leaves l WHERE time_type = 'other' "
        "AND NOT EXISTS (SELECT FROM mrp_workorder WHERE leave_id = l.id)"
    )


def promises(odoo):
    """Every deadline, but for those of components that nothing supplies."""
    return (
        odoo.find(ORDER, "date_deadline"),
        odoo.find("sale.order", "commitment_date"),
        odoo.database.sql(
            "SELECT id, date_deadline FROM stock_move WHERE raw_material_production_id IS NULL "
            "AND date_deadline IS NOT NULL ORDER BY id"
        ),
    )


def whole_state(odoo):
    """All that a write-back changes, without the ids of the bookings."""
    return (
        work_orders(odoo),
        booked_times(odoo),
        orphan_bookings(odoo),
        odoo.find(ORDER, "date_start", "date_finished", "date_deadline"),
        odoo.database.sql("SELECT id, date, date_deadline FROM stock_move ORDER BY id"),
    )


def conflicts(odoo):
    """What Odoo itself shows in red beside a work order."""
    return [
        (row["id"], info["msg"])
        for row in odoo.find(WORK_ORDER, "json_popover")
        for info in json.loads(row["json_popover"] or "{}").get("infos", [])
        if info["color"] == "text-danger"
    ]


def worked_minutes(row, time_off=()):
    """Whether the work centre works, for each minute from the work order's start to its end."""
    (start, end), minute = map(unstamp, row["times"]), timedelta(minutes=1)
    days, hours = HOURS[row["centre"]]

    def is_worked(moment):
        local = moment.astimezone(BERLIN)
        hour = local.hour + local.minute / 60
        return (
            local.weekday() < days
            and any(first <= hour < last for first, last in hours)
            and not any(
                since <= moment < until and centre in (None, row["centre"])
                for since, until, centre in time_off
            )
        )

    return [is_worked(start + n * minute) for n in range((end - start) // minute)]
