"""Bulk inserts from arrays: binary COPY on PostgreSQL, and multi-row INSERT elsewhere."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Table

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.store.records import ArrayColumn, Columns

_ROWS = 9_000  # made into Python objects at a time
_SQLITE_PARAMETERS = 999  # the most that a statement may have in older versions

_COPY_HEADER, _COPY_TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_COPY_TYPES = {"integer": ">i8", "time": ">i8", "float": ">f8", "flag": "u1"}
_COPY_ROWS = 4096  # at a time, so that a chunk stays in the processor's cache
_YEAR_2000 = 946_684_800  # PostgreSQL's timestamps are microseconds since then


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
            with_plan_id = [ArrayColumn(np.broadcast_to(plan_id, total)), *cells]
            _copy(cursor, target, with_plan_id, control)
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
    batch = _SQLITE_PARAMETERS // rows.shape[1]
    whole = len(rows) - len(rows) % batch
    for part, size in ((rows[:whole], batch), (rows[whole:], 1)):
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


def _copy(cursor: Any, target: str, columns: Sequence[ArrayColumn], control: Control) -> None:
    target = target.replace("%%", "%")  # doubled for statements with parameters
    with cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy:
        copy.write(_COPY_HEADER)
        for count, data in _copy_chunks(columns, cursor.connection.info.encoding):
            copy.write(data)
            control.advance(count)
        copy.write(_COPY_TRAILER)


class _CopyField:
    """One column in the binary format of COPY, built without a Python object per row."""

    def __init__(self, cells: ArrayColumn, codec: str) -> None:
        self._cells = cells
        encoded = [text.encode(codec) for text in cells.texts]
        self._lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        self._offsets = self._lengths.cumsum() - self._lengths
        self._blob = b"".join(encoded) + bytes(int(self._lengths.max(initial=1)))

    def encode(self, rows: slice) -> tuple[Ints, NDArray[Any]]:
        """Per row: the length (-1 is NULL), and the content padded to the longest."""
        cells, values = self._cells, self._cells.values[rows]
        content: NDArray[Any]
        if cells.kind == "text":
            lengths = self._lengths[values]
            size = int(lengths.max(initial=1))
            # Item i of this view is the `size` bytes from offset i on.
            pieces = np.ndarray(len(self._blob) - size + 1, f"V{size}", self._blob, strides=(1,))
            content = pieces[self._offsets[values]]
        else:
            if cells.kind == "time":
                values = (values - _YEAR_2000) * 1_000_000
            content = values.astype(_COPY_TYPES[cells.kind])
            lengths = np.full(len(values), content.itemsize)
        if cells.known is not None:
            lengths = np.where(cells.known[rows], lengths, -1)
        return lengths, content


def _copy_chunks(columns: Sequence[ArrayColumn], codec: str) -> Iterator[tuple[int, bytes]]:
    """A number of rows, and their bytes. `codec` is the connection's, not the database's."""
    fields = [_CopyField(cells, codec) for cells in columns]
    total = len(columns[0].values)
    for low in range(0, total, _COPY_ROWS):
        count = min(_COPY_ROWS, total - low)
        parts: list[NDArray[Any]] = [np.full(count, len(fields), ">i2")]
        padded, width = [], 2
        for field in fields:
            lengths, content = field.encode(slice(low, low + count))
            parts += [lengths.astype(">i4"), content]
            width += 4 + content.itemsize
            if lengths.min() < content.itemsize:
                padded.append((width, content.itemsize, lengths))
        rows = np.rec.fromarrays(parts).view(np.uint8, np.ndarray).reshape(count, width)
        if padded:
            keep = np.ones(rows.shape, bool)
            for end, size, lengths in padded:
                keep[:, end - size : end] = np.arange(size) < lengths[:, None]
            rows = rows[keep]
        yield count, rows.tobytes()
