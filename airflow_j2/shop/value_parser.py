"""Parses the values whose meaning depends on the shop: machines, routes and times."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import tzinfo
from typing import Literal, NamedTuple

from airflow_j2.errors import show
from airflow_j2.shop.parsing import (
    PLACEHOLDER_YEAR,
    NotATimeError,
    ParseError,
    instant,
    is_zero_date,
    parse_moment,
    plain_slots_below,
)
from airflow_j2.shop.places import Places


class Instant(int):
    """Unix seconds, where a plain int is a slot number."""

    __slots__ = ()


NEVER = Instant(253_402_300_799)  # what every placeholder for "no date" becomes

_NEEDS_STEP_ROWS = "; job rows keep to the first two machines, so give step rows for any other"


class Period(NamedTuple):
    """Downtime or overtime, between two slot numbers or two instants."""

    machines: list[int]
    start: int
    end: int


class ShopSettingsError(ParseError):
    """The value is valid, but cannot be used with the shop's settings."""


class ValueParser:
    def __init__(self, places: Places, zone: tzinfo | None, date_format: str | None) -> None:
        self.places, self.zone, self._date_format = places, zone, date_format
        self.plain_slots_below = plain_slots_below(date_format)

    def a_or_b(self, name: object) -> int:
        """0 for A and 1 for B, by letter or by the shop's name. Job rows know no other machine."""
        place, expected = self.places.find(name), f"expected {self.places.first_two()}"
        if place is None:
            raise ParseError(expected)
        if place >= len(self.places.machines[:2]):
            raise ParseError(f"{expected}{_NEEDS_STEP_ROWS}")
        return place

    def route(self, value: object) -> str:
        """`abba` or `Coater, Oven` as capital letters."""
        text = str(value).strip()
        names = text.removesuffix(",").split(",")
        if re.fullmatch("[ABab]{2,}", text):
            if self.places.find(text) is not None:
                raise ParseError(
                    "which is both a machine's name and a route; separate it with commas"
                )
            if len(self.places.machines) > 1:
                return text.upper()
            names = list(text)
        try:
            return "".join(["AB"[self.a_or_b(name)] for name in names])
        except ParseError:
            all_known = None not in map(self.places.find, names)
            raise ParseError(
                f"expected letters such as ABBA, or {self.places.first_two()} with commas between "
                f"them{_NEEDS_STEP_ROWS if all_known else ''}"
            ) from None

    def is_zero_date(self, value: object) -> bool:
        return is_zero_date(value, self._date_format)

    def time(self, value: object, edge: Literal["start", "end"], *, up: bool) -> int:
        """A slot number or an `Instant`, rounded down or `up`. A date stands for its `edge`."""
        moment = parse_moment(value, self._date_format, clock=self.zone is not None)
        if isinstance(moment, int):
            return moment
        if moment.year >= PLACEHOLDER_YEAR:
            return NEVER
        if self.zone is None:
            raise ShopSettingsError("which needs a clock; set slot_minutes in the shop")
        return Instant(instant(moment, self.zone, edge, up=up))

    def downtime(self, machine: object, start: object, end: object) -> Period:
        machines = self._machines(machine)
        with _named("start", start):
            since = self.time(start, "start", up=False)
        with _named("end", end):
            until = self.time(end, "end", up=True)
            if until is NEVER:
                raise ParseError("so the work could never resume; give the expected end")
            if type(since) is not type(until):
                raise ParseError(f"but start is {show(start)}; give two slot numbers or two times")
            if until < since:
                raise ParseError(f"expected a time after its start, {show(start)}")
        return Period(machines, since, until)

    def overtime(self, machine: object, start: object, end: object) -> Period:
        """Slot numbers cannot say when to work, since they count working time."""
        machines = self._machines(machine)
        with _named("start", start):
            since = self._instant(start, "start")
        with _named("end", end):
            until = self._instant(end, "end")
            if until <= since:
                raise ParseError(f"expected a time after its start, {show(start)}")
        return Period(machines, since, until)

    def _machines(self, name: object) -> list[int]:
        """Those of a machine's or a group's name, and all without one."""
        if name is None or not str(name).strip():
            return list(range(len(self.places.machines)))
        if (place := self.places.find(name)) is None:
            raise ParseError(f"machine is {show(name)}, expected {self.places.choices(name)}")
        return list(self.places.members(place))

    def _instant(self, value: object, edge: Literal["start", "end"]) -> int:
        expected = "expected a time such as 2027-01-16T06:00"
        try:
            time = self.time(value, edge, up=edge == "start")
        except NotATimeError:
            raise ParseError(expected) from None
        if time is NEVER or not isinstance(time, Instant):
            raise ParseError(expected)
        return time


@contextmanager
def _named(field: str, value: object) -> Iterator[None]:
    """Puts the field and its value before what is wrong with them."""
    try:
        yield
    except ParseError as error:
        raise ParseError(f"{field} is {show(value)}, {error}") from None
