"""A stored plan as a file: the self-contained page, or the dispatch list."""

import io
from datetime import UTC, datetime
from pathlib import Path

from airflow_j2.common.control import Control
from airflow_j2.errors import InputError, show
from airflow_j2.report import page
from airflow_j2.report.content import read_report
from airflow_j2.report.dispatch_list import write_csv
from airflow_j2.store.reports.rows import PlanSummary
from airflow_j2.store.stored import Snapshot

# The page carries its dispatch list up to this size, at which it adds about half a megabyte.
OPERATIONS_CARRIED = 20_000


def write_page(
    snapshot: Snapshot, plan: PlanSummary, path: Path, from_slot: int = 0, job: str | None = None
) -> None:
    report = read_report(snapshot, plan, datetime.now(UTC), from_slot=from_slot, job=job)
    if job and report.sought not in report.window.jobs:
        raise InputError(f"--job is {show(job)}, but the plan has no job with that id or label.")
    dispatch_lists = {}
    if plan.operations <= OPERATIONS_CARRIED:
        for separator in page.SEPARATORS:
            content = io.BytesIO()
            write_csv(snapshot, plan, content, separator, Control())
            dispatch_lists[separator] = content.getvalue()
    path.write_text(page.self_contained_plan(report, dispatch_lists), "utf-8")


def write_dispatch_list(
    snapshot: Snapshot, plan: PlanSummary, path: Path, separator: str, control: Control
) -> None:
    with path.open("wb") as file:
        write_csv(snapshot, plan, file, separator, control)
