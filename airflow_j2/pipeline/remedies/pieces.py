"""The shop's `possible_overtime` in pieces of one slot on one machine, and as a setting again."""

from dataclasses import dataclass
from datetime import timedelta, tzinfo
from functools import cached_property
from typing import Any

import numpy as np

from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.resources import Stops
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.parsing import is_repeated
from airflow_j2.shop.settings import Shop, possible_hours
from airflow_j2.shop.shifts import Span
from airflow_j2.shop.value_parser import Instant, Period

_TWO_DAYS = timedelta(2)  # no shift lasts that long


@dataclass(frozen=True)
class Pieces:
    """In the order of time. A choice among them is an array with a flag for each."""

    start: Ints  # Unix seconds
    machine: Ints
    length: int  # seconds

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def stretch(self) -> Ints:
        """Per piece: the first of its stretch, which one machine works without a pause."""
        order = np.lexsort((self.start, self.machine))
        follows = (np.diff(self.start[order]) == self.length) & (np.diff(self.machine[order]) == 0)
        heads = np.flatnonzero(np.append(True, ~follows))
        stretch = np.empty(len(self), np.int64)
        stretch[order] = order[heads].repeat(np.diff(heads, append=len(self)))
        return stretch

    def periods(self, chosen: Flags) -> list[Period]:
        """In the order of time. Hours that several machines share are one period."""
        machines: dict[Span, list[int]] = {}
        for machine in np.unique(self.machine[chosen]).tolist():
            starts = self.start[chosen & (self.machine == machine)]
            for run in np.split(starts, np.flatnonzero(np.diff(starts) > self.length) + 1):
                machines.setdefault((int(run[0]), int(run[-1]) + self.length), []).append(machine)
        return [Period(own, *span) for span, own in sorted(machines.items())]

    def worked_in(self, plan: ShopPlan) -> Flags:
        """Which of them lie within an operation of their machine, or within its setup."""
        schedule, calendar = plan.schedule, plan.workload.calendar
        assert calendar
        slots, worked = calendar.first_from(self.start), np.zeros(len(self), bool)
        for machine in np.unique(self.machine).tolist():
            own, operations = self.machine == machine, schedule.step_machine == machine
            spans = np.column_stack((schedule.setup_start, schedule.step_end))[operations]
            worked[own] = Stops(map(tuple, spans.tolist())).covers(slots[own])
        return worked


def horizon(plan: ShopPlan) -> int:
    """Until when overtime can help: the shop's first pause after the late jobs, in Unix seconds.

    Nor can it help after the last due time of the jobs up to that pause.
    """
    schedule, (due, known) = plan.schedule, plan.due_times
    arrives = np.where(schedule.running, 0, schedule.jobs.ready)
    order = arrives.argsort(kind="stable")
    all_done = np.maximum.accumulate(schedule.completion[order])
    pauses = np.flatnonzero(all_done[:-1] < arrives[order][1:])
    pauses = pauses[pauses >= np.flatnonzero(schedule.late[order])[-1]]
    jobs = order[: pauses[0] + 1] if len(pauses) else order
    return int(min(due[jobs].max(where=known[jobs], initial=0), plan.completion_times[jobs].max()))


def possible_pieces(workload: Workload, until: int) -> Pieces:
    """A machine has none while it works anyway or is down, nor if no operation may use it."""
    calendar, steps = workload.calendar, workload.jobs.steps
    assert calendar
    first, last = (as_datetime(t).date() for t in (calendar.start, max(until, calendar.start)))
    days, length = (first - _TWO_DAYS, last + _TWO_DAYS), calendar.length
    possible = possible_hours(workload.shop).shifts_between(*days)
    shifts, found = calendar.hours.shifts_between(*days), [np.empty((0, 2), np.int64)]
    places = np.unique(steps.machine[steps.on_machine]).tolist()
    for machine in {member for place in places for member in workload.resources.members(place)}:
        working = Stops(shifts[machine] + calendar.hours.overtime[machine])
        down = Stops(
            (start, end)
            for machines, start, end in workload.given.downtime
            if machine in machines and isinstance(end, Instant)
        )
        starts = _whole_slots(Stops(possible[machine]) - working, working, length)
        is_up = down.to_working(starts + length) - down.to_working(starts) == length
        starts = starts[is_up & (calendar.start <= starts) & (starts + length <= until)]
        found.append(np.column_stack((starts, np.full(len(starts), machine))))
    start, machine_of = np.unique(np.concatenate(found), axis=0).T
    return Pieces(start, machine_of, length)


def _whole_slots(free: Stops, working: Stops, length: int) -> Ints:
    """Overtime before a shift is counted back from it, so that the shift's slots do not move."""
    shift_starts, starts = {start for start, _ in working.windows}, [np.empty(0, np.int64)]
    for start, end in free.windows:
        first = start + (end - start) % length if end in shift_starts else start
        starts.append(np.arange(first, end - length + 1, length))
    return np.concatenate(starts)


def overtime_setting(shop: Shop, periods: list[Period], zone: tzinfo) -> dict[str, Any]:
    """The key `overtime`, with these periods after the entries that it has."""
    entries = [entry.model_dump(mode="json", exclude_none=True) for entry in shop.overtime]
    for machines, start, end in periods:
        times = {"start": _local(start, zone), "end": _local(end, zone)}
        if len(machines) == len(shop.machines):
            entries.append(times)
        else:
            entries += [{"machine": shop.machines[machine]} | times for machine in machines]
    return {"overtime": entries}


def _local(seconds: int, zone: tzinfo) -> str:
    time = as_datetime(seconds).astimezone(zone)
    return (time if is_repeated(time) else time.replace(tzinfo=None)).isoformat()
