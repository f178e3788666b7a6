"""Reads everything that one plan needs. A row becomes a job in four steps:

1. `fetching` streams the query. `columns` finds our columns in it, and `column_parser` parses them
   into `Rows`.
2. `job_rows` or `step_rows` builds jobs from the good rows.
3. `column_checks` validates each column as a whole. Bad rows then fail the plan or are skipped.
4. The jobs' times are converted to slots, which gives the solver's `JobTable`. Only this step
   depends on the working hours, so it can be repeated with others.
"""

import logging
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np
from sqlalchemy import Engine

from airflow_j2.common.control import Control
from airflow_j2.pipeline.intake.closed_slots import expected_end, is_uniform, resources_until
from airflow_j2.pipeline.intake.column_checks import check_columns, warn_of_placeholders
from airflow_j2.pipeline.intake.columns import STEP_ROWS
from airflow_j2.pipeline.intake.downtime_rows import downtime_slots, read_downtime
from airflow_j2.pipeline.intake.fetching import fetch_rows
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.rows import Column, ParsedJobs, Rejected, fail_or_skip
from airflow_j2.pipeline.intake.step_rows import reject_orphan_steps
from airflow_j2.pipeline.intake.waits import Waits
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import WAIT, JobTable, Steps
from airflow_j2.scheduling.resources import NO_DOWNTIME, Downtime, Resources
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.settings_warnings import settings_warnings
from airflow_j2.shop.value_parser import Period

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Input:
    """What was read, before its times became slots."""

    jobs: ParsedJobs
    downtime: list[Period]
    start: datetime
    anchor: datetime | None
    rejected: list[Rejected]
    has_labels: bool
    has_steps: bool


@dataclass(frozen=True)
class Workload:
    given: _Input
    shop: Shop
    calendar: Calendar | None
    jobs: JobTable
    waits: Waits | None  # if any job has one
    downtime: Downtime
    resources: Resources  # the machines' stops there include their closed hours
    known_until: int | None = None  # the slot up to which `resources` hold, if not for ever

    @property
    def rejected(self) -> list[Rejected]:
        return self.given.rejected

    @property
    def has_steps(self) -> bool:
        """Whether the rows were step rows."""
        return self.given.has_steps

    @cached_property
    def labels(self) -> list[str | None] | None:
        """Per job, if `columns` names a label."""
        return self.given.jobs.columns["label"].values.tolist() if self.given.has_labels else None

    @property
    def operation_ids(self) -> list[str | None] | None:
        """Per open step, if the rows have them."""
        return self.given.jobs.operation_ids

    def due_times(self) -> tuple[Ints, Flags]:
        """Per job: its due time in Unix seconds, and whether it has one."""
        return _due_times(self.given.jobs.columns["due"], self.calendar)

    def with_shop(self, shop: Shop) -> "Workload":
        """The same rows and downtime with other working hours."""
        return _lay_out(self.given, shop)

    def covers(self, end_slot: int) -> bool:
        """Whether a plan that ends then has met all closed hours. If not, plan on `beyond`."""
        return self.known_until is None or end_slot <= self.known_until

    def beyond(self, end_slot: int, more: Steps | None = None) -> "Workload":
        """With the hours laid out well past this slot, for these jobs and for `more` steps."""
        calendar, steps = self.calendar, self.jobs.steps
        if more is not None:
            steps = _joined(steps, more)
        if calendar is None or is_uniform(calendar, steps):
            return self
        end = expected_end(calendar, steps, self.downtime, end_slot)
        resources = resources_until(end, calendar, steps, self.downtime)
        return replace(self, resources=resources, known_until=end)


def read_workload(
    engine: Engine, request: Request, control: Control, anchor: datetime | None = None
) -> Workload:
    """`anchor` keeps the slots of a round-the-clock shop in step with an earlier plan's."""
    shop = request.shop
    for warning in settings_warnings(shop, request.start):
        log.warning("%s", warning)

    fetched = fetch_rows(engine, request, control)
    rows, layout = fetched.rows, fetched.format.layout
    jobs, rejected = fetched.format.jobs(rows)
    check_columns(fetched, request)
    # With nothing left to plan, skipping would put an empty plan in the current one's place.
    skip = request.on_bad_rows == "skip" and bool(jobs.ids)
    if skip and layout is STEP_ROWS:
        reject_orphan_steps(rows)
    fail_or_skip(rejected, rows.count, layout.noun, skip=skip)

    given = _Input(
        jobs=replace(jobs, columns={name: c.without_cells() for name, c in jobs.columns.items()}),
        downtime=read_downtime(engine, request, fetched.load, control),
        start=request.start,
        anchor=anchor,
        rejected=rejected,
        has_labels="label" in rows,
        has_steps=layout is STEP_ROWS,
    )
    workload = _lay_out(given, shop)
    if workload.calendar:
        warn_of_placeholders(jobs.ids, jobs.columns["due"], workload.calendar)
    return workload


def _lay_out(given: _Input, shop: Shop) -> Workload:
    anchor = given.anchor if shop.freeze_minutes else None
    calendar = Calendar(shop, given.start, anchor) if shop.slot_minutes else None
    downtime = downtime_slots(given.downtime, calendar)
    frozen = shop.freeze_minutes // (shop.slot_minutes or 1)
    stops_end = max((end for stops in downtime for _, end in stops.windows[-1:]), default=0)
    jobs, waits = in_slots(given.jobs, calendar, max(frozen, stops_end))
    workload = Workload(given, shop, calendar, jobs, waits, downtime, Resources(downtime))
    return workload.beyond(int(jobs.ready.max(initial=0)))


def in_slots(
    parsed: ParsedJobs, calendar: Calendar | None, held_until: int = 0
) -> tuple[JobTable, Waits | None]:
    """`held_until` is the last slot to which downtime or the frozen window can hold work back."""
    ready, due, steps = parsed.columns["ready"], parsed.columns["due"], parsed.steps
    ready_slot = ready_slots(ready, calendar)
    # No plan ends later than one that waits for everything and then does one step at a time.
    reach = max(held_until, int(ready_slot.max(initial=0))) + _most_slots(steps, calendar)
    jobs = JobTable(
        ids=parsed.ids,
        due=due_slots(due, calendar, reach),
        has_due=due.known,
        ready=ready_slot,
        priority=parsed.columns["priority"].values.astype(float),
        running=parsed.running,
        steps=steps,
    )
    if calendar is None or steps.one_slot or not (steps.machine == WAIT).any():
        return jobs, None
    waits = Waits(jobs, _ready_times(ready, calendar), calendar)
    return waits.for_solver(*_due_times(due, calendar)), waits


def _most_slots(steps: Steps, calendar: Calendar | None) -> int:
    """How many slots the steps take one after the other."""
    if calendar is None or is_uniform(calendar, steps):
        return int(steps.length.sum())
    return expected_end(calendar, steps, NO_DOWNTIME, 0)


def _joined(steps: Steps, more: Steps) -> Steps:
    names = ("count", "machine", "length", "number")
    return Steps(*(np.append(getattr(steps, name), getattr(more, name)) for name in names))


def _ready_times(ready: Column, calendar: Calendar) -> Ints:
    if ready.on_clock.any():
        return np.where(ready.known, ready.values, 0).clip(calendar.start)
    calendar.require(int(ready.values.max()))
    return np.where(ready.values > 0, calendar.starts(ready.values), calendar.start)


def _due_times(due: Column, calendar: Calendar | None) -> tuple[Ints, Flags]:
    if due.on_clock.any():
        return due.values, due.known
    if calendar is None:
        return due.values, np.zeros_like(due.known)
    known = due.known & calendar.holds(due.values - 1)
    return calendar.after(np.where(known, due.values, 1)), known


def ready_slots(ready: Column, calendar: Calendar | None) -> Ints:
    if not (calendar and ready.on_clock.any()):
        return ready.values
    calendar.extend(until=int(ready.values.max()))
    ahead = ready.known & (ready.values > calendar.start)
    return np.where(ahead, calendar.first_from(ready.values), 0)


def due_slots(due: Column, calendar: Calendar | None, reach: int) -> Ints:
    """Exact up to slot `reach`, by which any plan has ended. Later times need only their order."""
    if not (calendar and due.on_clock.any()):
        return due.values
    latest = int(calendar.ended_by(due.values[due.known].max(keepdims=True))[0])
    # Beyond the days laid out so far `latest` is an estimate, so allow a tenth more.
    calendar.extend(slot=min(reach, latest + latest // 10) + 1)
    return np.where(due.known, calendar.ended_by(due.values), 0)
