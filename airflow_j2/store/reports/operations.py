"""Reads a plan's operations: a window of them for the page, or all for the dispatch list."""

from collections.abc import Generator
from dataclasses import dataclass, fields
from typing import Any

from sqlalchemy import ColumnElement, FromClause, and_, select

from airflow_j2.store.reports import jobs
from airflow_j2.store.reports.rows import (
    DispatchRow,
    Downtime,
    JobResult,
    Operation,
    PlanSummary,
    columns_of,
)
from airflow_j2.store.stored import Snapshot

_NO_END = 2**62  # later than any slot
_ROWS_AT_A_TIME = 10_000


@dataclass(frozen=True)
class Window:
    """Consecutive operations, steps elsewhere included, in the order of their start."""

    operations: list[Operation]
    jobs: dict[str, JobResult]
    frozen: set[tuple[str, int]]  # job id and operation number
    downtime: list[Downtime]
    earlier: int | None  # the first slots of the windows on either side
    later: int | None

    @property
    def is_whole(self) -> bool:
        return self.earlier is None and self.later is None

    def is_frozen(self, operation: Operation) -> bool:
        return (operation.job_id, operation.operation) in self.frozen


def window(snapshot: Snapshot, plan: PlanSummary, first: int, size: int) -> Window:
    """About `size` operations from slot `first` on, with those that are under way by then."""
    work = _operations(snapshot, plan)
    start = work.c.start_slot
    first = min(first, max(plan.makespan - 1, 0))

    def nearest(side: ColumnElement[bool], order: ColumnElement[int], count: int) -> list[int]:
        # Nearby first: with no statistics on a new plan yet, PostgreSQL would sort all of it.
        query = select(start).where(side).order_by(order).limit(count)
        near = snapshot.db.scalars(query.where(start.between(first - count, first + count))).all()
        return list(near if len(near) == count else snapshot.db.scalars(query))

    ahead = nearest(start >= first, start, size + 1)
    later = max(ahead[-1], first + 1) if len(ahead) > size else None
    earlier = min(nearest(start < first, start.desc(), size - 1), default=None) if first else None
    last = _NO_END if later is None else later - 1

    operations = _read(snapshot, work, start.between(first, last), 2 * size)
    if plan.has_steps and first:
        under_way = and_(start < first, work.c.end_slot > first)
        operations = _read(snapshot, work, under_way, size) + operations
    since = operations[0].start_slot if operations else first
    return Window(
        operations=operations,
        jobs=jobs.by_id(snapshot, plan.plan_id, {operation.job_id for operation in operations}),
        frozen=_frozen(snapshot, plan, since, last),
        downtime=_downtime(snapshot, plan, min(since, first), last, size),
        earlier=earlier,
        later=later,
    )


def dispatch_rows(
    snapshot: Snapshot, plan: PlanSummary
) -> Generator[list[DispatchRow], None, None]:
    """Every operation on a machine, in batches, in the order of their start."""
    work, results = _operations(snapshot, plan), snapshot.tables.job_results
    same_job = and_(results.c.plan_id == work.c.plan_id, results.c.job_id == work.c.job_id)
    query = (
        select(*((work if name in work.c else results).c[name] for name in DispatchRow._fields))
        .join_from(work, results, same_job, isouter=True)  # outer, so the operations' key leads
        .where(work.c.machine.is_not(None))
        .order_by(work.c.start_slot, work.c.machine)
    )
    with snapshot.db.execute(query, execution_options={"stream_results": True}) as result:
        for rows in result.partitions(_ROWS_AT_A_TIME):
            yield list(map(DispatchRow._make, rows))


def _as_row(plan: PlanSummary) -> Any:
    return {field.name: getattr(plan, field.name) for field in fields(plan)}


def _operations(snapshot: Snapshot, plan: PlanSummary) -> FromClause:
    return snapshot.tables.operations(_as_row(plan))


def _read(
    snapshot: Snapshot, work: FromClause, condition: ColumnElement[bool], max_rows: int
) -> list[Operation]:
    """`max_rows` matters only if thousands of steps are elsewhere at once. Machines come first."""
    order = (work.c.start_slot, work.c.machine.is_(None), work.c.machine, work.c.job_id)
    query = select(*columns_of(Operation, work)).where(condition).order_by(*order).limit(max_rows)
    return [Operation(*row) for row in snapshot.db.execute(query)]


def _frozen(snapshot: Snapshot, plan: PlanSummary, first: int, last: int) -> set[tuple[str, int]]:
    if (frozen := snapshot.tables.frozen(_as_row(plan))) is None:
        return set()
    query = select(frozen.c.job_id, frozen.c.operation)
    rows = snapshot.db.execute(query.where(frozen.c.start_slot.between(first, last)))
    return {(row.job_id, row.operation) for row in rows}


def _downtime(
    snapshot: Snapshot, plan: PlanSummary, first: int, last: int, max_rows: int
) -> list[Downtime]:
    stops = snapshot.tables.downtime
    query = select(*columns_of(Downtime, stops)).where(
        stops.c.plan_id == plan.plan_id, stops.c.end_slot > first, stops.c.start_slot <= last
    )
    rows = snapshot.db.execute(query.order_by(stops.c.start_slot).limit(max_rows))
    return [Downtime(*row) for row in rows]
