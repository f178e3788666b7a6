"""Stores a plan in one transaction."""

from datetime import UTC, datetime
from importlib import import_module

from sqlalchemy import Connection, delete, insert, select, update

from airflow_j2.control import Control
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import writing
from airflow_j2.plan import Plan
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.store import bulk, columns
from airflow_j2.store.migrate import writable_tables
from airflow_j2.store.place import Destination
from airflow_j2.store.tables import Tables


def write_plan(plan: Plan, to: Destination, control: Control) -> int:
    """Returns the new plan's id."""
    tables = writable_tables(to.engine, to.schema, (), control)
    metrics = plan.metrics
    control.stage("Writing the plan", metrics["operations"] + metrics["jobs"])
    remedy = "The account needs SELECT, INSERT, UPDATE and DELETE on the j2 tables."
    with explained(to.engine, "Cannot store the plan", remedy), writing(to.engine, control) as db:
        _lock_shop(db, tables, plan.shop.name)
        plan_id = _insert_plan(db, tables, plan, to)
        for table, part in (
            (tables.assignments, columns.assignments),
            (tables.job_results, columns.job_results),
            (tables.rejected_rows, columns.rejected_rows),
            (tables.downtime, columns.downtime),
        ):
            bulk.insert(db, table, plan_id, part(plan), control)
        _settle(db, tables, plan.shop.name, plan_id, to)
    return plan_id


def _lock_shop(db: Connection, tables: Tables, shop: str) -> None:
    """One writer per shop at a time. The upsert makes the row if need be, and locks it."""
    upsert = import_module(f"sqlalchemy.dialects.{db.dialect.name}").insert(tables.shops)
    upsert, same = upsert.values(shop=shop), {"current_plan_id": tables.shops.c.current_plan_id}
    if db.dialect.name == "mysql":
        db.execute(upsert.on_duplicate_key_update(same))
    else:
        db.execute(upsert.on_conflict_do_update(index_elements=["shop"], set_=same))


def _insert_plan(db: Connection, tables: Tables, plan: Plan, to: Destination) -> int:
    calendar = plan.workload.calendar
    row = {key: value for key, value in plan.metrics.items() if key != "plan_id"} | {
        "run_key": to.run_key,
        "run_at": to.run_at,
        "stored_at": datetime.now(UTC),
        "start_at": calendar and as_datetime(calendar.start),
        "settings": plan.shop.model_dump_json(),
    }
    key = db.execute(insert(tables.plans).values(row)).inserted_primary_key
    assert key
    return int(key[0])


def _settle(db: Connection, tables: Tables, shop: str, plan_id: int, to: Destination) -> None:
    """Drop the plan that this one replaces and those past `keep_plans`; mark the current one."""
    plans = tables.plans.c
    newest_first = db.execute(
        select(plans.plan_id, plans.run_key)
        .where(plans.shop == shop)
        .order_by(plans.run_at.desc(), plans.plan_id.desc())
    ).all()
    ranked = [other for other, key in newest_first if key != to.run_key or other == plan_id]
    # A rerun of an old night keeps its plan for now: its task is about to hand out the id.
    kept = {plan_id, *ranked[: to.keep_plans]}
    for other, _ in newest_first:
        if other not in kept:
            for table in tables.of_a_plan:
                db.execute(delete(table).where(table.c.plan_id == other))
    shops = tables.shops
    db.execute(update(shops).where(shops.c.shop == shop).values(current_plan_id=ranked[0]))
