"""Gathers as much of a stored plan as a page can show, however large the plan."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from airflow_j2.report.load import DayLoad, load_by_day
from airflow_j2.report.work_lists import WorkList, next_work, sheet_days
from airflow_j2.report.working_time import WorkingTime
from airflow_j2.store.reports import jobs, operations, plans
from airflow_j2.store.reports.operations import Window
from airflow_j2.store.reports.rows import FirstRows, JobResult, PlanSummary, RejectedRow, TrendPoint
from airflow_j2.store.stored import Snapshot

OPERATIONS_SHOWN = 4000  # a chart of more is slow to draw and to drag
ROWS_SHOWN = 500  # in a table that scrolls
_NAMES_SHOWN = 24  # in a list of a few lines
_PLANS_SHOWN = 30
_LATE_JOBS_ON_TOP = 5  # more would push what runs next off the first screen


@dataclass(frozen=True)
class Changes:
    """Since the previous plan. The last two are None once that plan has been pruned."""

    previous_id: int
    previous_run_at: datetime
    newly_late: FirstRows[JobResult]
    new_and_late: FirstRows[JobResult] | None
    back_on_time: FirstRows[JobResult] | None


@dataclass(frozen=True)
class Report:
    plan: PlanSummary
    is_current: bool
    working_time: WorkingTime
    window: Window
    sought: str | None  # the id of the job to follow, or the text that found none
    jobs: list[JobResult]  # the latest first
    competing: FirstRows[JobResult]
    rejected: list[RejectedRow]
    changes: Changes | None
    trend: list[TrendPoint]
    next_work: WorkList
    sheet_days: list[WorkList]
    load: list[DayLoad]

    @property
    def worst_job(self) -> JobResult:
        """Of several that are equally late, the one that the stored explanation names."""
        named = self.plan.overdue_job or self.plan.worst_job
        return next((job for job in self.jobs if job.job_id == named), self.jobs[0])

    @property
    def latest_jobs(self) -> list[JobResult]:
        """The first few late jobs, beginning with the worst."""
        worst = self.worst_job
        late = [job for job in (worst, *self.jobs) if job.is_late]
        return list(dict.fromkeys(late))[:_LATE_JOBS_ON_TOP]

    @property
    def skipped(self) -> Counter[tuple[str, str]]:
        """Rows by job and reason: one bad step takes all of its job's rows with it."""
        return Counter((row.job_id or f"row {row.source_row}", row.reason) for row in self.rejected)


def read_report(
    snapshot: Snapshot,
    plan: PlanSummary,
    now: datetime,
    *,
    from_slot: int = 0,
    job: str | None = None,
) -> Report:
    """The chart's window begins at `from_slot`, or where `job` starts."""
    if job and (found := jobs.search(snapshot, plan, job)):
        job, from_slot = found.job_id, found.start_slot
    window = _window(snapshot, plan, from_slot)
    working_time = WorkingTime(plan, window)

    # The work lists and the load begin today, wherever the chart does.
    ahead, hours_ahead = window, working_time
    first_slot = working_time.day_of(working_time.slot_at(now)).first_slot
    if first_slot != from_slot and not window.is_whole:
        ahead = operations.window(snapshot, plan, first_slot, OPERATIONS_SHOWN)
        hours_ahead = WorkingTime(plan, ahead)
    current_slot = hours_ahead.slot_at(now)
    today = hours_ahead.day_of(current_slot)

    trend = plans.trend(snapshot, plan, _PLANS_SHOWN)
    return Report(
        plan=plan,
        is_current=plans.current_id(snapshot, plan.shop) == plan.plan_id,
        working_time=working_time,
        window=window,
        sought=job,
        jobs=jobs.by_lateness(snapshot, plan, ROWS_SHOWN),
        competing=jobs.in_bottleneck(snapshot, plan, _NAMES_SHOWN),
        rejected=plans.rejected_rows(snapshot, plan, ROWS_SHOWN),
        changes=_changes(snapshot, plan, trend),
        trend=trend,
        next_work=next_work(plan, hours_ahead, ahead, current_slot),
        sheet_days=sheet_days(plan, hours_ahead, ahead, today),
        load=load_by_day(plan, hours_ahead, ahead, today),
    )


def _window(snapshot: Snapshot, plan: PlanSummary, from_slot: int) -> Window:
    """The whole plan if it fits, wherever the reader asked to begin."""
    if from_slot == 0 or plan.operations <= OPERATIONS_SHOWN:  # steps elsewhere may be many more
        window = operations.window(snapshot, plan, 0, OPERATIONS_SHOWN)
        if from_slot == 0 or window.is_whole:
            return window
    return operations.window(snapshot, plan, from_slot, OPERATIONS_SHOWN)


def _changes(snapshot: Snapshot, plan: PlanSummary, trend: list[TrendPoint]) -> Changes | None:
    previous_id, previous_run_at = plan.previous_plan_id, plan.previous_run_at
    if plan.is_format_0001 and len(trend) > 1:
        previous_id, previous_run_at = trend[-2].plan_id, trend[-2].run_at
    if previous_id is None or previous_run_at is None:
        return None
    new_and_late = back_on_time = None
    if plans.is_stored(snapshot, previous_id):
        new_and_late = jobs.new_and_late(snapshot, plan, previous_id, _NAMES_SHOWN)
        back_on_time = jobs.back_on_time(snapshot, plan, previous_id, _NAMES_SHOWN)
    newly_late = jobs.newly_late(snapshot, plan, previous_id, ROWS_SHOWN)
    return Changes(previous_id, previous_run_at, newly_late, new_and_late, back_on_time)
