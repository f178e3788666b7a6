"""Reads as much of a stored plan as a page can show, however large the plan."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Engine,
    RowMapping,
    Select,
    and_,
    func,
    or_,
    select,
)

from airflow_j2.control import Control
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import reading
from airflow_j2.errors import InputError, show
from airflow_j2.store.migrate import stored_revision
from airflow_j2.store.tables import Tables

OPERATIONS_SHOWN = 4000
JOBS_SHOWN = 500
_NAMES_SHOWN = 24
_PLANS_SHOWN = 30

Rows = Sequence[RowMapping]


class NoSuchPlan(InputError):
    pass


class Some(NamedTuple):
    """The first rows, and how many there are in all."""

    rows: Rows
    total: int


@dataclass(frozen=True)
class Window:
    operations: Rows
    earlier: int | None  # the first slots of the windows on either side
    later: int | None
    downtime: Rows


@dataclass(frozen=True)
class Report:
    plan: RowMapping
    settings: dict[str, Any]
    is_current: bool
    window: Window
    sought: str | None
    jobs: Rows
    competing: Some
    rejected: Rows
    history: Rows  # oldest first, ending with this plan
    newly_late: Some
    back_on_time: Some


@contextmanager
def open_plan(
    engine: Engine, tables: Tables, control: Control, plan_id: int | None, shop: str | None
) -> Iterator[tuple[Connection, RowMapping]]:
    """That plan, or else the shop's current one, or else the only shop's."""
    remedy = "The account needs SELECT on the j2 tables."
    with explained(engine, "Cannot read the plan", remedy), reading(engine, control) as db:
        if stored_revision(db, tables) is None:
            raise NoSuchPlan("This database holds no plans. Check its URL and the schema.")
        if plan_id is None:
            plan_id = _current(db, tables, shop)
        query = select(tables.plans).where(tables.plans.c.plan_id == plan_id)
        if (plan := db.execute(query).mappings().first()) is None:
            raise NoSuchPlan(f"There is no plan {plan_id}; it may have been pruned or replaced.")
        yield db, plan


def _current(db: Connection, tables: Tables, shop: str | None) -> int:
    current: dict[str, int] = {name: plan for name, plan in db.execute(select(tables.shops))}  # noqa: C416
    if not current:
        raise NoSuchPlan("This database holds no plans yet.")
    if shop is None and len(current) == 1:
        (shop,) = current
    if shop not in current:
        fact = "There are several shops" if shop is None else f"There is no shop {show(shop)}"
        raise NoSuchPlan(
            f"{fact}. Choose one with --shop: {', '.join(map(show, sorted(current)))}."
        )
    return current[shop]


def read_report(
    engine: Engine,
    tables: Tables,
    control: Control,
    *,
    plan_id: int | None = None,
    shop: str | None = None,
    run_key: str | None = None,
    from_slot: int = 0,
    job: str | None = None,
) -> Report:
    """The chart's window begins at `from_slot`, or where `job` starts."""
    with open_plan(engine, tables, control, plan_id, shop) as (db, plan):
        if run_key not in (None, plan["run_key"]):
            raise NoSuchPlan(f"Plan {plan_id} belongs to another run.")
        plan_id = int(plan["plan_id"])
        results, rejected = tables.job_results.c, tables.rejected_rows.c
        jobs = select(tables.job_results).where(results.plan_id == plan_id)
        if plan["operations"] <= OPERATIONS_SHOWN:
            from_slot = 0
        elif job and (found := _rows(db, jobs.where(results.job_id == job))):
            from_slot = found[0]["start_slot"]
        by_lateness = (results.lateness.is_(None), results.lateness.desc(), results.job_id)
        competing = jobs.where(results.bottleneck_operations > 0)
        skipped = select(tables.rejected_rows).where(rejected.plan_id == plan_id)
        history = _history(db, tables, plan)
        before = history[-2]["plan_id"] if len(history) > 1 else None
        nothing = Some([], 0)
        return Report(
            plan=plan,
            settings=json.loads(plan["settings"]),
            is_current=_current(db, tables, plan["shop"]) == plan_id,
            window=_window(db, tables, plan, from_slot),
            sought=job,
            jobs=_rows(db, jobs.order_by(*by_lateness).limit(JOBS_SHOWN)),
            competing=_some(db, competing, results.bottleneck_operations.desc(), results.job_id),
            rejected=_rows(db, skipped.order_by(rejected.source_row).limit(JOBS_SHOWN)),
            history=history,
            newly_late=_changed(db, tables, plan_id, before, new_too=True) if before else nothing,
            back_on_time=_changed(db, tables, before, plan_id, new_too=False)
            if before
            else nothing,
        )


def _rows(db: Connection, query: Select[Any]) -> Rows:
    return db.execute(query).mappings().all()


def _some(db: Connection, query: Select[Any], *order: Any) -> Some:
    counted = query.add_columns(func.count().over().label("total"))
    rows = _rows(db, counted.order_by(*order).limit(_NAMES_SHOWN))
    return Some(rows, rows[0]["total"] if rows else 0)


def operations_with_jobs(tables: Tables, plan_id: int) -> Select[Any]:
    work, jobs = tables.assignments, tables.job_results
    same_job = and_(jobs.c.plan_id == work.c.plan_id, jobs.c.job_id == work.c.job_id)
    return (
        select(work, jobs.c.lateness, jobs.c.due_slot, jobs.c.due_at, jobs.c.operations)
        .join_from(work, jobs, same_job, isouter=True)  # outer, so the assignments' key leads
        .where(work.c.plan_id == plan_id)
        .order_by(work.c.slot, work.c.machine)
    )


def _window(db: Connection, tables: Tables, plan: RowMapping, first: int) -> Window:
    work, stops, plan_id = tables.assignments.c, tables.downtime.c, plan["plan_id"]
    first = min(first, max(plan["makespan"] - 1, 0))

    def nearest(side: ColumnElement[bool], order: ColumnElement[int], count: int) -> list[int]:
        # Nearby first: with no statistics on a new plan yet, PostgreSQL would sort all of it.
        query = select(work.slot).where(work.plan_id == plan_id, side).order_by(order).limit(count)
        near = list(db.scalars(query.where(work.slot.between(first - count, first + count))))
        return near if len(near) == count else list(db.scalars(query))

    ahead = nearest(work.slot >= first, work.slot, OPERATIONS_SHOWN + 1)
    later = ahead[-1] if len(ahead) > OPERATIONS_SHOWN else None
    earlier = min(nearest(work.slot < first, work.slot.desc(), OPERATIONS_SHOWN - 1), default=None)
    last = 2**62 if later is None else later - 1
    shown = operations_with_jobs(tables, plan_id).where(work.slot.between(first, last))
    downtime = select(tables.downtime).where(
        stops.plan_id == plan_id, stops.end_slot > first, stops.start_slot <= last
    )
    return Window(_rows(db, shown), earlier, later, _rows(db, downtime.limit(OPERATIONS_SHOWN)))


def _history(db: Connection, tables: Tables, plan: RowMapping) -> Rows:
    plans = tables.plans.c
    not_later = or_(
        plans.run_at < plan["run_at"],
        and_(plans.run_at == plan["run_at"], plans.plan_id <= plan["plan_id"]),
    )
    query = select(plans.plan_id, plans.run_at, plans.max_lateness, plans.late_jobs)
    query = query.where(plans.shop == plan["shop"], not_later).limit(_PLANS_SHOWN)
    return _rows(db, query.order_by(plans.run_at.desc(), plans.plan_id.desc()))[::-1]


def _changed(db: Connection, tables: Tables, late_in: int, other: int, *, new_too: bool) -> Some:
    """Jobs that are late in one plan and not in the other; `new_too` counts those it lacks."""
    one, two = tables.job_results.alias("one"), tables.job_results.alias("two")
    # A subquery and not a join: PostgreSQL has no statistics on a new plan yet, takes it for a
    # single row, and would scan one plan once for each job of the other.
    there = select(func.coalesce(two.c.lateness, 0)).where(
        two.c.plan_id == other, two.c.job_id == one.c.job_id
    )
    on_time = func.coalesce(there.scalar_subquery(), 0 if new_too else 1) <= 0
    query = select(one.c.job_id).where(one.c.plan_id == late_in, one.c.lateness > 0, on_time)
    return _some(db, query, one.c.lateness.desc(), one.c.job_id)
