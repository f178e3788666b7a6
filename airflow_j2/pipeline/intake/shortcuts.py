"""Reads the plain cells of a column all at once, where nearly every cell differs from the next.

A shortcut is given a column's cells without the NULLs. It answers only for those that it is sure
of, with the value that the rule in `cells.py` would give, and leaves the others to that rule.
"""

import re
from datetime import datetime, tzinfo
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from airflow_j2.pipeline.intake.cells import CellRules
from airflow_j2.pipeline.intake.rows import Cells
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.scheduling.jobs import EARLIEST_DUE
from airflow_j2.shop.times import steady_offset

Seconds = NDArray[np.float64]  # since 1970; NaN for a cell that is left to the rule

_EPOCH = datetime(1970, 1, 1)
_DAY = 86_400
# Beyond these years lie placeholders, and a float no longer holds the microseconds.
_EARLIEST, _LATEST = ((datetime(year, 1, 1) - _EPOCH).total_seconds() for year in (1900, 2200))
_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)
_TIMESTAMP = r"0000-00-00[T ]00:00(?::00(?:\.0{1,6})?)?"
_WITHOUT_ZONE, _WITH_ZONE = re.compile(_TIMESTAMP), re.compile(rf"{_TIMESTAMP}(?:Z|[+-]00(?::00)?)")


class Answer(NamedTuple):
    sure: Flags
    values: NDArray[Any]  # one for each cell that it is sure of
    on_clock: bool = False


def identifiers(rules: CellRules, cells: Cells) -> Answer | None:
    kinds = set(map(type, cells))
    if kinds not in ({str}, {int}):
        return None
    names = list(map(str.strip if kinds == {str} else str, cells))
    if "\0" in "".join(names):
        return None
    lengths = np.fromiter(map(len, names), np.int64, len(names))
    sure = (lengths > 0) & (lengths <= rules.max_id_length)
    return Answer(sure, np.array(names, object)[sure])


def due_times(rules: CellRules, cells: Cells) -> Answer | None:
    return _slot_numbers(rules, cells, EARLIEST_DUE) or _instants(rules, cells, np.floor, _LATEST)


def ready_times(rules: CellRules, cells: Cells) -> Answer | None:
    last = min(rules.horizon.last_instant, _LATEST)
    return _slot_numbers(rules, cells, 0, rules.horizon.last_slot) or _instants(
        rules, cells, np.ceil, last
    )


def _slot_numbers(
    rules: CellRules, cells: Cells, low: int, high: int | None = None
) -> Answer | None:
    if set(map(type, cells)) != {int}:
        return None
    try:
        numbers = cells.astype(np.int64)
    except OverflowError:
        return None
    sure = (numbers >= low) & (numbers < rules.words.plain_slots_below)
    if high is not None:
        sure &= numbers <= high
    return Answer(sure, numbers[sure])


def _instants(rules: CellRules, cells: Cells, rounded: np.ufunc, last: float) -> Answer | None:
    if rules.words.zone is None or set(map(type, cells)) != {str}:
        return None
    try:
        seconds = _from_text(cells, rules.words.zone)
    except ValueError:  # such as 30 February
        return None
    sure = (seconds >= _EARLIEST) & (seconds <= last)
    return Answer(sure, rounded(seconds[sure]).astype(np.int64), on_clock=True)


def _from_text(cells: Cells, zone: tzinfo) -> Seconds:
    """ISO timestamps. With every digit made 0, a column has only a few spellings to look at."""
    seconds = np.full(len(cells), np.nan)
    spellings = "\n".join(cells).translate(_DIGITS_TO_ZERO).split("\n")
    if len(spellings) != len(cells):
        return seconds
    spelled = partial(_spelled, spellings, set(spellings))
    if (local := spelled(_WITHOUT_ZONE)).any():
        microseconds = cells[local].astype("datetime64[us]").astype(np.int64)
        seconds[local] = _on_shop_clock(microseconds / 1e6, zone)
    if (zoned := spelled(_WITH_ZONE)).any():
        seconds[zoned] = [datetime.fromisoformat(cell).timestamp() for cell in cells[zoned]]
    return seconds


def _spelled(spellings: list[str], distinct: set[str], pattern: re.Pattern[str]) -> Flags:
    matching = set(filter(pattern.fullmatch, distinct))
    if len(matching) in (0, len(distinct)):
        return np.full(len(spellings), bool(matching))
    return np.fromiter(map(matching.__contains__, spellings), bool, len(spellings))


def _on_shop_clock(wall: Seconds, zone: tzinfo) -> Seconds:
    """Takes each day's UTC offset off. A day on which the clocks change is left to the rule."""
    inside = wall.clip(_EARLIEST, _LATEST)
    days, day_of_cell = np.unique((inside // _DAY).astype(np.int64), return_inverse=True)
    offsets = [steady_offset(zone, day) for day in (days + _EPOCH.toordinal()).tolist()]
    return np.where(wall == inside, wall - np.array(offsets, float)[day_of_cell], np.nan)
