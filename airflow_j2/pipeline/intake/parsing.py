"""Turns cells into values, a column at a time."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.cells import CellRules
from airflow_j2.pipeline.intake.columns import Field, Layout
from airflow_j2.pipeline.intake.rows import Cells, Column, Rows
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.shop.times import Unreadable
from airflow_j2.shop.vocabulary import Instant, ShopFault

_REMEMBERED = 1 << 14  # distinct cells per column: the dates of 45 years


class RowParser:
    def __init__(self, layout: Layout, rules: CellRules) -> None:
        self._parsers = {field.name: _ColumnParser(field, rules) for field in layout.fields}

    def parse(self, given: Mapping[str, Sequence[object]]) -> Rows:
        """`given` holds the cells of each column that there is."""
        rows = Rows(len(given["job_id"]))
        for name, parser in self._parsers.items():
            if name in given:
                parser.add_column(rows, np.fromiter(given[name], object, rows.count))
        return rows


class _ColumnParser:
    """The shortcut takes what it can. Of the rest, each distinct cell goes to the rule once."""

    def __init__(self, field: Field, rules: CellRules) -> None:
        self._field, self._rules = field, rules
        self._read_once = lru_cache(_REMEMBERED, typed=True)(self._read)

    def add_column(self, rows: Rows, cells: Cells) -> None:
        field = self._field
        values = self._no_values(rows.count)
        known, on_clock = np.zeros(rows.count, bool), np.zeros(rows.count, bool)
        rows.columns[field.name] = column = Column(cells, values, known, on_clock)
        left = np.arange(rows.count)
        if field.nullable:  # nothing more is said of a row that has no id
            left = left[np.not_equal(cells, np.array(None)) & rows["job_id"].known]
        left = self._by_shortcut(column, left)
        for row, fault in self._by_rule(column, left):
            rows.note(row, field.name, f"{field.name} is {show(cells[row])}, {fault}")

    def _no_values(self, count: int) -> NDArray[Any]:
        return np.full(count, None if self._field.type is object else 0, self._field.type)

    def _by_shortcut(self, column: Column, left: Ints) -> Ints:
        """Fills in some of these rows, and returns the others."""
        shortcut = self._field.shortcut
        if not shortcut or not (answer := shortcut(self._rules, column.cells[left])):
            return left
        taken = left[answer.sure]
        column.values[taken] = answer.values
        column.known[taken] = True
        column.on_clock[taken] = answer.on_clock
        return left[~answer.sure]

    def _by_rule(self, column: Column, left: Ints) -> list[tuple[int, object]]:
        """Fills in these rows, and returns those that cannot be read, each with its fault."""
        distinct, which = _distinct(column.cells[left].tolist())
        try:
            read = list(map(self._read_once, distinct))
        except TypeError:  # an array or a JSON object cannot be remembered
            read = list(map(self._read, distinct))
        failed = np.array([isinstance(value, Unreadable) for value in read], bool)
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
            return Unreadable("expected text; cast it in the query")
        try:
            return self._field.rule(self._rules, cell)
        except ShopFault as fault:  # not this row's fault, so it must not be skipped
            name = self._field.name
            raise InputError(f"The column {name} holds {show(cell)}, {fault}.") from None
        except Unreadable as fault:
            return Unreadable(str(fault))  # without the traceback, which would hold on to memory


def _distinct(cells: list[object]) -> tuple[list[object], Ints]:
    """The different cells, and which of them each cell is."""
    if len(set(map(type, cells))) == 1:  # among several types, True would pass for 1
        with suppress(TypeError):  # an array or a JSON object cannot be a key
            place = {cell: index for index, cell in enumerate(dict.fromkeys(cells))}
            return list(place), np.fromiter(map(place.__getitem__, cells), int, len(cells))
    return cells, np.arange(len(cells))
