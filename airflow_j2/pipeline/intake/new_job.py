"""The job that a quote is asked for, read by the same rules as the rows of a query."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.column_parser import RowParser
from airflow_j2.pipeline.intake.columns import JOB_ROWS, STEP_ROWS, Layout
from airflow_j2.pipeline.intake.fetching import cell_parser, format_of
from airflow_j2.pipeline.intake.input_warnings import InputWarnings
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.slots import in_slots, open_resources
from airflow_j2.pipeline.intake.wait_folding import links_from
from airflow_j2.pipeline.intake.waits import Waits
from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.scheduling.job_table import JobTable, Links
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.parsing import composed

Row = Mapping[str, object]


def read_new_job(
    cells: Row, request: Request, calendar: Calendar | None
) -> tuple[JobTable, Waits | None]:
    """`cells` is a job row without an id. In place of its operations it may hold `steps`: a list
    of dicts, each with `machine`, either `minutes` or `slots`, and perhaps its own `family`.
    """
    layout, given = _as_rows(cells, clock=calendar is not None)
    parser = cell_parser(request)
    _check_families(given, request)
    unused = {"after", "step_ready", "note"} | ({"family"} - request.columns.keys())
    columns = {
        name: [row.get(name) for row in given] for name in layout.names if name not in unused
    }
    rows = RowParser(layout.fields, parser).parse(columns | {"job_id": ["1"] * len(given)})
    row_format = format_of(layout, parser, request, InputWarnings())
    row_format.check(rows)
    if not rows.errors and (load := row_format.load(rows)) > request.max_operations:
        raise InputError(
            f"The new job holds {load:,} slots of work, more than "
            f"max_operations={request.max_operations:,}. Correct it, or raise max_operations."
        )
    jobs, rejected = row_format.jobs(rows)
    if rejected:
        reasons = "; ".join(dict.fromkeys(bad.reason for bad in rejected))
        raise InputError(f"The new job cannot be planned: {reasons}")
    return in_slots(jobs, calendar, open_resources(request.shop, jobs.steps))


def link_to_parts(
    new: JobTable, waits: Waits | None, names: Sequence[str], workload: Workload
) -> tuple[JobTable, Links]:
    """The new job, and the links by which it begins after these jobs of the workload."""
    if not names:
        return new, Links()
    if waits and waits.only_waits[0]:
        raise InputError("A new job with parts needs a step that is not a wait; add one.")
    parts = [_find_part(name, workload) for name in names]
    step, wait = len(workload.jobs.steps), 0
    if waits and waits.opening[0]:
        step, wait = step + int(waits.after_run[0]), int(waits.run_seconds[0])
    if workload.waits is None:
        return new, Links(np.array(parts), np.full(len(parts), step), np.full(len(parts), wait))
    links, earliest = links_from(workload.waits, parts, step, wait)
    calendar = workload.waits.calendar
    calendar.extend(until=earliest)
    return replace(new, ready=new.ready.clip(calendar.first_from(np.array([earliest])))), links


def _find_part(name: str, workload: Workload) -> int:
    """In the rows such a job counts as finished. Here it is a typo, and would promise too much."""
    try:
        return list(map(composed, workload.jobs.ids)).index(composed(name.strip()))
    except ValueError:
        raise InputError(
            f"The new job's part {show(name)} is not among the planned jobs. "
            "Correct its id or its rows, or leave it out if it is finished."
        ) from None


def _as_rows(cells: Row, *, clock: bool) -> tuple[Layout, list[Row]]:
    steps = cast("Sequence[Row] | None", cells.get("steps"))
    if not steps:
        if cells.get("family") is not None:
            raise InputError("A family belongs to a step; describe the new job by its steps.")
        return JOB_ROWS, [cells]
    if any(cells.get(name) is not None for name in ("operations", "first_machine", "route")):
        raise InputError("Describe the new job by its steps or by its operations, not both.")
    if not clock and any(step.get("minutes") is not None for step in steps):
        raise InputError(
            "The new job's steps give minutes, which need a clock. "
            "Set slot_minutes in the shop, or give them in slots."
        )
    first, *others = (
        {"family": cells.get("family"), **step, "step": number}
        for number, step in enumerate(steps, 1)
    )
    return STEP_ROWS, [{**cells, **first}, *others]


def _check_families(given: list[Row], request: Request) -> None:
    """Left out in silence, a setup could make the promised date too early."""
    if "family" not in request.columns and any(row.get("family") is not None for row in given):
        raise InputError(
            "The new job has a family, but the other jobs' is not read, so no setup is known. "
            "Name their column with --column family=NAME."
        )
