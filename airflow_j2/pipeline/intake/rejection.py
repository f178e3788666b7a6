"""Bad rows: how they are told, and whether the rest may be planned without them."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from airflow_j2.errors import InputError, plural, show
from airflow_j2.pipeline.intake.columns import Layout
from airflow_j2.pipeline.intake.rows import Rows

log = logging.getLogger(__name__)

SHOWN = 20  # faults in one message


class Rejected(NamedTuple):
    row: int  # from 1, in the order that the database gave
    job_id: str | None
    reason: str


def faults_of(rows: Rows, row: int, layout: Layout) -> str:
    faults = rows.faults[row]
    if "job_id" in faults:
        return faults["job_id"]
    return "; ".join(faults[name] for name in layout.names if name in faults)


def fail_or_skip(rejected: Sequence[Rejected], of: int, layout: Layout, *, skip: bool) -> None:
    if not rejected:
        return
    count = f"{len(rejected):,} of {plural(of, layout.noun)}"
    if not skip:
        raise InputError(f"{count} cannot be planned:{_describe(rejected)}")
    log.warning("Skipped %s:%s", count, _describe(rejected))


def _describe(rejected: Sequence[Rejected]) -> str:
    """The first few faults, a line each, and a count of the rest."""
    lines: dict[str, int] = {}
    for bad in rejected:
        who = f"row {bad.row}" if bad.job_id is None else f"job {show(bad.job_id)}"
        line = f"\n  {who}: {bad.reason}"
        if line not in lines and len(lines) == SHOWN:
            break
        lines[line] = lines.get(line, 0) + 1
    rest = len(rejected) - sum(lines.values())
    return "".join(lines) + (f"\n  ... and {rest:,} more" if rest else "")
