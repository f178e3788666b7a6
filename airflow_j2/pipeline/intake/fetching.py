"""Fetches the jobs' query in chunks, and stops as soon as it returns more than can be planned."""

from typing import NamedTuple, NoReturn

from sqlalchemy import Engine

from airflow_j2.common.control import Control
from airflow_j2.database.cells import Kind
from airflow_j2.errors import InputError
from airflow_j2.pipeline.intake.cells import CellRules
from airflow_j2.pipeline.intake.columns import JOB_ROWS, Layout, locate_job_columns
from airflow_j2.pipeline.intake.horizon import Horizon
from airflow_j2.pipeline.intake.job_rows import JobRows
from airflow_j2.pipeline.intake.jobs_read import RowKind
from airflow_j2.pipeline.intake.parsing import RowParser
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.rows import Rows
from airflow_j2.pipeline.intake.step_rows import StepRows
from airflow_j2.pipeline.intake.stream import stream
from airflow_j2.shop.settings import vocabulary

_COUNT_AT = 250_000  # rows; from here it pays to ask the database how many more there are


class Fetched(NamedTuple):
    rows: Rows
    kind: RowKind
    load: int  # the slots of work in the good rows
    declared_flags: set[str]  # our names for the columns that the database calls flags


def cell_rules(request: Request) -> CellRules:
    horizon = Horizon(request.start, request.shop.slot_minutes)
    return CellRules(vocabulary(request.shop), horizon, request.max_id_length)


def kind_of(layout: Layout, rules: CellRules, request: Request) -> RowKind:
    if layout is JOB_ROWS:
        return JobRows(rules, request.max_operations)
    return StepRows(rules, request.max_operations, request.shop.slot_minutes)


def fetch_rows(engine: Engine, request: Request, control: Control) -> Fetched:
    rules, limit = cell_rules(request), request.max_operations
    with stream(engine, request.jobs, "jobs", control) as result:
        clock = bool(request.shop.slot_minutes)
        layout, found = locate_job_columns(result.names, request.columns, clock=clock)
        kind, parser = kind_of(layout, rules, request), RowParser(layout, rules)
        chunks = [parser.parse(dict.fromkeys(found, ()))]  # in case there is no row
        seen = load = 0
        for given in result.chunks():
            cells = {name: given.column(index) for name, index in found.items()}
            chunks.append(chunk := parser.parse(cells))
            kind.check(chunk)
            before, seen, load = seen, seen + chunk.count, load + kind.load(chunk)
            if load > limit:
                work = "operations" if layout is JOB_ROWS else "slots of work"
                _too_many(f"The first {seen:,} {layout.noun}s hold {load:,} {work}", limit)
            if seen > kind.max_rows or (
                before < _COUNT_AT <= seen and result.has_more_rows(kind.max_rows)
            ):
                each = ", each at least one operation" if layout is JOB_ROWS else ""
                _too_many(f"There are over {kind.max_rows:,} {layout.noun}s{each}", limit)
            control.advance(chunk.count)
        flags = {name for name, index in found.items() if result.kinds[index] is Kind.FLAG}
    return Fetched(Rows.joined(chunks), kind, load, flags)


def _too_many(fact: str, limit: int) -> NoReturn:
    raise InputError(
        f"{fact}, more than max_operations={limit:,}. Narrow the query, or raise max_operations."
    )
