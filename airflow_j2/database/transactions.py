"""Transactions whose running statement is cancelled when the work is stopped."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sqlalchemy import Connection, Engine, func, select
from sqlalchemy.exc import OperationalError

from airflow_j2.common.control import Control

LOCK_WAIT = 3600  # seconds; another run may be writing a very large plan
_SQLITE_BUSY = 5
# DB-API has no such method. These are psycopg's, SQLite's and DuckDB's, and that of most others.
_CANCEL_METHODS = ("cancel_safe", "interrupt", "cancel")


@contextmanager
def reading(engine: Engine, control: Control) -> Iterator[Connection]:
    """One consistent view of the database. Always rolled back."""
    with _connected(engine, control) as connection:
        if engine.dialect.name == "sqlite":
            _lock_sqlite(connection, control, "BEGIN", "SELECT count(*) FROM sqlite_master")
        elif engine.dialect.name in ("postgresql", "mysql"):
            connection.execution_options(isolation_level="REPEATABLE READ")
        _use_iso_dates(connection)
        yield connection


@contextmanager
def writing(engine: Engine, control: Control) -> Iterator[Connection]:
    """Committed at the end, unless there was an error or the work was stopped."""
    with _connected(engine, control) as connection:
        if engine.dialect.name == "sqlite":
            _lock_sqlite(connection, control, "BEGIN EXCLUSIVE")
        else:
            # After waiting for a lock we must see what its holder committed.
            connection.execution_options(isolation_level="READ COMMITTED")
        if engine.dialect.name == "mysql":
            connection.exec_driver_sql(f"SET SESSION innodb_lock_wait_timeout = {LOCK_WAIT}")
            _adapt_to_binlog_format(connection)
        _use_iso_dates(connection)
        yield connection
        control.check()
        connection.commit()


def _use_iso_dates(connection: Connection) -> None:
    """psycopg reads no other style. LOCAL, so that a pooler's next client does not inherit it."""
    if connection.dialect.driver == "psycopg":
        connection.exec_driver_sql("SET LOCAL DateStyle = ISO")


def _adapt_to_binlog_format(connection: Connection) -> None:
    """A server that logs statements refuses to write under READ COMMITTED.

    Under REPEATABLE READ a writer could miss what another commits meanwhile, or deadlock with it
    over the gaps in an index. So there all writers take turns.
    """
    logs_statements = "SELECT @@log_bin AND @@sql_log_bin AND @@binlog_format = 'STATEMENT'"
    if connection.exec_driver_sql(logs_statements).scalar():
        connection.exec_driver_sql("SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        if not connection.scalar(select(func.get_lock("airflow_j2.writing", LOCK_WAIT))):
            raise TimeoutError("Another run is still writing its plan.")


@contextmanager
def _connected(engine: Engine, control: Control) -> Iterator[Connection]:
    control.check()
    with engine.connect() as connection:
        driver = connection.connection.driver_connection
        try:
            with control.interruptible(lambda: interrupt(engine, driver)):
                yield connection
        except BaseException:
            # Closing rolls back too, and unlike ROLLBACK cannot fail and hide the real error.
            connection.invalidate()
            raise


def interrupt(engine: Engine, driver: Any) -> None:
    """Cancel the statement that a driver's connection is running. Safe from any thread."""
    with suppress(Exception):  # the statement or the connection may be gone already
        if engine.dialect.name == "mysql":
            with engine.connect() as other:
                other.exec_driver_sql(f"KILL QUERY {driver.thread_id():d}")
        else:
            next(getattr(driver, name) for name in _CANCEL_METHODS if hasattr(driver, name))()


def _lock_sqlite(connection: Connection, control: Control, *statements: str) -> None:
    """Wait in short steps, because SQLite's own wait for a lock cannot be interrupted."""
    connection.exec_driver_sql("PRAGMA busy_timeout = 250")
    give_up = time.monotonic() + LOCK_WAIT
    while True:
        try:
            for statement in statements:
                connection.exec_driver_sql(statement).close()
            return
        except OperationalError as error:
            busy = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF == _SQLITE_BUSY
            if not busy or time.monotonic() > give_up:
                raise
            connection.rollback()
            control.check()
