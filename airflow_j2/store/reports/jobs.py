"""Reads a plan's jobs from j2_job_results."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import starmap
from typing import Any

from sqlalchemy import ColumnElement, Row, Select, func, or_, select

from airflow_j2.store.reports.rows import FirstRows, JobResult, PlanSummary, columns_of
from airflow_j2.store.stored import Snapshot


def by_id(snapshot: Snapshot, plan_id: int, ids: Collection[str]) -> dict[str, JobResult]:
    query = _of_plan(snapshot, plan_id).where(snapshot.tables.job_results.c.job_id.in_(ids))
    return {job.job_id: job for job in _jobs(snapshot, query)}


def names(snapshot: Snapshot, plan: PlanSummary) -> Iterable[Row[Any]]:
    """What a reader may search for, and the start, of every job."""
    jobs = snapshot.tables.job_results.c
    columns = (jobs.job_id, jobs.label, jobs.customer, jobs.quantity, jobs.url, jobs.start_slot)
    return snapshot.db.execute(select(*columns).where(jobs.plan_id == plan.plan_id))


def have_order_details(snapshot: Snapshot, plan: PlanSummary) -> bool:
    """Whether any job has a customer, a quantity or an address."""
    jobs = snapshot.tables.job_results.c
    has_one = or_(*(column.is_not(None) for column in (jobs.customer, jobs.quantity, jobs.url)))
    query = select(jobs.job_id).where(jobs.plan_id == plan.plan_id, has_one).limit(1)
    return snapshot.db.scalar(query) is not None


def by_lateness(snapshot: Snapshot, plan: PlanSummary, count: int) -> list[JobResult]:
    """The latest first, and those without a due date last."""
    jobs = snapshot.tables.job_results.c
    order = (jobs.lateness.is_(None), jobs.lateness.desc(), jobs.job_id)
    return _jobs(snapshot, _of_plan(snapshot, plan.plan_id).order_by(*order).limit(count))


def in_bottleneck(snapshot: Snapshot, plan: PlanSummary, count: int) -> FirstRows[JobResult]:
    share = snapshot.tables.job_results.c.bottleneck_operations
    return _first_rows(snapshot, plan.plan_id, count, share > 0, first=share.desc())


def newly_late(
    snapshot: Snapshot, plan: PlanSummary, previous_id: int, count: int
) -> FirstRows[JobResult]:
    """On time in the previous plan and late in this one, with both finishes."""
    jobs = snapshot.tables.job_results.c
    if not plan.is_format_0001:  # it remembers the previous plan, which may be pruned by now
        return _first_rows(snapshot, plan.plan_id, count, jobs.lateness > 0, jobs.was_on_time)
    was_on_time = _lateness_in(snapshot, previous_id) <= 0
    found = _first_rows(snapshot, plan.plan_id, count, jobs.lateness > 0, was_on_time)
    before = by_id(snapshot, previous_id, [job.job_id for job in found.rows])
    rows = [
        replace(
            job,
            previous_completion_slot=before[job.job_id].completion_slot,
            previous_completes_at=before[job.job_id].completes_at,
        )
        for job in found.rows
    ]
    return FirstRows(rows, found.total)


def new_and_late(
    snapshot: Snapshot, plan: PlanSummary, previous_id: int, count: int
) -> FirstRows[JobResult]:
    """Late jobs that the previous plan lacked, or had without a due date."""
    is_late = snapshot.tables.job_results.c.lateness > 0
    is_new = _lateness_in(snapshot, previous_id).is_(None)
    return _first_rows(snapshot, plan.plan_id, count, is_late, is_new)


def back_on_time(
    snapshot: Snapshot, plan: PlanSummary, previous_id: int, count: int
) -> FirstRows[JobResult]:
    """Looks from the previous plan's late jobs, as they are far fewer than this plan's others."""
    was_late = snapshot.tables.job_results.c.lateness > 0
    is_on_time = _lateness_in(snapshot, plan.plan_id) <= 0
    found = _first_rows(snapshot, previous_id, count, was_late, is_on_time)
    now = by_id(snapshot, plan.plan_id, [job.job_id for job in found.rows])
    return FirstRows([now[job.job_id] for job in found.rows], found.total)


def _lateness_in(snapshot: Snapshot, other_id: int) -> ColumnElement[Any]:
    """The same job's lateness in another plan; NULL if it is not there or has no due date."""
    jobs = snapshot.tables.job_results
    other = jobs.alias("other")
    # A subquery and not a join: PostgreSQL has no statistics on a new plan yet, takes it for a
    # single row, and would scan one plan once for each job of the other.
    return (
        select(other.c.lateness)
        .where(other.c.plan_id == other_id, other.c.job_id == jobs.c.job_id)
        .scalar_subquery()
    )


def _of_plan(snapshot: Snapshot, plan_id: int) -> Select[Any]:
    jobs = snapshot.tables.job_results
    return select(*columns_of(JobResult, jobs)).where(jobs.c.plan_id == plan_id)


def _jobs(snapshot: Snapshot, query: Select[Any]) -> list[JobResult]:
    return list(starmap(JobResult, snapshot.db.execute(query)))


def _first_rows(
    snapshot: Snapshot,
    plan_id: int,
    count: int,
    *conditions: ColumnElement[Any],
    first: ColumnElement[Any] | None = None,
) -> FirstRows[JobResult]:
    """The latest first, unless `first` gives another order."""
    jobs = snapshot.tables.job_results.c
    # Only ids are counted and sorted, since a large plan may have 100,000 such jobs.
    query = (
        select(jobs.job_id, func.count().over().label("total"))
        .where(jobs.plan_id == plan_id, *conditions)
        .order_by(jobs.lateness.desc() if first is None else first, jobs.job_id)
    )
    rows = snapshot.db.execute(query.limit(count)).all()
    found = by_id(snapshot, plan_id, [row.job_id for row in rows])
    return FirstRows([found[row.job_id] for row in rows], rows[0].total if rows else 0)
