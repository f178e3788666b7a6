"""A plan as the store takes it: its row of j2_plans, its other rows, and the tables it needs."""

import json
from datetime import timedelta
from typing import Any

from airflow_j2.errors import plural
from airflow_j2.pipeline.metrics import Metrics
from airflow_j2.pipeline.plan_tables import plan_tables
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.store.records import Feature, PlanRecord

_COLUMNS_OF_0004 = ("after", "step_ready", "family", "note", "customer", "quantity", "url")
# On either side of a plan. Round the clock, the last holiday before it sets where slots begin.
_HOLIDAYS_KEPT = timedelta(days=366)


def plan_record(plan: ShopPlan, metrics: Metrics) -> PlanRecord:
    row = _plan_row(plan, metrics) | _working_time(plan) | _for_the_next_plan(plan)
    return PlanRecord(
        plan.shop, row, plan_tables(plan), _features(plan), _optional_tables(plan), plan.previous
    )


def _optional_tables(plan: ShopPlan) -> list[str]:
    """A shop that asks for nothing new needs no new right."""
    optional = {
        "j2_machines": len(plan.shop.machines) == len(MACHINES),  # j2_plans has their load too
        "j2_links": "after" in plan.declared_columns,
    }
    return [name for name, is_optional in optional.items() if is_optional]


def _features(plan: ShopPlan) -> list[Feature]:
    """What the plan uses that older tables cannot hold.

    It goes by the settings and not by tonight's values, so that a run which works today does not
    fail on the first night with an urgent job.
    """
    shop, workload = plan.shop, plan.workload
    count = len(shop.machines)
    features = {
        Feature("step rows", since="0002"): workload.has_steps,
        Feature("priorities", since="0002"): plan.has_priorities,
        Feature("labels", since="0002"): workload.labels is not None,
        Feature("a frozen window", since="0002"): shop.freeze_minutes > 0,
        Feature(f"a shop of {plural(count, 'machine')}", since="0004"): count != len(MACHINES),
        Feature("groups", since="0004"): bool(shop.groups),
        Feature("setups", since="0004"): bool(shop.setups),
    }
    asked_for = workload.given.columns - plan.declared_columns
    for name in _COLUMNS_OF_0004:
        features[Feature(f"the column {name}", since="0004")] = name in asked_for
    return [feature for feature, used in features.items() if used]


def _plan_row(plan: ShopPlan, metrics: Metrics) -> dict[str, Any]:
    schedule, previous = plan.schedule, plan.previous
    overdue = schedule.overdue_job
    # The database gives the id, and j2_shops says which plan is current.
    row = {name: value for name, value in metrics.items() if name not in ("plan_id", "is_current")}
    row |= {
        "settings": plan.shop.model_dump_json(),
        **dict(zip(("machine_a", "machine_b"), plan.shop.machines, strict=False)),
        "has_steps": plan.workload.has_steps,
        "overdue_job": None if overdue is None else schedule.jobs.ids[overdue],
        "why": json.dumps(list(plan.why)),
        "warnings": json.dumps(plan.workload.warnings),
        "remedies_skipped": plan.remedies_skipped,
    }
    if previous:
        row |= {"previous_plan_id": previous.plan_id, "previous_run_at": previous.run_at}
    if plan.released is not None:
        row |= {"let_go_operations": plan.released.total(), "freeze_cost": schedule.window.cost}
    if plan.remedies is not None:
        row["remedies"] = json.dumps(plan.remedies)
    if schedule.tolerance:
        row["late_jobs_without_tolerance"] = int(schedule.tolerance.late_without.sum())
        row["saved_by_tolerance"] = len(plan.saved_by_tolerance)
    return row


def _working_time(plan: ShopPlan) -> dict[str, Any]:
    """With the settings, these give the plan's calendar, whatever a later `holidays` says."""
    if (calendar := plan.workload.calendar) is None:
        return {}
    start = as_datetime(calendar.start)
    end = as_datetime(int(plan.completion_times.max(initial=calendar.start)))
    holidays = [
        day.isoformat()
        for day in calendar.holidays()
        if start.date() - day <= _HOLIDAYS_KEPT and day - end.date() <= _HOLIDAYS_KEPT
    ]
    return {"start_at": start, "anchor_at": calendar.anchor, "holidays": json.dumps(holidays)}


def _for_the_next_plan(plan: ShopPlan) -> dict[str, Any]:
    """And for a retry, which may find the previous plan pruned."""
    schedule, names = plan.schedule, plan.shop.machines
    row = {
        "input_digest": schedule.digest,
        "previous_input_digest": plan.previous.digest if plan.previous else None,
    }
    if schedule.jobs.steps.family is not None:
        initial = sorted(schedule.resources.setups.initial.items())
        row["initial_families"] = json.dumps({names[index]: family for index, family in initial})
    return row
