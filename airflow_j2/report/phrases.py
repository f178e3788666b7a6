"""The wording of one plan's values. With a clock, times lead; without one, slots stand alone."""

from dataclasses import dataclass
from datetime import datetime

from airflow_j2.errors import plural
from airflow_j2.shop import wording
from airflow_j2.store.reports.rows import JobResult, Operation, PlanSummary


@dataclass(frozen=True)
class Phrases:
    plan: PlanSummary

    def moment(self, when: datetime) -> str:
        return wording.moment(when, self.plan.zone)

    def start(self, when: datetime | None, slot: int) -> str:
        return self.moment(when) if when else f"slot {slot:,}"

    def end(self, when: datetime | None, slot: int | None) -> str:
        if when:
            return wording.deadline(when, self.plan.zone)
        return "none" if slot is None else f"slot {slot:,}"

    def due(self, job: JobResult) -> str:
        return self.end(job.due_at, job.due_slot)

    def done(self, job: JobResult) -> str:
        return self.end(job.completes_at, job.completion_slot)

    def outcome(self, job: JobResult) -> str:
        """As in "8 working hours late, done Wed 13 Jan 2027 14:00"."""
        done = "done" if job.completes_at else "done by"
        return f"{self.lateness(job.lateness)}, {done} {self.done(job)}"

    def span(self, slots: int) -> str:
        return wording.span(slots, self.plan.slot_minutes)

    def lateness(self, slots: int | None) -> str:
        return wording.lateness(slots, self.plan.slot_minutes)

    def in_slots(self, slots: int | None) -> str:
        """The detail beside a span of working time."""
        return plural(abs(slots), "slot") if slots and self.plan.slot_minutes else ""

    def slot_range(self, operation: Operation) -> str:
        first, last = operation.start_slot, operation.end_slot - 1
        return f"slot {first:,}" if last <= first else f"slots {first:,} to {last:,}"

    def period(self, operation: Operation) -> str:
        if operation.starts_at and operation.ends_at:
            return wording.period(operation.starts_at, operation.ends_at, self.plan.zone)
        return self.slot_range(operation)

    @staticmethod
    def priority(job: JobResult) -> str:
        return "" if job.priority is None else f"{job.priority:.15g}"
