"""Opens the tables for reading, alike at every version: what a database lacks reads as NULL."""

import json
from collections.abc import Iterator, Mapping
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
    Table,
    case,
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

PlanRow = RowMapping | Mapping[str, Any]  # of j2_plans
_LETTERS = "AB"  # what the column `machine` holds for a shop's first two machines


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

    def operations(self, plan: PlanRow) -> FromClause:
        """A row for each open step of this plan, with the columns of j2_steps.

        `start_slot` follows `plan_id` in the key, so filter and order by it.
        """
        if plan["has_steps"]:
            work = self._padded(self._tables.steps).c
            columns: dict[str, ColumnElement[Any]] = dict(work.items())
            if len(machine_names(plan)) <= len(_LETTERS):  # older plans have only the letter
                columns["machine_name"] = _name_of(work.machine, plan)
        else:
            work = self._tables.assignments.c
            columns = {
                column.name: work.get(column.name, self._null(column.type))
                for column in self._tables.steps.c
            } | {
                "machine_name": _name_of(work.machine, plan),
                "start_slot": work.slot,
                "end_slot": work.slot + 1,
                "slots": literal_column("1", BigInteger),
                "running": literal_column("FALSE", Boolean),
            }
        query = select(*(column.label(name) for name, column in columns.items()))
        return query.where(work.plan_id == plan["plan_id"]).subquery()

    def frozen(self, plan: PlanRow) -> FromClause | None:
        """This plan's frozen operations, with the columns of j2_frozen. None if it has none."""
        if not plan["frozen_operations"]:
            return None
        if len(machine_names(plan)) <= len(_LETTERS):
            return _rows_of(plan, self._padded(self._tables.frozen))
        step = self._tables.steps.c
        query = select(
            *(step.plan_id, step.start_slot, step.operation, step.machine, step.job_id),
            step.frozen_position.label("sequence_number"),
        )
        return query.where(step.plan_id == plan["plan_id"], step.frozen_position > 0).subquery()

    def stops(self, plan: PlanRow) -> FromClause:
        """This plan's downtime on any machine, with the columns of j2_machine_downtime."""
        if len(machine_names(plan)) > len(_LETTERS):
            return _rows_of(plan, self._tables.machine_downtime)
        stop = self._tables.downtime.c
        query = select(
            *(stop.plan_id, stop.start_slot, stop.end_slot, stop.starts_at, stop.ends_at),
            _name_of(stop.machine, plan).label("machine_name"),
        )
        return query.where(stop.plan_id == plan["plan_id"]).subquery()

    def machines(self, plan: PlanRow) -> FromClause | None:
        """This plan's rows of j2_machines. None for two machines, whose load is in j2_plans."""
        if len(machine_names(plan)) == len(_LETTERS):
            return None
        return _rows_of(plan, self._tables.machines)

    def links(self, plan: PlanRow) -> FromClause | None:
        """This plan's rows of j2_links, or None if it has none."""
        return _rows_of(plan, self._tables.links) if plan["has_links"] else None

    def pruned_steps(self, plan: PlanRow) -> FromClause | None:
        """The steps of this plan's previous one, if they were kept when that was pruned."""
        return _rows_of(plan, self._tables.pruned_steps) if plan["has_pruned_steps"] else None

    def _padded(self, table: Table) -> FromClause:
        has = self._tables.has
        if all(map(has, table.c)):
            return table
        columns = (c if has(c) else self._null(c.type).label(c.name) for c in table.c)
        return select(*columns).subquery(table.name)

    def _null(self, kind: Any) -> ColumnElement[Any]:
        """PostgreSQL takes a bare NULL for text, and MySQL cannot cast to every type."""
        return cast(null(), kind) if self._dialect == "postgresql" else type_coerce(null(), kind)


def machine_names(plan: PlanRow) -> list[str]:
    return list(json.loads(plan["settings"])["machines"])


def _name_of(letter: ColumnElement[Any], plan: PlanRow) -> ColumnElement[Any]:
    return case(dict(zip(_LETTERS, machine_names(plan), strict=False)), value=letter)


def _rows_of(plan: PlanRow, table: FromClause) -> FromClause:
    return select(table).where(table.c.plan_id == plan["plan_id"]).subquery()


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
