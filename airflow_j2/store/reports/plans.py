"""Finds plans in j2_plans."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, and_, func, or_, select

from airflow_j2.errors import show
from airflow_j2.store.reports.rows import PlanSummary, RejectedRow, TrendPoint, columns_of
from airflow_j2.store.stored import NoSuchPlan, Snapshot


def find(snapshot: Snapshot, plan_id: int | None = None, shop: str | None = None) -> PlanSummary:
    """That plan, or else the shop's current one, or else the only shop's."""
    if plan_id is None:
        plan_id = current_id(snapshot, shop)
    if found := _summaries(snapshot, snapshot.tables.plans.c.plan_id == plan_id):
        return found[0]
    raise NoSuchPlan(f"There is no plan {plan_id}; it may have been pruned or replaced.")


def current_id(snapshot: Snapshot, shop: str | None) -> int:
    rows = snapshot.db.execute(select(snapshot.tables.shops))
    current: dict[str, int] = {row.shop: row.current_plan_id for row in rows}
    if not current:
        raise NoSuchPlan("This database holds no plans yet.")
    if shop is None and len(current) == 1:
        (shop,) = current
    if shop not in current:
        fact = "There are several shops" if shop is None else f"There is no shop {show(shop)}"
        raise NoSuchPlan(
            f"{fact}. Choose one with --shop: {', '.join(map(show, sorted(current)))}."
        )
    return current[shop]


def is_stored(snapshot: Snapshot, plan_id: int) -> bool:
    plans = snapshot.tables.plans.c
    return snapshot.db.scalar(select(plans.plan_id).where(plans.plan_id == plan_id)) is not None


def by_run_keys(snapshot: Snapshot, keys: Sequence[str]) -> list[PlanSummary]:
    return _summaries(snapshot, snapshot.tables.plans.c.run_key.in_(keys))


def newest_by_shop(snapshot: Snapshot, key_prefix: str) -> list[PlanSummary]:
    """Each shop's newest plan among those whose run key begins like this."""
    plans = snapshot.tables.plans.c
    rank = func.row_number().over(
        partition_by=plans.shop, order_by=(plans.run_at.desc(), plans.plan_id.desc())
    )
    # Not LIKE, which ignores case in SQLite.
    has_prefix = func.substr(plans.run_key, 1, len(key_prefix)) == key_prefix
    ranked = select(plans.plan_id, rank.label("position")).where(has_prefix).subquery()
    newest = snapshot.db.scalars(select(ranked.c.plan_id).where(ranked.c.position == 1)).all()
    return _summaries(snapshot, plans.plan_id.in_(newest))


def trend(snapshot: Snapshot, plan: PlanSummary, count: int) -> list[TrendPoint]:
    """The shop's plans, oldest first and ending with this one."""
    plans = snapshot.tables.plans.c
    not_later = or_(
        plans.run_at < plan.run_at,
        and_(plans.run_at == plan.run_at, plans.plan_id <= plan.plan_id),
    )
    query = (
        select(*columns_of(TrendPoint, snapshot.tables.plans))
        .where(plans.shop == plan.shop, not_later)
        .order_by(plans.run_at.desc(), plans.plan_id.desc())
        .limit(count)
    )
    return [TrendPoint(*row) for row in snapshot.db.execute(query)][::-1]


def utilization(snapshot: Snapshot, plan: PlanSummary) -> dict[str, float | None]:
    """By machine."""
    if (machines := snapshot.tables.machines(plan.as_row())) is None:
        return dict(zip(plan.machines, (plan.utilization_a, plan.utilization_b), strict=False))
    query = select(machines.c.machine_name, machines.c.utilization)
    rows = snapshot.db.execute(query.order_by(machines.c.machine_number))
    return {row.machine_name: row.utilization for row in rows}


def rejected_rows(snapshot: Snapshot, plan: PlanSummary, count: int) -> list[RejectedRow]:
    rejected = snapshot.tables.rejected_rows
    query = select(*columns_of(RejectedRow, rejected)).where(rejected.c.plan_id == plan.plan_id)
    rows = snapshot.db.execute(query.order_by(rejected.c.source_row).limit(count))
    return [RejectedRow(*row) for row in rows]


def _summaries(snapshot: Snapshot, condition: ColumnElement[Any]) -> list[PlanSummary]:
    query = select(*columns_of(PlanSummary, snapshot.tables.plans)).where(condition)
    return [PlanSummary(*row) for row in snapshot.db.execute(query)]
