"""The use cases: read, solve, verify, write; and quote a new order."""

from collections.abc import Mapping
from typing import TypedDict

import numpy as np
from sqlalchemy import Engine

from airflow_j2.control import Control
from airflow_j2.errors import plural
from airflow_j2.intake.request import Request
from airflow_j2.intake.workload import read_order, read_workload
from airflow_j2.plan import Metrics, Plan
from airflow_j2.scheduling.check import verify
from airflow_j2.scheduling.quoting import quote_order
from airflow_j2.scheduling.solver import solve_table
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.store.write import Destination, write_plan


def make_plan(source: Engine, request: Request, control: Control) -> Plan:
    control.stage("Reading the jobs")
    workload = read_workload(source, request, control)
    jobs = workload.jobs
    control.stage(
        f"Planning {plural(len(jobs), 'job')}, {plural(jobs.steps.busy_slots, 'operation')}"
    )
    solution = solve_table(
        jobs, workload.downtime, request.fewest_late, request.time_limit, control
    )
    control.stage("Checking the plan")
    verify(solution)
    return Plan(request.shop, workload, solution)


def plan_and_store(source: Engine, request: Request, to: Destination, control: Control) -> Metrics:
    plan = make_plan(source, request, control)
    return plan.metrics | {"plan_id": write_plan(plan, to, control)}


class Promise(TypedDict):
    shop: str
    status: str
    due_slot: int
    due_at: str | None
    lower_bound: int


def make_quote(
    source: Engine, request: Request, order: Mapping[str, object], control: Control
) -> Promise:
    """`order` holds the cells of a job row."""
    plan = make_plan(source, request, control)
    control.stage("Finding the earliest due time")
    calendar = plan.workload.calendar
    job = read_order(order, request, calendar)
    answer = quote_order(plan.solution, job, request.time_limit, request.max_operations, control)
    due_at = None
    if calendar:
        calendar.require(answer.due)
        seconds = int(calendar.after(np.array([answer.due]))[0])
        due_at = as_datetime(seconds).astimezone(calendar.zone).isoformat()
    return Promise(
        shop=request.shop.name,
        status=answer.status,
        due_slot=answer.due,
        due_at=due_at,
        lower_bound=answer.lower_bound,
    )
