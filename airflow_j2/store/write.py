"""Stores a plan in one transaction."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import import_module
from typing import Any

from sqlalchemy import Connection, RowMapping, Table, delete, insert, select, update

from airflow_j2.common.control import Control
from airflow_j2.database.failures import Unstorable, explained
from airflow_j2.database.transactions import writing
from airflow_j2.errors import show
from airflow_j2.pipeline.metrics import Metrics
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.store import bulk, columns
from airflow_j2.store.cells import Columns
from airflow_j2.store.migrate import Feature, writable_tables
from airflow_j2.store.place import Destination
from airflow_j2.store.stored import StoredTables
from airflow_j2.store.tables import Tables

_REMEDY = (
    "The account needs SELECT, INSERT, UPDATE and DELETE on the j2 tables. Step rows also need "
    "j2_steps, and a frozen window j2_frozen: if the tables were upgraded, grant the rights again."
)


def write_plan(
    plan: ShopPlan,
    metrics: Metrics,
    to: Destination,
    control: Control,
    before_commit: Callable[[], object],
) -> Metrics:
    """Returns the metrics of the stored plan. If `before_commit` raises, nothing is stored."""
    tables = writable_tables(to.engine, to.schema, _features(plan), control)
    control.stage("Writing the plan", _rows_in_all(plan))
    with (
        _naming_unstorable_text(plan),
        explained(to.engine, "Cannot store the plan", _REMEDY),
        writing(to.engine, control) as db,
    ):
        _lock_shop(db, tables, plan.shop.name)
        plan_id = _insert_plan(db, tables, _plan_row(plan, metrics, to))
        for table, part in _parts(tables, plan):
            held = {name: cells for name, cells in part.items() if tables.has(table.c[name])}
            bulk.insert(db, table, plan_id, held, control)
        current = _settle(db, tables, plan.shop.name, plan_id, to)
        before_commit()
    return metrics | {"plan_id": plan_id, "is_current": current == plan_id}


@contextmanager
def _naming_unstorable_text(plan: ShopPlan) -> Iterator[None]:
    """The database names only the character that its encoding lacks; this adds whose it is."""
    try:
        yield
    except Unstorable as error:
        for text, whose in _users_texts(plan):
            if text and error.character in text:
                raise Unstorable(f"{error}\n  {whose} is {show(text)}") from None
        raise


def _users_texts(plan: ShopPlan) -> Iterator[tuple[str | None, str]]:
    """Each text of the user's that is stored, and where it comes from."""
    jobs, workload = plan.schedule.jobs, plan.workload
    for column, texts, owners in (
        ("job_id", jobs.ids, range(len(jobs))),
        ("label", workload.labels, range(len(jobs))),
        ("operation_id", workload.operation_ids, jobs.steps.job.tolist()),
    ):
        for text, job in zip(texts or (), owners, strict=False):
            yield text, f"job {show(jobs.ids[job])}: {column}"
    for bad in workload.rejected:
        yield bad.job_id, f"skipped row {bad.row}: job_id"
        yield bad.reason, f"skipped row {bad.row}: its fault"
    for name in (plan.shop.name, *plan.shop.machines):
        yield name, "a name in the shop's settings"


def _features(plan: ShopPlan) -> list[Feature]:
    """What the plan uses that older tables cannot hold.

    It goes by the settings and not by tonight's values, so that a run which works today does not
    fail on the first night with an urgent job.
    """
    features = {
        Feature("step rows", since="0002"): plan.workload.has_steps,
        Feature("priorities", since="0002"): plan.has_priorities,
        Feature("labels", since="0002"): plan.workload.labels is not None,
        Feature("a frozen window", since="0002"): plan.shop.freeze_minutes > 0,
    }
    return [feature for feature, used in features.items() if used]


def _parts(tables: Tables, plan: ShopPlan) -> Iterator[tuple[Table, Columns]]:
    yield tables.job_results, columns.job_results(plan)
    yield tables.assignments, columns.assignments(plan)
    if plan.workload.has_steps:
        yield tables.steps, columns.steps(plan)
    if plan.schedule.window.kept:
        yield tables.frozen, columns.frozen(plan)
    yield tables.rejected_rows, columns.rejected_rows(plan)
    yield tables.downtime, columns.downtime(plan)


def _rows_in_all(plan: ShopPlan) -> int:
    jobs = plan.schedule.jobs
    return len(jobs) + jobs.steps.busy_slots + (len(jobs.steps) if plan.workload.has_steps else 0)


def _lock_shop(db: Connection, tables: Tables, shop: str) -> None:
    """One writer per shop at a time. The upsert makes the row if need be, and locks it."""
    # Each dialect has an `insert` of its own, and only the one in use is worth importing.
    upsert = import_module(f"sqlalchemy.dialects.{db.dialect.name}").insert(tables.shops)
    upsert, same = upsert.values(shop=shop), {"current_plan_id": tables.shops.c.current_plan_id}
    if db.dialect.name == "mysql":
        db.execute(upsert.on_duplicate_key_update(same))
    else:
        db.execute(upsert.on_conflict_do_update(index_elements=["shop"], set_=same))


def _plan_row(plan: ShopPlan, metrics: Metrics, to: Destination) -> dict[str, Any]:
    schedule, calendar, previous = plan.schedule, plan.workload.calendar, plan.previous
    overdue = schedule.overdue_job
    # The database gives the id, and j2_shops says which plan is current.
    row = {name: value for name, value in metrics.items() if name not in ("plan_id", "is_current")}
    row |= {
        "run_key": to.run_key,
        "run_at": to.run_at,
        "stored_at": datetime.now(UTC),
        "start_at": calendar and as_datetime(calendar.start),
        "settings": plan.shop.model_dump_json(),
        "has_steps": plan.workload.has_steps,
        "overdue_job": None if overdue is None else schedule.jobs.ids[overdue],
    }
    if previous:
        row |= {"previous_plan_id": previous.plan_id, "previous_run_at": previous.run_at}
    if plan.let_go is not None:
        row |= {"let_go_operations": plan.let_go.total(), "freeze_cost": schedule.window.cost}
    return row


def _insert_plan(db: Connection, tables: Tables, row: dict[str, Any]) -> int:
    held = {name: value for name, value in row.items() if tables.has(tables.plans.c[name])}
    key = db.execute(insert(tables.plans).values(held)).inserted_primary_key
    assert key
    return int(key[0])


def _settle(db: Connection, tables: Tables, shop: str, plan_id: int, to: Destination) -> int:
    """Drop the plan that this one replaces and those past `keep_plans`. Returns the current one."""
    plans = StoredTables(tables, db.dialect.name).plans.c
    query = select(plans.plan_id, plans.run_key, plans.has_steps, plans.frozen_operations)
    query = query.where(plans.shop == shop).order_by(plans.run_at.desc(), plans.plan_id.desc())
    newest_first = db.execute(query).mappings().all()
    ranked: list[int] = [
        other["plan_id"]
        for other in newest_first
        if other["run_key"] != to.run_key or other["plan_id"] == plan_id
    ]
    # A rerun of an old night keeps its plan for now: its task is about to hand out the id.
    kept = {plan_id, *ranked[: to.keep_plans]}
    for other in newest_first:
        if other["plan_id"] not in kept:
            _delete_plan(db, tables, other)
    shops = tables.shops
    db.execute(update(shops).where(shops.c.shop == shop).values(current_plan_id=ranked[0]))
    return ranked[0]


def _delete_plan(db: Connection, tables: Tables, plan: RowMapping) -> None:
    holders = list(tables.of_a_plan)
    if plan["has_steps"]:
        holders.append(tables.steps)
    if plan["frozen_operations"]:
        holders.append(tables.frozen)
    for table in holders:
        db.execute(delete(table).where(table.c.plan_id == plan["plan_id"]))
