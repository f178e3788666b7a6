"""One consistent view of the j2 tables, for all the queries of one page."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import Connection, Engine

from airflow_j2.common.control import Control
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import reading
from airflow_j2.errors import InputError
from airflow_j2.store.stored import StoredTables, find_tables


class NoSuchPlan(InputError):
    pass


@dataclass(frozen=True)
class Snapshot:
    db: Connection
    tables: StoredTables


@contextmanager
def open_snapshot(engine: Engine, schema: str | None, control: Control) -> Iterator[Snapshot]:
    remedy = "The account needs SELECT on the j2 tables."
    with explained(engine, "Cannot read the plan", remedy), reading(engine, control) as db:
        if (tables := find_tables(db, schema)) is None:
            raise NoSuchPlan("This database holds no plans. Check its URL and the schema.")
        yield Snapshot(db, tables)
