"""The jobs that a current plan has late, and that the previous plan had on time."""

import json
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import Engine, select

from airflow_j2.common.control import Control
from airflow_j2.shop.wording import deadline
from airflow_j2.store.stored import open_snapshot

_MOST_JOBS = 50  # as many as somebody reads in a mail


class LateJob(NamedTuple):
    job_id: str
    label: str | None
    customer: str | None
    due: str  # in words, on the shop's clock
    end: str


class NewlyLate(NamedTuple):
    name: str  # of the shop
    newly_late_jobs: int
    late_jobs: int
    best_remedy: str | None
    jobs: list[LateJob]  # the worst ones, and the worst first


def read_newly_late(engine: Engine, schema: str | None, plan_id: int) -> NewlyLate | None:
    """None if there are none, or the plan is not current: an old night's delays are no news."""
    with open_snapshot(engine, schema, Control()) as snapshot:
        plans, shops = snapshot.tables.plans, snapshot.tables.shops
        current = select(plans).join(shops, shops.c.current_plan_id == plans.c.plan_id)
        plan = snapshot.db.execute(current.where(plans.c.plan_id == plan_id)).first()
        if plan is None or not plan.newly_late_jobs:
            return None
        job = snapshot.tables.job_results.c
        rows = snapshot.db.execute(
            select(snapshot.tables.job_results)
            .where(job.plan_id == plan_id, job.was_on_time, job.lateness > 0)
            .order_by(job.lateness.desc(), job.job_id)
            .limit(_MOST_JOBS)
        ).all()
    zone = ZoneInfo(json.loads(plan.settings)["timezone"])

    def in_words(time: datetime | None, slot: int) -> str:
        return deadline(time, zone) if time else f"slot {slot}"

    jobs = [
        LateJob(
            job_id=row.job_id,
            label=row.label,
            customer=row.customer,
            due=in_words(row.due_at, row.due_slot),
            end=in_words(row.completes_at, row.completion_slot),
        )
        for row in rows
    ]
    return NewlyLate(plan.shop, plan.newly_late_jobs, plan.late_jobs, plan.best_remedy, jobs)
