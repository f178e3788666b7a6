"""One job row's cells to clean values."""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar
from uuid import UUID

from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.jobs import EARLIEST_DUE, LAST_SLOT, LATEST_DUE, JobRow
from airflow_j2.shop.times import Unreadable, whole_number
from airflow_j2.shop.vocabulary import NEVER, Instant, NoClock, Vocabulary

T = TypeVar("T")

YEARS_AHEAD = 100  # for ready times and downtime, which the calendar must reach exactly


class BadRow(Exception):
    """Says what is wrong with the row."""


def _blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


class RowReader:
    def __init__(
        self, words: Vocabulary, latest_ready: int, max_operations: int, max_id_length: int
    ) -> None:
        self._words, self._latest_ready = words, latest_ready
        self._max_operations, self._max_id_length = max_operations, max_id_length
        # Most rows share their shape, so each is worked out once.
        self._known_shape = lru_cache(4096, typed=True)(self._shape)

    def job_id(self, value: object) -> str:
        if isinstance(value, bytes):
            try:
                value = value.decode()
            except UnicodeError:
                raise BadRow(
                    f"job_id is {show(value)}, expected text; cast it in the query"
                ) from None
        if isinstance(value, str):
            name = value.strip()
        elif isinstance(value, UUID):
            name = str(value)
        else:
            number = whole_number(value)
            if isinstance(value, float) and abs(value) > 2**53:
                number = None  # its last digits are lost
            name = "" if number is None else f"{Decimal(number):f}"
        if not name or "\0" in name:
            raise BadRow(f"job_id is {show(value)}, expected text or an integer")
        if len(name) > self._max_id_length:
            raise BadRow(
                f"job_id is {show(name)}, {len(name):,} characters long; "
                f"shorten it, or raise max_id_length={self._max_id_length}"
            )
        return name

    def row(
        self, name: str, operations: Any, first: Any, due: Any, done: Any, ready: Any, route: Any
    ) -> JobRow:
        """Due and ready are slot numbers or instants."""
        faults = []
        try:
            try:
                shape = self._known_shape(operations, first, done, route)
            except TypeError:  # an array or JSON cell cannot be cached
                shape = self._shape(operations, first, done, route)
        except BadRow as fault:
            faults.append(str(fault))
        try:
            due = None if due is None else _cell("due", due, self._due)
        except BadRow as fault:
            faults.append(str(fault))
        try:
            ready = None if ready is None else _cell("ready", ready, self._ready)
        except BadRow as fault:
            faults.append(str(fault))
        if faults:
            raise BadRow("; ".join(faults))
        return name, shape[0], shape[1], due, shape[2], ready, shape[3]

    def _shape(
        self, operations: object, first: object, done: object, route: object
    ) -> tuple[int, int, int, str | None]:
        letters = None if _blank(route) else _cell("route", route, self._words.route)
        if letters and _blank(operations):
            count = len(letters)
        else:
            count = _cell(
                "operations", operations, lambda v: _within(v, 1, LATEST_DUE, "of 1 or more")
            )
        if letters and _blank(first):
            machine = int(letters[0] == "B")
        else:
            machine = _cell("first_machine", first, self._words.machine)
        if letters and (count, "AB"[machine]) != (len(letters), letters[0]):
            raise BadRow(
                f"route is {show(route)}, which contradicts operations {show(operations)} and "
                f"first_machine {show(first)}; correct them, or leave them NULL"
            )
        finished = 0
        if not _blank(done):
            finished = _cell("done", done, lambda v: _within(v, 0, count, f"from 0 to {count}"))
        if count - finished > self._max_operations:
            raise BadRow(
                f"operations is {count}, more than max_operations={self._max_operations:,}; "
                "correct it, or raise max_operations"
            )
        return count, machine, finished, letters

    def _due(self, value: object) -> int | None:
        if _blank(value) or (due := self._words.time(value, "end", up=False)) is NEVER:
            return None
        if not EARLIEST_DUE <= due <= LATEST_DUE:
            raise Unreadable("expected a slot number within ±9e18, or NULL for no due date")
        return due

    def _ready(self, value: object) -> int | None:
        if _blank(value):
            return None
        ready = self._words.time(value, "start", up=True)
        if isinstance(ready, Instant) and ready > self._latest_ready:
            raise Unreadable(
                f"more than {YEARS_AHEAD} years ahead; give a real time, or leave the job out"
            )
        if ready > LAST_SLOT:
            raise Unreadable("expected a slot number up to 1e15")
        return ready if isinstance(ready, Instant) else max(ready, 0)


def _within(value: object, low: int, high: int, span: str) -> int:
    number = whole_number(value)
    if number is None or not low <= number <= high:
        raise Unreadable(f"expected a whole number {span}")
    return number


def _cell(column: str, value: object, read: Callable[[object], T]) -> T:
    try:
        return read(value)
    except NoClock as fault:  # the settings are wrong, not this row, so it must not be skipped
        raise InputError(f"The column {column} holds {show(value)}, {fault}.") from None
    except Unreadable as fault:
        raise BadRow(f"{column} is {show(value)}, {fault}") from None
