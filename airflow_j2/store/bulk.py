"""Inserts columns of arrays in chunks, the fastest way that each driver has."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Table

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.store import pg_copy
from airflow_j2.store.cells import ArrayColumn, Columns

_ROWS = 9_000  # made into Python objects at a time; a whole number of SQLite's statements
_SQLITE_ROWS_PER_STATEMENT = 90  # older SQLite allows 999 parameters


def insert(
    connection: Connection, table: Table, plan_id: int, columns: Columns, control: Control
) -> None:
    cells = list(columns.values())
    if not (total := len(cells[0].values)):
        return
    preparer = connection.dialect.identifier_preparer
    names = ", ".join(map(preparer.quote, ["plan_id", *columns]))
    target = f"{preparer.format_table(table)} ({names})"
    cursor: Any
    with closing(connection.connection.cursor()) as cursor:
        if connection.dialect.name == "postgresql":
            target = target.replace("%%", "%")  # doubled for statements with parameters
            with cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy:
                copy.write(pg_copy.HEADER)
                with_plan_id = [ArrayColumn(np.broadcast_to(plan_id, total)), *cells]
                for count, data in pg_copy.chunks(with_plan_id, cursor.connection.info.encoding):
                    copy.write(data)
                    control.advance(count)
                copy.write(pg_copy.TRAILER)
            return
        for rows in _objects(cells):
            if connection.dialect.name == "sqlite":
                _insert_sqlite(cursor, target, plan_id, rows)
            else:
                marks = ", ".join(["%s"] * (len(cells) + 1))
                values = [(plan_id, *row) for row in rows.tolist()]
                cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", values)
            control.advance(len(rows))


def _insert_sqlite(cursor: Any, target: str, plan_id: int, rows: NDArray[np.object_]) -> None:
    """Many rows to a statement, which halves the time of one statement per row."""
    row = f"({plan_id:d}{', ?' * rows.shape[1]})"
    whole = len(rows) - len(rows) % _SQLITE_ROWS_PER_STATEMENT
    for part, size in ((rows[:whole], _SQLITE_ROWS_PER_STATEMENT), (rows[whole:], 1)):
        cursor.executemany(
            f"INSERT INTO {target} VALUES {', '.join([row] * size)}",
            part.reshape(-1, size * rows.shape[1]).tolist(),
        )


def _objects(columns: Sequence[ArrayColumn]) -> Iterator[NDArray[np.object_]]:
    texts = [np.array(cells.texts, object) for cells in columns]
    total = len(columns[0].values)
    for low in range(0, total, _ROWS):
        part = slice(low, low + _ROWS)
        rows = np.empty((min(_ROWS, total - low), len(columns)), object)
        for index, cells in enumerate(columns):
            values = cells.values[part]
            if cells.kind == "text":
                rows[:, index] = texts[index][values]
            else:
                rows[:, index] = _timestamps(values) if cells.kind == "time" else values
            if cells.known is not None:
                rows[~cells.known[part], index] = None
        yield rows


def _timestamps(seconds: Ints) -> NDArray[np.object_]:
    """As 2027-01-13 06:00:00. Days and times of day repeat, so each is formatted once."""
    days, day = np.unique(seconds // 86_400, return_inverse=True)
    clocks, clock = np.unique(seconds % 86_400, return_inverse=True)
    dates = days.astype("datetime64[D]").astype(str).astype(object)
    times = [f" {s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in clocks.tolist()]
    text: NDArray[np.object_] = dates[day] + np.array(times, object)[clock]
    return text
