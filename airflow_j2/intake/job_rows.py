"""Reads the job rows within the limits, and gathers the bad ones."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, NoReturn

from sqlalchemy import Engine

from airflow_j2.control import Control
from airflow_j2.errors import InputError, show
from airflow_j2.intake.cells import BadRow, RowReader
from airflow_j2.intake.columns import JOB_COLUMNS, locate_job_columns
from airflow_j2.intake.query import Query
from airflow_j2.intake.stream import stream
from airflow_j2.scheduling.jobs import JobRow

SHOWN = 20
_COUNT_AT = 250_000  # rows; from here it pays to ask the database how many more there are


class Rejected(NamedTuple):
    row: int  # from 1, in the order that the database gave
    job_id: str | None
    reason: str


def read_job_rows(
    engine: Engine,
    query: Query,
    mapping: Mapping[str, str],
    reader: RowReader,
    limit: int,
    control: Control,
) -> tuple[list[JobRow], list[Rejected]]:
    rows: list[JobRow] = []
    rejected: list[Rejected] = []
    seen = load = 0
    with stream(engine, query, "jobs", control) as result:
        found = locate_job_columns(result.names, mapping)
        for chunk in result.chunks():
            given = {index: chunk.column(index) for index in found.values()}
            columns = [given[found[c]] if c in found else [None] * len(chunk) for c in JOB_COLUMNS]
            good = reader.clean_rows(columns) or list(_one_by_one(columns, reader, seen, rejected))
            rows += good
            # A bad or finished row takes memory too, so it counts as one operation.
            load += sum([row[1] - row[4] or 1 for row in good]) + len(chunk) - len(good)
            if load > limit:
                _too_many(
                    f"The first {seen + len(chunk):,} job rows hold {load:,} operations", limit
                )
            if seen < _COUNT_AT <= seen + len(chunk) and result.has_more_rows(limit):
                _too_many(f"There are over {limit:,} job rows, each at least one operation", limit)
            seen += len(chunk)
            control.advance(len(chunk))
    return _without_duplicates(rows, rejected)


def _one_by_one(
    columns: Sequence[Sequence[Any]], reader: RowReader, seen: int, rejected: list[Rejected]
) -> Iterator[JobRow]:
    for number, (job_id, *cells) in enumerate(zip(*columns, strict=True), seen + 1):
        name = None
        try:
            name = reader.job_id(job_id)
            yield reader.row(name, *cells)
        except BadRow as fault:
            rejected.append(Rejected(number, name, str(fault)))


def _too_many(fact: str, limit: int) -> NoReturn:
    raise InputError(
        f"{fact}, more than max_operations={limit:,}. Narrow the query, or raise max_operations."
    )


def _without_duplicates(
    rows: list[JobRow], rejected: list[Rejected]
) -> tuple[list[JobRow], list[Rejected]]:
    """Every row of a repeated id is bad: nothing says which one is right."""
    times = Counter(map(itemgetter(0), rows))
    times.update(bad.job_id for bad in rejected if bad.job_id is not None)
    if max(times.values(), default=1) == 1:
        return rows, rejected
    taken = {bad.row for bad in rejected}
    numbers = (number for number in range(1, len(rows) + len(taken) + 1) if number not in taken)
    repeats = [
        Rejected(number, row[0], f"appears {times[row[0]]} times, expected a unique job_id")
        for number, row in zip(numbers, rows, strict=True)
        if times[row[0]] > 1
    ]
    return [row for row in rows if times[row[0]] == 1], sorted(rejected + repeats)


def describe(rejected: Sequence[Rejected]) -> str:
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
