"""Everything that is read for one plan. This is how a row becomes a job:

1. `fetching` streams the query. `columns` finds our columns in it, and `parsing` turns each into
   values by the rules in `cells`. From here on the rows are named columns, `Rows`.
2. `job_rows` or `step_rows` makes jobs of the good rows.
3. `doubts` looks at each column as a whole, and `rejection` deals with the bad rows.
4. `timing` turns the jobs' times into slots.
"""

import logging
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Engine

from airflow_j2.common.control import Control
from airflow_j2.pipeline.intake.columns import STEP_ROWS
from airflow_j2.pipeline.intake.doubts import check_columns
from airflow_j2.pipeline.intake.downtime_rows import read_downtime
from airflow_j2.pipeline.intake.fetching import fetch_rows
from airflow_j2.pipeline.intake.jobs_read import JobsRead
from airflow_j2.pipeline.intake.rejection import Rejected, fail_or_skip
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.step_rows import refuse_steps_of_no_job
from airflow_j2.pipeline.intake.timing import due_slots, ready_slots, warn_of_placeholders
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.downtime import Downtime
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.cautions import cautions
from airflow_j2.shop.settings import Shop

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
    for caution in cautions(shop, request.start):
        log.warning("%s", caution)

    fetched = fetch_rows(engine, request, control)
    rows, layout = fetched.rows, fetched.kind.layout
    jobs, rejected = fetched.kind.jobs(rows)
    check_columns(fetched, request)
    # With nothing left to plan, skipping would put an empty plan in the current one's place.
    skip = request.on_bad_rows == "skip" and bool(jobs.ids)
    if skip and layout is STEP_ROWS:
        refuse_steps_of_no_job(rows)
    fail_or_skip(rejected, rows.count, layout, skip=skip)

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
    jobs: JobsRead, shop: Shop, calendar: Calendar | None, downtime: Downtime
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
