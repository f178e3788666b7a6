"""What a result's columns are declared as, and their cells in one form for every driver.

Dates and times are ISO text, which is quicker to fetch than objects and can also say 'infinity'.
Bytes are text wherever they can be read as UTF-8.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

Cells = list[Any]

_BINARY = (bytes, bytearray, memoryview)


class Kind(Enum):
    FLAG = auto()  # True or False; but MySQL's BOOLEAN is a small integer, and may hold others
    NUMBER = auto()
    TEXT = auto()
    DATE = auto()  # '2027-01-13'
    LOCAL_TIME = auto()  # '2027-01-13 09:00:00'
    INSTANT = auto()  # '2027-01-13 09:00:00+01'
    UNKNOWN = auto()  # of another type, or the driver does not say


def unchanged(cells: Cells) -> Cells:
    return cells


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    tidy: Callable[[Cells], Cells] = unchanged


def each(convert: Callable[[Any], object]) -> Callable[[Cells], Cells]:
    """A `tidy` that converts every cell but NULL."""
    return lambda cells: [None if cell is None else convert(cell) for cell in cells]


def bytes_as_text(cells: Cells) -> Cells:
    if set(map(type, cells)).isdisjoint(_BINARY):
        return cells
    return [decoded(bytes(cell)) if isinstance(cell, _BINARY) else cell for cell in cells]


def decoded(cell: bytes) -> str | bytes:
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell
