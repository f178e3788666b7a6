"""A schedule put on one shop's clock, with the rows and the previous plan that it came from."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.explanation import Words, explain
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays
from airflow_j2.shop import wording
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.settings import Shop
from airflow_j2.store.records import Completion, PreviousPlan

_BEYOND_ANY_CALENDAR = 2**62  # slots; a due slot may be larger still, and overflow


@dataclass(frozen=True)
class ShopPlan:
    shop: Shop
    workload: Workload
    schedule: ScheduleArrays
    has_priorities: bool = False  # they were read, even if all of them are 0 tonight
    previous: PreviousPlan | None = None
    was_on_time: Flags | None = None  # per job, in the previous plan
    released_before_solving: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        if calendar := self.workload.calendar:
            calendar.require(self.schedule.makespan)

    @cached_property
    def due_times(self) -> tuple[Ints, Flags]:
        """Per job: its due time in Unix seconds, and whether it has one."""
        jobs, calendar = self.schedule.jobs, self.workload.calendar
        if self.workload.due_times is not None:
            return self.workload.due_times, jobs.dated
        if calendar is None:
            return jobs.due, np.zeros_like(jobs.dated)
        known = jobs.dated & calendar.holds(jobs.due - 1)
        return calendar.after(np.where(known, jobs.due, 1)), known

    def end_times(self, end_slots: Ints) -> Ints:
        """In Unix seconds. Work of no length at the very start ends then, not the night before."""
        calendar = self.workload.calendar
        assert calendar
        return np.maximum(calendar.after(end_slots), calendar.starts(np.zeros(1, np.int64)))

    @cached_property
    def newly_late(self) -> dict[int, Completion]:
        """By index, the jobs that the previous plan had on time and this one has late."""
        flags, ids = self.schedule.newly_late, self.schedule.jobs.ids
        if flags is None or self.previous is None:
            return {}
        on_time = self.previous.on_time
        return {job: Completion(*on_time[ids[job]]) for job in np.flatnonzero(flags).tolist()}

    @cached_property
    def released(self) -> Counter[str] | None:
        """By cause, the operations that left the frozen window. None if there was no window."""
        if self.previous is None or not self.shop.freeze_minutes:
            return None
        return self.released_before_solving + Counter(self.schedule.window.released)

    @cached_property
    def bottleneck(self) -> str | None:
        a, b = self.shop.machines
        return explain(self.schedule, Words((a, b), self.moment, self.span))

    def moment(self, slots: int) -> str:
        """The time at which that many slots have ended, for a sentence."""
        calendar = self.workload.calendar
        count = np.array([max(min(slots, _BEYOND_ANY_CALENDAR), -_BEYOND_ANY_CALENDAR)])
        if calendar is None or not calendar.holds(count - 1)[0]:
            return f"slot {slots:,}"
        return wording.deadline(as_datetime(int(calendar.after(count)[0])), calendar.zone)

    def span(self, slots: int) -> str:
        """That much working time, for a sentence."""
        return wording.span(slots, self.shop.slot_minutes)
