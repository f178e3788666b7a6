"""A job list in columns."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import compress
from operator import eq
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from airflow_j2.common.defaults import MAX_OPERATIONS
from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.arrays import Flags, Floats, Ints, ranges
from airflow_j2.scheduling.jobs import ELSEWHERE, MACHINES, WAIT, Job

__all__ = ["ELSEWHERE", "WAIT", "A", "B", "JobTable", "Links", "Steps", "id_order"]

A, B = 0, 1  # the first two machines


@dataclass(frozen=True)
class Steps:
    """The open steps of some jobs, job after job. A step on a machine is an operation."""

    count: Ints  # per job, at least 1; the other columns are per step
    machine: Ints  # its place in `Resources`: a machine, a group, ELSEWHERE or WAIT
    length: Ints  # slots, at least 1 on a machine; seconds for a wait
    number: Ints  # its position in the job, from 1, with finished steps counted
    ready: Ints | None = None  # it cannot start before this slot
    family: NDArray[np.object_] | None = None  # text or None

    @classmethod
    def of_chains(
        cls,
        operations: Ints,
        first_machine: Ints,
        done: Ints,
        routes: Sequence[str | None] | None = None,
    ) -> Self:
        """One-slot operations that alternate, or follow a route of the letters A and B."""
        count = operations - done
        number = ranges(done + 1, count)
        machine: Ints = (first_machine ^ 1).astype(np.int8).repeat(count)
        machine ^= number.astype(np.int8) & 1
        if routes and any(routes):
            rests = [(r or "")[skip:] for r, skip in zip(routes, done.tolist(), strict=True)]
            routed = np.array(list(map(bool, rests))).repeat(count)
            machine[routed] = np.frombuffer("".join(rests).encode(), np.int8) - ord("A")
        return cls(count, machine, np.broadcast_to(np.int64(1), len(machine)), number)

    def __len__(self) -> int:
        return len(self.machine)

    @cached_property
    def first(self) -> Ints:
        """Per job: the index of its first step."""
        first: Ints = self.count.cumsum() - self.count
        return first

    @cached_property
    def last(self) -> Ints:
        return self.first + self.count - 1

    @cached_property
    def job(self) -> Ints:
        """Per step: the index of its job."""
        return np.arange(len(self.count), dtype=np.int32).repeat(self.count)

    @cached_property
    def one_slot(self) -> bool:
        """Whether every step is an operation of one slot."""
        return bool(self.machine.min(initial=A) >= 0 and self.length.max(initial=1) == 1)

    @cached_property
    def on_machine(self) -> Flags:
        """Per step: whether it is an operation."""
        return self.machine >= 0

    @cached_property
    def min_slots(self) -> Ints:
        """Per step: the fewest slots that it can take. A wait may pass while the shop is closed."""
        return self.length if self.one_slot else np.where(self.machine == WAIT, 0, self.length)

    @cached_property
    def busy_slots(self) -> int:
        return len(self) if self.one_slot else int(self.length.sum(where=self.on_machine))

    @cached_property
    def operations(self) -> Ints:
        """Per job: how many of its steps are on a machine."""
        return self.count if self.one_slot else self.per_job(self.on_machine)

    @cached_property
    def slots(self) -> Ints:
        """Per job: the fewest slots that its steps can take."""
        return self.count if self.one_slot else self.per_job(self.min_slots)

    @cached_property
    def slots_after(self) -> Ints:
        """Per step: its tail, the fewest slots that its job's later steps can take."""
        so_far = self.min_slots.cumsum()  # if this wraps round, the difference is still right
        after: Ints = so_far[self.last].repeat(self.count) - so_far
        return after

    @cached_property
    def mirrored(self) -> Self:
        """The same steps from the last to the first, for planning backwards in time."""
        columns = (self.count, self.machine, self.length, self.number)
        return type(self)(*(column[::-1] for column in columns))  # type: ignore[arg-type]

    def select(self, chosen: Ints) -> Self:
        """These steps, given in ascending order, as the whole of their jobs."""
        count = np.bincount(self.job[chosen])
        columns = (self.machine, self.length, self.number)
        return type(self)(count[count > 0], *(column[chosen] for column in columns))  # type: ignore[arg-type]

    def per_job(self, values: Ints | Flags) -> Ints:
        """The sum of each job's values."""
        return np.add.reduceat(values, self.first, dtype=np.int64) if len(self) else self.count


def no_indexes() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True)
class Links:
    """Precedence between jobs, without cycles: each `step` waits until its `part` is complete."""

    part: Ints = field(default_factory=no_indexes)  # a job
    step: Ints = field(default_factory=no_indexes)  # of another job
    wait: Ints = field(default_factory=no_indexes)  # seconds on the clock in between

    def __len__(self) -> int:
        return len(self.part)


@dataclass(frozen=True)
class JobTable:
    """The unfinished jobs, in `id_order` so that the order of the input cannot matter."""

    ids: list[str]
    due: Ints  # 0 without a due date
    has_due: Flags
    ready: Ints  # 0 or more
    priority: Floats
    running: Flags  # its first open step is under way
    steps: Steps
    links: Links = field(default_factory=Links)

    def __len__(self) -> int:
        return len(self.ids)

    def followed_by(self, other: Self) -> Self:
        """This table's jobs keep their indexes and those of their steps, whatever the ids."""
        steps = Steps(**_joined(self.steps, other.steps))
        return type(self)(
            ids=self.ids + other.ids, steps=steps, links=self.links, **_joined(self, other)
        )

    @classmethod
    def from_jobs(cls, jobs: Iterable[Job], max_operations: int = MAX_OPERATIONS) -> Self:
        ids, jobs = _unfinished_by_id(list(jobs))
        due = [job.due for job in jobs]
        has_due = np.array([slot is not None for slot in due], bool)
        return cls(
            ids=ids,
            due=_column(due if has_due.all() else [slot or 0 for slot in due], np.int64),
            has_due=has_due,
            ready=_column([job.ready or 0 for job in jobs], np.int64).clip(0),
            priority=_column([job.priority for job in jobs], float),
            running=_column([job.running for job in jobs], bool),
            steps=_steps_of(jobs, max_operations),
        )


def _joined(one: JobTable | Steps, other: JobTable | Steps) -> dict[str, Any]:
    """Their array columns, end to end."""
    names = [f.name for f in fields(one) if isinstance(getattr(one, f.name), np.ndarray)]
    return {name: np.append(getattr(one, name), getattr(other, name)) for name in names}


def id_order(ids: Sequence[str]) -> list[int]:
    """The indexes that sort the ids by code point, as a `JobTable` has them."""
    return sorted(range(len(ids)), key=ids.__getitem__)


def _column(values: list[Any], kind: Any) -> NDArray[Any]:
    """Most optional fields are never given, and zeros cost nothing."""
    return np.fromiter(values, kind, len(values)) if any(values) else np.zeros(len(values), kind)


def _unfinished_by_id(jobs: list[Job]) -> tuple[list[str], list[Job]]:
    if set(map(type, jobs)) - {Job}:
        for job in jobs:
            if not isinstance(job, Job):
                raise InputError(f"jobs holds {show(job)}, expected Job objects")
    ids = [str(job.job_id) for job in jobs]
    order = id_order(ids)
    ids, jobs = [ids[index] for index in order], [jobs[index] for index in order]
    if any(map(eq, ids, ids[1:])):
        name, times = Counter(ids).most_common(1)[0]
        raise InputError(f"job {show(name)}: appears {times} times, expected a unique job_id")
    unfinished = [job.done < (job.operations or len(job.steps or ())) for job in jobs]
    return list(compress(ids, unfinished)), list(compress(jobs, unfinished))


def _steps_of(jobs: list[Job], max_operations: int) -> Steps:
    operations, done = [job.operations or 0 for job in jobs], [job.done for job in jobs]
    have_steps = 0 in operations
    total = sum(map(_busy_slots, jobs)) if have_steps else sum(operations) - sum(done)
    if total > max_operations:
        raise InputError(
            f"The jobs hold {total:,} {'busy slots' if have_steps else 'operations'}, more than "
            f"max_operations={max_operations:,}; the longest is job "
            f"{show(max(jobs, key=_busy_slots).job_id)}. Correct it, or raise max_operations."
        )
    if not have_steps:
        return Steps.of_chains(
            _column(operations, np.int64),
            _column([job.first_machine == "B" for job in jobs], np.int8),
            _column(done, np.int64),
            [job.route for job in jobs],
        )
    chains = list(map(_open_steps, jobs))
    count = np.array(list(map(len, chains)), np.int64)
    index_of = {"A": A, "B": B, "elsewhere": ELSEWHERE}
    return Steps(
        count,
        machine=np.array([index_of[place] for chain in chains for place, _ in chain], np.int8),
        length=np.array([slots for chain in chains for _, slots in chain], np.int64),
        number=ranges(np.array(done, np.int64) + 1, count),
    )


def _busy_slots(job: Job) -> int:
    if job.steps is None:
        return (job.operations or 0) - job.done
    return sum([slots for place, slots in job.steps[job.done :] if place in MACHINES])


def _open_steps(job: Job) -> Sequence[tuple[str, int]]:
    if job.steps is not None:
        return job.steps[job.done :]
    if job.route is not None:
        return [(letter, 1) for letter in job.route[job.done :]]
    first = job.first_machine == "B"
    return [(MACHINES[(first + step) % 2], 1) for step in range(job.done, job.operations or 0)]
