"""A checked plan on the shop's clock, and its metrics."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np

from airflow_j2.errors import plural
from airflow_j2.intake.workload import Workload
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.bottleneck import Words
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.settings import Shop


class Metrics(TypedDict):
    plan_id: int | None
    shop: str
    status: str
    max_lateness: int | None
    lower_bound: int | None
    max_lateness_minutes: int | None
    worst_job: str | None
    late_jobs: int
    total_tardiness: int
    mean_lateness: float | None
    makespan: int
    jobs: int
    operations: int
    utilization_a: float | None
    utilization_b: float | None
    bottleneck: str | None
    rejected_rows: int


@dataclass(frozen=True)
class Plan:
    shop: Shop
    workload: Workload
    solution: ScheduleArrays

    def __post_init__(self) -> None:
        if calendar := self.workload.calendar:
            calendar.require(self.solution.makespan)

    @cached_property
    def due_times(self) -> tuple[Ints, Flags]:
        """Per job: its due time in Unix seconds, and whether it has one."""
        jobs, calendar = self.solution.jobs, self.workload.calendar
        if self.workload.due_times is not None:
            return self.workload.due_times, jobs.dated
        if calendar is None:
            return jobs.due, np.zeros_like(jobs.dated)
        known = jobs.dated & calendar.holds(jobs.due - 1)
        return calendar.after(np.where(known, jobs.due, 1)), known

    def moment(self, slots: int) -> str:
        """The time at which that many slots have ended, for a sentence."""
        calendar, count = self.workload.calendar, np.array([max(min(slots, 2**62), -(2**62))])
        if calendar is None or not calendar.holds(count - 1)[0]:
            return f"slot {slots:,}"
        local = as_datetime(int(calendar.after(count)[0])).astimezone(calendar.zone)
        return f"{local:%a %Y-%m-%d %H:%M}"

    @cached_property
    def metrics(self) -> Metrics:
        """With no `plan_id` until the plan is stored."""
        solution, jobs = self.solution, self.solution.jobs
        dated = np.flatnonzero(jobs.dated)
        lateness = solution.lateness[dated]
        worst = int(dated[lateness.argmax()]) if len(dated) else None
        minutes = None
        due, known = self.due_times
        if self.workload.calendar and worst is not None and known[worst]:
            seconds = (self.workload.calendar.after(solution.completion) - due)[known].max()
            minutes = -(-int(seconds) // 60)
        a, b = (
            round(len(lane.slot) / solution.makespan, 4) if solution.makespan else None
            for lane in solution.lanes
        )
        names = (self.shop.machines[0], self.shop.machines[1])
        return Metrics(
            plan_id=None,
            shop=self.shop.name,
            status=solution.status,
            max_lateness=solution.max_lateness,
            lower_bound=solution.lower_bound,
            max_lateness_minutes=minutes,
            worst_job=None if worst is None else _fitted(jobs.ids[worst]),
            late_jobs=solution.late_jobs,
            total_tardiness=sum(lateness[lateness > 0].tolist()),
            mean_lateness=round(sum(lateness.tolist()) / len(dated), 4) if len(dated) else None,
            makespan=solution.makespan,
            jobs=len(jobs),
            operations=solution.operations,
            utilization_a=a,
            utilization_b=b,
            bottleneck=solution.explain(Words(names, self.moment)),
            rejected_rows=len(self.workload.rejected),
        )


def _fitted(job_id: str) -> str:
    """Keeps the metrics under 4 KB of JSON, in which a character can take 12 bytes."""
    return job_id if len(json.dumps(job_id)) <= 1540 else f"{job_id[:120]}..."


def summary(metrics: Metrics) -> list[str]:
    """The plan in a few sentences, for a log or a terminal."""
    name = "Plan" if metrics["plan_id"] is None else f"Plan {metrics['plan_id']}"
    lines = [
        f"{name} for {metrics['shop']}: {plural(metrics['jobs'], 'job')}, "
        f"{plural(metrics['operations'], 'operation')}, {plural(metrics['makespan'], 'slot')}."
    ]
    worst, bound = metrics["max_lateness"], metrics["lower_bound"]
    if worst is not None and bound is not None:
        proof = "proven optimal"
        if worst > bound:
            proof = f"not proven optimal: the lower bound is {bound:,}, a gap of {worst - bound:,}"
        late = "No job is late"
        if metrics["late_jobs"]:
            late = f"{plural(metrics['late_jobs'], 'job')} late, worst {metrics['worst_job']!r}"
        lines += [f"Maximum lateness {plural(worst, 'slot')}, {proof}. {late}."]
        lines += [str(metrics["bottleneck"])]
    if metrics["rejected_rows"]:
        lines += [f"{plural(metrics['rejected_rows'], 'bad row')} skipped."]
    return lines
