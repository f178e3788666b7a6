"""Parses cells a column at a time.

Ids and times differ in nearly every row, so they have vectorized fast paths. A fast path gets a
column's non-NULL cells, parses the plain ones to the values that `CellParser` would give, and
leaves the rest. Those go to `CellParser`, once for each distinct cell.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.cell_parser import CellParser
from airflow_j2.pipeline.intake.rows import Cells, Column, Rows
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.jobs import EARLIEST_DUE
from airflow_j2.shop.parsing import NOISE_DIGITS, ParseError, steady_offset
from airflow_j2.shop.value_parser import Instant, ShopSettingsError

_CACHE_SIZE = 1 << 14  # distinct cells per column: the dates of 45 years

Seconds = NDArray[np.float64]  # since 1970; NaN for a cell that is left to `CellParser`

_EPOCH = datetime(1970, 1, 1)
_DAY = 86_400
# Beyond these years lie placeholders, and a float no longer holds the microseconds.
_EARLIEST, _LATEST = ((datetime(year, 1, 1) - _EPOCH).total_seconds() for year in (1900, 2200))
_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)
_TIMESTAMP = r"0000-00-00[T ]00:00(?::00(?:\.0{1,6})?)?"
_WITHOUT_ZONE, _WITH_ZONE = re.compile(_TIMESTAMP), re.compile(rf"{_TIMESTAMP}(?:Z|[+-]00(?::00)?)")


class PartialColumn(NamedTuple):
    parsed: Flags
    values: NDArray[Any]  # one for each cell that was parsed
    on_clock: bool = False


@dataclass(frozen=True)
class Field:
    name: str
    parse: Callable[[CellParser, object], object]
    type: type  # of the values
    fast_path: Callable[[CellParser, Cells], PartialColumn | None] | None = None
    nullable: bool = True  # if not, `parse` is given NULL too, and says what it expects
    only_if_mapped: bool = False


class RowParser:
    def __init__(self, fields: Sequence[Field], parser: CellParser) -> None:
        self._parsers = {field.name: _ColumnParser(field, parser) for field in fields}

    def parse(self, given: Mapping[str, Sequence[object]]) -> Rows:
        """`given` holds the cells of each column that there is."""
        rows = Rows(len(given["job_id"]))
        for name, parser in self._parsers.items():
            if name in given:
                parser.add_column(rows, np.fromiter(given[name], object, rows.count))
        return rows


class _ColumnParser:
    """Tries the fast path first, then parses each distinct remaining cell once."""

    def __init__(self, field: Field, parser: CellParser) -> None:
        self._field, self._parser = field, parser
        self._read_once = lru_cache(_CACHE_SIZE, typed=True)(self._read)

    def add_column(self, rows: Rows, cells: Cells) -> None:
        field = self._field
        values = self._no_values(rows.count)
        known, on_clock = np.zeros(rows.count, bool), np.zeros(rows.count, bool)
        rows.columns[field.name] = column = Column(cells, values, known, on_clock)
        left = np.arange(rows.count)
        if field.nullable:  # nothing more is said of a row that has no id
            left = left[np.not_equal(cells, np.array(None)) & rows["job_id"].known]
        left = self._by_fast_path(column, left)
        for row, error in self._by_cell(column, left):
            rows.add_error(row, field.name, f"{field.name} is {show(cells[row])}, {error}")

    def _no_values(self, count: int) -> NDArray[Any]:
        return np.full(count, None if self._field.type is object else 0, self._field.type)

    def _by_fast_path(self, column: Column, left: Ints) -> Ints:
        """Fills in some of these rows, and returns the others."""
        fast_path = self._field.fast_path
        if not fast_path or not (result := fast_path(self._parser, column.cells[left])):
            return left
        taken = left[result.parsed]
        column.values[taken] = result.values
        column.known[taken] = True
        column.on_clock[taken] = result.on_clock
        return left[~result.parsed]

    def _by_cell(self, column: Column, left: Ints) -> list[tuple[int, object]]:
        """Fills in these rows, and returns those that cannot be read, each with its error."""
        distinct, which = _distinct(column.cells[left].tolist())
        try:
            read = list(map(self._read_once, distinct))
        except TypeError:  # an array or a JSON object cannot be cached
            read = list(map(self._read, distinct))
        failed = np.array([isinstance(value, ParseError) for value in read], bool)
        known = np.array([value is not None for value in read], bool) & ~failed
        on_clock = np.array([isinstance(value, Instant) for value in read], bool)
        values = self._no_values(len(read))
        values[known] = np.array(read, object)[known]
        column.values[left], column.known[left] = values[which], known[which]
        column.on_clock[left] = on_clock[which]
        return [(int(left[at]), read[which[at]]) for at in np.flatnonzero(failed[which])]

    def _read(self, cell: object) -> object:
        """The cell's value, None, or what is wrong with it."""
        if self._field.nullable and isinstance(cell, str) and not cell.strip():
            return None
        if isinstance(cell, bytes):  # `stream` has made text of all that is UTF-8
            return ParseError("expected text; cast it in the query")
        try:
            return self._field.parse(self._parser, cell)
        except ShopSettingsError as error:  # not caused by this row, so it must not be skipped
            name = self._field.name
            raise InputError(f"The column {name} holds {show(cell)}, {error}.") from None
        except ParseError as error:
            return ParseError(str(error))  # without the traceback, which would hold on to memory


def _distinct(cells: list[object]) -> tuple[list[object], Ints]:
    """The different cells, and which of them each cell is."""
    if len(set(map(type, cells))) == 1:  # among several types, True would pass for 1
        with suppress(TypeError):  # an array or a JSON object cannot be a key
            place = {cell: index for index, cell in enumerate(dict.fromkeys(cells))}
            return list(place), np.fromiter(map(place.__getitem__, cells), int, len(cells))
    return cells, np.arange(len(cells))


def identifiers(parser: CellParser, cells: Cells) -> PartialColumn | None:
    kinds = set(map(type, cells))
    if kinds not in ({str}, {int}):
        return None
    names = list(map(str.strip if kinds == {str} else str, cells))
    if "\0" in "".join(names):
        return None
    lengths = np.fromiter(map(len, names), np.int64, len(names))
    parsed = (lengths > 0) & (lengths <= parser.max_id_length)
    return PartialColumn(parsed, np.array(names, object)[parsed])


def due_times(parser: CellParser, cells: Cells) -> PartialColumn | None:
    return _slot_numbers(parser, cells, EARLIEST_DUE) or _instants(parser, cells, np.floor, _LATEST)


def ready_times(parser: CellParser, cells: Cells) -> PartialColumn | None:
    last = min(parser.horizon.last_instant, _LATEST)
    return _slot_numbers(parser, cells, 0, parser.horizon.last_slot) or _instants(
        parser, cells, np.ceil, last
    )


def _slot_numbers(
    parser: CellParser, cells: Cells, low: int, high: int | None = None
) -> PartialColumn | None:
    if set(map(type, cells)) != {int}:
        return None
    try:
        numbers = cells.astype(np.int64)
    except OverflowError:
        return None
    parsed = (numbers >= low) & (numbers < parser.values.plain_slots_below)
    if high is not None:
        parsed &= numbers <= high
    return PartialColumn(parsed, numbers[parsed])


def _instants(
    parser: CellParser, cells: Cells, rounded: np.ufunc, last: float
) -> PartialColumn | None:
    if parser.values.zone is None or set(map(type, cells)) != {str}:
        return None
    try:
        seconds = _from_text(cells, parser.values.zone)
    except ValueError:  # such as 30 February
        return None
    parsed = (seconds >= _EARLIEST) & (seconds <= last)
    return PartialColumn(
        parsed, rounded(to_whole_minutes(seconds[parsed])).astype(np.int64), on_clock=True
    )


def to_whole_minutes(seconds: Seconds) -> Seconds:
    """`parsing.without_noise` for a column."""
    minutes = (seconds / 60).round() * 60
    return np.where(abs(seconds - minutes).round(NOISE_DIGITS) < 1, minutes, seconds)


def _from_text(cells: Cells, zone: tzinfo) -> Seconds:
    """ISO timestamps. With every digit made 0, a column has only a few patterns to look at."""
    seconds = np.full(len(cells), np.nan)
    patterns = "\n".join(cells).translate(_DIGITS_TO_ZERO).split("\n")
    if len(patterns) != len(cells):
        return seconds
    matches = partial(_matching, patterns, set(patterns))
    if (local := matches(_WITHOUT_ZONE)).any():
        microseconds = cells[local].astype("datetime64[us]").astype(np.int64)
        seconds[local] = _on_shop_clock(microseconds / 1e6, zone)
    if (zoned := matches(_WITH_ZONE)).any():
        seconds[zoned] = [datetime.fromisoformat(cell).timestamp() for cell in cells[zoned]]
    return seconds


def _matching(patterns: list[str], distinct: set[str], pattern: re.Pattern[str]) -> Flags:
    matching = set(filter(pattern.fullmatch, distinct))
    if len(matching) in (0, len(distinct)):
        return np.full(len(patterns), bool(matching))
    return np.fromiter(map(matching.__contains__, patterns), bool, len(patterns))


def _on_shop_clock(wall: Seconds, zone: tzinfo) -> Seconds:
    """Takes each day's UTC offset off. A day on which the clocks change is left to `CellParser`."""
    inside = wall.clip(_EARLIEST, _LATEST)
    days, day_of_cell = np.unique((inside // _DAY).astype(np.int64), return_inverse=True)
    offsets = [steady_offset(zone, day) for day in (days + _EPOCH.toordinal()).tolist()]
    return np.where(wall == inside, wall - np.array(offsets, float)[day_of_cell], np.nan)
