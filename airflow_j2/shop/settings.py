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
    SerializerFunctionWrapHandler,
    StringConstraints,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from airflow_j2.errors import InputError, show
from airflow_j2.shop.machine_hours import Hours, Setting, Texts, break_times, hours_by_machine
from airflow_j2.shop.parsing import SLOTS, THOUSANDS, ParseError, parse_moment, warn_of_thousands
from airflow_j2.shop.places import MAX_GROUPS, Places, check_machines
from airflow_j2.shop.setup_rules import Setup, minutes_by_machine
from airflow_j2.shop.shifts import (
    WEEK,
    WorkingHours,
    longest_stretch,
    parse_week,
    public_holidays,
)
from airflow_j2.shop.value_parser import Period, ValueParser

_MOST_MINUTES = 10**9  # longer than any plan, and still a 32-bit integer
_NEED_A_CLOCK = (
    *("shifts", "breaks", "closed", "holidays", "overtime"),
    *("freeze_minutes", "tolerance_minutes", "possible_overtime", "setups"),
)
# Left out of stored settings while they are empty, so that older releases can read those.
_NEWER_KEYS = ("groups", "setups")
_PRINTABLE = r"^[^\x00-\x1f]*$"
_Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, pattern=_PRINTABLE)]
_MachineName = Annotated[_Name, Field(max_length=40)]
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
    machines: tuple[_MachineName, ...] = ("A", "B")
    groups: dict[_MachineName, Texts] = Field(default_factory=dict)
    slot_minutes: Annotated[int, Field(ge=1, le=WEEK)] | None = None
    timezone: str = "UTC"
    shifts: Setting | None = None
    breaks: Setting = ()
    closed: tuple[date, ...] = ()
    holidays: str | None = None
    downtime: tuple[_Period, ...] = ()
    date_format: str | None = None
    overtime: tuple[_Period, ...] = ()
    freeze_minutes: Annotated[int, Field(ge=0, le=_MOST_MINUTES)] = 0
    tolerance_minutes: Annotated[int, Field(ge=0, le=_MOST_MINUTES)] = 0
    possible_overtime: Setting = ()
    setups: tuple[Setup, ...] = ()

    def __init__(self, **settings: Any) -> None:
        try:
            super().__init__(**settings)
        except ValidationError as error:
            errors = "".join(f"\n  {_describe_error(detail)}" for detail in error.errors())
            raise InputError(f"The shop's settings are wrong:{errors}") from None
        warn_of_thousands([settings.get("slot_minutes")], "The shop's slot_minutes")

    def __hash__(self) -> int:
        return hash((self.name, self.machines))  # not of all fields, since `shifts` may be a dict

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if value or key not in _NEWER_KEYS}

    @field_validator("machines", mode="before")
    @classmethod
    def _ordered(cls, value: object) -> object:
        if isinstance(value, set | frozenset):
            raise ValueError(
                "a set has no order, so it does not say which machine is A; "
                f"give a list such as {sorted(value, key=str)}"
            )
        return value

    @field_validator("downtime", "overtime", "setups", mode="before")
    @classmethod
    def _as_list(cls, value: object) -> object:
        return _listed(value)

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
    def _distinct_names(cls, names: Texts) -> Texts:
        check_machines(names)
        return names

    @field_validator("groups", mode="before")
    @classmethod
    def _members_as_lists(cls, value: object) -> object:
        if not isinstance(value, Mapping):
            raise ValueError(
                f"{show(value)} does not name them; write them like {{ Lathe = ['L1', 'L2'] }}"
            )
        if len(value) > MAX_GROUPS:
            raise ValueError(f"there are {len(value):,}; keep at most {MAX_GROUPS:,}")
        return {name: _listed(members) for name, members in value.items()}

    @field_validator("groups")
    @classmethod
    def _known_members(cls, groups: dict[str, Texts], info: ValidationInfo) -> dict[str, Texts]:
        """Members are kept in the order and the spelling of `machines`."""
        if not (machines := info.data.get("machines")):  # they have an error of their own
            return groups
        members = Places(machines, groups).groups
        return {
            name: tuple(machines[machine] for machine in own)
            for name, own in zip(groups, members, strict=True)
        }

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

    @field_validator("breaks", mode="before")
    @classmethod
    def _readable_breaks(cls, value: object) -> object:
        if isinstance(value, Mapping):
            return {str(name): _break_list(breaks) for name, breaks in value.items()}
        return _break_list(value)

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
        minutes_by_machine(self.setups, parser.places)
        return self


def changed(shop: Shop, settings: Mapping[str, Any]) -> Shop:
    """The shop with these keys replaced."""
    return Shop(**dict(shop) | dict(settings))


def places(shop: Shop) -> Places:
    return Places(shop.machines, shop.groups)


def value_parser(shop: Shop) -> ValueParser:
    zone = ZoneInfo(shop.timezone) if shop.slot_minutes else None
    return ValueParser(places(shop), zone, shop.date_format)


def own_hours(shop: Shop) -> list[Hours]:
    return hours_by_machine(places(shop), shop.shifts, shop.breaks, shop.possible_overtime)


def working_hours(shop: Shop) -> WorkingHours:
    weeks, count = [own.week for own in own_hours(shop)], len(shop.machines)
    overtime = overtime_periods(shop)
    return WorkingHours(
        weeks=tuple(weeks[:count]),
        zone=ZoneInfo(shop.timezone),
        closed=frozenset(shop.closed),
        holidays=shop.holidays,
        overtime=tuple(
            [(start, end) for machines, start, end in overtime if machine in machines]
            for machine in range(count)
        ),
        elsewhere=weeks[count] if len(weeks) > count else None,
    )


def possible_hours(shop: Shop) -> WorkingHours:
    """The shop's `possible_overtime`, as if those were its shifts."""
    weeks = tuple(own.possible_week for own in own_hours(shop)[: len(shop.machines)])
    return replace(
        working_hours(shop), weeks=weeks, overtime=tuple([] for _ in weeks), elsewhere=None
    )


def overtime_periods(shop: Shop) -> list[Period]:
    parser = value_parser(shop)
    return [parser.overtime(entry.machine, entry.start, entry.end) for entry in shop.overtime]


def _check_possible_overtime(shop: Shop, slot_minutes: int) -> None:
    for own in own_hours(shop):
        try:
            longest = longest_stretch(own.possible_week)
        except ValueError as error:
            raise ValueError(f"possible_overtime: {error}") from None
        if own.possible_overtime and longest < slot_minutes:
            raise ValueError(
                f"possible_overtime {list(own.possible_overtime)} holds no slot: its longest "
                f"stretch is {longest} minutes and slot_minutes is {slot_minutes}; "
                "lengthen it or leave it out"
            )


def _require_a_slot(shop: Shop, slot_minutes: int) -> None:
    hours = working_hours(shop)
    for own, week in zip(own_hours(shop), hours.all_weeks, strict=True):
        stretches = hours.weekly_stretches(week)
        if hours.round_the_clock or any(each.slots(slot_minutes) for each in stretches):
            continue
        whose = "shifts" if hours.same_weeks else f"the shifts of {show(own.name)}"
        longest = max(each.end - each.start for each in stretches)
        offset = "" if longest < slot_minutes else ", but the slots begin with another's shift"
        raise ValueError(
            f"{whose} hold no slot: the longest stretch of work is {longest} minutes and "
            f"slot_minutes is {slot_minutes}{offset}; shorten the slot or lengthen a shift"
        )


def _listed(value: object) -> object:
    """A set is sorted: its order changes with each process, and so would the DAG's version."""
    if isinstance(value, Set):
        return sorted(value, key=str)
    return [value] if isinstance(value, str | Mapping) else value


def _texts(value: object) -> Texts:
    listed = _listed(value)
    return tuple(map(str, listed if isinstance(listed, Iterable) else [listed]))


def _shift_list(value: object) -> Texts:
    parse_week(shifts := _texts(value))
    return shifts


def _break_list(value: object) -> Texts:
    break_times(breaks := _texts(value))
    return breaks


def _own_shifts(machine: object, value: object) -> Texts:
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
        model = Shop if len(path) == 1 else Setup if path[0] == "setups" else _Period
        keys = [field.alias or name for name, field in model.model_fields.items()]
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
        if path[0] == "setups":
            expected = "Write it like { machine = 'Paint', from = 'red', to = 'tan', minutes = 45 }"
    return f"{where} is {show(detail['input'])}. {expected}"
