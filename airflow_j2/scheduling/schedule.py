"""The result of `solve`: A(t), B(t), and what they mean for each job."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, overload

import numpy as np

from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.downtime import Downtime
from airflow_j2.scheduling.jobs import MACHINES, JobTable


class Operation(NamedTuple):
    job_id: str
    number: int  # from 1, finished operations included


class Lane(NamedTuple):
    """One machine's work in the order of its slots."""

    slot: Ints
    job: Ints  # index into the job table
    number: Ints


class Solution:
    """A plan in arrays, as it is checked and stored."""

    def __init__(
        self,
        jobs: JobTable,
        downtime: Downtime,
        machine: Ints,
        slots: Ints,
        proof: Bottleneck | None,
    ) -> None:
        self.jobs, self.downtime, self.proof = jobs, downtime, proof
        self._machine, self.slots = machine, slots  # per operation, job by job
        self._end = jobs.remaining.cumsum()
        self.start = slots[self._end - jobs.remaining]
        self.completion = slots[self._end - 1] + 1
        self.lateness = self.completion - jobs.due  # means nothing where not dated
        known = self.lateness[jobs.dated]
        self.max_lateness = int(known.max()) if len(known) else None
        self.late_jobs = int(np.count_nonzero(known > 0))
        self.makespan = int(self.completion.max(initial=0))
        self.lower_bound = proof.bound if proof else None

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.max_lateness == self.lower_bound else "feasible"

    @cached_property
    def lanes(self) -> tuple[Lane, Lane]:
        return self._lane(0), self._lane(1)

    def _lane(self, machine: int) -> Lane:
        operations = np.flatnonzero(self._machine == machine)
        operations = operations[in_order(self.slots[operations])]
        job = np.arange(len(self.jobs), dtype=np.int32).repeat(self.jobs.remaining)[operations]
        number = (self.jobs.operations - self._end)[job] + operations + 1
        return Lane(self.slots[operations], job, number)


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
        after = 0
        for slot, job, number in zip(*(column.data for column in self._lane), strict=True):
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

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self.max_lateness = solution.max_lateness
        self.lower_bound = solution.lower_bound
        self.status = solution.status
        self.late_jobs = solution.late_jobs
        self.makespan = solution.makespan

    @cached_property
    def a(self) -> Sequence[Operation | None]:
        """A(t): the operation on machine A in each slot, or None."""
        return Timeline(self._solution.lanes[0], self._solution.jobs.ids, self.makespan)

    @cached_property
    def b(self) -> Sequence[Operation | None]:
        """B(t): the operation on machine B in each slot, or None."""
        return Timeline(self._solution.lanes[1], self._solution.jobs.ids, self.makespan)

    @cached_property
    def completion(self) -> Mapping[str, int]:
        """By job id: the end of its last operation."""
        return dict(zip(self._solution.jobs.ids, self._solution.completion.tolist(), strict=True))

    @cached_property
    def lateness(self) -> Mapping[str, int | None]:
        """By job id: completion minus due slot."""
        jobs = self._solution.jobs
        rows = zip(jobs.ids, self._solution.lateness.tolist(), jobs.dated.tolist(), strict=True)
        return {job_id: lateness if dated else None for job_id, lateness, dated in rows}

    @property
    def bottleneck(self) -> str | None:
        """Why no plan gets below `lower_bound`, in one sentence."""
        proof = self._solution.proof
        ids = self._solution.jobs.ids
        return proof.sentence(ids, MACHINES, "slot {:,}".format) if proof else None

    def __repr__(self) -> str:
        return (
            f"Schedule(status={self.status!r}, max_lateness={self.max_lateness}, "
            f"lower_bound={self.lower_bound}, late_jobs={self.late_jobs}, makespan={self.makespan})"
        )
