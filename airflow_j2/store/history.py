"""Finds a shop's previous plan."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from sqlalchemy import Connection, Engine, RowMapping, or_, select

from airflow_j2.common.control import Control
from airflow_j2.database.engines import sqlite_file_exists
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import reading
from airflow_j2.store.previous_plan import PlanReader
from airflow_j2.store.records import PreviousPlan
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

    Its `window` holds the operations that start before `until`, in Unix seconds; none without it.
    """
    if not history.can_hold_plans:
        return None
    engine = history.engine
    remedy = "The account needs SELECT on the j2 tables, also on those that an upgrade added."
    with explained(engine, "Cannot read the previous plan", remedy), reading(engine, control) as db:
        if (tables := find_tables(db, history.schema)) is None:
            return None
        earlier_try = _earlier_try(db, tables, shop, history)
        plan = _latest_before(db, tables, shop, history, earlier_try)
        if earlier_try and _predecessor_was_pruned(earlier_try, plan):
            return PlanReader(db, tables, earlier_try, until).its_pruned_predecessor()
        return None if plan is None else PlanReader(db, tables, plan, until).itself()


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
