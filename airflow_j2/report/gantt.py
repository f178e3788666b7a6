"""The data of the Gantt chart, which the page's scripts draw as SVG.

Times are seconds from `origin`, or slots without a clock. Jobs and bars are sent as columns,
because thousands of records would repeat their field names.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from airflow_j2.report.content import Report
from airflow_j2.report.phrases import Phrases
from airflow_j2.shop import wording
from airflow_j2.store.reports.rows import Downtime, JobResult, Operation

_LANES = {"A": 0, "B": 1, None: 2}  # the last is for steps elsewhere and waits
_CLOSED_PERIODS_SHOWN = 1000  # of each machine: years of nights, yet the page stays small

Json = dict[str, Any]


def gantt_data(report: Report) -> Json:
    plan, window, say = report.plan, report.window, Phrases(report.plan)
    origin = int(plan.start_at.timestamp()) if plan.start_at else 0
    job_index = {job_id: index for index, job_id in enumerate(window.jobs)}

    def position(moment: datetime | None, slot: int) -> int:
        return slot if moment is None else int(moment.timestamp()) - origin

    def job(job: JobResult) -> Json:
        due_slot = None if plan.slot_minutes else job.due_slot
        return {
            "id": job.job_id,
            "label": job.label,
            "priority": say.priority(job),
            "late": int(job.is_late),
            "outcome": say.outcome(job),
            "due": say.due(job),
            "dueAt": position(job.due_at, 0) if job.due_at else due_slot,
            "operations": job.operations,
        }

    def bar(operation: Operation) -> Json:
        return {
            "start": position(operation.starts_at, operation.start_slot),
            "end": position(operation.ends_at, operation.end_slot),
            "lane": _LANES[operation.machine],
            "job": job_index[operation.job_id],
            "number": operation.operation,
            "slots": operation.slots,
            "wait": operation.wait and wording.wait(int(operation.wait.total_seconds())),
            "id": operation.operation_id,
            "running": int(operation.running),
            "frozen": int(window.is_frozen(operation)),
        }

    bars = [bar(operation) for operation in window.operations]
    since, until = min(bar["start"] for bar in bars), max(bar["end"] for bar in bars)

    def stop(stop: Downtime) -> tuple[int, int]:
        ends_past_calendar = stop.starts_at and not stop.ends_at
        end = until if ends_past_calendar else position(stop.ends_at, stop.end_slot)
        return position(stop.starts_at, stop.start_slot), end

    since = max(min([since, *(stop(each)[0] for each in window.downtime)]), 0)

    def machine(letter: str) -> Json:
        closed = report.working_time.closed_periods(letter, origin + since, origin + until)
        return {
            "name": say.machine(letter),
            "closed": [(a - origin, b - origin) for a, b in closed[:_CLOSED_PERIODS_SHOWN]],
            "down": [stop(each) for each in window.downtime if each.machine == letter],
        }

    return {
        "zone": plan.zone.key if plan.slot_minutes else None,
        "origin": origin,
        "year": say.year,
        "slot": plan.slot_minutes * 60 if plan.slot_minutes else 1,
        "machines": [machine(letter) for letter in plan.machines],
        "jobs": _as_columns([job(each) for each in window.jobs.values()]),
        "bars": _as_columns(bars),
        "durations": {bar["slots"]: say.span(bar["slots"]) for bar in bars},
        "sought": report.sought,
    }


def _as_columns(records: Sequence[Json]) -> dict[str, list[Any]]:
    """A column that is None throughout is left out."""
    columns = {name: [record[name] for record in records] for name in records[0]}
    return {name: cells for name, cells in columns.items() if cells.count(None) < len(cells)}
