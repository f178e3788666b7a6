"""One job row's cells to clean values."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeVar
from uuid import UUID

from airflow_j2.errors import InputError, show
from airflow_j2.intake.horizon import Horizon
from airflow_j2.scheduling.jobs import EARLIEST_DUE, LAST_SLOT, LATEST_DUE, MACHINES, JobRow
from airflow_j2.shop.times import Unreadable, plain_instants, whole_number
from airflow_j2.shop.vocabulary import NEVER, Instant, NoClock, Vocabulary

T = TypeVar("T")
_Shape = tuple[int, int, int, str | None] | str


class BadRow(Exception):
    """Says what is wrong with the row."""


def _blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


class RowReader:
    def __init__(
        self, words: Vocabulary, horizon: Horizon, max_operations: int, max_id_length: int
    ) -> None:
        self._words, self._horizon = words, horizon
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
            name = "" if number is None else str(number)
        if not name or "\0" in name:
            raise BadRow(f"job_id is {show(value)}, expected text or an integer")
        if len(name) > self._max_id_length:
            raise BadRow(
                f"job_id is {show(name)}, {len(name):,} characters long; "
                f"shorten it, or raise max_id_length={self._max_id_length}"
            )
        return name

    def clean_rows(self, columns: Sequence[Sequence[Any]]) -> list[JobRow] | None:
        """Many rows at once, given by column. None if `row` has to tell what is wrong."""
        names, operations, first, due, done, ready, route = columns
        try:
            shapes = list(map(self._known_shape, operations, first, done, route))
            if str in set(map(type, shapes)):
                return None
            counts, machines, finished, routes = zip(*shapes, strict=True)
            due = self._dues(due)
            ready = [None if value is None else self._ready(value) for value in ready]
            names = list(map(self.job_id, names))
        except (BadRow, Unreadable, TypeError):
            return None
        return list(zip(names, counts, machines, due, finished, ready, routes, strict=True))

    def row(
        self, name: str, operations: Any, first: Any, due: Any, done: Any, ready: Any, route: Any
    ) -> JobRow:
        """Due and ready are slot numbers or instants."""
        faults: list[str] = []
        try:
            shape = self._known_shape(operations, first, done, route)
        except TypeError:  # an array or JSON cell cannot be cached
            shape = self._shape(operations, first, done, route)
        if isinstance(shape, str):
            faults.append(shape)
        if due is not None:
            due = _cell("due", due, self._due, faults)
        if ready is not None:
            ready = _cell("ready", ready, self._ready, faults)
        if faults or isinstance(shape, str):
            raise BadRow("; ".join(faults))
        return name, shape[0], shape[1], due, shape[2], ready, shape[3]

    def _shape(self, operations: object, first: object, done: object, route: object) -> _Shape:
        """Operations, first machine, done and route; or else what is wrong with them."""
        faults: list[str] = []
        letters = count = machine = None
        if not _blank(route):
            letters = _cell("route", route, self._words.route, faults)
            count, machine = (len(letters), MACHINES.index(letters[0])) if letters else (None, None)
        implied = (count, machine)
        if _blank(route) or not _blank(operations):
            count = _cell("operations", operations, _whole(1, None), faults)
        if _blank(route) or not _blank(first):
            machine = _cell("first_machine", first, self._words.machine, faults)
        finished = 0 if _blank(done) else _cell("done", done, _whole(0, count), faults)
        if faults or count is None or machine is None or finished is None:
            return "; ".join(faults)
        if letters and (count, machine) != implied:
            return (
                f"route is {show(route)}, which contradicts operations {show(operations)} and "
                f"first_machine {show(first)}; correct them, or leave them NULL"
            )
        if count - finished > self._max_operations or count > LAST_SLOT:
            return (
                f"operations is {count}, more than max_operations={self._max_operations:,}; "
                "correct it, or raise max_operations"
            )
        return count, machine, finished, letters

    def _dues(self, values: Sequence[Any]) -> list[int | None]:
        if self._words.zone is None:
            return list(map(self._due, values))
        return [
            self._due(value) if seconds is None else Instant(seconds)
            for value, seconds in zip(values, plain_instants(values, self._words.zone), strict=True)
        ]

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
        self._horizon.check(ready)
        return ready if isinstance(ready, Instant) else max(ready, 0)


def _whole(low: int, high: int | None) -> Callable[[object], int]:
    def read(value: object) -> int:
        number = whole_number(value)
        if number is None or number < low or (high is not None and number > high):
            span = f"of {low} or more" if high is None else f"from {low} to {high}"
            raise Unreadable(f"expected a whole number {span}")
        return number

    return read


def _cell(column: str, value: object, read: Callable[[object], T], faults: list[str]) -> T | None:
    try:
        return read(value)
    except NoClock as fault:  # the settings are wrong, not this row, so it must not be skipped
        raise InputError(f"The column {column} holds {show(value)}, {fault}.") from None
    except Unreadable as fault:
        faults.append(f"{column} is {show(value)}, {fault}")
        return None
