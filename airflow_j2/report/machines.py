"""Which machines a page shows, and how it gathers them by group."""

from typing import NamedTuple

from airflow_j2.errors import InputError, show
from airflow_j2.shop.places import name_key
from airflow_j2.store.reports.rows import PlanSummary


class NoSuchMachine(InputError):
    """The plan has no machine or group of that name."""


class Section(NamedTuple):
    """Machines that stand together on the page."""

    group: str | None
    machines: list[str]


def find(plan: PlanSummary, text: str) -> str:
    """The shop's own spelling of a machine or a group. A and B are the first two machines."""
    names = [*plan.machines, *plan.groups]
    known = dict(zip("ab", plan.machines, strict=False)) | {name_key(name): name for name in names}
    if name_key(text) not in known:
        raise NoSuchMachine(
            f"The shop {show(plan.shop)} has no machine or group named {show(text)}. "
            f"Choose one of: {', '.join(names)}."
        )
    return known[name_key(text)]


def members(plan: PlanSummary, name: str) -> list[str]:
    """Of a group; a machine is its own only member."""
    return [each for each in plan.machines if each in plan.groups.get(name, [name])]


def groups_shown(plan: PlanSummary, only: str | None) -> dict[str, list[str]]:
    return {name: members(plan, name) for name in plan.groups if only in (None, name)}


def sections(plan: PlanSummary, only: str | None) -> list[Section]:
    """Each machine once, in the shop's order. One that is in several groups goes with the first."""
    groups = groups_shown(plan, only)
    gathered: dict[str, Section] = {}
    for machine in members(plan, only) if only else plan.machines:
        group = next((name for name, own in groups.items() if machine in own), None)
        gathered.setdefault(group or machine, Section(group, [])).machines.append(machine)
    return list(gathered.values())


def places(plan: PlanSummary, only: str | None) -> dict[str, list[str]]:
    """The groups and machines shown, with their members. A group precedes its machines."""
    groups = groups_shown(plan, only)
    found: dict[str, list[str]] = {}
    for section in sections(plan, only):
        for machine in section.machines:
            found |= {name: own for name, own in groups.items() if machine in own}
            found[machine] = [machine]
    return found
