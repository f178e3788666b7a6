"""Rows in the binary format of PostgreSQL's COPY, built without a Python object per row."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.store.cells import ArrayColumn

HEADER, TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_YEAR_2000 = 946_684_800  # timestamps are microseconds since then
_ON_THE_WIRE = {"integer": ">i8", "time": ">i8", "float": ">f8", "flag": "u1"}
_ROWS = 4096  # at a time, so that a chunk stays in the processor's cache


class _Field:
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
            content = values.astype(_ON_THE_WIRE[cells.kind])
            lengths = np.full(len(values), content.itemsize)
        if cells.known is not None:
            lengths = np.where(cells.known[rows], lengths, -1)
        return lengths, content


def chunks(columns: Sequence[ArrayColumn], codec: str) -> Iterator[tuple[int, bytes]]:
    """A number of rows, and their bytes. `codec` is the connection's, not the database's."""
    fields = [_Field(cells, codec) for cells in columns]
    total = len(columns[0].values)
    for low in range(0, total, _ROWS):
        count = min(_ROWS, total - low)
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
