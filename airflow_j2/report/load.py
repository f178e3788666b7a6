"""Each machine's load by working day: the planned work against its capacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from airflow_j2.report.working_time import WorkingDay, WorkingTime
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.store.reports.operations import Window
from airflow_j2.store.reports.rows import Downtime, Operation, PlanSummary

_DAYS_SHOWN = 10  # two working weeks fit across the page


@dataclass(frozen=True)
class Load:
    """One machine on one day, in slots."""

    busy: int
    late: int  # the part of `busy` that is for late jobs
    down: int
    free: int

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
    machines: dict[str, Load]


def load_by_day(
    plan: PlanSummary, hours: WorkingTime, window: Window, today: WorkingDay
) -> list[DayLoad]:
    """For as many days as the window holds whole."""
    return [
        DayLoad(
            day,
            {
                machine: _load(hours, window, machine, day.slots[machine])
                for machine in plan.machines
            },
        )
        for day in islice(hours.days_from(today), _DAYS_SHOWN)
        if window.later is None or day.end_slot <= window.later
    ]


def _load(hours: WorkingTime, window: Window, machine: str, day: range) -> Load:
    work = [operation for operation in window.operations if operation.machine == machine]
    stops = [stop for stop in window.downtime if stop.machine == machine]
    is_open = hours.open_slots(machine, day)
    is_down = is_open & _covered(stops, day)
    can_work = is_open & ~is_down  # an operation pauses in any other slot
    is_busy = can_work & _covered(work, day)
    is_late = can_work & _covered([each for each in work if window.jobs[each.job_id].is_late], day)
    return Load(
        busy=int(is_busy.sum()),
        late=int(is_late.sum()),
        down=int(is_down.sum()),
        free=int((can_work & ~is_busy).sum()),
    )


def _covered(items: Sequence[Operation | Downtime], day: range) -> Flags:
    covered = np.zeros(len(day), bool)
    for item in items:
        if item.start_slot < day.stop and item.end_slot > day.start:
            covered[max(item.start_slot - day.start, 0) : item.end_slot - day.start] = True
    return covered
