"""Reads a plan's operations: a window of them for the page, or all for the dispatch list."""

from collections import defaultdict
from collections.abc import Collection, Generator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement, FromClause, Row, and_, case, func, select

from airflow_j2.store.reports import jobs
from airflow_j2.store.reports.rows import (
    Downtime,
    FirstRows,
    JobResult,
    Note,
    Operation,
    PlanSummary,
    Setup,
    columns_of,
)
from airflow_j2.store.stored import Snapshot

_NO_END = 2**62  # later than any slot
_ROWS_AT_A_TIME = 10_000

Activity = Operation | Setup | Downtime  # what takes a machine's time


@dataclass(frozen=True)
class Window:
    """Consecutive operations, steps elsewhere included, in the order of their start."""

    machines: list[str]  # whose operations it holds
    operations: list[Operation]
    jobs: dict[str, JobResult]
    frozen: set[tuple[str, int]]  # job id and operation number
    downtime: list[Downtime]
    first: int  # its first slot
    earlier: int | None  # those of the windows on either side
    later: int | None
    outside: list[Operation] = field(default_factory=list)  # of a job that the reader follows

    @property
    def is_whole(self) -> bool:
        return self.earlier is None and self.later is None

    def is_frozen(self, operation: Operation) -> bool:
        return (operation.job_id, operation.operation) in self.frozen

    @cached_property
    def activities(self) -> defaultdict[str | None, list[Activity]]:
        """By machine, in the order of their start."""
        setups = [each.setup for each in self.operations if each.setup]
        everything: list[Activity] = [*setups, *self.operations, *self.downtime]
        by_machine = defaultdict(list)
        for activity in sorted(everything, key=lambda each: each.start_slot):
            by_machine[activity.machine_name].append(activity)
        return by_machine


def window(
    snapshot: Snapshot, plan: PlanSummary, first: int, size: int, machines: list[str] | None
) -> Window:
    """About `size` operations from slot `first` on, with those that are under way by then.

    `machines` limits it to their operations, without steps elsewhere.
    """
    work = _operations(snapshot, plan, machines)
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

    operations = _read(snapshot, plan, work, start.between(first, last), 2 * size)
    if plan.has_steps and first:
        under_way = and_(start < first, work.c.end_slot > first)
        operations = _read(snapshot, plan, work, under_way, size) + operations
    since = operations[0].start_slot if operations else first
    stops = _downtime(snapshot, plan, min(since, first), last, size)
    return Window(
        machines=machines or plan.machines,
        operations=operations,
        jobs=jobs.by_id(snapshot, plan.plan_id, {operation.job_id for operation in operations}),
        frozen=_frozen(snapshot, plan, since, last),
        downtime=[stop for stop in stops if stop.machine_name in (machines or plan.machines)],
        first=first,
        earlier=earlier,
        later=later,
    )


def of_jobs(
    snapshot: Snapshot, plan: PlanSummary, results: Collection[JobResult], count: int
) -> list[Operation]:
    """The first steps of these jobs, wherever they lie in the plan."""
    work = _operations(snapshot, plan)
    first = min(job.start_slot for job in results)
    last = max(job.completion_slot for job in results)
    is_theirs = work.c.job_id.in_([job.job_id for job in results])
    # The slots are in the key and the job is not, so they spare a scan of the whole plan.
    return _read(snapshot, plan, work, is_theirs & work.c.start_slot.between(first, last), count)


def notes(snapshot: Snapshot, plan: PlanSummary, count: int) -> FirstRows[Note]:
    """Those of the earliest work first. A note on several steps of a job counts once."""
    if not plan.has_steps:
        return FirstRows([], 0)
    work = _operations(snapshot, plan).c
    query = (
        select(work.job_id, work.note, func.count().over().label("total"))
        .where(work.note.is_not(None))
        .group_by(work.job_id, work.note)
        .order_by(func.min(work.start_slot), work.job_id, func.min(work.operation))
    )
    rows = snapshot.db.execute(query.limit(count)).all()
    found = jobs.by_id(snapshot, plan.plan_id, {row.job_id for row in rows})
    return FirstRows(
        [Note(found[row.job_id], row.note) for row in rows], rows[0].total if rows else 0
    )


def dispatch_rows(
    snapshot: Snapshot, plan: PlanSummary, columns: Sequence[str], machines: list[str] | None
) -> Generator[Sequence[Row[Any]], None, None]:
    """These columns of each operation on a machine, or of its job; in batches, by their start."""
    work, results = _operations(snapshot, plan, machines), snapshot.tables.job_results
    same_job = and_(results.c.plan_id == work.c.plan_id, results.c.job_id == work.c.job_id)
    position = _machine_position(plan, work)
    query = (
        select(*((work if name in work.c else results).c[name] for name in columns))
        .join_from(work, results, same_job, isouter=True)  # outer, so the operations' key leads
        .where(position.is_not(None))
        .order_by(work.c.start_slot, position)
    )
    with snapshot.db.execute(query, execution_options={"stream_results": True}) as result:
        yield from result.partitions(_ROWS_AT_A_TIME)


def _operations(
    snapshot: Snapshot, plan: PlanSummary, machines: list[str] | None = None
) -> FromClause:
    work = snapshot.tables.operations(plan.as_row())
    return select(work).where(work.c.machine_name.in_(machines)).subquery() if machines else work


def _machine_position(plan: PlanSummary, work: FromClause) -> ColumnElement[Any]:
    """Sorts by the shop's order of machines, and is NULL for a step on none."""
    if len(plan.machines) <= 2:
        return work.c.machine  # the letter, which a large plan's key is sorted by already
    return case({name: at for at, name in enumerate(plan.machines)}, value=work.c.machine_name)


def _read(
    snapshot: Snapshot,
    plan: PlanSummary,
    work: FromClause,
    condition: ColumnElement[bool],
    max_rows: int,
) -> list[Operation]:
    """Of steps that start together, those on machines come first."""
    position = _machine_position(plan, work)
    order = (work.c.start_slot, position.is_(None), position, work.c.job_id)
    query = select(*columns_of(Operation, work)).where(condition).order_by(*order).limit(max_rows)
    return [Operation(*row) for row in snapshot.db.execute(query)]


def _frozen(snapshot: Snapshot, plan: PlanSummary, first: int, last: int) -> set[tuple[str, int]]:
    if (frozen := snapshot.tables.frozen(plan.as_row())) is None:
        return set()
    query = select(frozen.c.job_id, frozen.c.operation)
    rows = snapshot.db.execute(query.where(frozen.c.start_slot.between(first, last)))
    return {(row.job_id, row.operation) for row in rows}


def _downtime(
    snapshot: Snapshot, plan: PlanSummary, first: int, last: int, max_rows: int
) -> list[Downtime]:
    stops = snapshot.tables.stops(plan.as_row())
    query = select(*columns_of(Downtime, stops)).where(
        stops.c.end_slot > first, stops.c.start_slot <= last
    )
    rows = snapshot.db.execute(query.order_by(stops.c.start_slot).limit(max_rows))
    return [Downtime(*row) for row in rows]
