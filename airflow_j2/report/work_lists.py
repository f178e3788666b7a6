"""The work of each machine and group in order: what runs next, and its sheet for a working day."""

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice

import numpy as np

from airflow_j2.report.phrases import Phrases
from airflow_j2.report.working_time import WorkingDay, WorkingTime
from airflow_j2.shop import wording
from airflow_j2.store.reports.operations import Activity, Window
from airflow_j2.store.reports.rows import Downtime, JobResult, Operation, PlanSummary, Setup

_DAYS_OFFERED = 3  # the page holds them all, unseen; later days would be replanned before use


@dataclass(frozen=True)
class Line:
    """An operation with its job, the setup for one, or else a stop of the machine."""

    machine: str
    start: str
    end: str
    slot: int  # of its start
    operation: Operation | None = None
    job: JobResult | None = None
    is_frozen: bool = False
    setup: str | None = None  # in words


@dataclass(frozen=True)
class WorkList:
    title: str
    day: date | None
    lines: dict[str, list[Line]]  # by machine and by group
    is_cut_short: bool  # the page's window of the plan ends too soon for all of it
    closed: tuple[str, ...] = ()  # those that have no working time on a sheet's day


@dataclass(frozen=True)
class WorkLists:
    plan: PlanSummary
    hours: WorkingTime
    window: Window
    places: Mapping[str, list[str]]  # the machines and groups to list, with their members

    def next_work(self, slot: int, day: date | None, count: int) -> WorkList:
        """The first lines of each that the plan has not finished by `slot`, headed by `day`.

        Unlike a sheet, it goes by the calendar's date: a night shift's 02:00 is on the next day.
        """
        ahead = range(slot, self.plan.makespan)
        own = {
            name: [self._line(name, each, day) for each in islice(self._work(name, ahead), count)]
            for name in self.window.machines
        }
        lines = {name: queue[:count] for name, queue in self._queues(own).items()}
        title = Phrases(self.plan).day(day) if day else ""
        return WorkList(title, day, lines, bool(self.window.later))

    def sheet_days(self, slot: int) -> list[WorkList]:
        """The first few days on which a machine works from `slot` on; first the one to hand out.

        Work that began the day before, or ends on a later one, is listed on each of its days.
        """
        later = self.window.later
        days = list(islice(self._days_with_work(self.hours.day_of(slot)), _DAYS_OFFERED + 1))
        if len(days) > 1 and days[1].date and days[1].date == self.hours.calendar_date(slot):
            days.append(days.pop(0))  # the night shift has had yesterday's sheets for hours
        else:
            del days[_DAYS_OFFERED:]
        return [
            self._sheets(day, is_cut_short)
            for day in days
            if not (is_cut_short := later is not None and later < day.end_slot) or day is days[0]
        ]

    def _sheets(self, day: WorkingDay, is_cut_short: bool) -> WorkList:
        own = {
            name: [self._line(name, each, day.date, slots) for each in self._work(name, slots)]
            for name, slots in day.slots.items()
        }
        closed = tuple(
            name
            for name, members in self.places.items()
            if not any(self.hours.is_open(each, day.slots[each]) for each in members)
        )
        slots = f"Slots {day.first_slot:,} to {day.end_slot - 1:,}"
        title = wording.day(day.date) if day.date else slots
        return WorkList(title, day.date, self._queues(own), is_cut_short, closed)

    def _queues(self, own: Mapping[str, list[Line]]) -> dict[str, list[Line]]:
        """A group's queue is the lines of all its members, by their start."""
        return {
            name: list(heapq.merge(*(own[each] for each in members), key=lambda line: line.slot))
            for name, members in self.places.items()
        }

    def _days_with_work(self, day: WorkingDay) -> Iterator[WorkingDay]:
        work = [
            (name, each)
            for name in self.window.machines
            for each in self.window.activities[name]
            if not isinstance(each, Downtime)
        ]
        while work := [
            (name, each) for name, each in work if each.end_slot > day.slots[name].start
        ]:
            if (idle_until := min(each.start_slot for _, each in work)) > day.first_slot:
                day = max(day, self.hours.day_of(idle_until), key=lambda each: each.first_slot)
            if any(self._takes_time(name, each, day.slots[name]) for name, each in work):
                yield day
            day = self.hours.day_after(day)

    def _work(self, machine: str, slots: range) -> Iterator[Activity]:
        """The machine's setups, operations and stops in these slots, in order."""
        activities = self.window.activities[machine]
        return (each for each in activities if self._takes_time(machine, each, slots))

    def _takes_time(self, machine: str, activity: Activity, slots: range) -> bool:
        """Whether it holds one of these slots in which the machine is open."""
        shared = range(max(activity.start_slot, slots.start), min(activity.end_slot, slots.stop))
        return bool(shared) and self.hours.is_open(machine, shared)

    def _line(
        self, machine: str, activity: Activity, day: date | None, shift: range = range(0)
    ) -> Line:
        if isinstance(activity, Setup):
            activity = self._without_closed_end(machine, activity)
        line = Line(machine, *self._times(activity, day, shift), activity.start_slot)
        if isinstance(activity, Downtime):
            return line
        job = self.window.jobs[activity.job_id]
        if isinstance(activity, Setup):
            words = Phrases(self.plan).setup(activity.before, activity.after, activity.slots)
            return replace(line, job=job, setup=words)
        return replace(line, job=job, operation=activity, is_frozen=self.window.is_frozen(activity))

    def _without_closed_end(self, machine: str, setup: Setup) -> Setup:
        """A setup that is done at closing time does not last until its operation next morning."""
        is_open = self.hours.open_slots(machine, range(setup.start_slot, setup.end_slot))
        last = setup.start_slot + int(np.flatnonzero(is_open).max(initial=0))
        return replace(setup, end_slot=last + 1, ends_at=self.hours.end_of(last) or setup.ends_at)

    def _times(self, activity: Activity, day: date | None, shift: range) -> tuple[str, str]:
        """A time is written without its date on `day`, and where the start has just given it.

        The slots of a `shift`, if one is given, are what counts as that day.
        """
        say, zone = Phrases(self.plan), self.plan.zone
        start = say.start(activity.starts_at, activity.start_slot)
        end = say.end(activity.ends_at, activity.end_slot)
        if activity.starts_at and activity.ends_at and day:
            start_date, start_time = wording.day_and_time(activity.starts_at, zone)
            end_date, end_time = wording.day_and_time(activity.ends_at, zone, is_end=True)
            title = wording.day(day)
            if activity.start_slot in shift if shift else start_date == title:
                start = start_time
            ends_that_day = activity.end_slot - 1 in shift if shift else end_date == title
            if ends_that_day or end_date == start_date:
                end = end_time
        return start, end
