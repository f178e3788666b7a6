"""The part of Odoo's models that the transfer uses, in memory, with each version's side effects."""

from copy import deepcopy
from datetime import datetime, timedelta

from airflow_j2.transfers.odoo_api import RefusedError, UnavailableError

WORK_ORDER, ORDER, BOOKING = "mrp.workorder", "mrp.production", "resource.calendar.leaves"
CENTRE, MOVE = "mrp.workcenter", "stock.move"
DEADLINE, SCHEDULED = "2027-01-20 12:00:00", "2027-01-04 05:00:00"


class StandIn:
    user_id = 7

    def __init__(self, version):
        self.version = version
        planned = "_planned" * (version == 16)
        self.start, self.end = f"date{planned}_start", f"date{planned}_finished"
        self.records = {model: {} for model in (WORK_ORDER, ORDER, BOOKING, CENTRE, MOVE)}
        self.booking_fields = ["count_as" if version >= 20 else "time_type", "calendar_id"]
        self.add_centre(1, "Lathe")
        self.changes = 0
        self.fail_at_change = None
        self.after_write = lambda work_order: None  # what an add-on might do

    def add_centre(self, key, name, **values):
        self.records[CENTRE][key] = {
            "id": key,
            "name": name,
            "active": True,
            "company_id": [1, "Plant"],
            "resource_id": [10 + key, name],
            "resource_calendar_id": False,
            "time_efficiency": 100,
            **values,
        }

    def add_delivery(self, order, deadline):
        """The order's product goes to the move with the order's id."""
        move = {"state": "waiting", "date_deadline": deadline, "move_orig_ids": []}
        self.records[MOVE][order] = move | {
            "id": order,
            "reference": f"OUT/{order}",
            "production_id": False,
            "move_dest_ids": [],
        }
        self.records[MOVE][-order] = move | {
            "id": -order,
            "production_id": [order, f"MO/{order}"],
            "move_dest_ids": [order],
        }

    def add_order(self, key, *work_orders, child=None, **values):
        self.records[ORDER][key] = {
            "id": key,
            "name": f"MO/{key}",
            "state": "confirmed",
            "child": child,
            "date_deadline": DEADLINE,
            "date_start": SCHEDULED,
            "move_raw_ids.state": "assigned",
            "move_raw_ids.move_orig_ids.state": child and "confirmed",
            **values,
        }
        for work_order in work_orders:
            self.records[WORK_ORDER][work_order] = {
                "id": work_order,
                "name": "Turn",
                "state": "ready",
                "duration_expected": 135.0,
                "production_id": [key, f"MO/{key}"],
                "company_id": [1, "Plant"],
                "workcenter_id": [1, "Lathe"],
                "leave_id": False,
                self.start: False,
                self.end: False,
            }

    def times(self, key):
        return tuple(self.records[WORK_ORDER][key][name] for name in (self.start, self.end))

    def call(self, model, method, *, context=None, **arguments):
        if method in ("write", "create", "web_save_multi", "unlink"):
            self.changes += 1
            if self.changes == self.fail_at_change:
                raise UnavailableError("The connection is lost.")
        return deepcopy(getattr(self, f"_{method}")(model, context or {}, *arguments.values()))

    def _search_read(self, model, _, domain, fields):
        found = (record for record in self.records[model].values() if _matches(record, domain))
        return [{name: record[name] for name in ("id", *fields)} for record in found]

    def _read(self, model, context, ids, fields):
        return self._search_read(model, context, [["id", "in", ids]], fields)

    def _context_get(self, model, _):
        return {"uid": self.user_id}

    def _fields_get(self, model, _, names, attributes):
        known = self.booking_fields if model == BOOKING else self.records[model][1]
        return {name: {} for name in names if name in known}

    def _create(self, model, _, vals_list):
        key = max(self.records[model], default=0) + 1
        self.records[model][key] = {
            "id": key,
            "company_id": 1,
            "create_uid": self.user_id,
            "write_uid": [self.user_id, "airflow"],
            "create_date": str(datetime.now()),
            **vals_list[0],
        }
        return [key]

    def _unlink(self, model, _, ids):
        for key in ids:
            del self.records[model][key]

    def _web_save_multi(self, model, context, ids, vals_list, specification):
        assert self.version >= 19
        for key, values in zip(ids, vals_list, strict=True):
            self._write(model, context, [key], values)

    def _write(self, model, context, ids, values):
        if (record := self.records[model].get(ids[0])) is None:
            raise RefusedError("Record does not exist or has been deleted")
        if model != WORK_ORDER:
            record |= values
            return True
        if key := values.get("workcenter_id"):
            centre = self.records[CENTRE][key]
            record["workcenter_id"] = [key, centre["name"]]
            record["duration_expected"] = 135 * 100 / centre["time_efficiency"]
        record["duration_expected"] = values.get("duration_expected", record["duration_expected"])
        if values.get("leave_id"):
            booking = self.records[BOOKING][values["leave_id"]]
            record |= {self.start: booking["date_from"], self.end: booking["date_to"]}
            record["leave_id"] = [booking["id"], booking["name"]]
        if self.start in values:
            self._move(record, values, context)
        self.after_write(record)
        return True

    def _move(self, work_order, values, context):
        start, end = values[self.start], values[self.end]
        first_booking = not work_order["leave_id"]
        if not context.get("bypass_duration_calculation") or (self.version == 17 and first_booking):
            end = str(datetime.fromisoformat(start) + timedelta(minutes=135))
        if first_booking:
            work_order["leave_id"] = [*self._create(BOOKING, {}, [{"name": "Odoo's own"}]), ""]
        work_order |= {self.start: start, self.end: end}
        self.records[BOOKING][work_order["leave_id"][0]] |= {"date_from": start, "date_to": end}
        order = self.records[ORDER][work_order["production_id"][0]]
        order["date_start"] = start
        if order["child"] and self.version <= 18:
            self.records[ORDER][order["child"]]["date_deadline"] = start


def _matches(record, domain):
    """A domain is in prefix notation, and what is left over is joined by AND."""
    stack = []
    for term in reversed(domain):
        if term == "|":
            stack.append(stack.pop() | stack.pop())
        else:
            name, operator, value = term
            held = record.get(name)
            held = held[0] if isinstance(held, list) else held  # a link is an id and a name
            if operator == ">":
                stack.append(held > value)
            else:
                stack.append(held in ([value] if operator == "=" else value))
    return all(stack)
