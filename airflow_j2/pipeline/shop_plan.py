"""A shop's plan: a schedule on the shop's clock."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from airflow_j2.errors import show
from airflow_j2.pipeline.carry_over import Cause
from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.explanation import Words, explain
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays
from airflow_j2.shop import wording
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.settings import Shop
from airflow_j2.store.records import Completion, PreviousPlan, Remedy

_BEYOND_ANY_CALENDAR = 2**62  # slots; a due slot may be larger still, and overflow


class Load(NamedTuple):
    """What a plan asks of one machine."""

    operations: int
    busy_slots: int  # setups included
    setup_slots: int
    open_slots: int  # in its own hours, up to the plan's end

    @property
    def utilization(self) -> float | None:
        return round(self.busy_slots / self.open_slots, 4) if self.open_slots else None


@dataclass(frozen=True)
class ShopPlan:
    shop: Shop
    workload: Workload
    schedule: ScheduleArrays
    has_priorities: bool = False  # they were read, even if all of them are 0 tonight
    # Read because the query says so, perhaps for a DAG that was written without them.
    declared_columns: frozenset[str] = frozenset()
    previous: PreviousPlan | None = None
    was_on_time: Flags | None = None  # per job, in the previous plan
    released_before_solving: Counter[Cause] = field(default_factory=Counter)
    remedies: list[Remedy] | None = None  # the best first; None if they were not sought
    remedies_skipped: str | None = None  # why they were not, as a sentence
    why: Sequence[str] = ()  # the causes of the lateness, in plain sentences

    def __post_init__(self) -> None:
        if calendar := self.workload.calendar:
            calendar.require(self.schedule.makespan)

    @cached_property
    def due_times(self) -> tuple[Ints, Flags]:
        """Per job: its due time in Unix seconds, and whether it has one."""
        return self.workload.due_times()

    @cached_property
    def completion_times(self) -> Ints:
        """Per job, in Unix seconds. A job that ends with a wait ends when that does."""
        ends, waits = self.end_times(self.schedule.completion), self.workload.waits
        return waits.completion_times(ends) if waits else ends

    @cached_property
    def step_slots(self) -> tuple[Ints, Ints]:
        """The slots at which each step starts and ends."""
        schedule, waits = self.schedule, self.workload.waits
        planned = schedule.step_start, schedule.step_end
        return waits.slots(*planned, schedule.completion) if waits else planned

    @property
    def start_slots(self) -> Ints:
        return self.step_slots[0]

    def step_times(self) -> tuple[Ints, Ints]:
        """When each step starts and ends, in Unix seconds."""
        schedule, calendar, waits = self.schedule, self.workload.calendar, self.workload.waits
        assert calendar
        ends = self.end_times(schedule.step_end)
        # A step of no length at the end of a shift does not wait for the next one.
        starts = np.minimum(calendar.starts(schedule.step_start), ends)
        if waits is None:
            return starts, ends
        since, until = waits.times(schedule.step_start, schedule.completion)
        return np.where(waits.in_run, since, starts), np.where(waits.in_run, until, ends)

    def open_slots(self, machine: int, since: int, until: int) -> int:
        """How many of these slots lie in the machine's own hours."""
        calendar = self.workload.calendar
        closed = calendar.closed_slots(machine, until) if calendar else []
        return until - since - sum(max(end - max(start, since), 0) for start, end in closed)

    @cached_property
    def loads(self) -> list[Load]:
        """Per machine."""
        schedule, loads = self.schedule, []
        for machine, busy in enumerate(schedule.busy_slots.tolist()):
            own = schedule.step_machine == machine
            setups = int(schedule.setup_slots.sum(where=own)) if schedule.resources.setups else 0
            open_slots = self.open_slots(machine, 0, schedule.makespan)
            loads.append(Load(int(np.count_nonzero(own)), busy + setups, setups, open_slots))
        return loads

    @cached_property
    def busiest_first(self) -> list[int]:
        """The machines that have work, by the share of their own hours that it takes."""
        working = {machine: load for machine, load in enumerate(self.loads) if load.busy_slots}
        return sorted(working, key=lambda m: -working[m].busy_slots / working[m].open_slots)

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
    def released(self) -> Counter[Cause] | None:
        """By cause, the operations that left the frozen window. None if there was no window."""
        if self.previous is None or not self.shop.freeze_minutes:
            return None
        return self.released_before_solving + Counter(self.schedule.window.released)

    @cached_property
    def saved_by_tolerance(self) -> list[int]:
        """The jobs that are on time, and would be late without the tolerance."""
        if (tolerance := self.schedule.tolerance) is None:
            return []
        jobs: list[int] = np.flatnonzero(tolerance.late_without & ~self.schedule.late).tolist()
        return jobs

    @cached_property
    def bottleneck(self) -> str | None:
        words = Words(self.moment, self.span, self._waiting_time, self._only_wait_ends)
        reason = explain(self.schedule, words)
        return reason and " ".join([reason, *self._closed_hours(), *self._final_wait()])

    def _closed_hours(self) -> Iterator[str]:
        """Lateness counts the slots of any machine, so some may be of no use to this one."""
        proof = self.schedule.hidden_bottleneck or self.schedule.proof
        proof = proof and (proof.nearest or proof)
        names = self.shop.machines
        if proof is None or proof.kind not in ("machine", "starved") or proof.machine >= len(names):
            return
        slots = proof.finish - proof.since
        if closed := slots - self.open_slots(proof.machine, proof.since, proof.finish):
            name = names[proof.machine]
            other = names[1 - proof.machine] if len(names) == 2 else "another machine"
            yield f"Until then {name} is closed for {self.span(closed)} in which {other} is open."

    def _waiting_time(self, job: int) -> str | None:
        waits = self.workload.waits
        seconds = int(waits.total_seconds[job] - waits.final_seconds[job]) if waits else 0
        return wording.wait(seconds) if seconds else None

    def _only_wait_ends(self, job: int) -> str | None:
        waits, calendar = self.workload.waits, self.workload.calendar
        if not (waits and calendar and waits.only_waits[job]):
            return None
        return wording.deadline(as_datetime(int(self.completion_times[job])), calendar.zone)

    def _final_wait(self) -> Iterator[str]:
        """The times that the reason gives for a job leave it out."""
        proof, waits = self.schedule.proof, self.workload.waits
        proof = proof and (proof.nearest or proof)
        if not (proof and waits) or proof.kind != "job" or waits.only_waits[proof.job]:
            return
        if final := int(waits.final_seconds[proof.job]):
            yield (
                f"Job {show(self.schedule.jobs.ids[proof.job])} ends with a wait of "
                f"{wording.wait(final)}, so its work is due that much before the job."
            )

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
