"""Decides which of Odoo's work orders get a plan's times, writes them, and reads them back."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple

from airflow_j2.errors import InputError, plural, show
from airflow_j2.transfers.odoo_api import OdooApi, RefusedError
from airflow_j2.transfers.planned_times import PlannedStep

log = logging.getLogger(__name__)

Record = dict[str, Any]

_WORK_ORDER, _ORDER, _BOOKING = "mrp.workorder", "mrp.production", "resource.calendar.leaves"
# In these states a work order's times are the actual ones, and Odoo would let us overwrite them.
_SKIP_REASONS = {"progress": "started", "done": "done", "cancel": "cancelled"}
_ATTEMPTS = 2  # Odoo 17 recomputes the end of a first booking, and keeps that of a second write
_LARGEST_ID = 2**31 - 1  # Odoo's ids, and XML-RPC's integers, have 32 bits
_FAULTS_SHOWN = 20


class _Times(NamedTuple):
    """In UTC, as Odoo's API writes them. It has False for no time."""

    start: str | bool
    end: str | bool

    def __str__(self) -> str:
        return f"{self.start} to {self.end} UTC" if self.start else "no times"


class _WorkOrder(NamedTuple):
    id: int
    name: str
    state: str
    minutes: float  # its expected duration
    times: _Times
    order_id: int
    order_name: str
    work_centre_id: int
    booking_id: int | None  # its entry in the work centre's calendar

    def __str__(self) -> str:
        return f"{self.order_name} - {self.name} ({self.id})"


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

    def __init__(self, api: OdooApi, *, dry_run: bool) -> None:
        self.report = Report()  # kept up to date, so that it also holds after a failure
        self._api, self._dry_run = api, dry_run
        self._time_fields = (
            ("date_start", "date_finished")
            if api.version >= 17
            else ("date_planned_start", "date_planned_finished")
        )

    def write(self, steps: Sequence[PlannedStep], before_each: Callable[[], None]) -> None:
        """`before_each` is called before each change, and raises to stop the run."""
        planned = _by_work_order(steps)
        found = self._read(planned)
        self._check_none_is_hidden(planned.keys() - found.keys())
        _check_same_orders(planned, found)
        fixed_orders = self._orders_whose_dates_must_stay(found.values())
        deadlines = self._read_deadlines()
        faults = []
        for key, step in planned.items():
            times = _Times(_utc(step.starts_at), _utc(step.ends_at))
            if key in found and found[key].times == times and found[key].state not in _SKIP_REASONS:
                self.report.unchanged.append(key)
                continue
            before_each()
            try:
                self._update(key, times, fixed_orders)
            except RefusedError as error:
                self.report.failed.append(key)
                faults.append(f"{found.get(key, key)}: {error}")
        if faults := faults + self._moved_deadlines(deadlines):
            listed = "".join(f"\n  {fault}" for fault in faults[:_FAULTS_SHOWN])
            raise InputError(f"{plural(len(faults), 'record')} in Odoo must be checked:{listed}")

    def _update(self, key: int, times: _Times, fixed_orders: set[int]) -> None:
        # Read again, since the work may have been started while the others were written.
        before = self._read([key]).get(key)
        if before is None or before.state in _SKIP_REASONS:
            self._skip(key, before)
            return
        if not self._dry_run:
            after = self._put_and_read_back(before, times, before.order_id in fixed_orders)
            if after is None or after.state in _SKIP_REASONS:
                self._skip(key, after)
                return
            _check_written(before, after, times)
        self.report.written.append(key)
        verb = "would get" if self._dry_run else "got"
        log.info("%s %s %s; it had %s.", before, verb, times, before.times)

    def _skip(self, key: int, work_order: _WorkOrder | None) -> None:
        if work_order is None:
            reason = "deleted"
            log.warning("Work order %d was deleted in Odoo after the plan was made.", key)
        else:
            reason = _SKIP_REASONS[work_order.state]
            log.info("%s is %s, and is left alone.", work_order, reason)
        self.report.skipped.setdefault(reason, []).append(key)

    def _put_and_read_back(
        self, work_order: _WorkOrder, times: _Times, keep_order_dates: bool
    ) -> _WorkOrder | None:
        """None if it was deleted meanwhile."""
        put = self._put_booking if keep_order_dates else self._put_times
        key = work_order.id
        for _ in range(_ATTEMPTS):
            try:
                put(work_order, times)
            except RefusedError:
                if self._read([key]):
                    raise
            after = self._read([key]).get(key)
            if after is None or after.state in _SKIP_REASONS or after.times == times:
                break
            work_order = after
        return after

    def _put_times(self, work_order: _WorkOrder, times: _Times) -> None:
        # With one time only, or without this context, Odoo recomputes the end or the estimate.
        values = dict(zip(self._time_fields, times, strict=True))
        context = {"bypass_duration_calculation": True}
        self._api.call(_WORK_ORDER, "write", ids=[work_order.id], vals=values, context=context)

    def _put_booking(self, work_order: _WorkOrder, times: _Times) -> None:
        """A work order also takes its times from its booking, and then its order does not move."""
        dates = {"date_from": times.start, "date_to": times.end}
        booking = work_order.booking_id or self._unlinked_booking(work_order, dates)
        self._api.call(_BOOKING, "write", ids=[booking], vals=dates)
        # Also if it is linked already: only this write makes Odoo copy the times.
        self._api.call(_WORK_ORDER, "write", ids=[work_order.id], vals={"leave_id": booking})

    def _unlinked_booking(self, work_order: _WorkOrder, dates: Record) -> int:
        """The one that a failed run left behind, or else a new one."""
        fields = ["resource_id", "resource_calendar_id"]
        [centre] = self._api.call(
            "mrp.workcenter", "read", ids=[work_order.work_centre_id], fields=fields
        )
        identity = {"name": str(work_order), "resource_id": _id(centre["resource_id"])}
        if left := self._search(_BOOKING, [[k, "=", v] for k, v in identity.items()], ["name"]):
            return min(left)
        calendar = _id(centre["resource_calendar_id"]) or False
        values = identity | dates | {"calendar_id": calendar, "time_type": "other"}
        return int(self._api.call(_BOOKING, "create", vals_list=[values])[0])

    def _search(self, model: str, domain: list[Any], fields: list[str]) -> dict[int, Record]:
        records = self._api.call(model, "search_read", domain=domain, fields=fields)
        return {record["id"]: record for record in records}

    def _read(self, keys: Iterable[int]) -> dict[int, _WorkOrder]:
        fields = ["name", "state", "duration_expected", *self._time_fields]
        fields += ["production_id", "workcenter_id", "leave_id"]
        return {
            key: _WorkOrder(
                id=key,
                name=record["name"],
                state=record["state"],
                minutes=record["duration_expected"],
                times=_Times(*(record[name] for name in self._time_fields)),
                order_id=record["production_id"][0],
                order_name=record["production_id"][1],
                work_centre_id=record["workcenter_id"][0],
                booking_id=_id(record["leave_id"]),
            )
            for key, record in self._search(_WORK_ORDER, [["id", "in", [*keys]]], fields).items()
        }

    def _check_none_is_hidden(self, missing: Iterable[int]) -> None:
        """A search omits another company's record like a deleted one, but `read` is denied."""
        for key in missing:
            with suppress(RefusedError):  # some versions raise this for a deleted record
                self._api.call(_WORK_ORDER, "read", ids=[key], fields=["name"])

    def _orders_whose_dates_must_stay(self, work_orders: Iterable[_WorkOrder]) -> set[int]:
        """Odoo moves an order's scheduled dates with its work orders. For these it must not.

        Without a deadline, the scheduled end is the due date. With missing components, the
        scheduled start is the release date, which could then only grow from night to night. And
        a new start shifts the deadlines of whatever supplies the order: receipts, transfers and,
        in 16 to 18, other manufacturing orders.
        """
        open_move = ["draft", "waiting", "confirmed", "partially_available", "assigned"]
        domain = [
            ["id", "in", sorted({work_order.order_id for work_order in work_orders})],
            "|",
            "|",
            ["date_deadline", "=", False],
            ["reservation_state", "in", ["confirmed", "waiting"]],
            ["move_raw_ids.move_orig_ids.state", "in", open_move],
        ]
        return set(self._search(_ORDER, domain, ["name"]))

    def _read_deadlines(self) -> dict[int, Record]:
        domain = [["state", "not in", ["done", "cancel"]]]
        return self._search(_ORDER, domain, ["name", "date_deadline"])

    def _moved_deadlines(self, before: dict[int, Record]) -> list[str]:
        """Odoo itself moves none for our writes, but an add-on may."""
        if self._dry_run or not (self.report.written or self.report.failed):
            return []
        return [
            f"{order['name']}: Its deadline changed from {before[key]['date_deadline'] or 'none'} "
            f"to {order['date_deadline'] or 'none'} (UTC) while the times were written."
            for key, order in self._read_deadlines().items()
            if key in before and order["date_deadline"] != before[key]["date_deadline"]
        ]


def _by_work_order(steps: Sequence[PlannedStep]) -> dict[int, PlannedStep]:
    planned: dict[int, PlannedStep] = {}
    for step in steps:
        text = step.operation_id or ""
        if not text.isdecimal() or int(text) > _LARGEST_ID or int(text) in planned:
            raise InputError(
                f"Job {show(step.job_id)} has a step whose operation_id is "
                f"{show(step.operation_id)}, expected the id of a work order that no other step "
                "has. Select mrp_workorder.id as operation_id, as odoo_jobs.sql does."
            )
        planned[int(text)] = step
    return planned


def _check_same_orders(planned: dict[int, PlannedStep], found: dict[int, _WorkOrder]) -> None:
    """Ids alone would also match in another Odoo database, or in another model's table."""
    remedy = "Check that the plan was made from the database that the API connection names."
    if planned and not found:
        raise InputError(
            f"Odoo has none of the plan's work orders. If they were deleted, plan again. {remedy}"
        )
    for key, work_order in found.items():
        job, order = planned[key].job_id, work_order.order_name
        if job not in (order, order.rpartition("-")[0]):  # a backorder adds "-001"
            raise InputError(
                f"Work order {key} belongs to {show(order)} in Odoo, but to job {show(job)} in "
                f"the plan. Nothing was written. {remedy}"
            )


def _check_written(before: _WorkOrder, after: _WorkOrder, times: _Times) -> None:
    if after.minutes != before.minutes:
        raise RefusedError(
            f"Odoo changed its expected duration from {before.minutes:g} to {after.minutes:g} "
            "minutes. Set it back."
        )
    if after.times != times:
        raise RefusedError(f"It was given {times}, but Odoo keeps {after.times}.")


def _id(link: Any) -> int | None:
    """Odoo gives a link to another record as its id and name, and no link as False."""
    return int(link[0]) if link else None


def _utc(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
