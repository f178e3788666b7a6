"""The job that a quote is asked for, read by the same rules as the rows of a query."""

from collections.abc import Mapping, Sequence
from typing import cast

from airflow_j2.errors import InputError
from airflow_j2.pipeline.intake.column_parser import RowParser
from airflow_j2.pipeline.intake.columns import JOB_ROWS, STEP_ROWS, Layout
from airflow_j2.pipeline.intake.fetching import cell_parser, format_of
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.waits import Waits
from airflow_j2.pipeline.intake.workload import in_slots
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.shop.calendar import Calendar

Row = Mapping[str, object]


def read_new_job(
    cells: Row, request: Request, calendar: Calendar | None
) -> tuple[JobTable, Waits | None]:
    """`cells` is a job row without an id. In place of its operations it may hold `steps`: a list
    of dicts, each with `machine` and either `minutes` or `slots`.
    """
    layout, given = _as_rows(cells, clock=calendar is not None)
    parser = cell_parser(request)
    columns = {name: [row.get(name) for row in given] for name in layout.names}
    rows = RowParser(layout.fields, parser).parse(columns | {"job_id": ["1"] * len(given)})
    row_format = format_of(layout, parser, request)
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
    return in_slots(jobs, calendar)


def _as_rows(cells: Row, *, clock: bool) -> tuple[Layout, list[Row]]:
    steps = cast("Sequence[Row] | None", cells.get("steps"))
    if not steps:
        return JOB_ROWS, [cells]
    if any(cells.get(name) is not None for name in ("operations", "first_machine", "route")):
        raise InputError("Describe the new job by its steps or by its operations, not both.")
    if not clock and any(step.get("minutes") is not None for step in steps):
        raise InputError(
            "The new job's steps give minutes, which need a clock. "
            "Set slot_minutes in the shop, or give them in slots."
        )
    first, *others = ({**step, "step": number} for number, step in enumerate(steps, 1))
    return STEP_ROWS, [{**cells, **first}, *others]
