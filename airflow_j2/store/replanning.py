"""What a run needs to make the shop's current plan again: its start, and the plan before it."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import RowMapping, or_, select

from airflow_j2.common.control import Control
from airflow_j2.common.run_keys import REPLAN, run_id_of
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import reading
from airflow_j2.errors import InputError, show
from airflow_j2.store.history import History
from airflow_j2.store.stored import find_tables

_BEFORE_ANY_RUN = datetime(1000, 1, 2, tzinfo=UTC)  # MySQL has no earlier year


class Origin(NamedTuple):
    start: datetime | None  # None in a shop without a clock
    history: History  # whose latest plan is the one that the plan was made from


def origin_of_run(history: History, shop: str, run_id: object, control: Control) -> Origin:
    """Only the current plan can be made again, as an older one would bring back a day gone by."""
    plan = _own_or_current_plan(history, shop, control) if history.can_hold_plans else None
    if plan is None:
        raise InputError(
            f"{REPLAN} is {show(run_id)}, but the shop {show(shop)} has no stored plan. "
            f"Trigger the DAG without {REPLAN}."
        )
    if plan["run_key"] != history.run_key and run_id_of(plan["run_key"]) != run_id:
        maker = run_id_of(plan["run_key"]) or plan["run_key"]
        raise InputError(
            f"{REPLAN} is {show(run_id)}, but the current plan of the shop {show(shop)} is from "
            f"the run {maker!r}. Take the remedy from that plan's page, "
            f"or trigger the DAG without {REPLAN} to plan from now."
        )
    run_at = plan["previous_run_at"] or _BEFORE_ANY_RUN
    return Origin(plan["start_at"], replace(history, run_key=plan["run_key"], run_at=run_at))


def _own_or_current_plan(history: History, shop: str, control: Control) -> RowMapping | None:
    """An earlier try of this run has the same origin, and may have pruned the plan before."""
    engine, remedy = history.engine, "The account needs SELECT on the j2 tables."
    with explained(engine, "Cannot read the current plan", remedy), reading(engine, control) as db:
        if (tables := find_tables(db, history.schema)) is None:
            return None
        plans, shops = tables.plans.c, tables.shops.c
        current = select(shops.current_plan_id).where(shops.shop == shop).scalar_subquery()
        is_wanted = or_(plans.run_key == history.run_key, plans.plan_id == current)
        found = db.execute(select(tables.plans).where(plans.shop == shop, is_wanted)).mappings()
        return max(found, key=lambda plan: plan["run_key"] == history.run_key, default=None)
