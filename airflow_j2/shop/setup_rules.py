"""The shop's `setups`: how long a machine needs to change from one family to another."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_serializer

from airflow_j2.errors import show
from airflow_j2.shop.parsing import THOUSANDS, as_family
from airflow_j2.shop.places import Places
from airflow_j2.shop.shifts import WEEK

Change = tuple[str | None, str | None]  # from and to; None is any family

_LONGEST = 52 * WEEK  # minutes; more is a wrong unit


class Setup(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    machine: str
    before: Annotated[str | None, Field(alias="from")] = None
    after: Annotated[str | None, Field(alias="to")] = None
    minutes: Annotated[float, Field(ge=0, le=_LONGEST)]

    @field_validator("before", "after", mode="before")
    @classmethod
    def _family(cls, value: object) -> str | None:
        if value is None:
            return None
        if (family := as_family(value)) is None:
            raise ValueError(f"{show(value)} is no family; name one, or leave the key out for any")
        return family

    @field_validator("minutes", mode="before")
    @classmethod
    def _plain_number(cls, value: object) -> object:
        if isinstance(value, bool) or (
            isinstance(value, str) and THOUSANDS.fullmatch(value.strip())
        ):
            raise ValueError(f"{show(value)} is not clearly a number of minutes; write one like 45")
        return value

    @model_serializer
    def _as_written(self) -> dict[str, Any]:
        keys = {"machine": self.machine, "from": self.before, "to": self.after}
        return {key: name for key, name in keys.items() if name} | {"minutes": self.minutes}


def minutes_by_machine(setups: Iterable[Setup], places: Places) -> dict[Change, dict[int, float]]:
    """For the same change, a machine's own rule comes before its group's."""
    by_place: dict[Change, dict[int, float]] = {}
    for number, rule in enumerate(setups, 1):
        if (place := places.find(rule.machine)) is None:
            raise ValueError(
                f"setups {number}: machine is {show(rule.machine)}, "
                f"expected {places.choices(rule.machine)}"
            )
        change = rule.before, rule.after
        first = by_place.setdefault(change, {}).setdefault(place, rule.minutes)
        if first != rule.minutes:
            raise ValueError(
                f"setups {number}: {describe(change)} on {show(places.names[place])} is given "
                f"twice, with {first:g} and with {rule.minutes:g} minutes; keep one of the two"
            )
    return {
        change: places.resolve(describe(change), minutes, float)
        for change, minutes in by_place.items()
    }


def describe(change: Change) -> str:
    before, after = ("any family" if name is None else show(name) for name in change)
    return f"the setup from {before} to {after}"
