"""Decides which of Odoo's work orders get a plan's times, writes them, and reads them back."""

import logging
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple

from airflow_j2.errors import InputError, plural, show
from airflow_j2.transfers.odoo_api import OdooApi, Refused
from airflow_j2.transfers.planned_times import PlannedStep

log = logging.getLogger(__name__)

Record = dict[str, Any]

_WORK_ORDER, _ORDER, _BOOKING = "mrp.workorder", "mrp.production", "resource.calendar.leaves"
# In these states a work order's times are the actual ones, and Odoo would let us overwrite them.
_SKIP_REASONS = {"progress": "started", "done": "done", "cancel": "cancelled"}
_OPEN_MOVE_STATES = ["draft", "waiting", "confirmed", "partially_available", "assigned"]
_ATTEMPTS = 2  # Odoo 17 recomputes the end of a first booking, and keeps that of a second write
_LARGEST_ID = 2**31 - 1
_FAULTS_SHOWN = 20


class Times(NamedTuple):
    """In UTC, as Odoo's API writes them. It has False for no time."""

    start: str | bool
    end: str | bool

    def __str__(self) -> str:
        return f"{self.start} to {self.end} UTC" if self.start else "no times"


@dataclass
class Report:
    """The work orders' ids, by what became of them."""

    written: list[int] = field(default_factory=list)  # in a dry run: would be written
    unchanged: list[int] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)  # by reason
    failed: list[int] = field(default_factory=list)

    def summary(self, dry_run: bool) -> str:
        verb = "Dry run: would write" if dry_run else "Wrote"
        counts = [f"{len(ids):,} skipped as {reason}" for reason, ids in self.skipped.items()]
        counts += [f"{len(self.failed):,} failed"] if self.failed else []
        rest = ", ".join([f"{len(self.unchanged):,} unchanged", *counts])
        return f"{verb} {plural(len(self.written), 'work order')}; {rest}."


class WorkOrderWriter:
    """Every decision rests on what Odoo holds now, so a run can be repeated after any failure."""

    def __init__(self, api: OdooApi, report: Report, *, dry_run: bool) -> None:
        self._api, self._report, self._dry_run = api, report, dry_run
        self._time_fields = (
            ("date_start", "date_finished")
            if api.version >= 17
            else ("date_planned_start", "date_planned_finished")
        )

    def write(self, steps: Sequence[PlannedStep], before_each: Callable[[], None]) -> None:
        """`before_each` is called before each change, and raises to stop the run."""
        planned = _by_work_order(steps)
        found = self._read_work_orders(planned)
        self._check_identity(planned, found)
        orders_to_keep = self._orders_whose_dates_must_stay(found.values())
        deadlines = self._read_deadlines()
        faults = []
        for key, step in planned.items():
            times = Times(_utc(step.starts_at), _utc(step.ends_at))
            if not self._needs_writing(key, found.get(key), times):
                continue
            before_each()
            try:
                self._update(key, times, found[key]["production_id"][0] in orders_to_keep)
            except Refused as error:
                self._report.failed.append(key)
                faults.append(f"{_name(found[key])}: {error}")
        if faults := faults + self._moved_deadlines(deadlines):
            listed = "".join(f"\n  {fault}" for fault in faults[:_FAULTS_SHOWN])
            raise InputError(f"{plural(len(faults), 'record')} in Odoo must be checked:{listed}")

    def _search(self, model: str, domain: list[Any], *fields: str) -> dict[int, Record]:
        records = self._api.call(model, "search_read", domain=domain, fields=list(fields))
        return {record["id"]: record for record in records}

    def _read_work_orders(self, keys: Collection[int]) -> dict[int, Record]:
        return self._search(
            *(_WORK_ORDER, [["id", "in", list(keys)]], "name", "state", "duration_expected"),
            *("production_id", "workcenter_id", "leave_id", *self._time_fields),
        )

    def _times(self, work_order: Record) -> Times:
        return Times(*(work_order[name] for name in self._time_fields))

    def _check_identity(self, planned: dict[int, PlannedStep], found: dict[int, Record]) -> None:
        """Ids alone would also match in another Odoo database, or in another model's table."""
        remedy = "Check that the plan was made from the database that the API connection names."
        for key, step in planned.items():
            if key not in found:
                self._check_not_hidden(key)
                continue
            order = found[key]["production_id"][1]
            if step.job_id not in (order, order.rpartition("-")[0]):  # a backorder adds "-001"
                raise InputError(
                    f"Work order {key} belongs to {show(order)} in Odoo, but to job "
                    f"{show(step.job_id)} in the plan. Nothing was written. {remedy}"
                )
        if planned and not found:
            raise InputError(f"Odoo has none of the plan's work orders. {remedy}")

    def _check_not_hidden(self, key: int) -> None:
        """A search omits another company's record as it does a deleted one. `read` tells."""
        try:
            self._api.call(_WORK_ORDER, "read", ids=[key], fields=["name"])
        except Refused:  # some versions raise for a deleted record
            return

    def _orders_whose_dates_must_stay(self, work_orders: Iterable[Record]) -> set[int]:
        """Odoo moves an order's scheduled dates with its work orders. For these it must not.

        Without a deadline, the scheduled end is the due date. With missing components, the
        scheduled start is the release date, which could then only grow from night to night. And
        a new start shifts the deadlines of whatever supplies the order: receipts, transfers and,
        in 16 to 18, other manufacturing orders.
        """
        orders = sorted({work_order["production_id"][0] for work_order in work_orders})
        domain = [
            ["id", "in", orders],
            *("|", "|"),
            ["date_deadline", "=", False],
            ["reservation_state", "in", ["confirmed", "waiting"]],
            ["move_raw_ids.move_orig_ids.state", "in", _OPEN_MOVE_STATES],
        ]
        return set(self._search(_ORDER, domain, "name"))

    def _needs_writing(self, key: int, work_order: Record | None, times: Times) -> bool:
        """Reports the work order if it does not."""
        if work_order is None:
            log.warning("Work order %d was deleted in Odoo after the plan was made.", key)
            self._report.skipped.setdefault("deleted", []).append(key)
        elif reason := _SKIP_REASONS.get(work_order["state"]):
            log.info("%s is %s, and is left alone.", _name(work_order), reason)
            self._report.skipped.setdefault(reason, []).append(key)
        elif self._times(work_order) == times:
            self._report.unchanged.append(key)
        else:
            return True
        return False

    def _update(self, key: int, times: Times, keep_order_dates: bool) -> None:
        # Read again, since the work may have been started while the others were written.
        before = self._read_work_orders([key]).get(key)
        if not self._needs_writing(key, before, times) or before is None:
            return
        if not self._dry_run:
            put = self._put_booking if keep_order_dates else self._put_times
            if not self._put_and_verify(put, before, times):
                return
        self._report.written.append(key)
        verb = "would get" if self._dry_run else "got"
        log.info("%s %s %s; it had %s.", _name(before), verb, times, self._times(before))

    def _put_and_verify(
        self, put: Callable[[Record, Times], None], before: Record, times: Times
    ) -> bool:
        """False if the work order was deleted or started meanwhile."""
        key, current = before["id"], before
        for _ in range(_ATTEMPTS):
            try:
                put(current, times)
            except Refused:
                if key in self._read_work_orders([key]):
                    raise
            after = self._read_work_orders([key]).get(key)
            if after is None or after["state"] in _SKIP_REASONS:
                return self._needs_writing(key, after, times)
            if after["duration_expected"] != before["duration_expected"]:
                raise Refused(
                    f"Odoo changed its expected duration from {before['duration_expected']:g} "
                    f"to {after['duration_expected']:g} minutes. Set it back"
                )
            if self._times(after) == times:
                return True
            current = after
        raise Refused(f"it was given {times}, but Odoo keeps {self._times(current)}")

    def _put_times(self, work_order: Record, times: Times) -> None:
        # With one time only, or without this context, Odoo recomputes the end or the estimate.
        self._api.call(
            *(_WORK_ORDER, "write"),
            ids=[work_order["id"]],
            vals=dict(zip(self._time_fields, times, strict=True)),
            context={"bypass_duration_calculation": True},
        )

    def _put_booking(self, work_order: Record, times: Times) -> None:
        """A work order also takes its times from its booking, and then its order does not move."""
        dates = {"date_from": times.start, "date_to": times.end}
        link = work_order["leave_id"]
        booking = link[0] if link else self._spare_booking(work_order, dates)
        self._api.call(_BOOKING, "write", ids=[booking], vals=dates)
        self._api.call(_WORK_ORDER, "write", ids=[work_order["id"]], vals={"leave_id": booking})

    def _spare_booking(self, work_order: Record, dates: Record) -> int:
        """The one that a failed run left unlinked, or else a new one."""
        domain = [["id", "=", work_order["workcenter_id"][0]], ["active", "in", [True, False]]]
        [centre] = self._search(
            "mrp.workcenter", domain, "resource_id", "resource_calendar_id"
        ).values()
        identity = {"name": _name(work_order), "resource_id": centre["resource_id"][0]}
        if left := self._search(_BOOKING, [[k, "=", v] for k, v in identity.items()], "name"):
            return min(left)
        calendar = centre["resource_calendar_id"] and centre["resource_calendar_id"][0]
        values = {**identity, **dates, "calendar_id": calendar, "time_type": "other"}
        return int(self._api.call(_BOOKING, "create", vals_list=[values])[0])

    def _read_deadlines(self) -> dict[int, Record]:
        domain = [["state", "not in", ["done", "cancel"]]]
        return self._search(_ORDER, domain, "name", "date_deadline")

    def _moved_deadlines(self, before: dict[int, Record]) -> list[str]:
        """Odoo itself moves none for our writes, but an add-on may."""
        if self._dry_run or not (self._report.written or self._report.failed):
            return []
        return [
            f"{order['name']}: its deadline changed from {before[key]['date_deadline'] or 'none'} "
            f"to {order['date_deadline'] or 'none'} (UTC) while the times were written"
            for key, order in self._read_deadlines().items()
            if key in before and order["date_deadline"] != before[key]["date_deadline"]
        ]


def _by_work_order(steps: Sequence[PlannedStep]) -> dict[int, PlannedStep]:
    counts = Counter(step.operation_id for step in steps)
    planned = {}
    for step in steps:
        text = step.operation_id or ""
        if not (text.isdecimal() and int(text) <= _LARGEST_ID and counts[text] == 1):
            raise InputError(
                f"Job {show(step.job_id)} has a step whose operation_id is "
                f"{show(step.operation_id)}, expected the id of a work order that no other step "
                "has. Select mrp_workorder.id as operation_id, as odoo_jobs.sql does."
            )
        planned[int(text)] = step
    return planned


def _utc(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S}"


def _name(work_order: Record) -> str:
    return f"{work_order['production_id'][1]} - {work_order['name']} ({work_order['id']})"
