"""The reader for psycopg."""

from typing import Any

from sqlalchemy import Connection

from airflow_j2.common.control import Control
from airflow_j2.database.binding import Statement
from airflow_j2.database.cells import Kind, ResultColumn, bytes_as_text, each
from airflow_j2.database.readers.plain import Reader, count_rows

_TIMES = ("date", "timestamp", "timestamptz")
_KINDS = {"bool": Kind.FLAG, "timestamptz": Kind.INSTANT}


class PostgresReader(Reader):
    def __init__(self, connection: Connection, control: Control) -> None:
        from psycopg.types.string import TextLoader

        super().__init__(connection, control)
        conforming = self._driver.info.parameter_status("standard_conforming_strings")
        self.backslash_escapes = conforming == "off"
        if self._driver.info.parameter_status("IntervalStyle") != "postgres":
            connection.exec_driver_sql("SET LOCAL IntervalStyle = postgres")  # all psycopg reads
        adapters = self._driver.adapters
        # The class that is registered for text is the C twin of TextLoader, where there is one.
        as_text = adapters.get_loader(adapters.types["text"].oid, TextLoader.format)
        for name in _TIMES:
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
        return ResultColumn(column.name, _KINDS.get(str(name), Kind.OTHER))

    def count(self, statement: Statement, most: int) -> int:
        """On the same connection, because a pooler may have no second one to give."""
        with self._connection.begin_nested():
            return count_rows(self._connection, statement, most)
