"""What the queries return. A field has the name of its column, so `columns_of` can select it.

Times are None in a shop without a clock. So is whatever an older table format never had.
"""

import json
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, FromClause

from airflow_j2.store.records import Remedy

T = TypeVar("T")


@dataclass(frozen=True)
class PlanSummary:
    plan_id: int
    shop: str
    run_key: str
    run_at: datetime
    stored_at: datetime
    start_at: datetime | None
    settings: str
    status: str
    max_lateness: int | None
    lower_bound: int | None
    max_lateness_minutes: int | None
    worst_job: str | None
    overdue_job: str | None
    shortfall: int | None
    bottleneck: str | None
    jobs: int
    late_jobs: int
    rejected_rows: int
    operations: int
    makespan: int
    utilization_a: float | None
    utilization_b: float | None
    frozen_operations: int | None
    let_go_operations: int | None  # None unless a frozen window applied
    freeze_cost: int | None
    previous_plan_id: int | None
    previous_run_at: datetime | None
    has_steps: bool | None
    least_max_lateness: int | None  # None in table formats before 0003
    late_jobs_without_tolerance: int | None  # these two only if a tolerance applied
    saved_by_tolerance: int | None
    remedies: str | None  # JSON; None if they were not sought
    remedies_skipped: str | None  # why not
    why: str | None  # these three are JSON lists, and None in table formats before 0004
    warnings: str | None
    holidays: str | None
    anchor_at: datetime | None
    setup_slots: int | None
    has_links: bool | None

    def as_row(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def shop_settings(self) -> dict[str, Any]:
        return dict(json.loads(self.settings))

    @property
    def remedy_list(self) -> list[Remedy]:
        return list(json.loads(self.remedies or "[]"))

    @property
    def why_lines(self) -> list[str]:
        return list(json.loads(self.why or "[]"))

    @property
    def warning_list(self) -> list[str]:
        return list(json.loads(self.warnings or "[]"))

    @property
    def slot_minutes(self) -> int | None:
        minutes: int | None = self.shop_settings["slot_minutes"]
        return minutes

    @property
    def machines(self) -> list[str]:
        return list(self.shop_settings["machines"])

    @property
    def groups(self) -> dict[str, list[str]]:
        return dict(self.shop_settings.get("groups", {}))

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.shop_settings["timezone"])

    @property
    def tolerance(self) -> int:
        """The slots that the shop allowed."""
        minutes: int = self.shop_settings.get("tolerance_minutes", 0)
        return minutes // (self.slot_minutes or 1)

    @property
    def tolerance_spent(self) -> int | None:
        """In slots. None if some may be spent, and the tables were too old to record it."""
        if not self.tolerance or self.max_lateness is None or self.status == "optimal":
            return 0
        least = self.least_max_lateness
        return None if least is None else self.max_lateness - least

    @property
    def is_format_0001(self) -> bool:
        return self.has_steps is None

    def age(self, now: datetime) -> timedelta:
        """Since it was made; but one that was made for an earlier time is as old as that time."""
        if self.start_at is None:
            return now - self.stored_at
        return now - min(max(self.run_at, self.start_at), self.stored_at)


@dataclass(frozen=True)
class TrendPoint:
    plan_id: int
    run_at: datetime
    max_lateness: int | None
    late_jobs: int
    settings: str

    @property
    def slot_minutes(self) -> int | None:
        minutes: int | None = json.loads(self.settings)["slot_minutes"]
        return minutes


@dataclass(frozen=True)
class JobResult:
    job_id: str
    label: str | None
    priority: float | None
    operations: int
    start_slot: int
    completion_slot: int
    completes_at: datetime | None
    due_slot: int | None
    due_at: datetime | None
    lateness: int | None
    bottleneck_operations: int
    previous_completion_slot: int | None  # these two only for a newly late job
    previous_completes_at: datetime | None
    customer: str | None
    quantity: float | None
    url: str | None

    @property
    def is_late(self) -> bool:
        return (self.lateness or 0) > 0


@dataclass(frozen=True)
class Setup:
    """A machine's change from one family to another. It ends where its operation starts."""

    machine_name: str | None
    job_id: str
    start_slot: int
    end_slot: int
    starts_at: datetime | None
    ends_at: datetime | None
    slots: int
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Operation:
    start_slot: int
    end_slot: int
    starts_at: datetime | None
    ends_at: datetime | None
    slots: int  # those it works; fewer than end less start if it pauses for downtime
    machine_name: str | None  # None for a step elsewhere or a wait
    job_id: str
    operation: int
    operation_id: str | None
    running: bool
    is_wait: bool | None
    machine_group: str | None  # if its row named a group, from which the plan chose
    family: str | None
    family_before: str | None  # these four are None without a setup
    setup_slots: int | None
    setup_start_slot: int | None
    setup_starts_at: datetime | None

    @property
    def setup(self) -> Setup | None:
        if not self.setup_slots or self.setup_start_slot is None:
            return None
        return Setup(
            machine_name=self.machine_name,
            job_id=self.job_id,
            start_slot=self.setup_start_slot,
            end_slot=self.start_slot,
            starts_at=self.setup_starts_at,
            ends_at=self.starts_at,
            slots=self.setup_slots,
            before=self.family_before,
            after=self.family,
        )

    @property
    def wait(self) -> int | None:
        """Its seconds, if it is a wait. In older plans, that is a step with time but no slot."""
        if self.slots or self.starts_at is None or self.ends_at is None:
            return None
        seconds = int((self.ends_at - self.starts_at).total_seconds())
        return seconds if seconds or self.is_wait else None


@dataclass(frozen=True)
class Downtime:
    machine_name: str
    start_slot: int
    end_slot: int
    starts_at: datetime | None
    ends_at: datetime | None


@dataclass(frozen=True)
class RejectedRow:
    source_row: int
    job_id: str | None
    reason: str


class Note(NamedTuple):
    job: JobResult
    text: str


@dataclass(frozen=True)
class FirstRows(Generic[T]):
    """The first rows, and how many there are in all."""

    rows: list[T]
    total: int

    @property
    def left_out(self) -> int:
        return self.total - len(self.rows)


def columns_of(kind: Any, table: FromClause) -> list[ColumnElement[Any]]:
    """The columns for one of the dataclasses above, in the order of its fields."""
    return [table.c[field.name] for field in fields(kind)]
