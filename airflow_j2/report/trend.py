"""The column charts of a shop's last plans. Positions are percentages of the chart's height."""

from collections.abc import Sequence
from dataclasses import dataclass

from airflow_j2.errors import plural
from airflow_j2.report.phrases import Phrases
from airflow_j2.shop import wording
from airflow_j2.store.reports.rows import PlanSummary, TrendPoint


@dataclass(frozen=True)
class Column:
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
