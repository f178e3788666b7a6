"""Odoo's work centres, the names that they have as a shop's machines, and the way back."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

from airflow_j2.shop.places import name_key

# The fields on which a work order's expected duration depends. No version has them all, and
# capacity_ids, the capacities for single products, is known only to the API.
PACE_FIELDS = ("time_efficiency", "time_start", "time_stop", "default_capacity", "capacity_ids")

_LONGEST = 40  # characters of a machine's or a group's name
_RESERVED = ("", "a", "b", "elsewhere", "wait")


class WorkCentre(NamedTuple):
    id: int
    name: str
    active: bool
    company_id: int | None
    resource_id: int | None
    calendar_id: int | None
    pace: tuple[object, ...]  # equal if a work order takes the same time on both

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Self:
        """From a row of the table or a record of the API."""
        links = (record[name] for name in ("company_id", "resource_id", "resource_calendar_id"))
        company_id, resource_id, calendar_id = map(linked_id, links)
        values = (record.get(name) or None for name in PACE_FIELDS)
        pace = tuple(tuple(value) if isinstance(value, list) else value for value in values)
        key, name, active = record["id"], record["name"], record["active"]
        return cls(key, name, active, company_id, resource_id, calendar_id, pace)


def linked_id(link: Any) -> int | None:
    """The API gives a link to another record as its id and name, and no link as False."""
    return int(link[0] if isinstance(link, list) else link) if link else None


def machine_name(centre: WorkCentre, others: Iterable[WorkCentre]) -> str:
    """Odoo's name without commas, and with the id if a shop could not take it, as in "Lathe #7"."""
    name = _plain(centre.name)
    taken = [_plain(other.name) for other in others if other.id != centre.id]
    return name if _is_free(name, taken) else _numbered(name, centre.id)


def group_name(owner: WorkCentre, members: Sequence[str], taken: Iterable[str]) -> str:
    """Such as "Lathe 1 or Lathe 2". `owner` is the work centre that lists the others."""
    name = " or ".join(members)
    return name if _is_free(name, taken) else _numbered(f"Like {_plain(owner.name)}", owner.id)


def may_be_named(centre: WorkCentre, machine: str) -> bool:
    """Whether `machine_name` can have given the work centre this name."""
    name = _plain(centre.name)
    return name_key(machine) in (name_key(name), name_key(_numbered(name, centre.id)))


def _plain(name: str) -> str:
    return " ".join("".join(c if c.isprintable() and c != "," else " " for c in name).split())


def _is_free(name: str, taken: Iterable[str]) -> bool:
    return len(name) <= _LONGEST and name_key(name) not in (*_RESERVED, *map(name_key, taken))


def _numbered(name: str, key: int) -> str:
    suffix = f" #{key}"
    return f"{name[: _LONGEST - len(suffix)].rstrip()}{suffix}".lstrip()
