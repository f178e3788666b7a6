"""Each machine's work in order: what it runs next, and its sheet for a working day."""

from collections.abc import Iterator
from dataclasses import dataclass

from airflow_j2.report.phrases import Phrases
from airflow_j2.report.working_time import WorkingDay, WorkingTime
from airflow_j2.shop import wording
from airflow_j2.store.reports.operations import Window
from airflow_j2.store.reports.rows import Downtime, JobResult, Operation, PlanSummary

_DAYS_OFFERED = 3  # the page holds them all, unseen; later days would be replanned before use
_LINES_NEXT = 4  # of each machine; more would push them off the first screen


@dataclass(frozen=True)
class Line:
    """An operation with its job, or else a stop of the machine."""

    start: str
    end: str
    operation: Operation | None = None
    job: JobResult | None = None
    is_frozen: bool = False


@dataclass(frozen=True)
class WorkList:
    title: str
    lines: dict[str, list[Line]]  # by machine, "A" and "B"
    is_cut_short: bool  # the page's window of the plan ends too soon for all of it


def next_work(plan: PlanSummary, hours: WorkingTime, window: Window, slot: int) -> WorkList:
    """The first few lines of each machine that the plan has not finished by `slot`."""
    day = hours.day_of(slot)
    lines = {
        machine: [
            _line(plan, window, item, day)
            for item in _work(window, machine, slot, plan.makespan)[:_LINES_NEXT]
        ]
        for machine in plan.machines
    }
    return WorkList(Phrases(plan).day(day.date) if day.date else "", lines, bool(window.later))


def sheet_days(plan: PlanSummary, hours: WorkingTime, window: Window, slot: int) -> list[WorkList]:
    """The first few days on which a machine works, from `slot` on.

    Work that began the day before, or ends on a later one, is listed on each of its days.
    """
    sheets: list[WorkList] = []
    for day in _days_with_work(hours, window, slot):
        is_cut_short = window.later is not None and window.later < day.end_slot
        if len(sheets) == _DAYS_OFFERED or (is_cut_short and sheets):
            break
        title = f"Slots {day.first_slot:,} to {day.end_slot - 1:,}"
        lines = {
            machine: [
                _line(plan, window, item, day)
                for item in _work(window, machine, day.first_slot, day.end_slot)
            ]
            for machine in plan.machines
        }
        sheets.append(WorkList(wording.day(day.date) if day.date else title, lines, is_cut_short))
    return sheets


def _days_with_work(hours: WorkingTime, window: Window, slot: int) -> Iterator[WorkingDay]:
    work = [operation for operation in window.operations if operation.machine]
    while work := [operation for operation in work if operation.end_slot > slot]:
        day = hours.day_of(max(slot, work[0].start_slot))
        yield day
        slot = day.end_slot


def _work(window: Window, machine: str, since: int, until: int) -> list[Operation | Downtime]:
    """The machine's operations and stops that overlap these slots, in order."""
    items: list[Operation | Downtime] = [*window.operations, *window.downtime]
    return [
        item
        for item in sorted(items, key=lambda item: item.start_slot)
        if item.machine == machine and item.start_slot < until and item.end_slot > since
    ]


def _line(plan: PlanSummary, window: Window, item: Operation | Downtime, day: WorkingDay) -> Line:
    """A time is written without its date on `day`, and where the start has just given it."""
    say = Phrases(plan)
    start, end = say.start(item.starts_at, item.start_slot), say.end(item.ends_at, item.end_slot)
    if item.starts_at and item.ends_at and day.date:
        start_date, start_time = wording.day_and_time(item.starts_at, plan.zone)
        end_date, end_time = wording.day_and_time(item.ends_at, plan.zone, is_end=True)
        if day.first_slot <= item.start_slot < day.end_slot:
            start = start_time
        if day.first_slot < item.end_slot <= day.end_slot or end_date == start_date:
            end = end_time
    if isinstance(item, Downtime):
        return Line(start, end)
    return Line(start, end, item, window.jobs[item.job_id], window.is_frozen(item))
