"""The times of a stored plan's steps, for as long as that plan is its shop's current one."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, cast

from sqlalchemy import Engine, select

from airflow_j2.common.control import Control
from airflow_j2.errors import InputError, show
from airflow_j2.store.stored import Snapshot, open_snapshot


class PlannedStep(NamedTuple):
    job_id: str
    operation_id: str | None
    starts_at: datetime
    ends_at: datetime
    machine_name: str | None  # None for a step elsewhere
    machine_group: str | None = None  # if the plan chose the machine from one


@dataclass(frozen=True)
class PlannedTimes:
    engine: Engine
    schema: str | None
    shop: str
    plan_id: int
    steps: list[PlannedStep]  # by their start

    def check_current(self) -> None:
        with open_snapshot(self.engine, self.schema, Control()) as snapshot:
            _check_current(snapshot, self.shop, self.plan_id)


def read_planned_times(
    engine: Engine, schema: str | None, shop: str | None, plan_id: int | None
) -> PlannedTimes:
    """Of that plan, or else of the shop's current one."""
    with open_snapshot(engine, schema, Control()) as snapshot:
        if plan_id is None:
            plan_id = _current_id(snapshot, shop)
        plans = snapshot.tables.plans
        query = select(plans).where(plans.c.plan_id == plan_id)
        if (plan := snapshot.db.execute(query).mappings().first()) is None:
            raise InputError(
                f"There is no plan {plan_id}; a newer one may have replaced it. "
                "Write the shop's current plan instead."
            )
        if shop not in (None, plan["shop"]):
            raise InputError(f"Plan {plan_id} is of shop {show(plan['shop'])}, not {show(shop)}.")
        _check_current(snapshot, plan["shop"], plan_id)
        if plan["start_at"] is None:
            raise InputError(f"Plan {plan_id} has no times. Give its shop slot_minutes.")
        step = snapshot.tables.operations(plan).c
        rows = snapshot.db.execute(
            select(*(step[name] for name in PlannedStep._fields)).order_by(
                step.start_slot, step.job_id, step.operation
            )
        )
        return PlannedTimes(engine, schema, plan["shop"], plan_id, [*map(PlannedStep._make, rows)])


def steps_of(timetable: object) -> list[PlannedStep]:
    """From the XCom `timetable` of a plan that was not stored."""
    try:
        return [
            PlannedStep(
                row["job_id"],
                row["operation_id"],
                datetime.fromisoformat(row["starts_at"]),
                datetime.fromisoformat(row["ends_at"]),
                row["machine_name"],
                row["machine_group"],
            )
            for row in cast("list[dict[str, Any]]", timetable)
        ]
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"timetable is {show(timetable)}, expected the XCom timetable of a J2ScheduleOperator "
            "with store_plan=False."
        ) from None


def _current_id(snapshot: Snapshot, shop: str | None) -> int:
    shops = snapshot.tables.shops.c
    plan_id: int | None = snapshot.db.scalar(
        select(shops.current_plan_id).where(shops.shop == shop)
    )
    if plan_id is None:
        raise InputError(f"There is no plan of shop {show(shop)}. Check the shop's name.")
    return plan_id


def _check_current(snapshot: Snapshot, shop: str, plan_id: int) -> None:
    if (current := _current_id(snapshot, shop)) != plan_id:
        raise InputError(
            f"Plan {plan_id} is no longer the latest of shop {show(shop)}, and its times would "
            f"replace newer ones. Write plan {current} instead."
        )
