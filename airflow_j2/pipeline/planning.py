"""The use cases: read, solve, verify, write; the same without writing; and quote a new job."""

import logging
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, TypedDict

import numpy as np
from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from airflow_j2.common.control import Control
from airflow_j2.database.failures import reason
from airflow_j2.errors import InputError, plural
from airflow_j2.pipeline.carry_over import read_until, slot_anchor
from airflow_j2.pipeline.intake.new_job import link_to_parts, read_new_job
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.workload import read_workload
from airflow_j2.pipeline.metrics import Metrics, measure
from airflow_j2.pipeline.plan_record import plan_record
from airflow_j2.pipeline.planner import Planner, solver_options
from airflow_j2.pipeline.remedies.search import with_remedies
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.pipeline.summary import summarize
from airflow_j2.pipeline.why.causes import causes_of_lateness
from airflow_j2.scheduling.check import verify
from airflow_j2.scheduling.job_table import JobTable, Links
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.quoting import Quote, quote_order
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.store.history import History, read_previous_plan
from airflow_j2.store.records import PreviousPlan
from airflow_j2.store.write import Destination, write_plan

log = logging.getLogger(__name__)


class Outcome(NamedTuple):
    metrics: Metrics
    summary: list[str]  # lines for a log or a terminal
    plan: ShopPlan


class Promise(TypedDict):
    shop: str
    status: str
    due_slot: int
    due_at: str | None
    lower_bound: int


def plan_and_store(
    source: Engine,
    request: Request,
    to: Destination,
    control: Control,
    history: History | None = None,
) -> Outcome:
    """The previous plan is the latest in `history`, or by default the one before this run."""
    until = read_until(request.shop, request.start)
    previous = read_previous_plan(history or to.history, request.shop.name, until, control)
    plan = _make_plan(source, request, previous, control)
    # The check runs while the database loads the rows, and must pass before they are committed.
    with ThreadPoolExecutor(1, "airflow-j2-check") as background:
        check = background.submit(verify, plan.schedule)
        try:
            metrics = measure(plan)
            stored = write_plan(plan_record(plan, metrics), to, control, before_commit=check.result)
        except Exception:
            check.result()  # a wrong plan may break a key first; the check names the cause
            raise
    metrics["plan_id"], metrics["is_current"] = stored
    return Outcome(metrics, summarize(plan, metrics), plan)


def dry_run(source: Engine, request: Request, history: History | None, control: Control) -> Outcome:
    plan = _make_unstored_plan(source, request, history, control)
    metrics = measure(plan)
    return Outcome(metrics, summarize(plan, metrics), plan)


def make_quote(
    source: Engine,
    request: Request,
    cells: Mapping[str, object],
    history: History | None,
    control: Control,
    parts: Sequence[str] = (),
) -> Promise:
    """`cells` describe the new job, as a job row would. It begins after the jobs `parts`."""
    plan = _make_unstored_plan(source, replace(request, remedies=False), history, control)
    control.stage("Finding the earliest due time")
    calendar = plan.workload.calendar
    new, waits = read_new_job(cells, request, calendar)
    new, links = link_to_parts(new, waits, parts, plan.workload)
    answer = _quote(plan, new, links, request, control)
    due, lower_bound, due_at = answer.due, answer.lower_bound, None
    if calendar:
        calendar.require(due)
        times = plan.end_times(np.array([due, lower_bound]))
        if waits and waits.final_seconds[0]:  # the solver's answer is for the work before it
            times = waits.completion_times(times)
            calendar.extend(until=int(times[0]))
            due, lower_bound = calendar.covering(times).tolist()
        due_at = as_datetime(int(times[0])).astimezone(calendar.zone).isoformat()
    return Promise(
        shop=request.shop.name,
        status=answer.status,
        due_slot=due,
        due_at=due_at,
        lower_bound=lower_bound,
    )


def _quote(
    plan: ShopPlan, new: JobTable, links: Links, request: Request, control: Control
) -> Quote:
    """The machines' hours must be known as far as the new job reaches."""
    end = max(plan.schedule.makespan, int(new.ready[0]))
    while True:
        workload = plan.workload.beyond(end, plan.workload.jobs.followed_by(new, links))
        resources = replace(workload.resources, setups=plan.schedule.resources.setups)
        schedule = replace(plan.schedule, resources=resources)
        answer = quote_order(
            schedule,
            new,
            solver_options(request),
            request.max_operations,
            SolverContext(control),
            links,
        )
        if workload.covers(end := answer.due):
            return answer


def _make_plan(
    source: Engine, request: Request, previous: PreviousPlan | None, control: Control
) -> ShopPlan:
    control.stage("Reading the jobs")
    workload = read_workload(source, request, control, slot_anchor(previous))
    jobs = workload.jobs
    operations = int(jobs.steps.operations.sum())
    control.stage(f"Planning {plural(len(jobs), 'job')}, {plural(operations, 'operation')}")
    planner = Planner(workload, request, previous, SolverContext(control))
    plan = planner.plan()
    plan = replace(plan, why=causes_of_lateness(plan))
    return with_remedies(planner, plan) if request.remedies else plan


def _make_unstored_plan(
    source: Engine, request: Request, history: History | None, control: Control
) -> ShopPlan:
    """A plan that will not be stored, and so needs no right to the stored ones."""
    previous = None
    if history:
        until = read_until(request.shop, request.start)
        try:
            previous = read_previous_plan(history, request.shop.name, until, control)
        except (InputError, DBAPIError, OSError) as error:
            log.warning("Planning as if there were no previous plan. %s", reason(error))
    plan = _make_plan(source, request, previous, control)
    control.stage("Checking the plan")
    verify(plan.schedule)
    return plan
