"""A plan's steps as plain data, for a run that does not store them."""

from typing import TypedDict

from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.arrays import stable_argsort
from airflow_j2.scheduling.job_table import WAIT
from airflow_j2.shop.calendar import as_datetime


class TimetableRow(TypedDict):
    """As in j2_steps, with the times in ISO format."""

    job_id: str
    operation: int
    operation_id: str | None
    machine_name: str | None
    machine_group: str | None
    starts_at: str | None
    ends_at: str | None


def timetable(plan: ShopPlan) -> list[TimetableRow]:
    """The open steps by start, without the waits."""
    jobs, keys = plan.schedule.jobs, plan.workload.operation_ids
    places = plan.workload.given.jobs.steps.machine
    starts, ends = plan.step_times() if plan.workload.calendar else (None, None)
    names, rows = plan.workload.resources.names, []
    for step in stable_argsort(plan.start_slots).tolist():
        if places[step] == WAIT:
            continue
        machine, place = int(plan.schedule.step_machine[step]), int(places[step])
        rows.append(
            TimetableRow(
                job_id=jobs.ids[jobs.steps.job[step]],
                operation=int(jobs.steps.number[step]),
                operation_id=keys[step] if keys else None,
                machine_name=names[machine] if machine >= 0 else None,
                machine_group=names[place] if place >= len(plan.shop.machines) else None,
                starts_at=None if starts is None else as_datetime(int(starts[step])).isoformat(),
                ends_at=None if ends is None else as_datetime(int(ends[step])).isoformat(),
            )
        )
    return rows
