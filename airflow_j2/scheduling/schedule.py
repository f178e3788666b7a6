"""The result of `solve`: A(t), B(t), and what they mean for each job."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple, overload

import numpy as np

from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.explanation import Words, explain
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.schedule_arrays import Lane, Previous, ScheduleArrays


class Operation(NamedTuple):
    job_id: str
    number: int  # from 1, finished operations included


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

    @cached_property
    def a(self) -> Sequence[Operation | None]:
        """A(t): the operation on machine A in each slot, or None."""
        return Timeline(self._arrays.lanes[0], self._arrays.jobs.ids, self.makespan)

    @cached_property
    def b(self) -> Sequence[Operation | None]:
        """B(t): the operation on machine B in each slot, or None."""
        return Timeline(self._arrays.lanes[1], self._arrays.jobs.ids, self.makespan)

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


def as_previous(schedule: object, jobs: JobTable) -> Previous | None:
    """What an earlier schedule asks of the one for these jobs."""
    if schedule is None:
        return None
    if not isinstance(schedule, Schedule):
        raise InputError(f"previous is {show(schedule)}, expected a Schedule from solve, or None")
    earlier = schedule._arrays
    on_time = set(compress(earlier.jobs.ids, (earlier.jobs.has_due & ~earlier.late).tolist()))
    return Previous(np.fromiter(map(on_time.__contains__, jobs.ids), bool, len(jobs)))
