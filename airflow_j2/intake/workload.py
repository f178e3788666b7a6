"""Everything that is read for one plan, with clock times turned into slots."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from operator import itemgetter

import numpy as np
from sqlalchemy import Engine

from airflow_j2.control import Control
from airflow_j2.errors import InputError, plural, show
from airflow_j2.intake.cells import BadRow, RowReader
from airflow_j2.intake.columns import JOB_COLUMNS
from airflow_j2.intake.downtime_rows import read_downtime
from airflow_j2.intake.horizon import YEAR, Horizon
from airflow_j2.intake.job_rows import Rejected, describe, read_job_rows
from airflow_j2.intake.request import Request
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.downtime import Downtime
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.jobs import MACHINES, Job, JobRow
from airflow_j2.shop.calendar import EXACT_YEARS, Calendar, as_datetime
from airflow_j2.shop.settings import vocabulary
from airflow_j2.shop.vocabulary import Instant

log = logging.getLogger(__name__)

_OPERATIONS, _DUE, _DONE, _READY = 1, 3, 4, 5  # places in a JobRow


@dataclass(frozen=True)
class Workload:
    jobs: JobTable
    downtime: Downtime
    calendar: Calendar | None
    due_times: Ints | None  # per job, if the rows gave times and not slots
    rejected: list[Rejected]
    labels: list[str | None] | None = None
    operation_ids: list[str | None] | None = None
    has_steps: bool = False


def _row_reader(request: Request) -> RowReader:
    return RowReader(
        vocabulary(request.shop), _horizon(request), request.max_operations, request.max_id_length
    )


def _horizon(request: Request) -> Horizon:
    return Horizon(request.start, request.shop.slot_minutes)


def read_workload(
    engine: Engine, request: Request, control: Control, anchor: datetime | None = None
) -> Workload:
    """`anchor` keeps the slots of a round-the-clock shop in step with an earlier plan's."""
    shop = request.shop
    rows, rejected = read_job_rows(
        engine, request.jobs, request.columns, _row_reader(request), request.max_operations, control
    )
    due_on_clock, ready_on_clock = _on_clock(rows, _DUE, "due"), _on_clock(rows, _READY, "ready")
    if rejected:
        count = f"{len(rejected):,} of {plural(len(rows) + len(rejected), 'job row')}"
        # With nothing left to plan, skipping would put an empty plan in the current one's place.
        if request.on_bad_rows == "fail" or all(row[_DONE] == row[_OPERATIONS] for row in rows):
            raise InputError(f"{count} cannot be planned:{describe(rejected)}")
        log.warning("Skipped %s:%s", count, describe(rejected))

    calendar = Calendar(shop, request.start, anchor) if shop.slot_minutes else None
    downtime = read_downtime(engine, request.downtime, shop, calendar, _horizon(request), control)
    jobs, due_times = JobTable.from_rows(rows), None
    if calendar and ready_on_clock and len(jobs):
        calendar.extend(until=int(jobs.ready.max()))
        ready = np.where(jobs.ready > calendar.start, calendar.first_from(jobs.ready), 0)
        jobs = replace(jobs, ready=ready)
    if calendar and due_on_clock and len(jobs):
        # Only a due time that the plan can reach has to be exact.
        waits = [end for stops in downtime for _, end in stops.windows[-1:]]
        due_times = jobs.due
        estimate = int(calendar.ended_by(due_times[jobs.dated]).max(initial=0)) * 11 // 10
        reach = max([int(jobs.ready.max()), *waits]) + jobs.steps.busy_slots
        calendar.extend(slot=min(reach, estimate) + 1)
        _warn_of_placeholders(jobs, calendar.start)
        jobs = replace(jobs, due=np.where(jobs.dated, calendar.ended_by(due_times), 0))
    return Workload(jobs, downtime, calendar, due_times, rejected)


def read_order(cells: Mapping[str, object], request: Request, calendar: Calendar | None) -> Job:
    """A new order, read like a job row."""
    try:
        row = _row_reader(request).row("new order", *map(cells.get, JOB_COLUMNS[1:]))
    except BadRow as fault:
        raise InputError(f"The new order cannot be planned: {fault}") from None
    name, operations, first, _, _, ready, route = row
    if calendar and isinstance(ready, Instant):
        calendar.extend(until=ready)
        ready = int(calendar.first_from(np.array([ready]))[0])
    return Job(name, operations, MACHINES[first], ready=ready, route=route)


def _on_clock(rows: list[JobRow], place: int, column: str) -> bool:
    kinds = set(map(type, map(itemgetter(place), rows)))
    if {int, Instant} <= kinds:
        slot, time = (next(r for r in rows if type(r[place]) is kind) for kind in (int, Instant))
        raise InputError(
            f"The column {column} mixes slot numbers with dates: job {show(slot[0])} has the "
            f"number {slot[place]}, and job {show(time[0])} has a date. Use one kind in every "
            "row; if the numbers are dates, set date_format in the shop."
        )
    return Instant in kinds


def _warn_of_placeholders(jobs: JobTable, start: int) -> None:
    ancient = np.flatnonzero(jobs.dated & (jobs.due < start - EXACT_YEARS * YEAR))
    if len(ancient):
        log.warning(
            "%s due over %d years ago, such as job %s on %s, and will set the maximum lateness. "
            "If that date stands for 'unknown', make it NULL in the query.",
            "1 job was" if len(ancient) == 1 else f"{len(ancient):,} jobs were",
            EXACT_YEARS,
            show(jobs.ids[ancient[0]]),
            as_datetime(int(jobs.due[ancient[0]]) - 1).date(),
        )
