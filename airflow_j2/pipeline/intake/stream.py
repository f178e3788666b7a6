"""Streams the rows of a user's table or query, a chunk at a time."""

import re
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from operator import itemgetter

from sqlalchemy import Dialect, Engine
from sqlalchemy.exc import DBAPIError

from airflow_j2.common.control import Control
from airflow_j2.database.binding import Statement
from airflow_j2.database.failures import explained
from airflow_j2.database.mysql_reader import MySqlReader
from airflow_j2.database.reader import (
    DriverCells,
    DriverRows,
    OracleReader,
    PostgresReader,
    Reader,
    ResultColumn,
)
from airflow_j2.database.transactions import interrupt, reading
from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.request import Query

_CHUNK = 10_000  # rows: few round trips, and little memory before a limit is checked
_COMPARED = 1_000_000  # rows that are counted to see whether a parameter's type matters
_READERS = {
    "psycopg": PostgresReader,
    "pymysql": MySqlReader,
    "oracledb": OracleReader,
    "cx_oracle": OracleReader,
}


class Chunk:
    """Some rows, read by the column. A column that nobody asks for costs nothing more."""

    def __init__(self, rows: DriverRows, columns: list[ResultColumn]) -> None:
        self._rows, self._columns = rows, columns

    def __len__(self) -> int:
        return len(self._rows)

    def column(self, index: int) -> DriverCells:
        return self._columns[index].convert(list(map(itemgetter(index), self._rows)))

    def blank_rows(self, suspects: Iterable[int]) -> list[int]:
        """Those of these rows in which every cell is NULL or spaces, as a spreadsheet has them."""
        return [row for row in suspects if all(map(_is_blank, self._rows[row]))]

    def without(self, rows: Iterable[int]) -> "Chunk":
        left_out = set(rows)
        return Chunk(
            [row for at, row in enumerate(self._rows) if at not in left_out], self._columns
        )


def _is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str | bytes) and not cell.strip())


class Result:
    """A running query. `database.reader` says in what form its cells come."""

    def __init__(self, reader: Reader, statement: Statement, columns: list[ResultColumn]) -> None:
        self._reader, self._statement, self._columns = reader, statement, columns
        self.names = [column.name for column in columns]
        self.kinds = [column.kind for column in columns]

    def chunks(self) -> Iterator[Chunk]:
        return (Chunk(rows, self._columns) for rows in self._reader.fetch(_CHUNK))

    def has_more_rows(self, limit: int) -> bool:
        """Lets the database count, which is far quicker than fetching. False if it cannot."""
        try:
            return self._reader.count(self._statement, limit + 1) > limit
        except DBAPIError:
            return False


@contextmanager
def stream(engine: Engine, query: Query, what: str, control: Control) -> Iterator[Result]:
    """`what` names the rows in an error, such as "jobs"."""
    remedy = "Correct the table name or the query, or the account's rights."
    if query.sql and query.parameters:
        remedy += " To give a parameter a type, write CAST(:name AS its type)."
    with (
        explained(engine, f"Cannot read the {what}", remedy, read_only=True),
        reading(engine, control) as connection,
        closing(_READERS.get(engine.dialect.driver, Reader)(connection, control)) as reader,
    ):
        statement = query.statement(engine.dialect, reader.backslash_escapes)
        if engine.dialect.name == "sqlite":
            _refuse_ambiguous_numbers(reader, query, engine.dialect)
        driver = connection.connection.driver_connection
        if not (columns := reader.start(statement)):
            raise InputError(f"The query for the {what} returns no rows; it must be a SELECT.")
        try:
            yield Result(reader, statement, columns)
        except BaseException:
            if engine.dialect.name == "mysql":  # whose driver would read all the remaining rows
                interrupt(engine, driver)
            raise


def _refuse_ambiguous_numbers(reader: Reader, query: Query, dialect: Dialect) -> None:
    """SQLite takes text for a number beside a numeric column, but not beside an expression."""

    def count(variant: Query) -> int:
        return reader.count(variant.statement(dialect), _COMPARED)

    for name in (bound.key for bound in query.statement(dialect).values):
        value = query.parameters.get(name)
        if (as_number := _as_number(value)) is value:
            continue
        if count(query) != count(replace(query, parameters={**query.parameters, name: as_number})):
            raise InputError(
                f"The parameter {name} is the text {show(value)}, and SQLite would return other "
                f"rows for the number. Say which is meant: CAST(:{name} AS NUMERIC) or "
                f"CAST(:{name} AS TEXT)."
            )


def _as_number(value: object) -> object:
    """Only text that the number would give back, so not '007'."""
    if isinstance(value, str) and re.fullmatch(r"-?\d{1,15}(\.\d{1,4})?", value):
        number = float(value) if "." in value else int(value)
        return number if str(number) == value else value
    return value
