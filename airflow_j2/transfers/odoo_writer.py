"""Decides which of Odoo's work orders get a plan's times, writes them, and reads them back."""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from airflow_j2.errors import InputError, plural, show
from airflow_j2.transfers.odoo_api import OdooApi, RefusedError
from airflow_j2.transfers.odoo_centres import WorkCentre, may_be_named
from airflow_j2.transfers.odoo_orders import Deadlines, orders_whose_dates_must_stay
from airflow_j2.transfers.odoo_work_orders import (
    Booking,
    Change,
    Record,
    Times,
    WorkOrder,
    WorkOrders,
    is_in_another_company,
)
from airflow_j2.transfers.planned_times import PlannedStep

log = logging.getLogger(__name__)

# In these states a work order's times are the actual ones, and Odoo would let us overwrite them.
_SKIP_REASONS = {"progress": "started", "done": "done", "cancel": "cancelled"}
_ATTEMPTS = 2  # Odoo 17 recomputes the end of a first booking, and keeps that of a second write
_LARGEST_ID = 2**31 - 1  # Odoo's ids, and XML-RPC's integers, have 32 bits
_FAULTS_SHOWN = 20
# Any write to a work order has Odoo copy its order's deadline to the delivery. Only of this
# version do we know how to prevent that.
_KEEPS_DELIVERY_DATES = 19


@dataclass
class Report:
    """What became of the work orders. In a dry run: what would."""

    written: list[int] = field(default_factory=list)
    unchanged: list[int] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)  # by reason
    failed: list[int] = field(default_factory=list)
    moved: list[Record] = field(default_factory=list)  # to another work centre
    replaced_edits: list[Record] = field(default_factory=list)

    def summary(self, dry_run: bool) -> str:
        counts = {
            "at another work centre": self.moved,
            "in place of someone's edit": self.replaced_edits,
        }
        among = [f"{len(each):,} {what}" for what, each in counts.items() if each]
        rest = [f"{len(self.unchanged):,} unchanged"]
        rest += [f"{len(ids):,} skipped as {reason}" for reason, ids in self.skipped.items()]
        rest += [f"{len(self.failed):,} failed"] if self.failed else []
        verb = "Dry run: would write" if dry_run else "Wrote"
        written = ", ".join([plural(len(self.written), "work order"), *among])
        return f"{verb} {written}; {', '.join(rest)}."


class WorkOrderWriter:
    """Every decision rests on what Odoo holds now, so a run can be repeated after any failure."""

    def __init__(self, api: OdooApi, *, dry_run: bool, write_elsewhere: bool = False) -> None:
        self.report = Report()  # kept up to date, so that it also holds after a failure
        self._api, self._work_orders = api, WorkOrders(api)
        self._dry_run, self._write_elsewhere = dry_run, write_elsewhere
        self._centres: dict[int, WorkCentre] = {}
        self._bookings: dict[int | None, Booking] = {}
        self._fixed_orders: set[int] = set()  # whose scheduled dates must not follow
        self._unsafe_orders: dict[int, str] = {}  # with the date that a write would reset

    def write(self, steps: Sequence[PlannedStep], before_each: Callable[[], None]) -> None:
        """`before_each` is called before each change, and raises to stop the run."""
        planned = _by_work_order(steps)
        found = self._work_orders.read(planned)
        self._work_orders.check_none_is_hidden(planned.keys() - found.keys())
        _check_same_orders(planned, found)
        deadlines = self._read_surroundings(planned, found)
        chosen = {key: self._chosen_centre(planned[key], found[key]) for key in found}
        faults = []
        for key, step in planned.items():
            if not self._is_to_be_written(step):
                self.report.skipped.setdefault("elsewhere", []).append(key)
            elif key in found and self._is_in_place(found[key], step, chosen[key]):
                self.report.unchanged.append(key)
            else:
                before_each()
                try:
                    self._update(key, step, chosen.get(key))
                except RefusedError as error:
                    self.report.failed.append(key)
                    faults.append(f"{found.get(key, key)}: {error}")
        if not self._dry_run:
            ours = [key for key in found if self._is_to_be_written(planned[key])]
            self._remove_orphan_bookings(
                {chosen[key] or self._centres[found[key].centre_id] for key in ours}
            )
            faults += deadlines.moved() if self.report.written or self.report.failed else []
        if faults:
            listed = "".join(f"\n  {fault}" for fault in faults[:_FAULTS_SHOWN])
            raise InputError(f"{plural(len(faults), 'record')} in Odoo must be checked:{listed}")

    def _read_surroundings(
        self, planned: Mapping[int, PlannedStep], found: Mapping[int, WorkOrder]
    ) -> Deadlines:
        orders = {work_order.order_id for work_order in found.values()}
        self._centres = self._work_orders.read_centres()
        self._bookings = self._work_orders.read_bookings(found.values())
        # An order of which only a part is written could otherwise start after its own end.
        partly_written = {
            found[key].order_id for key in found if not self._is_to_be_written(planned[key])
        }
        self._fixed_orders = partly_written | orders_whose_dates_must_stay(self._api, orders)
        deadlines = Deadlines(self._api, orders)
        if self._api.version != _KEEPS_DELIVERY_DATES:
            self._unsafe_orders = deadlines.outdated()
        return deadlines

    def _is_to_be_written(self, step: PlannedStep) -> bool:
        return step.machine_name is not None or self._write_elsewhere

    def _chosen_centre(self, step: PlannedStep, work_order: WorkOrder) -> WorkCentre | None:
        """None if the plan had no choice. The machine's name need not be Odoo's then."""
        if step.machine_group is None or step.machine_name is None:
            return None
        named = [
            centre
            for centre in self._centres.values()
            if centre.active
            and centre.company_id in (None, work_order.company_id)
            and may_be_named(centre, step.machine_name)
        ]
        if len(named) != 1:
            raise InputError(
                f"The plan puts {work_order} on {show(step.machine_name)}, but its company has "
                f"{plural(len(named), 'active work centre')} of that name. Nothing was written. "
                "Plan again, with the machines' names from OdooCalendarOperator."
            )
        return named[0]

    def _is_in_place(
        self, work_order: WorkOrder, step: PlannedStep, chosen: WorkCentre | None
    ) -> bool:
        booking = self._bookings.get(work_order.booking_id)
        return (
            work_order.state not in _SKIP_REASONS
            and booking is not None
            and work_order.times == booking.times == Times.of(step.starts_at, step.ends_at)
            and (chosen is None or chosen.id == work_order.centre_id)
            and not is_in_another_company(booking, work_order)
        )

    def _update(self, key: int, step: PlannedStep, chosen: WorkCentre | None) -> None:
        # Read again, since the work may have been started while the others were written.
        before = self._work_orders.read([key]).get(key)
        if before is None or before.state in _SKIP_REASONS:
            self._skip(key, before)
            return
        if wanted := self._unsafe_orders.get(before.order_id):
            raise RefusedError(
                f"It was not written, as Odoo would reset its delivery's date of {wanted} (UTC). "
                "Set the order's deadline to that date."
            )
        change = self._change(before, step, chosen)
        self._note_edit(before)  # first, as the write destroys the evidence
        after = None
        if not self._dry_run:
            after = self._put_and_read_back(before, change)
            if after is None or after.state in _SKIP_REASONS:
                self._skip(key, after)
                return
            _check_written(after, change)
        self.report.written.append(key)
        verb = "would get" if self._dry_run else "got"
        log.info("%s %s %s; it had %s.", before, verb, change.times, before.times)
        if change.centre.id != before.centre_id:
            self._note_move(before, change, after.minutes if after else change.minutes)

    def _change(self, before: WorkOrder, step: PlannedStep, chosen: WorkCentre | None) -> Change:
        if before.centre_id not in self._centres:  # it was made during this run
            self._centres = self._work_orders.read_centres()
        present = self._centres[before.centre_id]
        centre = chosen or present
        # Odoo estimates a moved work order anew, which at a like work centre only undoes an edit.
        minutes = before.minutes if centre.pace == present.pace else None
        follows = before.order_id not in self._fixed_orders
        return Change(Times.of(step.starts_at, step.ends_at), centre, minutes, follows)

    def _skip(self, key: int, work_order: WorkOrder | None) -> None:
        if work_order is None:
            reason = "deleted"
            log.warning("Work order %d was deleted in Odoo after the plan was made.", key)
        else:
            reason = _SKIP_REASONS[work_order.state]
            log.info("%s is %s, and is left alone.", work_order, reason)
        self.report.skipped.setdefault(reason, []).append(key)

    def _note_edit(self, work_order: WorkOrder) -> None:
        """Whoever drags a work order, or plans it in Odoo, changes its booking."""
        booking = self._bookings.get(work_order.booking_id)
        if booking is None or booking.editor_id in (None, self._api.user_id):
            return
        log.warning(
            "%s was planned by %s for %s at %s. The plan replaces that.",
            *(work_order, booking.editor, work_order.times, work_order.centre_name),
        )
        self.report.replaced_edits.append(
            {
                "id": work_order.id,
                "order": work_order.order_name,
                "user": booking.editor,
                "work_centre": work_order.centre_name,
                "start": work_order.times.start,
                "end": work_order.times.end,
            }
        )

    def _note_move(self, before: WorkOrder, change: Change, minutes: float | None) -> None:
        """`minutes` is None in a dry run, if Odoo would estimate them anew."""
        log.info("%s goes from %s to %s.", before, before.centre_name, change.centre.name)
        if minutes not in (None, before.minutes):
            log.warning(
                "%s was planned with %g minutes, but Odoo expects %g at %s. The next plan uses "
                "Odoo's figure.",
                *(before, before.minutes, minutes, change.centre.name),
            )
        self.report.moved.append(
            {
                "id": before.id,
                "from": before.centre_name,
                "to": change.centre.name,
                "minutes_before": before.minutes,
                "minutes": minutes,
            }
        )

    def _put_and_read_back(self, work_order: WorkOrder, change: Change) -> WorkOrder | None:
        """None if it was deleted meanwhile."""
        key = work_order.id
        for _ in range(_ATTEMPTS):
            try:
                self._work_orders.put(work_order, change, self._bookings.get(work_order.booking_id))
            except RefusedError:
                if self._work_orders.read([key]):
                    raise
            after = self._work_orders.read([key]).get(key)
            if after is None or after.state in _SKIP_REASONS or after.times == change.times:
                break
            work_order = after
        return after

    def _remove_orphan_bookings(self, centres: Collection[WorkCentre]) -> None:
        """Only at the plan's work centres: another shop's run may be about to link its own."""
        for name in self._work_orders.remove_orphan_bookings(centres):
            log.info("Removed the booking %s, which a stopped run had left.", name)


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


def _check_same_orders(planned: dict[int, PlannedStep], found: dict[int, WorkOrder]) -> None:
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


def _check_written(after: WorkOrder, change: Change) -> None:
    if change.minutes not in (None, after.minutes):
        raise RefusedError(
            f"Odoo changed its expected duration from {change.minutes:g} to {after.minutes:g} "
            "minutes. Set it back."
        )
    if (after.times, after.centre_id) != (change.times, change.centre.id):
        raise RefusedError(
            f"It was given {change.times} at {change.centre.name}, but Odoo keeps {after.times} "
            f"at {after.centre_name}."
        )
