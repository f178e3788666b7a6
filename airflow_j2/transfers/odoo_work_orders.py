"""Reads and changes work orders and their bookings through the API, in each version's way.

A booking is the entry that reserves a work order's time in its work centre's calendar.
"""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple, Self

from airflow_j2.transfers.odoo_api import OdooApi, RefusedError
from airflow_j2.transfers.odoo_centres import PACE_FIELDS, WorkCentre, linked_id

Record = dict[str, Any]

WORK_ORDER, ORDER, MOVE = "mrp.workorder", "mrp.production", "stock.move"
_BOOKING, _CENTRE = "resource.calendar.leaves", "mrp.workcenter"
_OUR_BOOKING = re.compile(r".+ - .+ \(\d+\)")  # as `WorkOrder.__str__` names it
_ORPHAN_AGE = timedelta(days=31)  # ample for a retry, and it keeps the search short


class Times(NamedTuple):
    """In UTC, as Odoo's API writes them. It has False for no time."""

    start: str | bool
    end: str | bool

    @classmethod
    def of(cls, start: datetime, end: datetime) -> Self:
        return cls(_utc(start), _utc(end))

    def __str__(self) -> str:
        return f"{self.start} to {self.end} UTC" if self.start else "no times"


class WorkOrder(NamedTuple):
    id: int
    name: str
    state: str
    minutes: float  # its expected duration
    times: Times
    order_id: int
    order_name: str
    company_id: int
    centre_id: int
    centre_name: str
    booking_id: int | None

    def __str__(self) -> str:
        return f"{self.order_name} - {self.name} ({self.id})"


class Booking(NamedTuple):
    times: Times
    company_id: int | None
    editor_id: int | None  # the user who last changed it
    editor: str | None


class Change(NamedTuple):
    """What a work order is to have."""

    times: Times
    centre: WorkCentre
    minutes: float | None  # None leaves the expected duration to Odoo
    order_follows: bool  # whether its order's scheduled dates move with it


def is_in_another_company(booking: Booking | None, work_order: WorkOrder) -> bool:
    """As release 0.3.0 could leave it. The order cannot be cancelled until that is mended."""
    return booking is not None and booking.company_id not in (None, work_order.company_id)


def search(api: OdooApi, model: str, domain: list[Any], fields: list[str]) -> dict[int, Record]:
    records = api.call(model, "search_read", domain=domain, fields=fields)
    return {record["id"]: record for record in records}


class WorkOrders:
    def __init__(self, api: OdooApi) -> None:
        self._api = api
        self._time_fields = (
            ("date_start", "date_finished")
            if api.version >= 17
            else ("date_planned_start", "date_planned_finished")
        )

    def read(self, keys: Iterable[int]) -> dict[int, WorkOrder]:
        fields = ["name", "state", "duration_expected", *self._time_fields]
        fields += ["production_id", "company_id", "workcenter_id", "leave_id"]
        records = search(self._api, WORK_ORDER, [["id", "in", [*keys]]], fields)
        return {
            key: WorkOrder(
                id=key,
                name=record["name"],
                state=record["state"],
                minutes=record["duration_expected"],
                times=Times(*(record[name] for name in self._time_fields)),
                order_id=record["production_id"][0],
                order_name=record["production_id"][1],
                company_id=record["company_id"][0],
                centre_id=record["workcenter_id"][0],
                centre_name=record["workcenter_id"][1],
                booking_id=linked_id(record["leave_id"]),
            )
            for key, record in records.items()
        }

    def check_none_is_hidden(self, missing: Iterable[int]) -> None:
        """A search omits another company's record like a deleted one, but `read` is denied."""
        for key in missing:
            with suppress(RefusedError):  # some versions raise this for a deleted record
                self._api.call(WORK_ORDER, "read", ids=[key], fields=["name"])

    def read_bookings(self, work_orders: Iterable[WorkOrder]) -> dict[int | None, Booking]:
        keys = [work_order.booking_id for work_order in work_orders if work_order.booking_id]
        fields = ["date_from", "date_to", "company_id", "write_uid"]
        return {
            key: Booking(
                Times(record["date_from"], record["date_to"]),
                linked_id(record["company_id"]),
                *(record["write_uid"] or (None, None)),
            )
            for key, record in search(self._api, _BOOKING, [["id", "in", keys]], fields).items()
        }

    def read_centres(self) -> dict[int, WorkCentre]:
        """Archived ones too: a work order may still be on one."""
        fields = ["name", "active", "company_id", "resource_id", "resource_calendar_id"]
        fields += self._existing(_CENTRE, *PACE_FIELDS)
        records = search(self._api, _CENTRE, [["active", "in", [True, False]]], fields)
        return {key: WorkCentre.of(record) for key, record in records.items()}

    def put(self, work_order: WorkOrder, change: Change, booking: Booking | None) -> None:
        """Times that are written to a work order move its order. Those of its booking do not."""
        writes: list[Record] = []
        if moves := change.centre.id != work_order.centre_id:
            # It moves without times, or Odoo would compute a new end and give that to the order.
            writes.append({"workcenter_id": change.centre.id, "leave_id": False})
            if change.minutes is not None:
                writes.append({"duration_expected": change.minutes})
        if moves or not change.order_follows or is_in_another_company(booking, work_order):
            # Also if it is linked already: only this write makes Odoo copy the times.
            writes.append({"leave_id": self._put_booking(work_order, change, booking)})
        if change.order_follows:
            writes.append(dict(zip(self._time_fields, change.times, strict=True)))
        self._save(work_order, writes)

    def _put_booking(self, work_order: WorkOrder, change: Change, booking: Booking | None) -> int:
        values: Record = {"date_from": change.times.start, "date_to": change.times.end}
        values["company_id"] = work_order.company_id
        context = _context(work_order, booking.company_id if booking else None)
        if key := work_order.booking_id:
            self._api.call(_BOOKING, "write", ids=[key], vals=values, context=context)
            return key
        values |= self._new_booking(work_order, change.centre)
        return int(self._api.call(_BOOKING, "create", vals_list=[values], context=context)[0])

    def _new_booking(self, work_order: WorkOrder, centre: WorkCentre) -> Record:
        """With those fields that this version has. Without its kind, it would be time off."""
        by_version: Record = {
            "time_type": "other",
            "count_as": "working_time",  # from Odoo 20
            "calendar_id": centre.calendar_id or False,
        }
        values = {name: by_version[name] for name in self._booking_fields}
        if not values.keys() & {"time_type", "count_as"}:
            raise RefusedError(f"Odoo {self._api.version} stores a booking in an unknown way.")
        return values | {"name": str(work_order), "resource_id": centre.resource_id}

    @cached_property
    def _booking_fields(self) -> list[str]:
        return self._existing(_BOOKING, "time_type", "count_as", "calendar_id")

    def _existing(self, model: str, *fields: str) -> list[str]:
        return [*self._api.call(model, "fields_get", allfields=[*fields], attributes=["type"])]

    def _save(self, work_order: WorkOrder, writes: list[Record]) -> None:
        """Makes these writes in one transaction, so that a kill cannot part them."""
        key, context = work_order.id, _context(work_order)
        if self._api.version < 19:
            values = {name: value for write in writes for name, value in write.items()}
            self._api.call(WORK_ORDER, "write", ids=[key], vals=values, context=context)
            return
        # What Odoo recomputes at the commit, it recomputes without our context. Reading these
        # fields in the same call has them computed within it.
        recomputed: Record = {
            "production_id": {"fields": {"move_finished_ids": {}}},
            "leave_id": {"fields": {"company_id": {}}},
        }
        self._api.call(
            WORK_ORDER,
            "web_save_multi",
            ids=[key] * len(writes),
            vals_list=writes,
            specification=recomputed,
            context=context,
        )

    def remove_orphan_bookings(self, centres: Collection[WorkCentre]) -> list[str]:
        """Those that a run made, but was stopped before it could link. Returns their names."""
        domain = [
            ["resource_id", "in", [centre.resource_id for centre in centres]],
            ["create_uid", "=", self._api.user_id],
            ["create_date", ">", _utc(datetime.now(UTC) - _ORPHAN_AGE)],
        ]
        kinds = [name for name in self._booking_fields if name != "calendar_id"]
        ours = {
            key: record["name"]
            for key, record in search(self._api, _BOOKING, domain, ["name", *kinds]).items()
            if _OUR_BOOKING.fullmatch(record["name"] or "")
            and (record.get("time_type") == "other" or record.get("count_as") == "working_time")
        }
        linked = search(self._api, WORK_ORDER, [["leave_id", "in", [*ours]]], ["leave_id"])
        orphans = sorted(ours.keys() - {linked_id(each["leave_id"]) for each in linked.values()})
        if orphans:
            self._api.call(_BOOKING, "unlink", ids=orphans)
        return [ours[key] for key in orphans]


def _context(work_order: WorkOrder, also_company: int | None = None) -> Record:
    companies = dict.fromkeys([work_order.company_id, also_company or work_order.company_id])
    return {
        # The first is the company of a new booking on a shared calendar.
        "allowed_company_ids": [*companies],
        # Or Odoo would recompute the end, or the expected duration.
        "bypass_duration_calculation": True,
        # Or Odoo 19 would copy the order's deadline to its delivery, whose date may be newer.
        "ignore_mo_ids": [work_order.order_id],
    }


def _utc(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
