"""What a result's columns are declared as, and their cells in one form for every driver.

Dates and times are ISO text, which is quicker to fetch than objects and can also say 'infinity'.
Bytes are text wherever they can be read as UTF-8.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

DriverCells = list[Any]

_BINARY = (bytes, bytearray, memoryview)


class Kind(Enum):
    """The declared types that matter beyond what their cells show."""

    FLAG = auto()  # True or False; but MySQL's BOOLEAN is a small integer, and may hold others
    INSTANT = auto()  # a time with its offset, which MySQL's reader has to add
    OTHER = auto()  # or the driver does not say


def unchanged(cells: DriverCells) -> DriverCells:
    return cells


@dataclass(frozen=True)
class ResultColumn:
    name: str
    kind: Kind
    tidy: Callable[[DriverCells], DriverCells] = unchanged  # into the form described above


def each(convert: Callable[[Any], object]) -> Callable[[DriverCells], DriverCells]:
    """A `tidy` that converts every cell but NULL."""
    return lambda cells: [None if cell is None else convert(cell) for cell in cells]


def bytes_as_text(cells: DriverCells) -> DriverCells:
    if set(map(type, cells)).isdisjoint(_BINARY):
        return cells
    return [decoded(bytes(cell)) if isinstance(cell, _BINARY) else cell for cell in cells]


def decoded(cell: bytes) -> str | bytes:
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell
