"""A table's columns in arrays, so that a million rows need no million Python objects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from airflow_j2.scheduling.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class ArrayColumn:
    """One column. A "time" is in Unix seconds, and a "text" is an index into `texts`."""

    values: NDArray[Any]
    kind: Literal["integer", "float", "flag", "time", "text"] = "integer"
    known: Flags | None = None  # NULL where False
    texts: Sequence[str] = ()


Columns = dict[str, ArrayColumn]


def texts(values: Sequence[str | None], rows: Ints | None = None) -> ArrayColumn:
    """A column of the values at `rows`, or of them all."""
    rows = np.arange(len(values)) if rows is None else rows
    known = np.array([value is not None for value in values], bool)
    return ArrayColumn(rows, "text", known[rows], [value or "" for value in values])


def sparse(
    length: int, values: dict[int, int | None], kind: Literal["integer", "time"]
) -> ArrayColumn:
    """A column that is NULL but for these values, given by row."""
    present = {row: value for row, value in values.items() if value is not None}
    numbers, known = np.zeros(length, np.int64), np.zeros(length, bool)
    numbers[list(present)] = list(present.values())
    known[list(present)] = True
    return ArrayColumn(numbers, kind, known)
