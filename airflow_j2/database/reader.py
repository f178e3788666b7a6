"""Runs a user's query and streams its rows, in one form for every driver.

Dates and times are ISO text where the driver allows it, which is quicker to fetch than objects and
can also say 'infinity'. Bytes are text wherever they can be read as UTF-8.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from functools import partial
from typing import Any

from sqlalchemy import Connection, CursorResult, TextClause, event

from airflow_j2.common.control import Control
from airflow_j2.database.binding import Statement
from airflow_j2.database.transactions import reading
from airflow_j2.errors import InputError, show

DriverRows = Sequence[Sequence[Any]]
DriverCells = list[Any]

_BINARY = (bytes, bytearray, memoryview)
_POSTGRES_TIMES = ("date", "timestamp", "timestamptz")
# PostgreSQL compiles a query whose estimated cost is high. For a long one, such as Odoo's, that
# takes many seconds and saves none. Servers without the setting have no such row.
_NO_JIT = "SELECT set_config(name, 'off', true) FROM pg_settings WHERE name = 'jit'"
_ORACLE_ZONED_TIMES = ("DB_TYPE_TIMESTAMP_TZ", "DB_TYPE_TIMESTAMP_LTZ")


class Kind(Enum):
    """The declared types that matter beyond what their cells show."""

    FLAG = auto()  # True or False; but MySQL's BOOLEAN is a small integer, and may hold others
    INSTANT = auto()  # a time with its offset, which MySQL's reader has to add
    OTHER = auto()  # or the driver does not say


def unchanged(cells: DriverCells) -> DriverCells:
    return cells


@dataclass(frozen=True)
class ResultColumn:
    name: str
    kind: Kind
    convert: Callable[[DriverCells], DriverCells] = unchanged  # into the form described above


def each(convert: Callable[[Any], object]) -> Callable[[DriverCells], DriverCells]:
    """A column's `convert`, from a function for one cell. NULL stays NULL."""
    return lambda cells: [None if cell is None else convert(cell) for cell in cells]


def bytes_as_text(cells: DriverCells) -> DriverCells:
    if set(map(type, cells)).isdisjoint(_BINARY):
        return cells
    return [decoded(bytes(cell)) if isinstance(cell, _BINARY) else cell for cell in cells]


def decoded(cell: bytes) -> str | bytes:
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell


class Reader:
    """Reads one query, inside the connection's transaction. Works with any DB-API driver."""

    backslash_escapes: bool | None = None  # None if the driver does not say

    def __init__(self, connection: Connection, control: Control) -> None:
        self._control = control
        self._connection = connection
        self._driver: Any = connection.connection.driver_connection
        self._result: CursorResult[Any] | None = None

    def start(self, statement: Statement) -> list[ResultColumn]:
        """Run the statement. It has no columns if it is not a query."""
        return self._execute(statement.clause())

    def _execute(self, clause: TextClause) -> list[ResultColumn]:
        columns: list[ResultColumn] = []

        def describe(_: Connection, cursor: Any, *rest: object) -> None:
            """Before the first fetch, after which an empty result's cursor is gone."""
            if cursor.description:
                columns.extend(self._describe(cursor))

        event.listen(self._connection, "after_cursor_execute", describe)
        try:
            options = {"stream_results": True, "max_row_buffer": 1}
            self._result = self._connection.execute(clause, execution_options=options)
        finally:
            event.remove(self._connection, "after_cursor_execute", describe)
        return columns

    def _describe(self, cursor: Any) -> list[ResultColumn]:
        return [ResultColumn(column[0], Kind.OTHER, bytes_as_text) for column in cursor.description]

    def fetch(self, size: int) -> Iterator[DriverRows]:
        """The rows as the driver's own tuples, which saves making an object of each."""
        assert self._result
        # SQLAlchemy may hold the first row already, and by max_row_buffer no more than that.
        if first := self._result.fetchmany(1):
            cursor = self._result.cursor
            yield [*first, *cursor.fetchmany(size - 1)]
            while rows := cursor.fetchmany(size):
                yield rows

    def close(self) -> None:
        if self._result:
            with suppress(Exception):  # the connection may be lost, or the query cancelled
                self._result.close()

    def count(self, statement: Statement, max_rows: int) -> int:
        """The statement's rows, up to `max_rows`. It may be called between two fetches."""
        if self._connection.dialect.name == "sqlite":
            return count_rows(self._connection, statement, max_rows)
        with reading(self._connection.engine, self._control) as other:
            return count_rows(other, statement, max_rows)


def count_rows(connection: Connection, statement: Statement, max_rows: int) -> int:
    top, limit = "", f" LIMIT {max_rows:d}"
    if connection.dialect.name == "mssql":
        top, limit = f"TOP {max_rows:d} ", ""
    elif connection.dialect.name == "oracle":
        limit = f" WHERE ROWNUM <= {max_rows:d}"
    counting = statement.clause(
        f"SELECT count(*) FROM (SELECT {top}1 AS one FROM (", f"\n) q{limit}) c"
    )
    return int(connection.scalar(counting))


class PostgresReader(Reader):
    """For psycopg."""

    def __init__(self, connection: Connection, control: Control) -> None:
        from psycopg.types.string import TextLoader

        super().__init__(connection, control)
        conforming = self._driver.info.parameter_status("standard_conforming_strings")
        self.backslash_escapes = conforming == "off"
        if self._driver.info.parameter_status("IntervalStyle") != "postgres":
            connection.exec_driver_sql("SET LOCAL IntervalStyle = postgres")  # all psycopg reads
        connection.exec_driver_sql(_NO_JIT)
        adapters = self._driver.adapters
        # The class that is registered for text is the C version of TextLoader, where there is one.
        as_text = adapters.get_loader(adapters.types["text"].oid, TextLoader.format)
        for name in _POSTGRES_TIMES:
            adapters.register_loader(name, as_text)

    def _describe(self, cursor: Any) -> list[ResultColumn]:
        return [self._column(column) for column in cursor.description]

    def _column(self, column: Any) -> ResultColumn:
        known = self._driver.adapters.types.get(column.type_code)
        # The registry also answers for an array, with the type of its items.
        name = known.name if known and known.oid == column.type_code else None
        if name == "bytea":
            return ResultColumn(column.name, Kind.OTHER, bytes_as_text)
        if name == "bit" and column.display_size == 1:
            return ResultColumn(column.name, Kind.FLAG, each("1".__eq__))
        kinds = {"bool": Kind.FLAG, "timestamptz": Kind.INSTANT}
        return ResultColumn(column.name, kinds.get(str(name), Kind.OTHER))

    def count(self, statement: Statement, max_rows: int) -> int:
        """On the same connection, because a pooler may have no second one to give."""
        with self._connection.begin_nested():
            return count_rows(self._connection, statement, max_rows)


class OracleReader(Reader):
    """For python-oracledb, which drops the zone of a TIMESTAMP WITH TIME ZONE."""

    def _describe(self, cursor: Any) -> list[ResultColumn]:
        return [
            ResultColumn(name, Kind.INSTANT, partial(_require_zone, name))
            if getattr(declared, "name", None) in _ORACLE_ZONED_TIMES
            else ResultColumn(name, Kind.OTHER, bytes_as_text)
            for name, declared, *_ in cursor.description
        ]


def _require_zone(column: str, cells: DriverCells) -> DriverCells:
    """Without its zone the time would be read on the shop's clock, and could be hours off."""
    if any(isinstance(cell, datetime) and cell.tzinfo is None for cell in cells):
        raise InputError(
            f"The column {show(column)} has a time zone, which Oracle's driver drops. Select it as "
            f"text: TO_CHAR({column}, 'YYYY-MM-DD HH24:MI:SSTZH:TZM') AS {column}."
        )
    return cells
