"""What the store exchanges with the pipeline: a plan to write, and the previous plan read back."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.source_text import ShopForm


@dataclass(frozen=True, eq=False)
class ArrayColumn:
    """A table's column in an array, so that a million rows need no million Python objects.

    A "time" is in Unix seconds, and a "text" is an index into `texts`.
    """

    values: NDArray[Any]
    kind: Literal["integer", "float", "flag", "time", "text"] = "integer"
    known: Flags | None = None  # NULL where False
    texts: Sequence[str] = ()

    def take(self, rows: Ints) -> "ArrayColumn":
        known = None if self.known is None else self.known[rows]
        return replace(self, values=self.values[rows], known=known)


Columns = dict[str, ArrayColumn]


def text_column(values: Sequence[str | None] | NDArray[np.object_]) -> ArrayColumn:
    known = np.array([value is not None for value in values], bool)
    return ArrayColumn(np.arange(len(values)), "text", known, [value or "" for value in values])


def float_column(values: Sequence[float | None]) -> ArrayColumn:
    numbers = np.array(values, float)  # None becomes NaN
    return ArrayColumn(numbers, "float", ~np.isnan(numbers))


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
    optional_tables: Collection[str] = ()  # left out if the account may not write them
    previous: "PreviousPlan | None" = None


RemedyKind = Literal["overtime", "tolerance", "unfreeze"]


class DelayedJob(TypedDict):
    """A job that is late with a remedy, and ends later than without it."""

    job_id: str
    label: str | None
    completes_at: str  # in ISO format, with the shop's offset
    newly_late: bool  # it is on time without the remedy
    urgent: NotRequired[bool]  # since 0.4.0
    customer: NotRequired[str | None]  # these three if the rows have the column
    quantity: NotRequired[float | None]
    url: NotRequired[str | None]


class Remedy(TypedDict):
    """An item of the JSON list in `j2_plans.remedies`."""

    kind: RemedyKind
    settings: dict[str, Any]  # the shop's keys to replace, whole
    late_jobs: int
    max_lateness: int
    text: str
    delayed_jobs: list[DelayedJob]
    shop_form: NotRequired[ShopForm]  # these two since 0.4.0
    first_change_at: NotRequired[str | None]  # when the work first differs from the plan's


def calls_by_customer(remedy: Remedy) -> dict[str | None, list[DelayedJob]]:
    """The delayed jobs that were sold. If the rows name no customers, all of them under None."""
    calls: dict[str | None, list[DelayedJob]] = {}
    for job in remedy["delayed_jobs"]:
        if "customer" not in job or job["customer"]:
            calls.setdefault(job.get("customer"), []).append(job)
    return calls


class Completion(NamedTuple):
    """When a job was planned to end. None where that is not known."""

    slot: int | None
    at: int | None  # Unix seconds


class PreviousStep(NamedTuple):
    """A step of the previous plan. Its times are Unix seconds, or None without a clock."""

    job_id: str
    number: int
    operation_id: str | None
    machine: str | None  # its name; None for a step elsewhere or a wait
    family: str | None
    slots: int
    start_slot: int
    end_slot: int
    starts_at: int | None
    ends_at: int | None


@dataclass(frozen=True)
class PreviousPlan:
    """As much of a stored plan as the next one needs."""

    plan_id: int
    run_at: datetime
    machines: Sequence[str]
    # By job id, the fields of its `Completion`. Plain tuples, as there may be a million.
    on_time: Mapping[str, tuple[int | None, int | None]]
    steps: Sequence[PreviousStep] = ()  # all of them by start, or none for one-slot operations
    digest: str | None = None  # of its input
    has_families: bool = False
    initial_families: Mapping[str, str | None] = field(default_factory=dict)  # by machine
    # The rest is read only for a frozen window.
    window: Sequence[PreviousStep] = ()  # the operations that it may keep, in their order
    first_start: int | None = None  # of any of its operations, in Unix seconds
    released_in_earlier_try: int = 0


def machines_today(before: Sequence[str], today: Sequence[str]) -> dict[str, int]:
    """Today's index of each earlier machine. A new name in an old one's position is a renaming."""
    renamed = {
        old: index
        for index, (old, new) in enumerate(zip(before, today, strict=False))
        if new not in before
    }
    return renamed | {name: index for index, name in enumerate(today) if name in before}
