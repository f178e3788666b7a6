"""Each machine's load by working day: the planned work against its capacity."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from itertools import islice

import numpy as np

from airflow_j2.report.working_time import WorkingDay, WorkingTime
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.store.reports.operations import Activity, Window
from airflow_j2.store.reports.rows import Downtime, Operation, Setup

_DAYS_SHOWN = 10  # two working weeks fit across the page


@dataclass(frozen=True)
class Load:
    """One machine or group on one day, in slots."""

    busy: int
    late: int  # the part of `busy` that is for late jobs
    down: int
    free: int
    setup: int = 0  # the part of `busy` that goes on setups

    @property
    def shift(self) -> int:
        return self.busy + self.down + self.free

    @property
    def percent(self) -> int:
        """Of the time in which the machine can work. Only full is 100, and only idle is 0."""
        if not (self.busy and self.free):
            return 100 if self.busy else 0
        return min(max(round(100 * self.busy / (self.busy + self.free)), 1), 99)


@dataclass(frozen=True)
class DayLoad:
    day: WorkingDay
    machines: dict[str, Load]  # and groups


def load_by_day(
    hours: WorkingTime, window: Window, today: WorkingDay, groups: Mapping[str, list[str]]
) -> list[DayLoad]:
    """For as many days as the window holds whole."""
    days = []
    for day in islice(hours.days_from(today), _DAYS_SHOWN):
        if window.later is None or day.end_slot <= window.later:
            loads = {name: _load(hours, window, name, own) for name, own in day.slots.items()}
            loads |= {name: _total([loads[each] for each in own]) for name, own in groups.items()}
            days.append(DayLoad(day, loads))
    return days


def _total(loads: Sequence[Load]) -> Load:
    return Load(*map(sum, zip(*map(astuple, loads), strict=True)))


def _load(hours: WorkingTime, window: Window, machine: str, day: range) -> Load:
    activities = window.activities[machine]
    work = [each for each in activities if isinstance(each, Operation)]
    is_open = hours.open_slots(machine, day)
    is_down = is_open & _covered([each for each in activities if isinstance(each, Downtime)], day)
    can_work = is_open & ~is_down  # an operation pauses in any other slot
    is_setup = can_work & _covered([each for each in activities if isinstance(each, Setup)], day)
    is_busy = is_setup | (can_work & _covered(work, day))
    is_late = can_work & _covered([each for each in work if window.jobs[each.job_id].is_late], day)
    return Load(
        busy=int(is_busy.sum()),
        late=int(is_late.sum()),
        down=int(is_down.sum()),
        free=int((can_work & ~is_busy).sum()),
        setup=int(is_setup.sum()),
    )


def _covered(items: Sequence[Activity], day: range) -> Flags:
    covered = np.zeros(len(day), bool)
    for item in items:
        if item.start_slot < day.stop and item.end_slot > day.start:
            covered[max(item.start_slot - day.start, 0) : item.end_slot - day.start] = True
    return covered
