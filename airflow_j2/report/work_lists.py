"""Each machine's work in order: what it runs next, and its sheet for a working day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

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
    closed: tuple[str, ...] = ()  # the machines that have no working time on a sheet's day


def next_work(plan: PlanSummary, hours: WorkingTime, window: Window, slot: int) -> WorkList:
    """The first few lines of each machine that the plan has not finished by `slot`.

    Unlike a sheet, it goes by the calendar's date: a night shift's 02:00 is on the next day.
    """
    today = hours.calendar_date(slot)
    lines = {
        machine: [
            _line(plan, window, item, today)
            for item in _work(hours, window, machine, range(slot, plan.makespan))[:_LINES_NEXT]
        ]
        for machine in plan.machines
    }
    return WorkList(Phrases(plan).day(today) if today else "", lines, bool(window.later))


def sheet_days(
    plan: PlanSummary, hours: WorkingTime, window: Window, today: WorkingDay
) -> list[WorkList]:
    """The first few days on which a machine works, from `today` on.

    Work that began the day before, or ends on a later one, is listed on each of its days.
    """
    sheets: list[WorkList] = []
    for day in _days_with_work(hours, window, today):
        is_cut_short = window.later is not None and window.later < day.end_slot
        if len(sheets) == _DAYS_OFFERED or (is_cut_short and sheets):
            break
        title = f"Slots {day.first_slot:,} to {day.end_slot - 1:,}"
        lines = {
            machine: [
                _line(plan, window, item, day.date, day.slots[machine])
                for item in _work(hours, window, machine, day.slots[machine])
            ]
            for machine in plan.machines
        }
        closed = tuple(name for name, own in day.slots.items() if not hours.is_open(name, own))
        title = wording.day(day.date) if day.date else title
        sheets.append(WorkList(title, lines, is_cut_short, closed))
    return sheets


def _days_with_work(hours: WorkingTime, window: Window, day: WorkingDay) -> Iterator[WorkingDay]:
    work = [(each.machine, each) for each in window.operations if each.machine]
    while work := [(name, each) for name, each in work if each.end_slot > day.slots[name].start]:
        if (idle_until := work[0][1].start_slot) > day.first_slot:
            day = max(day, hours.day_of(idle_until), key=lambda each: each.first_slot)
        if any(_takes_time(hours, name, each, day.slots[name]) for name, each in work):
            yield day
        day = hours.day_after(day)


def _work(
    hours: WorkingTime, window: Window, machine: str, slots: range
) -> list[Operation | Downtime]:
    """The machine's operations and stops in these slots, in order."""
    items: list[Operation | Downtime] = [*window.operations, *window.downtime]
    return [
        item
        for item in sorted(items, key=lambda item: item.start_slot)
        if item.machine == machine and _takes_time(hours, machine, item, slots)
    ]


def _takes_time(hours: WorkingTime, machine: str, item: Operation | Downtime, slots: range) -> bool:
    """Whether it holds one of these slots in which the machine is open."""
    shared = range(max(item.start_slot, slots.start), min(item.end_slot, slots.stop))
    return bool(shared) and hours.is_open(machine, shared)


def _line(
    plan: PlanSummary,
    window: Window,
    item: Operation | Downtime,
    day: date | None,
    shift: range = range(0),
) -> Line:
    """A time is written without its date on `day`, and where the start has just given it.

    The slots of a `shift`, if one is given, are what counts as that day.
    """
    say = Phrases(plan)
    start, end = say.start(item.starts_at, item.start_slot), say.end(item.ends_at, item.end_slot)
    if item.starts_at and item.ends_at and day:
        start_date, start_time = wording.day_and_time(item.starts_at, plan.zone)
        end_date, end_time = wording.day_and_time(item.ends_at, plan.zone, is_end=True)
        title = wording.day(day)
        if item.start_slot in shift if shift else start_date == title:
            start = start_time
        ends_that_day = item.end_slot - 1 in shift if shift else end_date == title
        if ends_that_day or end_date == start_date:
            end = end_time
    if isinstance(item, Downtime):
        return Line(start, end)
    return Line(start, end, item, window.jobs[item.job_id], window.is_frozen(item))
