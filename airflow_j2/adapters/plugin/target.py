"""Reads from a target database within a time limit, so that a silent one cannot hold a request."""

import math
import os
import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from sqlalchemy import Engine, event

from airflow_j2.adapters.plugin import metadata
from airflow_j2.adapters.plugin.metadata import Location
from airflow_j2.common.control import Control
from airflow_j2.hooks import J2Hook
from airflow_j2.store.stored import Snapshot, open_snapshot

T = TypeVar("T")

_SECONDS = 8.0  # enough for a login and the queries of an ordinary page on a busy server
_SECONDS_TO_CANCEL = 2.0  # a driver that gave up sooner would leave its statement running
_OPERATIONS_PER_SECOND = 5_000  # a large plan gets more time, at a rate that any server exceeds


class _TeamHook(J2Hook):
    def __init__(self, conn_id: str, team: str) -> None:
        super().__init__(conn_id)
        self._team = team

    def get_connection(self, conn_id: str) -> Any:  # type: ignore[override]
        return metadata.team_connection(conn_id, self._team)


def read(location: Location, work: Callable[[Snapshot, Control], T], operations: int = 0) -> T:
    """Raises `TimeoutError` if `work`, on a plan of so many operations, takes too long."""
    seconds = _SECONDS + operations / _OPERATIONS_PER_SECOND
    conn_id, team = location.conn_id, location.team
    engine = (_TeamHook(conn_id, team) if team else J2Hook(conn_id)).get_sqlalchemy_engine()
    control = Control()

    def in_snapshot() -> T:
        with open_snapshot(engine, location.schema, control) as snapshot:
            return work(snapshot, control)

    def supervised() -> T:
        """Outlives a request that timed out, to cancel its statement and close its sockets."""
        with ExitStack() as cleanup:
            cleanup.callback(engine.dispose)
            _bound_waits(engine, seconds + _SECONDS_TO_CANCEL, cleanup)
            return control.run(in_snapshot)

    executor = ThreadPoolExecutor(1, thread_name_prefix="airflow-j2")
    future = executor.submit(supervised)
    executor.shutdown(wait=False)
    if not wait([future], timeout=seconds).done:
        control.cancel()
        raise TimeoutError(f"The database did not answer within {seconds:.0f} seconds.")
    return future.result()


def _bound_waits(engine: Engine, seconds: float, cleanup: ExitStack) -> None:
    """Makes sure that a thread which waits for a silent server ends."""

    @event.listens_for(engine, "do_connect")
    def connect(dialect: Any, _: object, arguments: list[Any], options: dict[str, Any]) -> Any:
        if dialect.driver == "pymysql":
            timeouts = dict.fromkeys(("connect_timeout", "read_timeout", "write_timeout"), seconds)
            return dialect.connect(*arguments, **options | timeouts)
        if dialect.driver == "psycopg":
            timeout = {"connect_timeout": math.ceil(seconds)}
            connection = dialect.connect(*arguments, **options | timeout)
            # libpq has no read timeout, but shutting its socket down ends a read.
            cleanup.callback(_shut_down, socket.socket(fileno=os.dup(connection.fileno())))
            return connection
        return None  # SQLAlchemy connects as usual


def _shut_down(duplicate: socket.socket) -> None:
    with duplicate, suppress(OSError):  # the server may have closed it already
        duplicate.shutdown(socket.SHUT_RDWR)
