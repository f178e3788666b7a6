"""Reads everything that one plan needs. A row becomes a job in four steps:

1. `fetching` streams the query. `columns` finds our columns in it, and `column_parser` parses them
   into `Rows`.
2. `job_rows` or `step_rows` builds jobs from the good rows.
3. `column_checks` validates each column as a whole. Bad rows then fail the plan or are skipped.
4. The jobs' times are converted to slots, which gives the solver's `JobTable`.
"""

import logging
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Engine

from airflow_j2.common.control import Control
from airflow_j2.pipeline.intake.column_checks import check_columns, warn_of_placeholders
from airflow_j2.pipeline.intake.columns import STEP_ROWS
from airflow_j2.pipeline.intake.downtime_rows import read_downtime
from airflow_j2.pipeline.intake.fetching import fetch_rows
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.rows import Column, ParsedJobs, Rejected, fail_or_skip
from airflow_j2.pipeline.intake.step_rows import reject_orphan_steps
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.resources import Downtime
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.settings_warnings import settings_warnings

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Workload:
    jobs: JobTable
    downtime: Downtime
    calendar: Calendar | None
    due_times: Ints | None  # per job, if the rows gave times and not slots
    rejected: list[Rejected]
    labels: list[str | None] | None = None  # per job, if `columns` names a label
    operation_ids: list[str | None] | None = None  # per open step, if the rows have them
    has_steps: bool = False  # the rows were step rows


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

    calendar = Calendar(shop, request.start, anchor) if shop.slot_minutes else None
    downtime = read_downtime(engine, request, calendar, fetched.load, control)
    due = jobs.columns["due"]
    if calendar:
        warn_of_placeholders(jobs.ids, due, calendar)
    return Workload(
        jobs=_in_slots(jobs, shop, calendar, downtime),
        downtime=downtime,
        calendar=calendar,
        due_times=due.values if due.on_clock.any() else None,
        rejected=rejected,
        labels=jobs.columns["label"].values.tolist() if "label" in rows else None,
        operation_ids=jobs.operation_ids,
        has_steps=layout is STEP_ROWS,
    )


def _in_slots(
    jobs: ParsedJobs, shop: Shop, calendar: Calendar | None, downtime: Downtime
) -> JobTable:
    ready = ready_slots(jobs.columns["ready"], calendar)
    # No plan ends later than one that waits for everything and then does one step at a time.
    waits = [end for stops in downtime for _, end in stops.windows[-1:]]
    waits += [int(ready.max(initial=0)), shop.freeze_minutes // (shop.slot_minutes or 1)]
    reach = max(waits) + int(jobs.steps.length.sum())
    return JobTable(
        ids=jobs.ids,
        due=due_slots(jobs.columns["due"], calendar, reach),
        dated=jobs.columns["due"].known,
        ready=ready,
        priority=jobs.columns["priority"].values.astype(float),
        running=jobs.running,
        steps=jobs.steps,
    )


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
