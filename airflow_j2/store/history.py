"""Finds a shop's previous plan, and reads as much of it as the next plan needs."""

import json
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Engine,
    RowMapping,
    cast,
    extract,
    func,
    literal_column,
    or_,
    select,
)

from airflow_j2.common.control import Control
from airflow_j2.database.engines import sqlite_file_exists
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import reading
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.store.records import PreviousOperation, PreviousPlan
from airflow_j2.store.stored import StoredTables, find_tables
from airflow_j2.store.tables import DIALECTS


@dataclass(frozen=True)
class History:
    """The stored plans as one run sees them: those before `run_at`, and under another key."""

    engine: Engine
    schema: str | None = None
    run_key: str | None = None
    run_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def can_hold_plans(self) -> bool:
        """Answers without connecting, which would create a missing SQLite file."""
        dialect = self.engine.dialect.name
        return sqlite_file_exists(self.engine.url) if dialect == "sqlite" else dialect in DIALECTS


def read_previous_plan(
    history: History, shop: str, until: int | None, control: Control
) -> PreviousPlan | None:
    """The shop's latest plan before this run and under another run key. Writes nothing.

    Of its operations, those are read that start before `until`, in Unix seconds; none without it.
    """
    if not history.can_hold_plans:
        return None
    engine = history.engine
    remedy = "The account needs SELECT on the j2 tables, j2_steps and j2_frozen included."
    with explained(engine, "Cannot read the previous plan", remedy), reading(engine, control) as db:
        if (tables := find_tables(db, history.schema)) is None:
            return None
        earlier_try = _earlier_try(db, tables, shop, history)
        plan = _latest_before(db, tables, shop, history, earlier_try)
        if earlier_try and _predecessor_was_pruned(earlier_try, plan):
            return _rebuild_pruned_plan(db, tables, earlier_try, until)
        if plan is None:
            return None
        return PreviousPlan(
            plan_id=plan["plan_id"],
            run_at=plan["run_at"],
            on_time=_on_time(db, tables, plan),
            operations=_operations(db, tables, plan, until),
            first_start=_first_start(db, tables, plan) if until is not None else None,
        )


def _earlier_try(
    db: Connection, tables: StoredTables, shop: str, history: History
) -> RowMapping | None:
    """The plan that this run will replace."""
    plans = tables.plans.c
    query = select(tables.plans).where(plans.shop == shop, plans.run_key == history.run_key)
    return db.execute(query).mappings().first() if history.run_key else None


def _latest_before(
    db: Connection,
    tables: StoredTables,
    shop: str,
    history: History,
    earlier_try: RowMapping | None,
) -> RowMapping | None:
    plans = tables.plans.c
    # Of runs with one `run_at`, those came before this one that its first try could see.
    at_the_same_time = plans.run_at == history.run_at
    if earlier_try and earlier_try["run_at"] == history.run_at:
        at_the_same_time &= plans.plan_id <= (earlier_try["previous_plan_id"] or 0)
    query = select(tables.plans).where(
        plans.shop == shop, or_(plans.run_at < history.run_at, at_the_same_time)
    )
    if earlier_try:
        query = query.where(plans.plan_id != earlier_try["plan_id"])
    newest = query.order_by(plans.run_at.desc(), plans.plan_id.desc()).limit(1)
    return db.execute(newest).mappings().first()


def _predecessor_was_pruned(earlier_try: RowMapping, found: RowMapping | None) -> bool:
    """As with keep_plans=1, where storing a plan prunes the one that it was made from."""
    if earlier_try["previous_plan_id"] is None:
        return False
    return found is None or found["run_at"] < earlier_try["previous_run_at"]


def _rebuild_pruned_plan(
    db: Connection, tables: StoredTables, earlier_try: RowMapping, until: int | None
) -> PreviousPlan:
    """The pruned plan, from what an earlier try of this run noted of it and kept of its window."""
    jobs = tables.job_results.c
    on_time = select(
        jobs.job_id, jobs.previous_completion_slot, _unix_seconds(db, jobs.previous_completes_at)
    ).where(jobs.plan_id == earlier_try["plan_id"], jobs.was_on_time)
    return PreviousPlan(
        plan_id=earlier_try["previous_plan_id"],
        run_at=earlier_try["previous_run_at"],
        on_time={job_id: (slot, at) for job_id, slot, at in db.execute(on_time)},
        operations=_frozen_operations(db, tables, earlier_try, until),
        first_start=_first_start(db, tables, earlier_try) if until is not None else None,
        released_in_earlier_try=earlier_try["let_go_operations"] or 0,
    )


def _on_time(db: Connection, tables: StoredTables, plan: RowMapping) -> dict[str, tuple[int, int]]:
    jobs = tables.job_results.c
    query = select(jobs.job_id, jobs.completion_slot, _unix_seconds(db, jobs.completes_at))
    rows = db.execute(query.where(jobs.plan_id == plan["plan_id"], jobs.lateness <= 0)).all()
    return {job_id: (slot, at) for job_id, slot, at in rows}


def _operations(
    db: Connection, tables: StoredTables, plan: RowMapping, until: int | None
) -> list[PreviousOperation]:
    """From the plan's very start, since work that was not reached keeps its place too."""
    slot_minutes = json.loads(plan["settings"])["slot_minutes"]
    if until is None or not slot_minutes:
        return []
    # A slot takes at least its length on the clock. This bound lets the database use the key.
    last_slot = (until - int(plan["start_at"].timestamp())) // (slot_minutes * 60)
    work = tables.operations(plan).c
    starts_at = _unix_seconds(db, work.starts_at)
    query = (
        select(work.job_id, work.operation, work.operation_id, work.machine, starts_at)
        .where(work.start_slot <= last_slot, starts_at < until, work.machine.is_not(None))
        .order_by(work.start_slot, work.machine)
    )
    return [
        PreviousOperation(job_id, number, operation_id, MACHINES.index(machine), at)
        for job_id, number, operation_id, machine, at in db.execute(query)
    ]


def _frozen_operations(
    db: Connection, tables: StoredTables, plan: RowMapping, until: int | None
) -> list[PreviousOperation]:
    """In the sequence in which they were frozen, or by start if the tables do not record that."""
    if until is None or (frozen := tables.frozen(plan)) is None:
        return []
    rows = db.execute(select(frozen))
    place = {(row.job_id, row.operation): row.sequence_number or 0 for row in rows}
    kept = [op for op in _operations(db, tables, plan, until) if (op.job_id, op.number) in place]
    return sorted(kept, key=lambda op: place[op.job_id, op.number])


def _first_start(db: Connection, tables: StoredTables, plan: RowMapping) -> int | None:
    work = tables.operations(plan).c
    starts = select(_unix_seconds(db, work.starts_at)).where(work.machine.is_not(None))
    return db.scalar(starts.order_by(work.start_slot).limit(1))


def _unix_seconds(db: Connection, time: ColumnElement[Any]) -> ColumnElement[int]:
    """Worked out by the database, which saves making a datetime of each row."""
    if db.dialect.name == "mysql":  # UNIX_TIMESTAMP would apply the session's zone
        return func.timestampdiff(literal_column("SECOND"), "1970-01-01", time, type_=BigInteger)
    return cast(extract("epoch", time), BigInteger)
