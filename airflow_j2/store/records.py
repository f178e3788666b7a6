"""What the store exchanges with the pipeline: a plan to write, and the previous plan read back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.shop.settings import Shop


@dataclass(frozen=True, eq=False)
class ArrayColumn:
    """A table's column in an array, so that a million rows need no million Python objects.

    A "time" is in Unix seconds, and a "text" is an index into `texts`.
    """

    values: NDArray[Any]
    kind: Literal["integer", "float", "flag", "time", "text"] = "integer"
    known: Flags | None = None  # NULL where False
    texts: Sequence[str] = ()


Columns = dict[str, ArrayColumn]


def text_column(values: Sequence[str | None], rows: Ints | None = None) -> ArrayColumn:
    """A column of the values at `rows`, or of them all."""
    rows = np.arange(len(values)) if rows is None else rows
    known = np.array([value is not None for value in values], bool)
    return ArrayColumn(rows, "text", known[rows], [value or "" for value in values])


def sparse_column(
    length: int, values: dict[int, int | None], kind: Literal["integer", "time"]
) -> ArrayColumn:
    """A column that is NULL but for these values, given by row."""
    present = {row: value for row, value in values.items() if value is not None}
    numbers, known = np.zeros(length, np.int64), np.zeros(length, bool)
    numbers[list(present)] = list(present.values())
    known[list(present)] = True
    return ArrayColumn(numbers, kind, known)


class Feature(NamedTuple):
    """Something that a plan uses, and that older tables cannot hold."""

    name: str  # as the user knows it
    since: str  # the first revision whose tables can hold it


@dataclass(frozen=True)
class PlanRecord:
    """A plan in the shape of the tables. A column that is left out is NULL."""

    shop: Shop
    row: Mapping[str, Any]  # of j2_plans, less the id and the run's key and times
    tables: Mapping[str, Columns]  # by the table's name, less `plan_id`
    features: Sequence[Feature]


RemedyKind = Literal["overtime", "tolerance", "unfreeze"]


class DelayedJob(TypedDict):
    """A job that is late with a remedy, and ends later than without it."""

    job_id: str
    label: str | None
    completes_at: str  # in ISO format, with the shop's offset
    newly_late: bool  # it is on time without the remedy


class Remedy(TypedDict):
    """An item of the JSON list in `j2_plans.remedies`."""

    kind: RemedyKind
    settings: dict[str, Any]  # the shop's keys to replace, whole
    late_jobs: int
    max_lateness: int
    text: str
    delayed_jobs: list[DelayedJob]


class Completion(NamedTuple):
    """When a job was planned to end. None where that is not known."""

    slot: int | None
    at: int | None  # Unix seconds


class PreviousOperation(NamedTuple):
    """An operation of the previous plan that today's frozen window may keep."""

    job_id: str
    number: int
    operation_id: str | None
    machine: int
    starts_at: int  # Unix seconds


@dataclass(frozen=True)
class PreviousPlan:
    """As much of a stored plan as the next one needs."""

    plan_id: int
    run_at: datetime
    # By job id, the fields of its `Completion`. Plain tuples, as there may be a million.
    on_time: Mapping[str, tuple[int | None, int | None]]
    # The rest is read only for a frozen window.
    operations: Sequence[PreviousOperation] = ()  # in the order in which they were to start
    first_start: int | None = None  # of any of its operations, in Unix seconds
    released_in_earlier_try: int = 0
