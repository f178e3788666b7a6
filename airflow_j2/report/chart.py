"""The data that the page's script draws. Times are Unix seconds, or slots without a clock."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from airflow_j2.errors import InputError
from airflow_j2.report import wording
from airflow_j2.report.reading import Report
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.settings import Shop


def _position(moment: datetime | None, slot: int) -> int:
    return slot if moment is None else int(moment.timestamp())


def chart_data(report: Report, zone: ZoneInfo) -> dict[str, Any]:
    minutes = report.settings["slot_minutes"]
    width = minutes * 60 if minutes else 1
    jobs: dict[str, dict[str, Any]] = {}
    bars = []
    for row in report.window.operations:
        if row["job_id"] not in jobs:
            jobs[row["job_id"]] = {
                "index": len(jobs),
                "id": row["job_id"],
                "late": (row["lateness"] or 0) > 0,
                "lateness": wording.lateness(row["lateness"]),
                "due": wording.deadline(row["due_at"], row["due_slot"], zone),
                "operations": row["operations"],
            }
        start, job = _position(row["starts_at"], row["slot"]), jobs[row["job_id"]]["index"]
        bars.append([start, MACHINES.index(row["machine"]), job, row["operation"], row["slot"]])
    end = bars[-1][0] + width if bars else 0
    down = [
        [
            _position(row["starts_at"], row["start_slot"]),
            end if minutes and not row["ends_at"] else _position(row["ends_at"], row["end_slot"]),
            MACHINES.index(row["machine"]),
        ]
        for row in report.window.downtime
    ]
    since = min([row[0] for row in bars[:1] + down], default=0)
    history = report.history
    return {
        "zone": zone.key if minutes else None,
        "machines": report.settings["machines"],
        "width": width,
        "jobs": list(jobs.values()),
        "bars": bars,
        "down": down,
        "closed": _closed(report, since, end) if minutes and bars else [],
        "sought": report.sought,
        "trend": {
            "labels": [wording.when(plan["run_at"], None, zone) for plan in history],
            "max_lateness": [plan["max_lateness"] for plan in history],
            "late_jobs": [plan["late_jobs"] for plan in history],
        },
    }


def _closed(report: Report, since: int, until: int) -> list[tuple[int, int]]:
    try:
        shop = Shop(**{**report.settings, "downtime": ()})
        calendar = Calendar(shop, report.plan["start_at"])
    except InputError:  # the holidays package may have dropped a region; the plan still opens
        return []
    calendar.extend(until=until)
    return calendar.closed_between(since, until)
