"""The reader for SQLite and any other driver, which the others build on."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, CursorResult, TextClause, event

from airflow_j2.common.control import Control
from airflow_j2.database.binding import Statement
from airflow_j2.database.cells import Kind, ResultColumn, bytes_as_text
from airflow_j2.database.transactions import reading

DriverRows = Sequence[Sequence[Any]]


class Reader:
    """Reads one query, inside the connection's transaction."""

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

    def count(self, statement: Statement, most: int) -> int:
        """The statement's rows, up to `most`. It may be called between two fetches."""
        if self._connection.dialect.name == "sqlite":
            return count_rows(self._connection, statement, most)
        with reading(self._connection.engine, self._control) as other:
            return count_rows(other, statement, most)


def count_rows(connection: Connection, statement: Statement, most: int) -> int:
    counting = statement.clause(
        "SELECT count(*) FROM (SELECT 1 AS one FROM (", f"\n) q LIMIT {most:d}) c"
    )
    return int(connection.scalar(counting))
