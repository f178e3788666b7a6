"""A job list in columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from airflow_j2.scheduling.arrays import Flags, Floats, Ints, ranges
from airflow_j2.scheduling.jobs import ELSEWHERE, WAIT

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

    def followed_by(self, other: Self, links: Links) -> Self:
        """This table's jobs and steps keep their indexes. The new `links` count on from them."""
        steps, links = (
            Steps(**_joined(self.steps, other.steps)),
            Links(**_joined(self.links, links)),
        )
        for name, default in (("ready", np.int64(0)), ("family", None)):
            both = [(getattr(own, name), len(own)) for own in (self.steps, other.steps)]
            if any(column is not None for column, _ in both):
                filled = [np.full(size, default) if own is None else own for own, size in both]
                steps = replace(steps, **{name: np.concatenate(filled)})
        return type(self)(
            ids=self.ids + other.ids, steps=steps, links=links, **_joined(self, other)
        )


def _joined(one: Any, other: Any) -> dict[str, Any]:
    """The array columns that both have, end to end."""
    pairs = {
        each.name: (getattr(one, each.name), getattr(other, each.name)) for each in fields(one)
    }
    return {
        name: np.concatenate(pair)
        for name, pair in pairs.items()
        if all(isinstance(column, np.ndarray) for column in pair)
    }


def id_order(ids: Sequence[str]) -> list[int]:
    """The indexes that sort the ids by code point, as a `JobTable` has them."""
    return sorted(range(len(ids)), key=ids.__getitem__)
