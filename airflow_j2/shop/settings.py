"""A shop's settings, checked when they are made."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from datetime import date, datetime
from difflib import get_close_matches
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    StringConstraints,
    ValidationError,
    field_validator,
    model_validator,
)

from airflow_j2.errors import InputError, show
from airflow_j2.shop.parsing import SLOTS, THOUSANDS, ParseError, parse_moment, warn_of_thousands
from airflow_j2.shop.shifts import (
    WEEK,
    WorkingHours,
    longest_stretch,
    parse_break,
    parse_week,
    public_holidays,
)
from airflow_j2.shop.value_parser import Period, ValueParser

_MOST_MINUTES = 10**9  # longer than any plan, and still a 32-bit integer
_NEED_A_CLOCK = (
    *("shifts", "breaks", "closed", "holidays", "overtime"),
    *("freeze_minutes", "tolerance_minutes", "possible_overtime"),
)
_PRINTABLE = r"^[^\x00-\x1f]*$"
_Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, pattern=_PRINTABLE)]
_Time = Annotated[
    Any, PlainSerializer(lambda t: t.isoformat() if isinstance(t, date) else t, when_used="json")
]


class _Period(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    machine: str | None = None
    start: _Time
    end: _Time


class Shop(BaseModel):
    """Machine names and working time. Without `slot_minutes`, plans are in bare slots."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    name: Annotated[_Name, Field(max_length=100)] = "default"
    machines: tuple[Annotated[_Name, Field(max_length=40)], ...] = ("A", "B")
    slot_minutes: Annotated[int, Field(ge=1, le=WEEK)] | None = None
    timezone: str = "UTC"
    shifts: tuple[str, ...] | dict[str, tuple[str, ...]] | None = None
    breaks: tuple[str, ...] = ()
    closed: tuple[date, ...] = ()
    holidays: str | None = None
    downtime: tuple[_Period, ...] = ()
    date_format: str | None = None
    overtime: tuple[_Period, ...] = ()
    freeze_minutes: Annotated[int, Field(ge=0, le=_MOST_MINUTES)] = 0
    tolerance_minutes: Annotated[int, Field(ge=0, le=_MOST_MINUTES)] = 0
    possible_overtime: tuple[str, ...] | dict[str, tuple[str, ...]] = ()

    def __init__(self, **settings: Any) -> None:
        try:
            super().__init__(**settings)
        except ValidationError as error:
            errors = "".join(f"\n  {_describe_error(detail)}" for detail in error.errors())
            raise InputError(f"The shop's settings are wrong:{errors}") from None
        warn_of_thousands([settings.get("slot_minutes")], "The shop's slot_minutes")

    def __hash__(self) -> int:
        return hash((self.name, self.machines))  # not of all fields, since `shifts` may be a dict

    @field_validator("machines", mode="before")
    @classmethod
    def _ordered(cls, value: object) -> object:
        if isinstance(value, set | frozenset):
            raise ValueError(
                "a set has no order, so it does not say which machine is A; "
                f"give a list such as {sorted(value, key=str)}"
            )
        return value

    @field_validator("breaks", "downtime", "overtime", mode="before")
    @classmethod
    def _as_list(cls, value: object) -> object:
        return _listed(value)

    @field_validator("breaks", mode="before")
    @classmethod
    def _not_by_machine(cls, value: object) -> object:
        if isinstance(value, Mapping):
            raise ValueError(
                "they are one list for both machines; "
                "for a break on one machine, write its shift as two"
            )
        return value

    @field_validator("closed", mode="before")
    @classmethod
    def _days(cls, value: object) -> object:
        return sorted(map(_day, value if isinstance(value, list | tuple | Set) else [value]))

    @field_validator("slot_minutes", "freeze_minutes", "tolerance_minutes", mode="before")
    @classmethod
    def _not_a_flag(cls, value: object) -> object:
        if isinstance(value, bool):
            raise ValueError(f"{value} is not a number of minutes")
        return value

    @field_validator("freeze_minutes", "tolerance_minutes", mode="before")
    @classmethod
    def _no_unclear_dot(cls, value: object) -> object:
        if isinstance(value, str) and THOUSANDS.fullmatch(value.strip()):
            raise ValueError(f"the dot in {value!r} could mark decimals or thousands; leave it out")
        return value

    @field_validator("machines")
    @classmethod
    def _two_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        folded = [name.casefold() for name in names]
        if len(names) != 2 or folded[0] == folded[1] or "," in "".join(names):
            raise ValueError(f"{list(names)} must be two different names without commas")
        if folded[0] == "b" or folded[1] == "a":
            raise ValueError(f"{list(names)} would swap the letters; A is always the first machine")
        return names

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            near = get_close_matches(name.title(), available_timezones(), 1, 0.5)
            example = near[0] if near else "Europe/Berlin"
            raise ValueError(f"{name!r} is unknown; use an IANA name such as {example!r}") from None
        return name

    @field_validator("shifts", mode="before")
    @classmethod
    def _readable_shifts(cls, value: object) -> object:
        if isinstance(value, Mapping):
            return {str(name): _own_shifts(name, shifts) for name, shifts in value.items()}
        if value is None:
            return None
        if not (shifts := _shift_list(value)):
            raise ValueError("the list holds no slot; leave it out to work round the clock")
        return shifts

    @field_validator("possible_overtime", mode="before")
    @classmethod
    def _readable_possible_overtime(cls, value: object) -> object:
        if isinstance(value, Mapping):
            return {str(name): _shift_list(shifts) for name, shifts in value.items()}
        return () if value is None else _shift_list(value)

    @field_validator("breaks")
    @classmethod
    def _readable_breaks(cls, breaks: tuple[str, ...]) -> tuple[str, ...]:
        for text in breaks:
            parse_break(text)
        return breaks

    @field_validator("holidays")
    @classmethod
    def _known_holidays(cls, code: str | None) -> str | None:
        if code is not None:
            public_holidays(code, range(0))
        return code

    @field_validator("date_format")
    @classmethod
    def _whole_date(cls, pattern: str | None) -> str | None:
        if pattern is None or pattern == SLOTS:
            return pattern
        sample = datetime(2027, 3, 4, tzinfo=ZoneInfo("UTC"))
        try:
            read = parse_moment(sample.strftime(pattern), pattern)
        except Exception:  # strptime raises several kinds of error for a bad pattern
            read = None
        if not isinstance(read, date) or read.toordinal() != sample.toordinal():
            raise ValueError(
                f"{pattern!r} does not give a day, month and year, or contradicts ISO order; "
                f"use a pattern such as '%d/%m/%Y', or {SLOTS!r}"
            )
        return pattern

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.slot_minutes is None:
            for key in _NEED_A_CLOCK:
                if getattr(self, key):
                    raise ValueError(f"{key} needs a clock; set slot_minutes too")
        parser = value_parser(self)
        for key, parse in (("downtime", parser.downtime), ("overtime", parser.overtime)):
            for number, entry in enumerate(getattr(self, key), 1):
                try:
                    parse(entry.machine, entry.start, entry.end)
                except ParseError as error:
                    raise ValueError(f"{key} {number}: {error}") from None
        if self.slot_minutes:
            _require_a_slot(self, self.slot_minutes)
            _check_possible_overtime(self, self.slot_minutes)
        return self


def changed(shop: Shop, settings: Mapping[str, Any]) -> Shop:
    """The shop with these keys replaced."""
    return Shop(**dict(shop) | dict(settings))


def value_parser(shop: Shop) -> ValueParser:
    zone = ZoneInfo(shop.timezone) if shop.slot_minutes else None
    return ValueParser(shop.machines, zone, shop.date_format)


def working_hours(shop: Shop) -> WorkingHours:
    a, b = (parse_week(shifts, shop.breaks) for shifts in machine_shifts(shop))
    overtime = overtime_periods(shop)
    extra_a, extra_b = (
        [(start, end) for machines, start, end in overtime if machine in machines]
        for machine in (0, 1)
    )
    return WorkingHours(
        weeks=(a, b),
        zone=ZoneInfo(shop.timezone),
        closed=frozenset(shop.closed),
        holidays=shop.holidays,
        overtime=(extra_a, extra_b),
    )


def possible_hours(shop: Shop) -> WorkingHours:
    """The shop's `possible_overtime`, as if those were its shifts."""
    a, b = (parse_week(shifts, shop.breaks) for shifts in possible_shifts(shop))
    return replace(working_hours(shop), weeks=(a, b), overtime=([], []))


def possible_shifts(shop: Shop) -> list[tuple[str, ...]]:
    if not isinstance(shop.possible_overtime, dict):
        return [shop.possible_overtime] * 2
    given = _by_machine(shop, "possible_overtime", shop.possible_overtime)
    return [given.get(machine, ()) for machine in (0, 1)]


def _check_possible_overtime(shop: Shop, slot_minutes: int) -> None:
    for shifts in filter(None, possible_shifts(shop)):
        try:
            longest = longest_stretch(parse_week(shifts, shop.breaks))
        except ValueError as error:
            raise ValueError(f"possible_overtime: {error}") from None
        if longest < slot_minutes:
            raise ValueError(
                f"possible_overtime {list(shifts)} holds no slot: its longest stretch is {longest} "
                f"minutes and slot_minutes is {slot_minutes}; lengthen it or leave it out"
            )


def overtime_periods(shop: Shop) -> list[Period]:
    parser = value_parser(shop)
    return [parser.overtime(entry.machine, entry.start, entry.end) for entry in shop.overtime]


def machine_shifts(shop: Shop) -> list[tuple[str, ...] | None]:
    """Those of A and of B. None is round the clock."""
    if not isinstance(shop.shifts, dict):
        return [shop.shifts, shop.shifts]
    given = _by_machine(shop, "shifts", shop.shifts)
    for machine, name in enumerate(shop.machines):
        if machine not in given:
            raise ValueError(
                f"shifts has no hours for the machine {show(name)}; add a list for it, such as "
                "['Mon-Fri 06:00-14:00'], or give one list for both machines"
            )
    return [given[0], given[1]]


def _by_machine(
    shop: Shop, key: str, table: dict[str, tuple[str, ...]]
) -> dict[int, tuple[str, ...]]:
    parser = value_parser(shop)
    names: dict[int, str] = {}
    for name in table:
        if (machine := parser.find_machine(name)) is None:
            raise ValueError(f"{key} has the unknown machine {show(name)}; use {parser.choices()}")
        if names.setdefault(machine, name) != name:
            raise ValueError(
                f"{key} has {show(names[machine])} and {show(name)}, which are the same machine; "
                "put its shifts in one list"
            )
    return {machine: table[name] for machine, name in names.items()}


def _require_a_slot(shop: Shop, slot_minutes: int) -> None:
    hours = working_hours(shop)
    for machine, name in enumerate(shop.machines):
        stretches = hours.weekly_stretches(machine)
        if hours.round_the_clock or any(each.slots(slot_minutes) for each in stretches):
            continue
        whose = f"the shifts of {show(name)}" if isinstance(shop.shifts, dict) else "shifts"
        longest = max(each.end - each.start for each in stretches)
        offset = "" if longest < slot_minutes else ", but the slots begin with the other's shift"
        raise ValueError(
            f"{whose} hold no slot: the longest stretch of work is {longest} minutes and "
            f"slot_minutes is {slot_minutes}{offset}; shorten the slot or lengthen a shift"
        )


def _listed(value: object) -> object:
    """A set is sorted: its order changes with each process, and so would the DAG's version."""
    if isinstance(value, Set):
        return sorted(value, key=str)
    return [value] if isinstance(value, str | Mapping) else value


def _shift_list(value: object) -> tuple[str, ...]:
    listed = _listed(value)
    shifts = tuple(map(str, listed if isinstance(listed, Iterable) else [listed]))
    parse_week(shifts)
    return shifts


def _own_shifts(machine: object, value: object) -> tuple[str, ...]:
    if value is None or not (shifts := _shift_list(value)):
        raise ValueError(
            f"the machine {show(machine)} has no working time; give it a shift such as "
            "'Mon-Fri 06:00-14:00', or 'Mon-Sun 00:00-24:00' to work round the clock"
        )
    return shifts


def _day(value: object) -> date:
    try:
        day = parse_moment(value)
    except ParseError:
        day = 0
    if isinstance(day, int | datetime):
        raise ValueError(f"{show(value)} is not clearly a day; write it like 2026-12-24")
    return day


def _describe_error(detail: Mapping[str, Any]) -> str:
    path = detail["loc"]
    where = " ".join(str(part + 1) if isinstance(part, int) else part for part in path)
    if detail["type"] == "extra_forbidden":
        keys = list((_Period if path[1:] else Shop).model_fields)
        near = get_close_matches(path[-1].lower(), keys, 1)
        hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(keys)}"
        return f"{where}: unknown key; {hint}"
    if detail["type"] == "value_error":
        return f"{where}{': ' if where else ''}{detail['ctx']['error']}"
    if detail["type"] == "missing":
        return f"{where}: is missing"
    expected = detail["msg"].replace("tuple", "list")
    if detail["type"] == "string_pattern_mismatch":
        expected = "It should hold no control characters"
    if detail["type"] == "model_type":
        expected = "Write it like { start = 2027-01-16T06:00:00, end = 2027-01-16T10:00:00 }"
    return f"{where} is {show(detail['input'])}. {expected}"
