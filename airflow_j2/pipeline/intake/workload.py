"""Reads everything that one plan needs. A row becomes a job in four steps:

1. `fetching` streams the query. `columns` finds our columns in it, and `column_parser` parses them
   into `Rows`.
2. `job_rows` or `step_rows` builds jobs from the good rows.
3. `column_checks` validates each column as a whole. Bad rows then fail the plan or are skipped.
4. `slots` converts the jobs' times to slots, which gives the solver's `JobTable`. Only this
   step depends on the working hours, so it can be repeated with others.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from sqlalchemy import Engine

from airflow_j2.common.control import Control
from airflow_j2.pipeline.intake import slots
from airflow_j2.pipeline.intake.closed_slots import Demand
from airflow_j2.pipeline.intake.column_checks import check_columns, placeholder_dates
from airflow_j2.pipeline.intake.columns import STEP_ROWS
from airflow_j2.pipeline.intake.downtime_rows import downtime_slots, read_downtime
from airflow_j2.pipeline.intake.families import family_warnings
from airflow_j2.pipeline.intake.fetching import fetch_rows
from airflow_j2.pipeline.intake.input_warnings import InputWarnings
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.rows import After, ParsedJobs, Rejected, fail_or_skip
from airflow_j2.pipeline.intake.step_rows import reject_orphan_steps
from airflow_j2.pipeline.intake.waits import Waits
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.resources import Downtime, Resources
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.settings_warnings import settings_warnings
from airflow_j2.shop.value_parser import Period


@dataclass(frozen=True)
class _Input:
    """What was read, before its times became slots."""

    jobs: ParsedJobs
    downtime: list[Period]
    start: datetime
    anchor: datetime | None
    rejected: list[Rejected]
    warnings: InputWarnings
    columns: frozenset[str]  # our names for those that were read
    has_steps: bool


@dataclass(frozen=True)
class Workload:
    """What comes from an optional column is None if that was not read."""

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

    @property
    def warnings(self) -> list[str]:
        """About the settings and the rows. They have been logged."""
        return self.given.warnings.texts

    @cached_property
    def labels(self) -> list[str | None] | None:
        return self._per_job("label")

    @cached_property
    def customers(self) -> list[str | None] | None:
        return self._per_job("customer")

    @cached_property
    def quantities(self) -> list[float | None] | None:
        return self._per_job("quantity")

    @cached_property
    def urls(self) -> list[str | None] | None:
        return self._per_job("url")

    def _per_job(self, name: str) -> list[Any] | None:
        if name not in self.given.columns:
            return None
        column = self.given.jobs.columns[name]
        return list(np.where(column.known, column.values, np.array(None)).tolist())

    @property
    def notes(self) -> list[str | None] | None:
        """Per open step."""
        return self.given.jobs.notes

    @property
    def after(self) -> After | None:
        """As the rows give them. Around a wait, the solver's `jobs.links` differ."""
        return self.given.jobs.after

    @cached_property
    def step_ready_slots(self) -> Ints | None:
        """Per open step, and 0 for none. Around a wait, the solver's `steps.ready` differs."""
        column = self.given.jobs.step_ready
        return slots.ready_slots(column, self.calendar) if column else None

    @cached_property
    def step_ready_times(self) -> Ints | None:
        """The same in Unix seconds, if the shop has a clock."""
        column, calendar = self.given.jobs.step_ready, self.calendar
        return slots.ready_times(column, calendar) if column and calendar else None

    @cached_property
    def ready_times(self) -> Ints | None:
        """Per job, in Unix seconds and 0 for none, if the shop has a clock."""
        column, calendar = self.given.jobs.columns["ready"], self.calendar
        return slots.ready_times(column, calendar) if calendar else None

    @property
    def operation_ids(self) -> list[str | None] | None:
        """Per open step, if the rows have them."""
        return self.given.jobs.operation_ids

    def due_times(self) -> tuple[Ints, Flags]:
        """Per job: its due time in Unix seconds, and whether it has one."""
        return slots.due_times(self.given.jobs.columns["due"], self.calendar)

    def with_shop(self, shop: Shop) -> "Workload":
        """The same rows and downtime with other working hours."""
        return _lay_out(self.given, shop)

    def covers(self, end_slot: int) -> bool:
        """Whether a plan that ends then has met all closed hours. If not, plan on `beyond`."""
        return self.known_until is None or end_slot <= self.known_until

    def beyond(self, end_slot: int, jobs: JobTable | None = None) -> "Workload":
        """With the hours laid out well past this slot, for its own jobs or for these."""
        calendar, jobs = self.calendar, jobs or self.jobs
        if calendar is None:
            return self
        resources = replace(self.resources, machines=self.downtime)
        demand = Demand(calendar, resources, jobs.steps, jobs.links)
        if demand.is_uniform:
            return self
        # After an estimate that fell short, doubling keeps the number of further tries small.
        end = demand.expected_end(end_slot if self.covers(end_slot) else 2 * end_slot)
        return replace(self, resources=demand.resources_until(end), known_until=end)


def read_workload(
    engine: Engine, request: Request, control: Control, anchor: datetime | None = None
) -> Workload:
    """`anchor` keeps the slots of a round-the-clock shop in step with an earlier plan's."""
    shop, warnings = request.shop, InputWarnings()
    warnings.extend(settings_warnings(shop, request.start))

    fetched = fetch_rows(engine, request, control, warnings)
    rows, layout = fetched.rows, fetched.format.layout
    jobs, rejected = fetched.format.jobs(rows)
    warnings.extend(check_columns(fetched, request))
    # With nothing left to plan, skipping would put an empty plan in the current one's place.
    skip = request.on_bad_rows == "skip" and bool(jobs.ids)
    if skip and layout is STEP_ROWS:
        reject_orphan_steps(rows)
    fail_or_skip(rejected, rows.count, layout.noun, skip=skip)
    warnings.extend(family_warnings(shop, jobs.steps))

    given = _Input(
        jobs=replace(jobs, columns={name: c.without_cells() for name, c in jobs.columns.items()}),
        downtime=read_downtime(engine, request, fetched.load, control, warnings),
        start=request.start,
        anchor=anchor,
        rejected=rejected,
        warnings=warnings,
        columns=frozenset(rows.columns),
        has_steps=layout is STEP_ROWS,
    )
    workload = _lay_out(given, shop)
    if workload.calendar:
        warnings.extend(placeholder_dates(jobs.ids, jobs.columns["due"], workload.calendar))
    return workload


def _lay_out(given: _Input, shop: Shop) -> Workload:
    anchor = given.anchor if shop.freeze_minutes else None
    calendar = Calendar(shop, given.start, anchor) if shop.slot_minutes else None
    downtime = downtime_slots(given.downtime, len(shop.machines), calendar)
    resources = slots.open_resources(shop, given.jobs.steps, downtime)
    frozen = shop.freeze_minutes // (shop.slot_minutes or 1)
    stops_end = max((end for stops in downtime for _, end in stops.windows[-1:]), default=0)
    jobs, waits = slots.in_slots(given.jobs, calendar, resources, max(frozen, stops_end))
    workload = Workload(given, shop, calendar, jobs, waits, downtime, resources)
    return workload.beyond(slots.last_ready(jobs.ready, jobs.steps))
