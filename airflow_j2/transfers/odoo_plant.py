"""Finds the work centres to plan in Odoo's database, and makes machines and groups of them."""

import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Engine, text

from airflow_j2.common.control import Control
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import reading
from airflow_j2.errors import InputError, show
from airflow_j2.transfers.odoo_calendars import read_hours
from airflow_j2.transfers.odoo_centres import WorkCentre, group_name, machine_name

log = logging.getLogger(__name__)

# Whole rows, because the columns differ between versions.
_CENTRES = "SELECT to_jsonb(c) FROM mrp_workcenter c WHERE c.active ORDER BY c.id"
_COMPANIES = "SELECT id, name FROM res_company ORDER BY id"
_ALTERNATIVES = (
    "SELECT workcenter_id, alternative_workcenter_id FROM mrp_workcenter_alternative_rel"
)


@contextmanager
def _reading(engine: Engine) -> Iterator[Connection]:
    if engine.dialect.name != "postgresql":
        raise InputError("Odoo's calendars are read from its database. Give a postgres connection.")
    remedy = (
        "The account needs SELECT on Odoo's calendars, companies, work centres and "
        "mrp_workcenter_alternative_rel."
    )
    with (
        explained(engine, "Cannot read Odoo's calendars", remedy),
        reading(engine, Control()) as db,
    ):
        yield db


def read_plant(
    engine: Engine, company: str | None, listed: Sequence[str] | None, now: datetime
) -> dict[str, Any]:
    """The shop's keys for these work centres, and the queries' parameter `work_centres`."""
    with _reading(engine) as db:
        active = _active_centres(db)
        centres = _choose(db, active, company, listed)
        companies = {centre.company_id for centre in centres}
        namesakes = [c for c in active if c.company_id is None or c.company_id in companies]
        machines = {machine_name(centre, namesakes): centre for centre in centres}
        hours = read_hours(db, machines, now.date())
        alternatives = {(owner, other) for owner, other in db.execute(text(_ALTERNATIVES))}
    groups: dict[tuple[str, ...], str] = {}
    for_queries = []
    for name, centre in machines.items():
        members = _members(centre, machines, alternatives)
        if len(members) > 1 and members not in groups:
            groups[members] = group_name(centre, members, [*machines, *groups.values()])
            _warn_if_unlike([machines[member] for member in members])
        ids = [machines[member].id for member in members]
        for_queries.append(
            {"id": centre.id, "machine": name, "group": groups.get(members), "members": ids}
        )
    return {
        "machines": list(machines),
        "groups": {name: list(members) for members, name in groups.items()},
        **hours,
        "work_centres": json.dumps(for_queries, ensure_ascii=False),
    }


def read_shop_hours(engine: Engine, machines: Sequence[object], now: datetime) -> dict[str, Any]:
    """The keys timezone, shifts, closed and downtime of a shop of these two work centres."""
    with _reading(engine) as db:
        active = _active_centres(db)
        a, b = (
            _find(active, f"{argument} is", str(given))
            for argument, given in zip(("machine_a", "machine_b"), machines, strict=True)
        )
        return read_hours(db, {"A": a, "B": b}, now.date())


def _active_centres(db: Connection) -> list[WorkCentre]:
    return [WorkCentre.of(row) for row in db.scalars(text(_CENTRES))]


def _choose(
    db: Connection, centres: list[WorkCentre], company: str | None, listed: Sequence[str] | None
) -> list[WorkCentre]:
    companies = {row.id: row.name for row in db.execute(text(_COMPANIES))}
    if company is not None:
        key = _find_company(companies, company)
        # A work centre without a company serves them all.
        centres = [centre for centre in centres if centre.company_id in (key, None)]
    if listed is not None:
        centres = list(dict.fromkeys(_find(centres, "work_centres has", each) for each in listed))
    else:
        in_use = {centre.company_id for centre in centres}
        if len(owners := {key: name for key, name in companies.items() if key in in_use}) > 1:
            raise InputError(
                f"Several companies have work centres. Set company to one of {_choices(owners)}."
            )
    if not centres:
        whose = "Odoo" if company is None else f"The company {show(company)}"
        raise InputError(f"{whose} has no active work centre to plan.")
    return centres


def _find_company(companies: Mapping[int, str], given: str) -> int:
    found = [key for key, name in companies.items() if name == given]
    if len(found := found or [key for key in companies if str(key) == given]) != 1:
        raise InputError(f"company is {show(given)}, expected one of {_choices(companies)}.")
    return found[0]


def _choices(names: Mapping[int, str]) -> str:
    return ", ".join(f"{show(name)} (id {key})" for key, name in names.items())


def _find(centres: Sequence[WorkCentre], subject: str, given: str) -> WorkCentre:
    """As in odoo_jobs.sql, a name comes before an id."""
    found = [centre for centre in centres if centre.name == given]
    if not (found := found or [centre for centre in centres if str(centre.id) == given]):
        raise InputError(
            f"{subject} {show(given)}, but no active work centre has that name or id. "
            f"Choose from {_choices({centre.id: centre.name for centre in centres})}."
        )
    if len(found) > 1:
        ids = " or ".join(f"{centre.id} (company {centre.company_id})" for centre in found)
        raise InputError(
            f"{subject} {show(given)}, but several work centres have that name. "
            f"Give the id instead: {ids}."
        )
    return found[0]


def _members(
    centre: WorkCentre, machines: Mapping[str, WorkCentre], alternatives: set[tuple[int, int]]
) -> tuple[str, ...]:
    """The machines that may do this work centre's work. As in Odoo, that need not be mutual."""
    return tuple(
        name
        for name, other in machines.items()
        if other == centre or (centre.id, other.id) in alternatives
    )


def _warn_if_unlike(members: Sequence[WorkCentre]) -> None:
    if len({centre.pace for centre in members}) > 1:
        log.warning(
            "The alternative work centres %s differ in efficiency, capacity, setup or cleanup "
            "time. A work order is planned with the same duration on each, and gets Odoo's own "
            "estimate once it has been moved.",
            " and ".join(show(centre.name) for centre in members),
        )
