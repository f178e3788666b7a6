"""Gathers as much of a stored plan as a page can show, however large the plan."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime

from airflow_j2.report import machines
from airflow_j2.report.load import DayLoad, load_by_day
from airflow_j2.report.search import find_job
from airflow_j2.report.work_lists import WorkList, WorkLists
from airflow_j2.report.working_time import WorkingTime
from airflow_j2.store.reports import jobs, links, operations, plans
from airflow_j2.store.reports.operations import Window
from airflow_j2.store.reports.rows import (
    FirstRows,
    JobResult,
    Note,
    PlanSummary,
    RejectedRow,
    TrendPoint,
)
from airflow_j2.store.stored import Snapshot

OPERATIONS_SHOWN = 4000  # a chart of more is slow to draw and to drag
ROWS_SHOWN = 500  # in a table that scrolls
_NAMES_SHOWN = 24  # in a list of a few lines
_PLANS_SHOWN = 30
_LATE_JOBS_ON_TOP = 5  # more would push what runs next off the first screen
_NEXT_FOR_ALL, _NEXT_FOR_ONE = 4, 12  # lines of each machine; more would not fit on a screen
_PARTS_FOLLOWED, _STEPS_FOLLOWED = 200, 1000  # beyond the window, for the job that was asked for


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
    has_run_out: bool
    only: str | None  # the one machine or group that is shown
    working_time: WorkingTime
    window: Window
    sought: str | None  # the id of the job to follow, or the text that found none
    jobs: list[JobResult]  # the latest first
    assemblies: dict[str, dict[str, int]]  # by part: who waits for it, and at which operation
    part_counts: dict[str, int]  # by assembly
    competing: FirstRows[JobResult]
    notes: FirstRows[Note]
    rejected: list[RejectedRow]
    changes: Changes | None
    trend: list[TrendPoint]
    next_work: WorkList
    sheet_days: list[WorkList]
    load: list[DayLoad]
    utilization: dict[str, float | None]

    @property
    def sections(self) -> list[machines.Section]:
        return machines.sections(self.plan, self.only)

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
    machine: str | None = None,
) -> Report:
    """The chart's window begins at `from_slot`, or where `job` starts.

    `machine` limits the chart, the lists and the load to one machine or group.
    """
    only = None if machine is None else machines.find(plan, machine)
    members = machines.members(plan, only) if only else None
    if job and (found := find_job(snapshot, plan, job)):
        job, window = found.job_id, _window_with(snapshot, plan, found, members)
    else:
        window = _window(snapshot, plan, from_slot, members)
    working_time = WorkingTime(plan, window)

    # The work lists and the load begin today, wherever the chart does.
    ahead, hours_ahead = window, working_time
    first_slot = working_time.day_of(working_time.slot_at(now)).first_slot
    if first_slot != window.first and not window.is_whole:
        ahead = operations.window(snapshot, plan, first_slot, OPERATIONS_SHOWN, members)
        hours_ahead = WorkingTime(plan, ahead)
    current_slot = hours_ahead.slot_at(now)
    lists = WorkLists(plan, hours_ahead, ahead, machines.places(plan, only))
    sheet_days = lists.sheet_days(current_slot)
    heading = sheet_days[0].day if sheet_days else hours_ahead.calendar_date(current_slot)

    trend = plans.trend(snapshot, plan, _PLANS_SHOWN)
    by_lateness = jobs.by_lateness(snapshot, plan, ROWS_SHOWN)
    shown = {*window.jobs, *ahead.jobs, *(each.job_id for each in by_lateness)}
    return Report(
        plan=plan,
        is_current=plans.current_id(snapshot, plan.shop) == plan.plan_id,
        has_run_out=hours_ahead.has_run_out(now),
        only=only,
        working_time=working_time,
        window=window,
        sought=job,
        jobs=by_lateness,
        assemblies=links.assemblies_of(snapshot, plan, shown),
        part_counts=links.part_counts(snapshot, plan, window.jobs),
        competing=jobs.in_bottleneck(snapshot, plan, _NAMES_SHOWN),
        notes=operations.notes(snapshot, plan, ROWS_SHOWN),
        rejected=plans.rejected_rows(snapshot, plan, ROWS_SHOWN),
        changes=_changes(snapshot, plan, trend),
        trend=trend,
        next_work=lists.next_work(current_slot, heading, _NEXT_FOR_ONE if only else _NEXT_FOR_ALL),
        sheet_days=sheet_days,
        load=load_by_day(
            hours_ahead, ahead, hours_ahead.day_of(current_slot), machines.groups_shown(plan, only)
        ),
        utilization=plans.utilization(snapshot, plan),
    )


def _window(
    snapshot: Snapshot, plan: PlanSummary, from_slot: int, members: list[str] | None
) -> Window:
    """The whole plan if it fits, wherever the reader asked to begin."""
    # Steps elsewhere are not among a plan's operations, and may be many more.
    if from_slot == 0 or members or plan.operations <= OPERATIONS_SHOWN:
        window = operations.window(snapshot, plan, 0, OPERATIONS_SHOWN, members)
        if from_slot == 0 or window.is_whole:
            return window
    return operations.window(snapshot, plan, from_slot, OPERATIONS_SHOWN, members)


def _window_with(
    snapshot: Snapshot, plan: PlanSummary, job: JobResult, members: list[str] | None
) -> Window:
    """From the job's first operation on a machine, with its other steps and those of its parts."""
    own = operations.of_jobs(snapshot, plan, [job], _STEPS_FOLLOWED)
    starts = (each.start_slot for each in own if each.machine_name in (members or plan.machines))
    window = _window(snapshot, plan, next(starts, job.start_slot), members)
    parts = jobs.by_id(
        snapshot, plan.plan_id, links.parts_of(snapshot, plan, job.job_id, _PARTS_FOLLOWED)
    )
    theirs = operations.of_jobs(snapshot, plan, parts.values(), _STEPS_FOLLOWED) if parts else []
    inside = set(window.operations)
    outside = [step for step in (*own, *theirs) if step not in inside]
    followed = parts | {job.job_id: job}
    added = {step.job_id: followed[step.job_id] for step in outside}
    return replace(window, outside=outside, jobs=window.jobs | added)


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
