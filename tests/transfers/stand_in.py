"""The part of Odoo's models that the transfer uses, in memory, with each version's side effects."""

from copy import deepcopy
from datetime import datetime, timedelta

from airflow_j2.transfers.odoo_api import RefusedError, UnavailableError

WORK_ORDER, ORDER, BOOKING = "mrp.workorder", "mrp.production", "resource.calendar.leaves"
DEADLINE, SCHEDULED = "2027-01-20 12:00:00", "2027-01-04 05:00:00"


class StandIn:
    def __init__(self, version):
        self.version = version
        planned = "_planned" * (version == 16)
        self.start, self.end = f"date{planned}_start", f"date{planned}_finished"
        centre = {"id": 1, "active": True, "resource_id": [11, ""], "resource_calendar_id": False}
        self.records = {WORK_ORDER: {}, ORDER: {}, BOOKING: {}, "mrp.workcenter": {1: centre}}
        self.changes = 0
        self.fail_at_change = None
        self.after_write = lambda work_order: None  # what an add-on might do

    def add_order(self, key, *work_orders, child=None, **values):
        self.records[ORDER][key] = {
            "id": key,
            "name": f"MO/{key}",
            "state": "confirmed",
            "child": child,
            "date_deadline": DEADLINE,
            "date_start": SCHEDULED,
            "reservation_state": "assigned",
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
                "workcenter_id": [1, "Lathe"],
                "leave_id": False,
                self.start: False,
                self.end: False,
            }

    def times(self, key):
        return tuple(self.records[WORK_ORDER][key][name] for name in (self.start, self.end))

    def call(self, model, method, *, context=None, **arguments):
        if method in ("write", "create"):
            self.changes += 1
            if self.changes == self.fail_at_change:
                raise UnavailableError("The connection is lost.")
        return deepcopy(getattr(self, f"_{method}")(model, context or {}, *arguments.values()))

    def _search_read(self, model, _, domain, fields):
        found = (record for record in self.records[model].values() if _matches(record, domain))
        return [{name: record[name] for name in ("id", *fields)} for record in found]

    def _read(self, model, context, ids, fields):
        return self._search_read(model, context, [["id", "in", ids]], fields)

    def _create(self, model, _, vals_list):
        key = len(self.records[model]) + 1
        self.records[model][key] = {"id": key, **vals_list[0]}
        return [key]

    def _write(self, model, context, ids, values):
        if (record := self.records[model].get(ids[0])) is None:
            raise RefusedError("Record does not exist or has been deleted")
        if model != WORK_ORDER:
            record |= values
            return True
        if "leave_id" in values:
            booking = self.records[BOOKING][values["leave_id"]]
            record |= {self.start: booking["date_from"], self.end: booking["date_to"]}
            record["leave_id"] = [booking["id"], booking["name"]]
        else:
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
            among = record.get(name) in ([value] if operator == "=" else value)
            stack.append(among != (operator == "not in"))
    return all(stack)
