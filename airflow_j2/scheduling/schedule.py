"""The result of `solve`: A(t), B(t), the timetable, and what they mean for each job."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, overload

from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.carry_over import carried_over
from airflow_j2.scheduling.explanation import Words, explain
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.resources import Resources
from airflow_j2.scheduling.schedule_arrays import Lane, Previous, ScheduleArrays


class Operation(NamedTuple):
    job_id: str
    number: int  # from 1, finished operations included


class PlannedStep(NamedTuple):
    job_id: str
    number: int  # from 1, finished steps included
    machine: str | None  # None off the machines
    start: int  # of the step itself, after any setup
    end: int


class Timeline(Sequence[Operation | None]):
    """One machine by slot, up to the makespan: an operation, or None where it is idle."""

    def __init__(self, lane: Lane, ids: list[str], length: int) -> None:
        self._lane, self._ids, self._length = lane, ids, length

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> Operation | None: ...
    @overload
    def __getitem__(self, index: slice) -> list[Operation | None]: ...
    def __getitem__(self, index: int | slice) -> Operation | list[Operation | None] | None:
        slots = range(self._length)
        if isinstance(index, slice):
            return [self[slot] for slot in slots[index]]
        slot, lane = slots[index], self._lane
        at = int(lane.slot.searchsorted(slot))
        if at == len(lane.slot) or lane.slot[at] != slot:
            return None
        return Operation(self._ids[lane.job[at]], int(lane.number[at]))

    def __iter__(self) -> Iterator[Operation | None]:
        after, lane = 0, self._lane
        for slot, job, number in zip(lane.slot.data, lane.job.data, lane.number.data, strict=True):
            yield from (None for _ in range(after, slot))
            yield Operation(self._ids[job], number)
            after = slot + 1
        yield from (None for _ in range(after, self._length))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(x == y for x, y in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return f"{self[:10]!r}{' ...' if len(self) > 10 else ''}"


class Schedule:
    """What `solve` returns. Times are slots; what is undefined without due dates is None."""

    def __init__(self, arrays: ScheduleArrays) -> None:
        self._arrays = arrays
        self.max_lateness = arrays.max_lateness
        self.least_max_lateness = arrays.least_max_lateness
        self.lower_bound = arrays.lower_bound
        self.status = arrays.status
        self.shortfall = arrays.shortfall
        self.late_jobs = arrays.late_jobs
        self.makespan = arrays.makespan
        self.setup_slots = int(arrays.setup_slots.sum())

    @cached_property
    def a(self) -> Sequence[Operation | None]:
        """A(t): the operation on machine A in each slot, or None."""
        return Timeline(self._arrays.lanes[0], self._arrays.jobs.ids, self.makespan)

    @cached_property
    def b(self) -> Sequence[Operation | None]:
        """B(t): the operation on machine B in each slot, or None."""
        return Timeline(self._arrays.lanes[1], self._arrays.jobs.ids, self.makespan)

    @cached_property
    def timetable(self) -> Sequence[PlannedStep]:
        """A row for each open step, by start."""
        arrays, ids, names = self._arrays, self._arrays.jobs.ids, self._arrays.resources.names
        steps, order = arrays.jobs.steps, arrays.step_start.argsort(kind="stable")
        columns = (steps.job, steps.number, arrays.step_machine, arrays.step_start, arrays.step_end)
        rows = zip(*(column[order].tolist() for column in columns), strict=True)
        return [
            PlannedStep(ids[job], number, names[machine] if machine >= 0 else None, start, end)
            for job, number, machine, start, end in rows
        ]

    @cached_property
    def completion(self) -> Mapping[str, int]:
        """By job id: the end of its last operation."""
        return dict(zip(self._arrays.jobs.ids, self._arrays.completion.tolist(), strict=True))

    @cached_property
    def lateness(self) -> Mapping[str, int | None]:
        """By job id: completion minus due slot."""
        jobs = self._arrays.jobs
        rows = zip(jobs.ids, self._arrays.lateness.tolist(), jobs.has_due.tolist(), strict=True)
        return {job_id: lateness if has_due else None for job_id, lateness, has_due in rows}

    @property
    def bottleneck(self) -> str | None:
        """Why no plan gets below `lower_bound`, and what an overdue job hides."""
        return explain(self._arrays, Words())

    def __repr__(self) -> str:
        return (
            f"Schedule(status={self.status!r}, max_lateness={self.max_lateness}, "
            f"lower_bound={self.lower_bound}, late_jobs={self.late_jobs}, makespan={self.makespan})"
        )


def as_previous(
    schedule: object, jobs: JobTable, shop: Resources
) -> tuple[Previous | None, Resources]:
    """What an earlier schedule asks of the next, and the shop with the families that it left."""
    if schedule is None:
        return None, shop
    if not isinstance(schedule, Schedule):
        raise InputError(f"previous is {show(schedule)}, expected a Schedule from solve, or None")
    return carried_over(schedule._arrays, jobs, shop)
