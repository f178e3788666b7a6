"""The data of the page's charts: the Gantt chart, and the trend over a shop's last plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from airflow_j2.errors import plural
from airflow_j2.report.content import Report
from airflow_j2.report.phrases import Phrases, figure, is_link
from airflow_j2.report.search import PLAIN_LETTERS
from airflow_j2.shop import wording
from airflow_j2.store.reports.rows import Downtime, JobResult, Operation, PlanSummary, TrendPoint

_CLOSED_PERIODS_SHOWN = 1000  # of each machine: years of nights, yet the page stays small

Json = dict[str, Any]


def gantt_data(report: Report) -> Json:
    """What the page's scripts draw as SVG.

    Times are seconds from `origin`, or slots without a clock. Jobs and bars are sent as columns,
    because thousands of records would repeat their field names.
    """
    plan, window, say = report.plan, report.window, Phrases(report.plan)
    origin = int(plan.start_at.timestamp()) if plan.start_at else 0
    job_index = {job_id: index for index, job_id in enumerate(window.jobs)}
    groups = {name: each.group for each in report.sections for name in each.machines}
    lanes = {name: lane for lane, name in enumerate(groups)}

    def position(moment: datetime | None, slot: int) -> int:
        return slot if moment is None else int(moment.timestamp()) - origin

    def job(job: JobResult) -> Json:
        due_slot = None if plan.slot_minutes else job.due_slot
        return {
            "id": job.job_id,
            "label": job.label,
            "customer": job.customer,
            "quantity": figure(job.quantity) or None,
            "url": job.url,
            "isLink": is_link(job.url) or None,
            "priority": say.priority(job),
            "late": int(job.is_late),
            "outcome": say.outcome(job),
            "due": say.due(job),
            "dueAt": position(job.due_at, 0) if job.due_at else due_slot,
            "operations": job.operations,
            "assemblies": list(report.assemblies.get(job.job_id, {}).items()) or None,
            "partCount": report.part_counts.get(job.job_id),
        }

    def bar(operation: Operation) -> Json:
        setup, machine = operation.setup, operation.machine_name
        return {
            "start": position(operation.starts_at, operation.start_slot),
            "end": position(operation.ends_at, operation.end_slot),
            "lane": lanes.get(machine or "", len(lanes)),  # the last is for all other steps
            "machine": say.machine(machine) if machine and machine not in lanes else None,
            "job": job_index[operation.job_id],
            "number": operation.operation,
            "slots": operation.slots,
            "wait": None if operation.wait is None else wording.wait(operation.wait),
            "id": operation.operation_id,
            "running": int(operation.running),
            "frozen": int(window.is_frozen(operation)),
            "family": operation.family,
            "setup": setup and say.setup(setup.before, setup.after, setup.slots),
            "setupStart": setup and position(setup.starts_at, setup.start_slot),
        }

    operations = sorted([*window.operations, *window.outside], key=lambda each: each.start_slot)
    bars = [bar(operation) for operation in operations]
    starts = [bar["start"] if bar["setup"] is None else bar["setupStart"] for bar in bars]
    since, until = min(starts), max(bar["end"] for bar in bars)

    def stop(stop: Downtime) -> tuple[int, int]:
        ends_past_calendar = stop.starts_at and not stop.ends_at
        end = until if ends_past_calendar else position(stop.ends_at, stop.end_slot)
        return position(stop.starts_at, stop.start_slot), end

    since = max(min([since, *(stop(each)[0] for each in window.downtime)]), 0)

    def machine(name: str) -> Json:
        closed = report.working_time.closed_periods(name, origin + since, origin + until)
        return {
            "name": say.machine(name),
            "group": groups[name],
            "closed": [(a - origin, b - origin) for a, b in closed[:_CLOSED_PERIODS_SHOWN]],
            "down": [stop(each) for each in window.downtime if each.machine_name == name],
        }

    def edge(slot: int | None) -> int | None:
        """Of the window. Beyond it, a lane that looks idle may not be."""
        moment = None if slot is None else report.working_time.end_of(slot - 1)
        return (
            None if slot is None or (plan.slot_minutes and not moment) else position(moment, slot)
        )

    return {
        "zone": plan.zone.key if plan.slot_minutes else None,
        "origin": origin,
        "year": say.year,
        "slot": plan.slot_minutes * 60 if plan.slot_minutes else 1,
        "machines": [machine(name) for name in lanes],
        "jobs": _as_columns([job(each) for each in window.jobs.values()]),
        "bars": _as_columns(bars),
        "durations": {bar["slots"]: say.span(bar["slots"]) for bar in bars},
        "edges": [edge(None if window.earlier is None else window.first), edge(window.later)],
        "isWholeShop": report.only is None,
        "sought": report.sought,
        "plainLetters": PLAIN_LETTERS,
    }


def _as_columns(records: Sequence[Json]) -> dict[str, list[Any]]:
    """A column that is None throughout is left out."""
    columns = {name: [record[name] for record in records] for name in records[0]}
    return {name: cells for name, cells in columns.items() if cells.count(None) < len(cells)}


@dataclass(frozen=True)
class Column:
    """Positions are percentages of the chart's height."""

    when: str
    text: str
    top: float
    height: float
    is_late: bool


@dataclass(frozen=True)
class ColumnChart:
    title: str
    columns: list[Column]
    zero: float
    largest: str  # the text of the tallest column, which gives the scale


def trend_charts(plan: PlanSummary, points: Sequence[TrendPoint]) -> list[ColumnChart]:
    whens = [Phrases(plan).moment(point.run_at) for point in points]
    late_jobs = [(point.late_jobs, plural(point.late_jobs, "late job")) for point in points]
    lateness = [
        (_lateness(plan, point), wording.lateness(point.max_lateness, point.slot_minutes))
        for point in points
    ]
    return [_chart("Late jobs", whens, late_jobs), _chart("The worst job", whens, lateness)]


def _lateness(plan: PlanSummary, point: TrendPoint) -> int:
    """In minutes, since the shop's slots may have changed. Slots and minutes do not compare."""
    if bool(point.slot_minutes) != bool(plan.slot_minutes):
        return 0
    return (point.max_lateness or 0) * (point.slot_minutes or 1)


def _chart(title: str, whens: Sequence[str], values: Sequence[tuple[int, str]]) -> ColumnChart:
    high, low = max(0, max(values)[0]), min(0, min(values)[0])
    scale = 100 / (high - low or 1)
    zero = high * scale if low else 100
    columns = [
        Column(when, text, zero - max(value, 0) * scale, abs(value) * scale, value > 0)
        for when, (value, text) in zip(whens, values, strict=True)
    ]
    return ColumnChart(title, columns, zero, max(columns, key=lambda each: each.height).text)
