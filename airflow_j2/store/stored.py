"""Opens the tables for reading, alike at every version: what a database lacks reads as NULL."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    ColumnElement,
    Connection,
    Engine,
    FromClause,
    RowMapping,
    String,
    Table,
    cast,
    literal_column,
    null,
    select,
    type_coerce,
)

from airflow_j2.common.control import Control
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import reading
from airflow_j2.errors import InputError
from airflow_j2.store.migrate import stored_revision
from airflow_j2.store.tables import Tables


class StoredTables:
    """Select from these as from the `Tables` of the same names."""

    def __init__(self, tables: Tables, dialect: str) -> None:
        self._tables, self._dialect = tables, dialect
        self.shops = tables.shops
        self.plans = self._padded(tables.plans)
        self.assignments = self._padded(tables.assignments)
        self.job_results = self._padded(tables.job_results)
        self.rejected_rows = self._padded(tables.rejected_rows)
        self.downtime = self._padded(tables.downtime)

    def operations(self, plan: RowMapping) -> FromClause:
        """A row for each open step of this plan, with the columns of j2_steps.

        `start_slot` follows `plan_id` in the key, so filter and order by it.
        """
        if plan["has_steps"]:
            steps = self._tables.steps
            return select(steps).where(steps.c.plan_id == plan["plan_id"]).subquery()
        work = self._tables.assignments.c
        as_steps = select(
            *(work.plan_id, work.job_id, work.operation, work.machine),
            *(work.slot.label("start_slot"), (work.slot + 1).label("end_slot")),
            *(work.starts_at, work.ends_at),
            self._null(String()).label("operation_id"),
            literal_column("1", BigInteger).label("slots"),
            literal_column("FALSE", Boolean).label("running"),
        )
        return as_steps.where(work.plan_id == plan["plan_id"]).subquery()

    def frozen(self, plan: RowMapping) -> FromClause | None:
        """This plan's rows of j2_frozen, or None if it has none."""
        if not plan["frozen_operations"]:
            return None
        frozen = self._padded(self._tables.frozen)
        return select(frozen).where(frozen.c.plan_id == plan["plan_id"]).subquery()

    def _padded(self, table: Table) -> FromClause:
        has = self._tables.has
        if all(map(has, table.c)):
            return table
        columns = (c if has(c) else self._null(c.type).label(c.name) for c in table.c)
        return select(*columns).subquery(table.name)

    def _null(self, kind: Any) -> ColumnElement[Any]:
        """PostgreSQL takes a bare NULL for text, and MySQL cannot cast to every type."""
        return cast(null(), kind) if self._dialect == "postgresql" else type_coerce(null(), kind)


def find_tables(db: Connection, schema: str | None) -> StoredTables | None:
    """None if the database has no j2 tables. Changes nothing, and needs only SELECT."""
    revision = stored_revision(db, Tables(schema))
    return None if revision is None else StoredTables(Tables(schema, revision), db.dialect.name)


class NoSuchPlan(InputError):
    """The database does not hold the plan that was asked for."""


@dataclass(frozen=True)
class Snapshot:
    """One consistent view of the tables, for all the queries of one page."""

    db: Connection
    tables: StoredTables


@contextmanager
def open_snapshot(engine: Engine, schema: str | None, control: Control) -> Iterator[Snapshot]:
    remedy = "The account needs SELECT on the j2 tables."
    with explained(engine, "Cannot read the plan", remedy), reading(engine, control) as db:
        if (tables := find_tables(db, schema)) is None:
            raise NoSuchPlan("This database holds no plans. Check its URL and the schema.")
        yield Snapshot(db, tables)
