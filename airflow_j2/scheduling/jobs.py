"""A job as users write it, and a job list in columns."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import NoReturn, Self

import numpy as np

from airflow_j2.errors import InputError, show
from airflow_j2.limits import MAX_OPERATIONS
from airflow_j2.scheduling.arrays import Flags, Ints

MACHINES = ("A", "B")
# Chosen so that every slot and every lateness fits a BIGINT column.
EARLIEST_DUE, LATEST_DUE, LAST_SLOT = -9 * 10**18, 2**63 - 1, 10**15

# job_id, operations, first machine (0 is A), due, done, ready, route
JobRow = tuple[str, int, int, int | None, int, int | None, str | None]


@dataclass(frozen=True, slots=True)
class Job:
    """A chain of one-slot operations.

    Give `operations` and `first_machine` for a job that alternates between A and B, or a `route`
    such as "ABBA". The job should end by slot `due` (None: no due date) and cannot start before
    slot `ready`. Its first `done` operations are finished already.
    """

    job_id: str | int
    operations: int | None = None
    first_machine: str | None = None
    due: int | None = None
    done: int = 0
    ready: int | None = None
    route: str | None = None

    def __post_init__(self) -> None:
        name = self.job_id
        if isinstance(name, bool) or not isinstance(name, str | Integral) or name == "":
            self._refuse("job_id", "text or an integer")
        if self.route is not None:
            self._take_route(self.route)
        if self.first_machine not in MACHINES:
            self._refuse("first_machine", "'A' or 'B', or a route")
        operations = self._whole("operations", 1, LATEST_DUE, "a whole number of 1 or more")
        self._whole("done", 0, operations, f"a whole number from 0 to {operations}")
        if self.due is not None:
            self._whole("due", EARLIEST_DUE, LATEST_DUE, "a slot number within ±9e18, or None")
        if self.ready is not None:
            self._whole("ready", EARLIEST_DUE, LAST_SLOT, "a slot number up to 1e15, or None")

    def _take_route(self, route: str) -> None:
        if not isinstance(route, str) or not route or route.strip("AB"):
            self._refuse("route", "the letters A and B, such as 'ABBA'")
        for field, implied in (("operations", len(route)), ("first_machine", route[0])):
            if getattr(self, field) not in (None, implied):
                self._refuse(field, f"{implied!r} or None, since route is {show(route)}")
            object.__setattr__(self, field, implied)

    def _whole(self, field: str, low: int, high: int, expected: str) -> int:
        value = getattr(self, field)
        if type(value) is not int:
            if isinstance(value, bool) or not isinstance(value, Integral):
                self._refuse(field, expected)
            value = int(value)
            object.__setattr__(self, field, value)
        if not low <= value <= high:
            self._refuse(field, expected)
        return value

    def _refuse(self, field: str, expected: str) -> NoReturn:
        value = getattr(self, field)
        shown = "None" if value is None else show(value)
        raise InputError(f"job {show(self.job_id)}: {field} is {shown}, expected {expected}")


@dataclass(frozen=True)
class JobTable:
    """The unfinished jobs, sorted by id so that the order of the input cannot matter."""

    ids: list[str]
    operations: Ints
    first_machine: Ints
    due: Ints  # 0 where not dated
    dated: Flags
    done: Ints
    ready: Ints
    routes: dict[int, str]

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def remaining(self) -> Ints:
        return self.operations - self.done

    @classmethod
    def from_jobs(cls, jobs: Iterable[Job], max_operations: int = MAX_OPERATIONS) -> Self:
        jobs = list(jobs)
        if set(map(type, jobs)) - {Job}:
            for job in jobs:
                if not isinstance(job, Job):
                    raise InputError(f"jobs holds {show(job)}, expected Job objects")
        ids = [str(job.job_id) for job in jobs]
        if len(set(ids)) < len(ids):
            name, times = Counter(ids).most_common(1)[0]
            raise InputError(f"job {show(name)}: appears {times} times, expected a unique job_id")
        operations = [job.operations or 0 for job in jobs]
        done = [job.done for job in jobs]
        if (total := sum(operations) - sum(done)) > max_operations:
            longest = max(jobs, key=lambda job: (job.operations or 0) - job.done)
            raise InputError(
                f"The jobs hold {total:,} operations, more than max_operations={max_operations:,}; "
                f"the longest is job {show(longest.job_id)}. Correct it, or raise max_operations."
            )
        return cls._from_columns(
            ids,
            operations,
            [job.first_machine == "B" for job in jobs],
            [job.due for job in jobs],
            done,
            [job.ready for job in jobs],
            [job.route for job in jobs],
        )

    @classmethod
    def from_rows(cls, rows: Sequence[JobRow]) -> Self:
        """From rows that are already checked."""
        return cls._from_columns(*(zip(*rows, strict=True) if rows else [()] * 7))

    @classmethod
    def _from_columns(
        cls,
        ids: Sequence[str],
        operations: Sequence[int],
        first: Sequence[int],
        due: Sequence[int | None],
        done: Sequence[int],
        ready: Sequence[int | None],
        routes: Sequence[str | None],
    ) -> Self:
        dated = np.ones(len(ids), bool)
        if None in due:
            dated = np.array([slot is not None for slot in due])
            due = [slot or 0 for slot in due]
        ready = [slot or 0 for slot in ready]
        columns = np.array([operations, first, due, done, ready], np.int64)
        order = np.array(sorted(range(len(ids)), key=ids.__getitem__), np.int64)
        order = order[(columns[0] > columns[3])[order]]
        columns, kept = columns.take(order, axis=1), order.tolist()
        return cls(
            ids=[ids[row] for row in kept],
            operations=columns[0],
            first_machine=columns[1],
            due=columns[2],
            dated=dated[order],
            done=columns[3],
            ready=np.maximum(columns[4], 0),
            routes={job: route for job, row in enumerate(kept) if (route := routes[row])}
            if any(routes)
            else {},
        )
