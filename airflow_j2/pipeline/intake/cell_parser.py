"""Parses a single cell. Each method returns a value or None for NULL, or raises `ParseError`.

This module defines what a cell means. `column_parser` computes the same values in bulk.
"""

import math
import re
from datetime import datetime, time, timedelta
from decimal import Decimal
from uuid import UUID

from airflow_j2.pipeline.intake import id_lists
from airflow_j2.scheduling.job_table import ELSEWHERE, WAIT
from airflow_j2.scheduling.jobs import EARLIEST_DUE, LAST_SLOT, LATEST_DUE
from airflow_j2.shop.parsing import THOUSANDS, NotATimeError, ParseError, as_family, whole_number
from airflow_j2.shop.places import ELSEWHERE_NAME, WAIT_NAME, name_key
from airflow_j2.shop.value_parser import NEVER, Instant, ShopSettingsError, ValueParser

YEAR = 366 * 86_400
YEARS_AHEAD = 100

LABEL_LENGTH = 255  # characters; more than any table cell or tooltip shows
_NOTE_LENGTH = 1000  # a few sentences
_URL_LENGTH = 2000  # what browsers and proxies all accept
ONE_OR_MORE = "expected a whole number of 1 or more"
ZERO_OR_MORE = "expected a whole number of 0 or more"

_EXACT = 2**53  # beyond it, two different whole numbers can become one float
_HUGE = 2**62  # stands for any larger number, so that it fits an array until a limit refuses it
_MINUTE_DIGITS = 9  # decimals; beyond them lies the noise of arithmetic, as in 0.1 * 3 * 200
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[\d.,' \N{NO-BREAK SPACE}]+")
_FLAG_WORDS = {
    **dict.fromkeys(("true", "t", "yes", "y"), True),
    **dict.fromkeys(("false", "f", "no", "n"), False),
}


class Horizon:
    """How far ahead ready times, downtime and waits may lie. The calendar is built that far."""

    def __init__(self, start: datetime, slot_minutes: int | None) -> None:
        ahead = YEARS_AHEAD * YEAR
        self.first_instant = int(start.timestamp())
        self.last_instant = self.first_instant + ahead
        self.last_slot = ahead // (60 * slot_minutes) if slot_minutes else LAST_SLOT

    def check(self, time: int) -> None:
        if isinstance(time, Instant):
            if time > self.last_instant:
                raise ParseError(f"more than {YEARS_AHEAD} years ahead; give a real time")
        elif time > self.last_slot:
            raise NotATimeError(f"expected a slot number up to {self.last_slot:,}")


class CellParser:
    def __init__(self, values: ValueParser, horizon: Horizon, max_id_length: int) -> None:
        self.values, self.horizon, self.max_id_length = values, horizon, max_id_length

    def identifier(self, cell: object) -> str:
        if isinstance(cell, str | UUID):
            name = str(cell).strip()
        else:
            number = whole_number(cell)
            if isinstance(cell, float) and abs(cell) > _EXACT:
                number = None  # its last digits are lost
            name = "" if number is None else str(number)
        if not name or "\0" in name:
            raise ParseError("expected text or an integer")
        if len(name) > self.max_id_length:
            raise ParseError(
                f"{len(name):,} characters long; "
                f"shorten it, or raise max_id_length={self.max_id_length}"
            )
        return name

    def label(self, cell: object) -> str | None:
        """A label is only shown, so a long one is cut rather than refused."""
        return _cut(cell, LABEL_LENGTH)

    def note(self, cell: object) -> str | None:
        return _cut(cell, _NOTE_LENGTH)

    def url(self, cell: object) -> str | None:
        """Any text, since the page decides what is a link. Cut short, it would lead elsewhere."""
        if len(str(cell)) > _URL_LENGTH:
            raise ParseError(f"longer than {_URL_LENGTH:,} characters; shorten it, or make it NULL")
        return _cut(cell, _URL_LENGTH)

    def quantity(self, cell: object) -> float:
        if (number := _number(cell)) is None:
            raise ParseError("expected a number; a unit can go in the label")
        return number

    def family(self, cell: object) -> str:
        family = as_family(cell)
        if family is None or "\0" in family or len(family) > LABEL_LENGTH:
            raise ParseError(f"expected a number, or text of up to {LABEL_LENGTH} characters")
        return family

    def parts(self, cell: object) -> frozenset[str] | None:
        """The ids of the jobs that a step waits for."""
        items = list(id_lists.items(cell))
        try:
            return frozenset(map(self.identifier, items)) or None
        except ParseError:
            raise ParseError(id_lists.EXPECTED) from None

    def operations(self, cell: object) -> int:
        number = whole_number(cell)
        if number is None or number < 1:
            raise ParseError(ONE_OR_MORE)
        return min(number, _HUGE)

    def count(self, cell: object) -> int:
        number = whole_number(cell)
        if number is None or number < 0:
            raise ParseError(ZERO_OR_MORE)
        return min(number, _HUGE)

    def slots(self, cell: object) -> int:
        _reject_unclear_separators(cell)
        return self.count(cell)

    def minutes(self, cell: object) -> float:
        expected = "expected a number of minutes, 0 or more"
        if isinstance(cell, time) and not cell.tzinfo:  # PostgreSQL's TIME; MySQL's is a timedelta
            cell = datetime.combine(datetime.min, cell) - datetime.min
        minutes = cell / timedelta(minutes=1) if isinstance(cell, timedelta) else _number(cell)
        if minutes is None:
            raise ParseError(expected)
        minutes = round(minutes, _MINUTE_DIGITS)
        if minutes * 60 <= -1:  # less than a second is noise
            raise ParseError(f"{expected}; for a step that has overrun, make it 0 in the query")
        return min(max(minutes, 0), _HUGE)

    def step(self, cell: object) -> float:
        if (number := _number(cell)) is None:
            raise ParseError("expected a number that orders the job's steps")
        return number

    def priority(self, cell: object) -> float:
        number = _number(cell)
        if number is None and (number := _flag(cell)) is None:
            raise ParseError("expected a number (higher is more urgent) or a flag")
        if abs(number) >= _EXACT:
            raise ParseError("expected a number from -9e15 to 9e15")
        return float(number)

    def flag(self, cell: object) -> bool:
        if (flag := _flag(cell)) is None:
            raise ParseError("expected a flag: true or false, 1 or 0, yes or no")
        return flag

    def machine(self, cell: object) -> int:
        return self.values.a_or_b(cell)

    def step_machine(self, cell: object) -> int:
        """Where a step is done: on a machine or group, `ELSEWHERE`, or on the clock as a `WAIT`."""
        places, has_clock = self.values.places, self.values.zone is not None
        place, word = places.find(cell), name_key(cell)
        if word == ELSEWHERE_NAME:
            if place is not None:
                raise ShopSettingsError(
                    f"which is both the name of machine {'AB'[place] if place < 2 else place + 1} "
                    "and the word for a step on no machine; give it another name in the shop"
                )
            return ELSEWHERE
        if place is not None:  # even a machine that is called "wait"
            return place
        if word != WAIT_NAME:
            words = (ELSEWHERE_NAME, WAIT_NAME) if has_clock else (ELSEWHERE_NAME,)
            raise ParseError(f"expected {places.choices(cell, *words)}")
        if not has_clock:
            raise ParseError("which needs a clock; set slot_minutes in the shop, or use elsewhere")
        return WAIT

    def route(self, cell: object) -> str:
        return self.values.route(cell)

    def due(self, cell: object) -> int | None:
        """A slot number or an `Instant`."""
        if self.values.is_zero_date(cell):
            return None
        due = self.values.time(cell, "end", up=False)
        if not EARLIEST_DUE <= due <= LATEST_DUE:
            raise NotATimeError(
                "expected a slot number from -9e18 to 9e18, or NULL for no due date"
            )
        return None if due is NEVER else due

    def ready(self, cell: object) -> int | None:
        """A slot number or an `Instant`."""
        if self.values.is_zero_date(cell):
            return None
        ready = self.values.time(cell, "start", up=True)
        self.horizon.check(ready)
        return ready if isinstance(ready, Instant) else max(ready, 0)


def _cut(cell: object, length: int) -> str | None:
    text = str(cell).replace("\0", "").strip()
    return (text if len(text) <= length else f"{text[: length - 3]}...") or None


def _number(cell: object) -> float | None:
    _reject_unclear_separators(cell)
    if isinstance(cell, str):
        cell = float(cell.strip()) if _NUMBER.fullmatch(cell.strip()) else None
    if isinstance(cell, bool) or not isinstance(cell, int | float | Decimal):
        return None
    return float(cell) if math.isfinite(cell) else None


def _reject_unclear_separators(cell: object) -> None:
    if not isinstance(cell, str) or not _GROUPED.fullmatch(text := cell.strip()):
        return
    if THOUSANDS.fullmatch(text) or (not _NUMBER.fullmatch(text) and re.search(r"\d", text)):
        raise ParseError(
            "whose separator could mark decimals or thousands; make it a number in the query"
        )


def _flag(cell: object) -> bool | None:
    if isinstance(cell, bool):
        return cell
    if isinstance(cell, str):
        if (word := cell.strip().casefold()) in _FLAG_WORDS:
            return _FLAG_WORDS[word]
        if cell in ("\0", "\1"):  # a BIT that came as a byte
            return cell == "\1"
    number = whole_number(cell)
    return bool(number) if number in (0, 1) else None
