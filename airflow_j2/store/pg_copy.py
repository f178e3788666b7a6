"""Rows in the binary format of PostgreSQL's COPY, built without a Python object per row."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.store.columns import Cells

HEADER, TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_YEAR_2000 = 946_684_800  # timestamps are microseconds since then
_ROWS = 2048

Bytes = NDArray[np.uint8]


def _big_endian(values: Ints, size: int) -> Bytes:
    return values.astype(f">i{size}").view(np.uint8).reshape(-1, size)


class _Field:
    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        encoded = [text.encode() for text in cells.texts]
        self._lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        self._offsets = self._lengths.cumsum() - self._lengths
        self._blob = np.frombuffer(b"".join(encoded) + b" ", np.uint8)

    def encode(self, rows: slice) -> tuple[Ints, Bytes]:
        """Per row: the length (-1 is NULL), and the bytes padded to the longest."""
        cells, values = self._cells, self._cells.values[rows]
        if cells.kind == "text":
            lengths = self._lengths[values]
            places = self._offsets[values, None] + np.arange(lengths.max())
            content = self._blob.take(places, mode="clip")
        else:
            lengths = np.full(len(values), 8)
            if cells.kind == "time":
                values = (values - _YEAR_2000) * 1_000_000
            content = _big_endian(values, 8)
        if cells.known is not None:
            lengths = np.where(cells.known[rows], lengths, -1)
        return lengths, content


def chunks(columns: Sequence[Cells]) -> Iterator[tuple[int, bytes]]:
    """A number of rows, and their bytes."""
    fields = [_Field(cells) for cells in columns]
    total = len(columns[0].values)
    for low in range(0, total, _ROWS):
        count = min(_ROWS, total - low)
        parts = [_big_endian(np.full(count, len(fields)), 2)]
        padded, width = [], 2
        for field in fields:
            lengths, content = field.encode(slice(low, low + count))
            parts += [_big_endian(lengths, 4), content]
            width += 4 + content.shape[1]
            if lengths.min() < content.shape[1]:
                padded.append((width, content.shape[1], lengths))
        rows = np.hstack(parts)
        if padded:
            keep = np.ones(rows.shape, bool)
            for end, size, lengths in padded:
                keep[:, end - size : end] = np.arange(size) < lengths[:, None]
            rows = rows[keep]
        yield count, rows.tobytes()
