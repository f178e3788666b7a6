"""The wording of one plan's values. With a clock it gives times; without one, slots."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from airflow_j2.shop import wording
from airflow_j2.store.records import DelayedJob
from airflow_j2.store.reports.rows import JobResult, PlanSummary

_WEB_ADDRESS = re.compile(r"https?://[^\s/\\][^\x00-\x1f]*", re.IGNORECASE | re.ASCII)
_ORDINARY_RUN = timedelta(hours=1)  # from the time that a run plans for until it has stored


@dataclass(frozen=True)
class Phrases:
    plan: PlanSummary

    @property
    def year(self) -> int:
        """The plan's own year. The page's first line gives it, and other dates leave it out."""
        return (self.plan.start_at or self.plan.run_at).astimezone(self.plan.zone).year

    def _short(self, dated: str) -> str:
        return dated.replace(f" {self.year}", "", 1)

    def day(self, when: date) -> str:
        return self._short(wording.day(when))

    def moment(self, when: datetime) -> str:
        return self._short(self.moment_with_year(when))

    def moment_with_year(self, when: datetime) -> str:
        return wording.moment(when, self.plan.zone)

    def age(self, now: datetime) -> str:
        age, since_stored = self.plan.age(now), now - self.plan.stored_at
        if age - since_stored < _ORDINARY_RUN:
            return f"{wording.age(age)} old"
        return f"made {wording.age(since_stored)} ago for a start that is {wording.age(age)} old"

    @staticmethod
    def machine(name: str) -> str:
        return f"Machine {name}" if name in ("A", "B") else name

    def setup(self, before: str | None, after: str | None, slots: int) -> str:
        """As in "change black to white, 45 minutes"."""
        minutes = self.plan.slot_minutes
        takes = wording.hours(slots * minutes) if minutes else self.span(slots)
        return f"change {before or 'no family'} to {after or 'no family'}, {takes}"

    def start(self, when: datetime | None, slot: int) -> str:
        return self.moment(when) if when else f"slot {slot:,}"

    def end(self, when: datetime | None, slot: int | None) -> str:
        if when:
            return self._short(wording.deadline(when, self.plan.zone))
        return "none" if slot is None else f"slot {slot:,}"

    def due(self, job: JobResult) -> str:
        return self.end(job.due_at, job.due_slot)

    def done(self, job: JobResult) -> str:
        return self.end(job.completes_at, job.completion_slot)

    def outcome(self, job: JobResult) -> str:
        """As in "8 working hours late, done Wed 13 Jan 14:00"."""
        done = "done" if job.completes_at else "done by"
        return f"{self.lateness(job.lateness)}, {done} {self.done(job)}"

    def span(self, slots: int) -> str:
        return wording.span(slots, self.plan.slot_minutes)

    def lateness(self, slots: int | None) -> str:
        return wording.lateness(slots, self.plan.slot_minutes)

    def tolerance(self) -> str | None:
        """What the plan spent of the shop's tolerance and what that bought, if there is one."""
        plan, spent = self.plan, self.plan.tolerance_spent
        if spent is None:
            return (
                f"The plan may have spent up to {self.span(plan.tolerance)} of tolerance. "
                "The tables were too old to record how much."
            )
        late_without, saved = plan.late_jobs_without_tolerance, plan.saved_by_tolerance
        if late_without is None or saved is None:
            return None
        use = wording.ToleranceUse(plan.tolerance, spent, plan.late_jobs, late_without, saved)
        return wording.tolerance(use, plan.slot_minutes)

    def no_remedy(self) -> str:
        possible = self.plan.shop_settings.get("possible_overtime")
        return wording.no_remedy(has_possible_overtime=bool(possible))

    def sentence(self, stored: str) -> str:
        """A stored sentence, less the plan's year where it follows a day and a month."""
        return re.sub(rf"(\b[A-Z][a-z]{{2}} \d\d? [A-Z][a-z]{{2}}) {self.year}\b", r"\1", stored)

    def delayed_end(self, job: DelayedJob) -> str:
        return self.end(datetime.fromisoformat(job["completes_at"]), None)

    @staticmethod
    def priority(job: JobResult) -> str:
        return figure(job.priority)


def figure(value: float | None) -> str:
    """A user's number as it was given: 40 and not 40.0."""
    return "" if value is None else f"{value:.15g}"


def is_link(url: str | None) -> bool:
    """Any other kind of address could run a script or open a local file, and so stays text."""
    return bool(url and _WEB_ADDRESS.fullmatch(url))
