"""Stores a plan in one transaction."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Engine, insert, update

from airflow_j2.common.control import Control
from airflow_j2.database.failures import Unstorable, explained
from airflow_j2.database.transactions import writing
from airflow_j2.errors import InputError, show
from airflow_j2.store import bulk
from airflow_j2.store.history import History
from airflow_j2.store.migrate import writable_tables
from airflow_j2.store.optional_tables import granted_tables
from airflow_j2.store.pruning import Pruner
from airflow_j2.store.records import Columns, PlanRecord
from airflow_j2.store.tables import Tables, check_target

_MAX_RUN_KEY = 1000  # characters; ample for the ids of a DAG, a task and a run
_MAX_KEEP_PLANS = 10**9  # far beyond any real history, so more is a mistake
_REMEDY = (
    "The account needs SELECT, INSERT, UPDATE and DELETE on the j2 tables. An upgrade adds "
    "tables, so after one grant the rights again."
)


@dataclass(frozen=True)
class Destination:
    """Where a plan goes, and under which run."""

    engine: Engine
    run_key: str
    run_at: datetime
    schema: str | None = None
    keep_plans: int | None = None

    def __post_init__(self) -> None:
        check_target(self.engine.dialect.name, self.schema)
        if not 0 < len(self.run_key) <= _MAX_RUN_KEY:
            raise InputError(
                f"The run key is {show(self.run_key)}, expected 1 to {_MAX_RUN_KEY:,} characters"
            )
        count = self.keep_plans
        if count is not None and (type(count) is not int or not 1 <= count <= _MAX_KEEP_PLANS):
            raise InputError(
                f"keep_plans is {show(count)}, "
                f"expected a whole number from 1 to {_MAX_KEEP_PLANS:,}"
            )

    @property
    def history(self) -> History:
        return History(self.engine, self.schema, self.run_key, self.run_at)


class WriteResult(NamedTuple):
    plan_id: int
    is_current: bool


def write_plan(
    plan: PlanRecord, to: Destination, control: Control, before_commit: Callable[[], object]
) -> WriteResult:
    """If `before_commit` raises, nothing is stored."""
    tables = writable_tables(to.engine, to.schema, plan.features, control)
    control.stage("Writing the plan", sum(map(_row_count, plan.tables.values())))
    with (
        _naming_unstorable_text(plan),
        explained(to.engine, "Cannot store the plan", _REMEDY),
        writing(to.engine, control) as db,
    ):
        _lock_shop(db, tables, plan.shop.name)
        granted = granted_tables(db, tables)
        left_out = set(plan.optional_tables) - {table.name for table in granted}
        written = {name: columns for name, columns in plan.tables.items() if name not in left_out}
        row = {**plan.row, "has_links": tables.links.name in written}
        plan_id = _insert_plan(db, tables, row, to)
        for name, columns in written.items():
            table = tables.by_name[name]
            held = {key: cells for key, cells in columns.items() if tables.has(table.c[key])}
            bulk.insert(db, table, plan_id, held, control)
        current = Pruner(db, tables, granted, plan, plan_id).prune(to.run_key, to.keep_plans)
        shops = tables.shops
        db.execute(
            update(shops).where(shops.c.shop == plan.shop.name).values(current_plan_id=current)
        )
        before_commit()
    return WriteResult(plan_id, is_current=current == plan_id)


def _row_count(columns: Columns) -> int:
    return len(next(iter(columns.values())).values)


@contextmanager
def _naming_unstorable_text(plan: PlanRecord) -> Iterator[None]:
    """The database names only the character that its encoding lacks; this adds whose it is."""
    try:
        yield
    except Unstorable as error:
        for source, text in _texts_with(error.character, plan):
            raise Unstorable(f"{error}\n  {source} is {show(text)}") from None
        raise


def _texts_with(character: str, plan: PlanRecord) -> Iterator[tuple[str, str]]:
    """The user's texts that hold this character, each with where it comes from."""
    for name in (plan.shop.name, *plan.shop.machines, *plan.shop.groups):
        if character in name:
            yield "a name in the shop's settings", name
    of_rows = (cells for cells in plan.tables.values() if "job_id" in cells)
    for columns in of_rows:
        for name, column in columns.items():
            matches = [index for index, text in enumerate(column.texts) if character in text]
            for row in np.flatnonzero(np.isin(column.values, matches)).tolist():
                yield f"{_row_name(columns, row)}: {name}", column.texts[column.values[row]]


def _row_name(columns: Columns, row: int) -> str:
    if "source_row" in columns:
        return f"skipped row {columns['source_row'].values[row]}"
    ids = columns["job_id"]
    return f"job {show(ids.texts[ids.values[row]])}"


def _lock_shop(db: Connection, tables: Tables, shop: str) -> None:
    """One writer per shop at a time. The upsert makes the row if need be, and locks it."""
    # Each dialect has an `insert` of its own, and only the one in use is worth importing.
    upsert = import_module(f"sqlalchemy.dialects.{db.dialect.name}").insert(tables.shops)
    upsert, same = upsert.values(shop=shop), {"current_plan_id": tables.shops.c.current_plan_id}
    if db.dialect.name == "mysql":
        db.execute(upsert.on_duplicate_key_update(same))
    else:
        db.execute(upsert.on_conflict_do_update(index_elements=["shop"], set_=same))


def _insert_plan(db: Connection, tables: Tables, row: dict[str, Any], to: Destination) -> int:
    row = {**row, "run_key": to.run_key, "run_at": to.run_at, "stored_at": datetime.now(UTC)}
    held = {name: value for name, value in row.items() if tables.has(tables.plans.c[name])}
    key = db.execute(insert(tables.plans).values(held)).inserted_primary_key
    assert key
    return int(key[0])
