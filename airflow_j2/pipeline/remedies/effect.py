"""What a remedy gains and whom it costs: the plan with it, against the plan without it."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

import numpy as np

from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.settings import overtime_periods
from airflow_j2.store.records import DelayedJob


@dataclass(frozen=True)
class Effect:
    """Times are compared on the clock, since overtime changes the slots."""

    plan: ShopPlan
    trial: ShopPlan

    @property
    def zone(self) -> tzinfo:
        assert self.plan.workload.calendar
        return self.plan.workload.calendar.zone

    @property
    def late_jobs(self) -> int:
        return self.trial.schedule.late_jobs

    @property
    def saved_jobs(self) -> int:
        return self.plan.schedule.late_jobs - self.late_jobs

    @property
    def saved_seconds(self) -> int:
        """Of the longest delay."""
        return _longest_delay(self.plan) - _longest_delay(self.trial)

    @property
    def helps(self) -> bool:
        """Fewer jobs are late, or the same jobs with a shorter longest delay."""
        same_jobs = np.array_equal(self.trial.schedule.late, self.plan.schedule.late)
        return self.saved_jobs > 0 or (same_jobs and self.saved_seconds > 0)

    @property
    def rank(self) -> tuple[bool, int, int]:
        """The least is the best. A remedy that spares the urgent jobs beats any that does not."""
        return bool(self.urgent_delays), self.late_jobs, -self.saved_seconds

    def is_as_good_as(self, other: "Effect") -> bool:
        spares_as_well = bool(self.urgent_delays) <= bool(other.urgent_delays)
        return spares_as_well and self.late_jobs <= other.late_jobs

    @cached_property
    def urgent_delays(self) -> dict[str, int]:
        """By the id of each urgent job among the `delayed_jobs`: how many seconds later it ends."""
        ids = self.plan.schedule.jobs.ids
        return {ids[job]: int(self._delay[job]) for job in self._delayed if self._is_urgent[job]}

    @cached_property
    def delayed_jobs(self) -> list[DelayedJob]:
        workload, ends = self.plan.workload, self.trial.completion_times
        details = {"customer": workload.customers, "quantity": workload.quantities}
        details |= {"url": workload.urls}
        return [
            DelayedJob(
                job_id=workload.jobs.ids[job],
                label=workload.labels[job] if workload.labels else None,
                completes_at=self._iso(int(ends[job])),
                newly_late=not self.plan.schedule.late[job],
                urgent=bool(self._is_urgent[job]),
                **{key: values[job] for key, values in details.items() if values},  # type: ignore[typeddict-item]
            )
            for job in self._delayed
        ]

    @property
    def first_change_at(self) -> str | None:
        """The first time at which some machine works on something else than in the plan."""
        before, after = self.plan, self.trial
        added = overtime_periods(after.shop)[len(before.shop.overtime) :]
        starts = np.array([_starts(before), _starts(after)])
        moved = (starts[0] != starts[1]) | (
            before.schedule.step_machine != after.schedule.step_machine
        )
        times = starts[:, moved & before.schedule.jobs.steps.on_machine].ravel().tolist()
        times += [period.start for period in added]
        return self._iso(min(times)) if times else None

    @cached_property
    def _delay(self) -> Ints:
        return self.trial.completion_times - self.plan.completion_times

    @cached_property
    def _delayed(self) -> list[int]:
        """The jobs that are late with the remedy, and end later than without it; the most first."""
        jobs = np.flatnonzero(self.trial.schedule.late & (self._delay > 0))
        ranked: list[int] = jobs[np.argsort(-self._delay[jobs], kind="stable")].tolist()
        return ranked

    @cached_property
    def _is_urgent(self) -> Flags:
        """Per job: whether its priority is above 0 and above another job's."""
        priority = self.plan.schedule.jobs.priority
        return priority > max(priority.min(), 0)

    def _iso(self, seconds: int) -> str:
        return as_datetime(seconds).astimezone(self.zone).isoformat()


def _longest_delay(plan: ShopPlan) -> int:
    due, known = plan.due_times
    return int((plan.completion_times - due)[known].max(initial=0))


def _starts(plan: ShopPlan) -> Ints:
    """Per step, its setup included."""
    assert plan.workload.calendar
    return plan.workload.calendar.starts(plan.schedule.setup_start)
