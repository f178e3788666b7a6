"""The numbers that describe a plan: the operator's XComs, and columns of j2_plans.

To add one, give it a field in `Metrics` and a line in `measure`, and j2_plans a column of its name.
The column needs a migration, and `since=` in `store/tables.py`.
"""

import json
from typing import TypedDict

import numpy as np

from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.job_table import A, B

# Bytes of JSON, in which a character can take 12. All of the metrics stay under 4 KB, with room
# left for the id of the stored plan. A job's id of 128 characters always fits whole.
_MAX_BYTES, _MAX_ID_BYTES = 4000, 1540


class Metrics(TypedDict):
    plan_id: int | None
    shop: str
    status: str
    max_lateness: int | None
    lower_bound: int | None
    max_lateness_minutes: int | None
    worst_job: str | None
    late_jobs: int
    total_tardiness: int
    mean_lateness: float | None
    makespan: int
    jobs: int
    operations: int
    utilization_a: float | None
    utilization_b: float | None
    bottleneck: str | None
    rejected_rows: int
    shortfall: int | None
    newly_late_jobs: int | None
    frozen_operations: int
    is_current: bool | None
    least_max_lateness: int | None
    best_remedy: str | None
    busiest_machine: str | None
    setup_slots: int


def measure(plan: ShopPlan) -> Metrics:
    """`plan_id` and `is_current` are None until the plan is stored."""
    schedule, jobs = plan.schedule, plan.schedule.jobs
    lateness = schedule.lateness[jobs.has_due]
    metrics = Metrics(
        plan_id=None,
        shop=plan.shop.name,
        status=schedule.status,
        max_lateness=schedule.max_lateness,
        lower_bound=schedule.lower_bound,
        max_lateness_minutes=_max_lateness_minutes(plan),
        worst_job=_shortened(_worst_job(plan), _MAX_ID_BYTES),
        late_jobs=schedule.late_jobs,
        # Summed as Python's integers, which do not overflow.
        total_tardiness=sum(lateness[lateness > 0].tolist()),
        mean_lateness=_ratio(sum(lateness.tolist()), len(lateness)),
        makespan=schedule.makespan,
        jobs=len(jobs),
        operations=schedule.operations,
        utilization_a=_utilization(plan, A),
        utilization_b=_utilization(plan, B),
        bottleneck=None,  # it gets the room that the others leave
        rejected_rows=len(plan.workload.rejected),
        shortfall=schedule.shortfall,
        newly_late_jobs=len(plan.newly_late) if plan.previous else None,
        frozen_operations=schedule.window.kept,
        is_current=None,
        least_max_lateness=schedule.least_max_lateness,
        best_remedy=None,
        busiest_machine=plan.shop.machines[plan.busiest_first[0]] if plan.busiest_first else None,
        setup_slots=sum(load.setup_slots for load in plan.loads),
    )
    if plan.remedies:
        half = (_MAX_BYTES - len(json.dumps(metrics))) // 2
        metrics["best_remedy"] = _shortened(plan.remedies[0]["text"], half)
    metrics["bottleneck"] = _shortened(plan.bottleneck, _MAX_BYTES - len(json.dumps(metrics)))
    return metrics


def _worst_job(plan: ShopPlan) -> str | None:
    schedule, jobs = plan.schedule, plan.schedule.jobs
    if schedule.overdue_job is not None:  # of several equally late, the one that the log names
        return jobs.ids[schedule.overdue_job]
    has_due = np.flatnonzero(jobs.has_due)
    return jobs.ids[has_due[schedule.lateness[has_due].argmax()]] if len(has_due) else None


def _max_lateness_minutes(plan: ShopPlan) -> int | None:
    """On the clock, closed time included. None if the worst job's due slot has no time."""
    schedule, (due, known) = plan.schedule, plan.due_times
    if not (
        plan.workload.calendar and (known & (schedule.lateness == schedule.max_lateness)).any()
    ):
        return None
    seconds = (plan.completion_times - due)[known].max()
    return -(-int(seconds) // 60)


def _utilization(plan: ShopPlan, machine: int) -> float | None:
    return plan.loads[machine].utilization if machine < len(plan.loads) else None


def _ratio(part: int, whole: int) -> float | None:
    return round(part / whole, 4) if whole else None


def _shortened(text: str | None, max_bytes: int) -> str | None:
    if text is None or len(json.dumps(text)) <= max_bytes:
        return text
    while text and len(json.dumps(f"{text}...")) > max_bytes:
        text = text[:-1]
    return f"{text}..."
