"""Misreadings that no single cell shows, only its whole column. No row is skipped for them."""

import logging
import re

import numpy as np

from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.columns import JOB_ROWS
from airflow_j2.pipeline.intake.date_numbers import check_slot_numbers
from airflow_j2.pipeline.intake.fetching import Fetched
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.rows import Rows
from airflow_j2.shop.thousands import warn_of_thousands

log = logging.getLogger(__name__)

_UNSIGNED = re.compile(r"\d{1,30}(?:\.\d+)?")
# What a column holds that is easily given a flag instead, since its name reads like one.
_NOT_FLAGS = {"done": "how many operations are finished", "ready": "when the job can start"}


def check_columns(fetched: Fetched, request: Request) -> None:
    job_rows = fetched.kind.layout is JOB_ROWS
    ready = fetched.rows["ready"]
    last_ready = int(ready.values[~ready.on_clock].max(initial=0))
    # With each, about the last slot that the work can fill. `ready` must not vouch for itself.
    for name, reach in (("ready", fetched.load), ("due", fetched.load + last_ready)):
        _refuse_slots_among_dates(fetched.rows, name)
        _check_for_date_numbers(fetched, name, request, reach)
    counts = ("operations", "done") if job_rows else ("minutes", "slots")
    for name in (*counts, "due", "ready"):
        if name in fetched.rows:
            _check_for_a_flag(fetched, name)
            column = fetched.rows[name]
            small = column.known & (abs(column.values) < 1000)  # as '999.000' is read
            warn_of_thousands(column.cells[small].tolist(), f"The column {name}")


def _refuse_slots_among_dates(rows: Rows, name: str) -> None:
    column, ids = rows[name], rows["job_id"].values
    good = column.known & ~rows.bad()
    slots, times = np.flatnonzero(good & ~column.on_clock), np.flatnonzero(good & column.on_clock)
    if len(slots) and len(times):
        raise InputError(
            f"The column {name} mixes slot numbers with dates: job {show(ids[slots[0]])} has the "
            f"number {column.values[slots[0]]}, and job {show(ids[times[0]])} has a date. Use one "
            "kind in every row; if the numbers are dates, set date_format in the shop."
        )


def _check_for_date_numbers(fetched: Fetched, name: str, request: Request, reach: int) -> None:
    rows = fetched.rows
    column, unfinished = rows[name], ~fetched.kind.finished(rows)
    if column.on_clock.any():
        return
    # A date with a fraction for its time, or one beyond the horizon, was refused as a slot number
    # without the true cause. Other refusals name it already.
    refused = [
        float(text)
        for row, faults in rows.faults.items()
        if "expected a slot number" in faults.get(name, "")
        and _UNSIGNED.fullmatch(text := str(column.cells[row]).strip())
    ]
    numbers = np.append(column.values[column.known & unfinished].astype(float), refused)
    check_slot_numbers(numbers, f"The column {name}", request.shop, request.start, reach)


def _check_for_a_flag(fetched: Fetched, name: str) -> None:
    """MariaDB and SQLite hand a flag over as 0 or 1, and SQLite does not even declare it."""
    rows = fetched.rows
    column = rows[name]
    if column.on_clock.any() or column.values.max(initial=0) != 1 or column.values.min() < 0:
        return
    if name == "done" and (column.values == 0)[~fetched.kind.finished(rows)].all():
        return  # each 1 finishes a job of one operation, whichever it means
    declared = name in fetched.declared_flags
    meaning = _NOT_FLAGS.get(name, "a number")
    remedy = "If it is a flag, leave it out of the query"
    if name == "done":
        remedy = "If 1 means that the whole job is finished, leave such jobs out of the query"
    if declared and name in _NOT_FLAGS:
        raise InputError(
            f"The column {name} is a flag (BOOLEAN or TINYINT(1)), expected {meaning}. "
            f"{remedy}; if it is a number, select {name} + 0."
        )
    if declared or name in _NOT_FLAGS:
        log.warning(
            "The column %s holds only 0 and 1, like a flag, and is read as %s. %s.",
            *(name, meaning, remedy),
        )
