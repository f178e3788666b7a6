"""Turns cells into values, a column at a time."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from airflow_j2.errors import InputError, show
from airflow_j2.intake.cells import CellRules, is_blank
from airflow_j2.intake.columns import Field, Layout
from airflow_j2.intake.rows import Cells, Column, Rows
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.shop.times import Unreadable
from airflow_j2.shop.vocabulary import Instant, ShopFault


def parse_rows(layout: Layout, given: Mapping[str, Sequence[object]], rules: CellRules) -> Rows:
    """`given` holds the cells of each column that there is."""
    rows = Rows(len(given["job_id"]))
    for field in layout.fields:
        if field.name in given:
            cells = np.fromiter(given[field.name], object, rows.count)
            _parse_column(rows, field, cells, rules)
    return rows


def _parse_column(rows: Rows, field: Field, cells: Cells, rules: CellRules) -> None:
    """The shortcut takes what it can. Of the rest, each distinct cell goes to the rule once."""
    values: NDArray[Any] = np.full(rows.count, None if field.type is object else 0, field.type)
    column = Column(cells, values, np.zeros(rows.count, bool), np.zeros(rows.count, bool))
    rows.columns[field.name] = column
    if field.nullable:  # nothing more is said of a row that has no id
        left = np.flatnonzero(_not_null(cells) & rows["job_id"].known)
    else:
        left = np.arange(rows.count)
    if field.shortcut and (answer := field.shortcut(rules, cells[left])):
        taken, left = left[answer.sure], left[~answer.sure]
        values[taken] = answer.values
        column.known[taken] = True
        column.on_clock[taken] = answer.on_clock

    distinct, which = _distinct(cells[left])
    read = [_apply_rule(field, cell, rules) for cell in distinct]
    failed = np.array([isinstance(value, Unreadable) for value in read], bool)
    known = np.array([value is not None for value in read], bool) & ~failed
    column.known[left] = known[which]
    column.on_clock[left] = np.array([isinstance(value, Instant) for value in read], bool)[which]
    values[left[known[which]]] = np.array(read, object)[which[known[which]]]
    for row, index in zip(left[failed[which]].tolist(), which[failed[which]], strict=True):
        rows.note(row, field.name, f"{field.name} is {show(cells[row])}, {read[index]}")


def _not_null(cells: Cells) -> Flags:
    flags: Flags = np.not_equal(cells, np.array(None))
    return flags


def _distinct(cells: Cells) -> tuple[list[object], Ints]:
    """The different cells, and which of them each cell is."""
    keys = cells.tolist()
    if len(set(map(type, keys))) > 1:
        keys = list(zip(map(type, keys), keys, strict=True))  # or True would pass for 1
    with suppress(TypeError):  # an array or a JSON object cannot be a key
        distinct = dict(zip(keys, cells, strict=True))
        place = {key: index for index, key in enumerate(distinct)}
        return list(distinct.values()), np.fromiter(map(place.__getitem__, keys), int, len(keys))
    return list(cells), np.arange(len(cells))


def _apply_rule(field: Field, cell: object, rules: CellRules) -> object:
    """The cell's value, None, or what is wrong with it."""
    if field.nullable and is_blank(cell):
        return None
    if isinstance(cell, bytes):  # `stream` has made text of all that is UTF-8
        return Unreadable("expected text; cast it in the query")
    try:
        return field.rule(rules, cell)
    except ShopFault as fault:  # not this row's fault, so it must not be skipped
        raise InputError(f"The column {field.name} holds {show(cell)}, {fault}.") from None
    except Unreadable as fault:
        return Unreadable(str(fault))  # without the traceback, which would hold on to memory
