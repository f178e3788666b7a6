"""Lays a plan out as the rows and columns that the store writes.

Rows come in the order of their table's key, which loads fastest.
"""

import json
from typing import Any

import numpy as np

from airflow_j2.pipeline.metrics import Metrics
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.arrays import stable_argsort
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.store.records import (
    ArrayColumn,
    Columns,
    Feature,
    PlanRecord,
    sparse_column,
    text_column,
)


def plan_record(plan: ShopPlan, metrics: Metrics) -> PlanRecord:
    tables = {"j2_job_results": _job_results(plan), "j2_assignments": _assignments(plan)}
    if plan.workload.has_steps:
        tables["j2_steps"] = _steps(plan)
    if metrics["frozen_operations"]:
        tables["j2_frozen"] = _frozen(plan)
    tables |= {"j2_rejected_rows": _rejected_rows(plan), "j2_downtime": _downtime(plan)}
    return PlanRecord(plan.shop, _plan_row(plan, metrics), tables, _features(plan), plan.previous)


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


def _plan_row(plan: ShopPlan, metrics: Metrics) -> dict[str, Any]:
    schedule, calendar, previous = plan.schedule, plan.workload.calendar, plan.previous
    overdue = schedule.overdue_job
    # The database gives the id, and j2_shops says which plan is current.
    row = {name: value for name, value in metrics.items() if name not in ("plan_id", "is_current")}
    row |= {
        "start_at": calendar and as_datetime(calendar.start),
        "settings": plan.shop.model_dump_json(),
        "has_steps": plan.workload.has_steps,
        "overdue_job": None if overdue is None else schedule.jobs.ids[overdue],
        "why": json.dumps(list(plan.why)),
        "remedies_skipped": plan.remedies_skipped,
        **dict(zip(("machine_a", "machine_b"), plan.shop.machines, strict=False)),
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


def _assignments(plan: ShopPlan) -> Columns:
    """A row for each slot in which a machine works."""
    a, b = plan.schedule.lanes
    slot = np.concatenate((a.slot, b.slot))
    order = slot.argsort(kind="stable")  # merges the two sorted lanes in one pass
    slot, job = slot[order], np.concatenate((a.job, b.job))[order]
    columns = {
        "slot": ArrayColumn(slot),
        "machine": ArrayColumn((order >= len(a.slot)).view(np.int8), "text", texts=MACHINES),
        "job_id": ArrayColumn(job, "text", texts=plan.schedule.jobs.ids),
        "operation": ArrayColumn(np.concatenate((a.number, b.number))[order]),
    }
    if calendar := plan.workload.calendar:
        starts = calendar.starts(slot)
        columns["starts_at"] = ArrayColumn(starts, "time")
        columns["ends_at"] = ArrayColumn(starts + calendar.length, "time")
    return columns


def _steps(plan: ShopPlan) -> Columns:
    schedule, open_steps = plan.schedule, plan.schedule.jobs.steps
    order = stable_argsort(plan.start_slots)
    machine = open_steps.machine[order]
    running = np.zeros(len(order), bool)
    running[open_steps.first] = plan.workload.given.jobs.running
    columns = {
        "job_id": ArrayColumn(open_steps.job[order], "text", texts=schedule.jobs.ids),
        "operation": ArrayColumn(open_steps.number[order]),
        "machine": ArrayColumn(machine.clip(0), "text", machine >= 0, MACHINES),
        "start_slot": ArrayColumn(plan.start_slots[order]),
        "end_slot": ArrayColumn(plan.step_slots[1][order]),
        "slots": ArrayColumn(open_steps.min_slots[order]),  # none for a wait
        "running": ArrayColumn(running[order], "flag"),
    }
    if plan.workload.operation_ids is not None:
        columns["operation_id"] = text_column(plan.workload.operation_ids, order)
    if plan.workload.calendar:
        starts, ends = plan.step_times()
        columns["starts_at"] = ArrayColumn(starts[order], "time")
        columns["ends_at"] = ArrayColumn(ends[order], "time")
    return columns


def _frozen(plan: ShopPlan) -> Columns:
    schedule, open_steps = plan.schedule, plan.schedule.jobs.steps
    order = stable_argsort(schedule.step_start[schedule.window.steps])
    kept = schedule.window.steps[order]
    return {
        "start_slot": ArrayColumn(schedule.step_start[kept]),
        "machine": ArrayColumn(open_steps.machine[kept], "text", texts=MACHINES),
        "job_id": ArrayColumn(open_steps.job[kept], "text", texts=schedule.jobs.ids),
        "operation": ArrayColumn(open_steps.number[kept]),
        "sequence_number": ArrayColumn(order + 1),
    }


def _job_results(plan: ShopPlan) -> Columns:
    schedule, jobs = plan.schedule, plan.schedule.jobs
    columns = {
        "job_id": ArrayColumn(np.arange(len(jobs)), "text", texts=jobs.ids),
        "operations": ArrayColumn(jobs.steps.operations),
        "ready_slot": ArrayColumn(jobs.ready),
        "start_slot": ArrayColumn(plan.start_slots[jobs.steps.first]),
        "completion_slot": ArrayColumn(schedule.completion),
        "due_slot": ArrayColumn(jobs.due, known=jobs.has_due),
        "lateness": ArrayColumn(schedule.lateness, known=jobs.has_due),
        "bottleneck_operations": ArrayColumn(schedule.shares),
    }
    if plan.workload.calendar:
        due, known = plan.due_times
        columns["due_at"] = ArrayColumn(due, "time", known)
        columns["completes_at"] = ArrayColumn(plan.completion_times, "time")
    if plan.has_priorities:
        columns["priority"] = ArrayColumn(jobs.priority, "float")
    if plan.workload.labels is not None:
        columns["label"] = text_column(plan.workload.labels)
    if plan.was_on_time is not None:
        columns["was_on_time"] = ArrayColumn(plan.was_on_time, "flag")
    if plan.newly_late:
        slots = {job: before.slot for job, before in plan.newly_late.items()}
        times = {job: before.at for job, before in plan.newly_late.items()}
        columns["previous_completion_slot"] = sparse_column(len(jobs), slots, "integer")
        columns["previous_completes_at"] = sparse_column(len(jobs), times, "time")
    return columns


def _rejected_rows(plan: ShopPlan) -> Columns:
    rejected = plan.workload.rejected
    return {
        "source_row": ArrayColumn(np.array([bad.row for bad in rejected], np.int64)),
        "job_id": text_column([bad.job_id for bad in rejected]),
        "reason": text_column([bad.reason for bad in rejected]),
    }


def _downtime(plan: ShopPlan) -> Columns:
    """The stops that begin before the plan ends."""
    rows = [
        (machine, start, end)
        for machine, stops in enumerate(plan.workload.downtime)
        for start, end in stops.windows
        if start < plan.schedule.makespan
    ]
    machine, start, end = np.array(rows, np.int64).reshape(-1, 3).T
    columns = {
        "machine": ArrayColumn(machine, "text", texts=MACHINES),
        "start_slot": ArrayColumn(start),
        "end_slot": ArrayColumn(end),
    }
    if calendar := plan.workload.calendar:
        columns["starts_at"] = ArrayColumn(calendar.starts(start), "time")
        columns["ends_at"] = ArrayColumn(calendar.after(end), "time", calendar.holds(end - 1))
    return columns
