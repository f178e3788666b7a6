"""Lays a plan's jobs, steps and machines out as the columns of their tables.

Rows come in the order of their table's key, which loads fastest. A column that a plan does not use
is left out, and so is NULL.
"""

from collections.abc import Sequence

import numpy as np

from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.job_table import WAIT
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.store.records import ArrayColumn, Columns, float_column, sparse_column, text_column


def plan_tables(plan: ShopPlan) -> dict[str, Columns]:
    """By the table's name."""
    workload, names = plan.workload, plan.shop.machines
    tables = {"j2_job_results": _job_results(plan), "j2_assignments": _assignments(plan)}
    if workload.has_steps:
        tables["j2_steps"] = _steps(plan)
    if plan.schedule.window.kept:
        tables["j2_frozen"] = _frozen(plan)
    if workload.after and len(workload.after.part):
        tables["j2_links"] = _links(plan, *workload.after)
    if len(names) > len(MACHINES):
        tables["j2_machine_downtime"] = _downtime(plan, "machine_name", names)
    return tables | {
        "j2_machines": _machines(plan),
        "j2_downtime": _downtime(plan, "machine", MACHINES),
        "j2_rejected_rows": _rejected_rows(plan),
    }


def _named(indexes: Ints, names: Sequence[str]) -> ArrayColumn:
    """NULL where an index has no name."""
    known = (indexes >= 0) & (indexes < len(names))
    return ArrayColumn(np.where(known, indexes, 0), "text", known, names)


def _assignments(plan: ShopPlan) -> Columns:
    """A row for each slot in which A or B works on an operation."""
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
    schedule, workload, steps = plan.schedule, plan.workload, plan.schedule.jobs.steps
    start, end = plan.step_slots
    running = np.zeros(len(steps), bool)
    running[steps.first] = workload.given.jobs.running
    columns = {
        "job_id": ArrayColumn(steps.job, "text", texts=schedule.jobs.ids),
        "operation": ArrayColumn(steps.number),
        "machine": _named(schedule.step_machine, MACHINES),
        "machine_name": _named(schedule.step_machine, plan.shop.machines),
        "start_slot": ArrayColumn(start),
        "end_slot": ArrayColumn(end),
        "slots": ArrayColumn(steps.min_slots),  # none for a wait
        "running": ArrayColumn(running, "flag"),
        **_setups(plan),
        **_material(plan),
    }
    if workload.calendar:
        starts, ends = plan.step_times()
        columns |= {"starts_at": ArrayColumn(starts, "time"), "ends_at": ArrayColumn(ends, "time")}
    if (is_wait := workload.given.jobs.steps.machine == WAIT).any():
        columns["is_wait"] = ArrayColumn(is_wait, "flag", is_wait)
    if groups := list(plan.shop.groups):
        columns["machine_group"] = _named(steps.machine - len(plan.shop.machines), groups)
    if schedule.window.kept:
        position = np.zeros(len(steps), np.int64)
        position[schedule.window.steps] = np.arange(schedule.window.kept) + 1
        columns["frozen_position"] = ArrayColumn(position, known=position > 0)
    texts = {"operation_id": workload.operation_ids, "note": workload.notes, "family": steps.family}
    columns |= {name: text_column(cells) for name, cells in texts.items() if cells is not None}
    order = stable_argsort(start)
    return {name: column.take(order) for name, column in columns.items()}


def _setups(plan: ShopPlan) -> Columns:
    """Per step."""
    schedule, calendar = plan.schedule, plan.workload.calendar
    if not (schedule.resources.setups and (known := schedule.setup_slots > 0).any()):
        return {}
    columns = {
        "setup_slots": ArrayColumn(schedule.setup_slots, known=known),
        "setup_start_slot": ArrayColumn(schedule.setup_start, known=known),
        "family_before": text_column(np.where(known, schedule.family_before, np.array(None))),
    }
    if calendar:
        times = calendar.starts(schedule.setup_start)
        columns["setup_starts_at"] = ArrayColumn(times, "time", known)
    return columns


def _material(plan: ShopPlan) -> Columns:
    """Per step, if its `step_ready` lies ahead."""
    slots, times = plan.workload.step_ready_slots, plan.workload.step_ready_times
    if slots is None:
        return {}
    columns = {"ready_slot": ArrayColumn(slots, known=slots > 0)}
    if times is not None:
        columns["ready_at"] = ArrayColumn(times, "time", slots > 0)
    return columns


def _frozen(plan: ShopPlan) -> Columns:
    """Those on A and B. j2_steps marks those on every machine."""
    schedule, steps, frozen = plan.schedule, plan.schedule.jobs.steps, plan.schedule.window.steps
    order = stable_argsort(schedule.step_start[frozen])
    order = order[schedule.step_machine[frozen[order]] < len(MACHINES)]
    kept = frozen[order]
    return {
        "start_slot": ArrayColumn(schedule.step_start[kept]),
        "machine": _named(schedule.step_machine[kept], MACHINES),
        "job_id": ArrayColumn(steps.job[kept], "text", texts=schedule.jobs.ids),
        "operation": ArrayColumn(steps.number[kept]),
        "sequence_number": ArrayColumn(order + 1),
    }


def _links(plan: ShopPlan, part: Ints, step: Ints) -> Columns:
    jobs = plan.schedule.jobs
    return {
        "link_number": ArrayColumn(np.arange(len(part)) + 1),
        "job_id": ArrayColumn(jobs.steps.job[step], "text", texts=jobs.ids),
        "operation": ArrayColumn(jobs.steps.number[step]),
        "part_id": ArrayColumn(part, "text", texts=jobs.ids),
    }


def _machines(plan: ShopPlan) -> Columns:
    counts = ("operations", "busy_slots", "setup_slots", "open_slots")
    return {
        "machine_number": ArrayColumn(np.arange(len(plan.loads)) + 1),
        "machine_name": text_column(plan.shop.machines),
        "utilization": float_column([load.utilization for load in plan.loads]),
    } | {
        name: ArrayColumn(np.array([getattr(load, name) for load in plan.loads], np.int64))
        for name in counts
    }


def _job_results(plan: ShopPlan) -> Columns:
    schedule, workload, jobs = plan.schedule, plan.workload, plan.schedule.jobs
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
    if workload.calendar:
        due, known = plan.due_times
        columns["due_at"] = ArrayColumn(due, "time", known)
        columns["completes_at"] = ArrayColumn(plan.completion_times, "time")
    if plan.has_priorities:
        columns["priority"] = ArrayColumn(jobs.priority, "float")
    texts = {"label": workload.labels, "customer": workload.customers, "url": workload.urls}
    columns |= {name: text_column(cells) for name, cells in texts.items() if cells is not None}
    if workload.quantities is not None:
        columns["quantity"] = float_column(workload.quantities)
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


def _downtime(plan: ShopPlan, column: str, names: Sequence[str]) -> Columns:
    """The stops that begin before the plan ends, of as many machines as there are `names`."""
    rows = [
        (machine, start, end)
        for machine, stops in enumerate(plan.workload.downtime[: len(names)])
        for start, end in stops.windows
        if start < plan.schedule.makespan
    ]
    machine, start, end = np.array(rows, np.int64).reshape(-1, 3).T
    columns = {
        column: ArrayColumn(machine, "text", texts=names),
        "start_slot": ArrayColumn(start),
        "end_slot": ArrayColumn(end),
    }
    if calendar := plan.workload.calendar:
        columns["starts_at"] = ArrayColumn(calendar.starts(start), "time")
        columns["ends_at"] = ArrayColumn(calendar.after(end), "time", calendar.holds(end - 1))
    return columns
