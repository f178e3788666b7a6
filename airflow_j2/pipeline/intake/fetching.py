"""Fetches the jobs' query in chunks, and stops as soon as it returns more than can be planned."""

from collections.abc import Mapping
from typing import NamedTuple, NoReturn, Protocol

import numpy as np
from sqlalchemy import Engine

from airflow_j2.common.control import Control
from airflow_j2.database.reader import Kind
from airflow_j2.errors import InputError
from airflow_j2.pipeline.intake.cell_parser import CellParser, Horizon
from airflow_j2.pipeline.intake.column_parser import RowParser
from airflow_j2.pipeline.intake.columns import JOB_ROWS, Layout, locate_job_columns
from airflow_j2.pipeline.intake.input_warnings import InputWarnings, log_blank_rows
from airflow_j2.pipeline.intake.job_rows import JobRows
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.rows import ParsedJobs, Rejected, Rows
from airflow_j2.pipeline.intake.step_rows import StepRows
from airflow_j2.pipeline.intake.stream import Chunk, stream
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.shop.settings import value_parser

_COUNT_AT = 250_000  # rows; from here it pays to ask the database how many more there are


class RowFormat(Protocol):
    """Knows what rows of one layout mean, once their cells have been read."""

    layout: Layout
    max_rows: int

    def check(self, rows: Rows) -> None:
        """Records contradictions between the cells of a row. Called for each chunk."""

    def load(self, rows: Rows) -> int:
        """How much these rows count towards `max_operations`."""

    def finished(self, rows: Rows) -> Flags:
        """The rows that leave nothing to do."""

    def jobs(self, rows: Rows) -> tuple[ParsedJobs, list[Rejected]]:
        """Records contradictions between rows, and builds the good jobs. Needs all rows."""


class Fetched(NamedTuple):
    rows: Rows
    format: RowFormat
    load: int  # the slots of work in the good rows
    declared_flags: set[str]  # our names for the columns that the database calls flags


def cell_parser(request: Request) -> CellParser:
    horizon = Horizon(request.start, request.shop.slot_minutes)
    return CellParser(value_parser(request.shop), horizon, request.max_id_length)


def format_of(
    layout: Layout, parser: CellParser, request: Request, warnings: InputWarnings
) -> RowFormat:
    if layout is JOB_ROWS:
        return JobRows(parser, request.max_operations)
    return StepRows(parser, request.max_operations, request.shop.slot_minutes, warnings)


def fetch_rows(
    engine: Engine, request: Request, control: Control, warnings: InputWarnings
) -> Fetched:
    parser, limit = cell_parser(request), request.max_operations
    with stream(engine, request.jobs, "jobs", control) as result:
        clock = bool(request.shop.slot_minutes)
        layout, found = locate_job_columns(result.names, request.columns, warnings, clock=clock)
        row_format = format_of(layout, parser, request, warnings)
        row_parser = RowParser(layout.fields, parser)
        chunks = [row_parser.parse(dict.fromkeys(found, ()))]  # in case there is no row
        seen = load = 0
        for given in result.chunks():
            chunks.append(chunk := _parse(given, found, row_parser))
            row_format.check(chunk)
            before, seen, load = seen, seen + chunk.count, load + row_format.load(chunk)
            if load > limit:
                work = "operations" if layout is JOB_ROWS else "slots of work"
                _too_many(f"The first {seen:,} {layout.noun}s hold {load:,} {work}", limit)
            if seen > row_format.max_rows or (
                before < _COUNT_AT <= seen and result.has_more_rows(row_format.max_rows)
            ):
                each = ", each at least one operation" if layout is JOB_ROWS else ""
                _too_many(f"There are over {row_format.max_rows:,} {layout.noun}s{each}", limit)
            control.advance(chunk.count)
        flags = {name for name, index in found.items() if result.kinds[index] is Kind.FLAG}
    rows = Rows.joined(chunks)
    log_blank_rows(len(rows.blank), "row")
    return Fetched(rows, row_format, load, flags)


def _parse(given: Chunk, found: Mapping[str, int], parser: RowParser) -> Rows:
    """Without the blank rows. Those are rare, and are sought only among rows without an id."""
    rows = parser.parse({name: given.column(index) for name, index in found.items()})
    if blank := given.blank_rows(np.flatnonzero(~rows["job_id"].known).tolist()):
        rows = _parse(given.without(blank), found, parser)
        rows.blank = [row - earlier for earlier, row in enumerate(blank)]
    return rows


def _too_many(fact: str, limit: int) -> NoReturn:
    raise InputError(
        f"{fact}, more than max_operations={limit:,}. Narrow the query, or raise max_operations."
    )
