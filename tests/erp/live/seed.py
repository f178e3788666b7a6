"""Runs inside `odoo shell`: makes a plant and its users, and prints their API keys as JSON."""

import json
from datetime import datetime, timedelta

env = globals()["env"]


def make_user(login, *groups, key_days=1, **values):
    group_ids = [env.ref(name).id for name in ("base.group_user", *groups)]
    values |= {"name": login, "login": login, "group_ids": group_ids}
    user = env["res.users"].create(values)
    keys = env["res.users.apikeys"].with_user(user).sudo()
    return keys._generate(None, "tests", datetime.now() + timedelta(days=key_days))


def make_calendar(name, start, end, days=5, **values):
    lines = [
        (0, 0, {"name": name, "dayofweek": str(day), "hour_from": start, "hour_to": end})
        for day in range(days)
    ]
    values |= {"name": name, "tz": "Europe/Berlin", "attendance_ids": lines}
    return env["resource.calendar"].create(values)


def make_centre(name, calendar, **values):
    values |= {"name": name, "resource_calendar_id": calendar.id}
    return env["mrp.workcenter"].create(values)


def make_product(name, component=None, operations=(), **values):
    product = env["product.product"].create({"name": name, "is_storable": True, **values})
    if component:
        steps = [
            (0, 0, {"name": step, "workcenter_id": centre.id, "time_cycle_manual": minutes})
            for step, centre, minutes in operations
        ]
        env["mrp.bom"].create(
            {
                "product_tmpl_id": product.product_tmpl_id.id,
                "bom_line_ids": [(0, 0, {"product_id": component.id, "product_qty": 1})],
                "operation_ids": steps,
            }
        )
    return product


office_hours = env.company.resource_calendar_id  # 08:00 to 17:00, with lunch from 12:00 to 13:00
office_hours.tz = "Europe/Berlin"
setup = {"time_start": 10, "time_stop": 5}
# The calendars without a company are shared with the other one.
lathe = make_centre("Lathe", make_calendar("Early shift", 6, 14), **setup)
mill = make_centre("Mill, 5-axis", office_hours)
paint = make_centre("Paint", make_calendar("Four days", 7, 15.5, days=4, company_id=False))
saw = make_centre("Saw", make_calendar("Two shifts", 6, 22))
second_lathe = make_centre("Lathe 2", make_calendar("Day shift", 7, 19, company_id=False), **setup)
lathe.alternative_workcenter_ids = second_lathe  # but not the other way round

steel, titanium = make_product("Steel"), make_product("Titanium")
env["stock.quant"]._update_available_quantity(steel, env.ref("stock.stock_location_stock"), 10_000)
make_to_order = env.ref("stock.route_warehouse0_mto")
make_to_order.active = True
to_order = {"route_ids": [make_to_order.id, env.ref("mrp.route_warehouse0_manufacture").id]}
route = [("Turn", lathe, 12), ("Mill", mill, 9), ("Paint", paint, 3)]
make_product("Shaft", steel, route)
make_product("Pin", steel, route[:1])
make_product("Implant", titanium, route)
make_product("Flange", steel, [("Saw", saw, 6), *route], **to_order)
gear = make_product("Gear", steel, [("Saw", saw, 6), route[0]], **to_order)
make_product("Gearbox", gear, route[1:], **to_order)
env["res.partner"].create({"name": "Acme Pumps"})

other = env["res.company"].create({"name": "Another company"})
both = [env.company.id, other.id]
managers = ("mrp.group_mrp_manager", "sales_team.group_sale_manager", "base.group_system")
keys = {
    "planner": make_user("planner", *managers, "account.group_account_invoice"),
    "airflow": make_user("airflow", "mrp.group_mrp_user"),
    "clerk": make_user("clerk"),
    "expired": make_user("expired", "mrp.group_mrp_user", key_days=-1),
    "visitor": make_user("visitor", "mrp.group_mrp_user", company_id=other.id, company_ids=both),
    "outsider": make_user(
        "outsider", "mrp.group_mrp_user", company_id=other.id, company_ids=[other.id]
    ),
}
env.cr.commit()
print(json.dumps(keys))
