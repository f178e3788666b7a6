"""What the page tells a planner who wants to adopt a remedy."""

import json
import shlex
from datetime import datetime
from typing import NamedTuple

from airflow_j2.common.run_keys import REPLAN, run_id_of
from airflow_j2.shop.source_text import as_source, where_to_paste
from airflow_j2.store.records import DelayedJob, Remedy, calls_by_customer
from airflow_j2.store.reports.rows import PlanSummary


class Adoption(NamedTuple):
    where_to_paste: str
    settings: str
    how_to_run: str
    run: str  # to paste
    first_change_at: datetime | None
    calls: dict[str | None, list[DelayedJob]]


def adoption(plan: PlanSummary, remedy: Remedy) -> Adoption:
    form, first_change_at = remedy.get("shop_form", "file"), remedy.get("first_change_at")
    return Adoption(
        where_to_paste(remedy["settings"], form),
        as_source(remedy["settings"], form),
        *_run_again(plan),
        first_change_at=datetime.fromisoformat(first_change_at) if first_change_at else None,
        calls=calls_by_customer(remedy),
    )


def _run_again(plan: PlanSummary) -> tuple[str, str]:
    """From the same start and the same previous plan."""
    if run_id := run_id_of(plan.run_key):
        how = "Trigger the DAG with this configuration, rather than clear the task"
        return how, json.dumps({REPLAN: run_id}, ensure_ascii=False)
    assert plan.start_at
    start = plan.start_at.astimezone(plan.zone).isoformat()
    flags = shlex.join([f"--run-key={plan.run_key}", f"--start={start}"])
    return "Repeat the command with these flags", flags
