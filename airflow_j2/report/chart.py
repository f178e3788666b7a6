"""The data that the page's scripts draw. Times are Unix seconds, or slots without a clock."""

from datetime import datetime
from typing import Any

from airflow_j2.report.content import Report
from airflow_j2.report.phrases import Phrases
from airflow_j2.shop import wording
from airflow_j2.store.reports.rows import Downtime, JobResult, Operation, TrendPoint

_LANES = {"A": 0, "B": 1, None: 2}  # the last is for steps elsewhere

Json = dict[str, Any]


def chart_data(report: Report) -> Json:
    plan, window, say = report.plan, report.window, Phrases(report.plan)
    places = {job_id: place for place, job_id in enumerate(window.jobs)}
    bars = [
        _bar(operation, places[operation.job_id], window.is_frozen(operation), say)
        for operation in window.operations
    ]
    until = max((bar["end"] for bar in bars), default=0)
    down = [_stop(stop, until) for stop in window.downtime]
    since = min((span["start"] for span in bars[:1] + down), default=0)
    return {
        "zone": plan.zone.key if plan.slot_minutes else None,
        "machines": list(plan.machines.values()),
        "width": plan.slot_minutes * 60 if plan.slot_minutes else 1,
        "jobs": [_job(job, say) for job in window.jobs.values()],
        "bars": bars,
        "down": down,
        "closed": report.calendar.closed_between(since, until) if report.calendar else [],
        "sought": report.sought,
        "trend": [_trend_point(point, say) for point in report.trend],
    }


def _position(moment: datetime | None, slot: int) -> int:
    return slot if moment is None else int(moment.timestamp())


def _job(job: JobResult, say: Phrases) -> Json:
    return {
        "id": job.job_id,
        "label": job.label or "",
        "priority": say.priority(job),
        "late": job.is_late,
        "outcome": say.outcome(job),
        "due": say.due(job),
        "operations": job.operations,
    }


def _bar(operation: Operation, job: int, is_frozen: bool, say: Phrases) -> Json:
    bar = {
        "start": _position(operation.starts_at, operation.start_slot),
        "end": _position(operation.ends_at, operation.end_slot),
        "lane": _LANES[operation.machine],
        "job": job,
        "number": operation.operation,
        "period": say.period(operation),
    }
    # Left out where they do not apply, since a page has thousands of bars.
    details = {
        "slots": operation.starts_at and say.slot_range(operation),
        "work": say.plan.has_steps and say.span(operation.slots),
        "id": operation.operation_id,
        "running": operation.running,
        "frozen": is_frozen,
    }
    return bar | {name: value for name, value in details.items() if value}


def _stop(stop: Downtime, chart_end: int) -> Json:
    ends_past_calendar = stop.starts_at and not stop.ends_at
    return {
        "start": _position(stop.starts_at, stop.start_slot),
        "end": chart_end if ends_past_calendar else _position(stop.ends_at, stop.end_slot),
        "lane": _LANES[stop.machine],
    }


def _trend_point(point: TrendPoint, say: Phrases) -> Json:
    """In the unit of the plan that is shown, since the shop's slots may have changed."""
    lateness, minutes = point.max_lateness, point.slot_minutes
    height: float | None = lateness
    if bool(minutes) != bool(say.plan.slot_minutes):
        height = None
    elif lateness is not None and minutes:
        height = lateness * minutes / 60
    return {
        "when": say.moment(point.run_at),
        "max_lateness": {"value": height, "text": wording.lateness(lateness, minutes)},
        "late_jobs": {"value": point.late_jobs, "text": f"{point.late_jobs:,} late"},
    }
