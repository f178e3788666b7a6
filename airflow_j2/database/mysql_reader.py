"""The reader for PyMySQL.

A query runs in its session's own time zone, so that an expression means what it shows in any other
client. A TIMESTAMP is an instant, but arrives as that zone's time without saying so; this reader
gives it back its offset.
"""

import logging
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, TextClause
from sqlalchemy.exc import DBAPIError

from airflow_j2.common.control import Control
from airflow_j2.database.binding import Statement
from airflow_j2.database.failures import is_permanent
from airflow_j2.database.reader import DriverCells, Kind, Reader, ResultColumn, decoded, each

log = logging.getLogger(__name__)

# Type codes and flags of the client protocol.
_TINY, _TIMESTAMP, _DATE, _DATETIME, _BIT, _FIXED_STRING = 1, 7, 10, 12, 16, 254
_NUMBERS = (_TINY, 2, 3, 8, 9, 0, 4, 5, 246)  # the integers, floats and decimals
_STRINGS = (15, *range(247, 255))  # VARCHAR; ENUM, SET, the BLOBs and CHAR
_TEXTS = range(249, 253)  # the BLOBs, which with a character set are TEXT
_ZEROFILL, _BINARY = 64, 128
_BINARY_CHARSET = 63
_NO_BACKSLASH_ESCAPES = 512

_UTC = "+00:00"
_NAMES_OF_UTC = ("UTC", "Etc/UTC")  # not GMT, which London's system zone is called in winter
_NO_LIMIT = 2**64 - 1
_LONGEST_LIST = 2**24  # bytes: a million ids, and what the server sends in one packet by default


class MySqlReader(Reader):
    def __init__(self, connection: Connection, control: Control) -> None:
        super().__init__(connection, control)
        # A rollback would not undo DDL, nor a change to a MyISAM table.
        connection.exec_driver_sql("SET SESSION TRANSACTION READ ONLY")
        self.backslash_escapes = not self._driver.server_status & _NO_BACKSLASH_ESCAPES
        for code in (_TIMESTAMP, _DATE, _DATETIME):
            self._driver.decoders.pop(code, None)
        self._offset = self._fixed_offset()
        self._is_mariadb = "MariaDB" in self._driver.get_server_info()
        if self._is_mariadb:  # it cuts JSON_ARRAYAGG there, and what is left may be a valid list
            connection.exec_driver_sql(
                f"SET group_concat_max_len = GREATEST(@@group_concat_max_len, {_LONGEST_LIST})"
            )

    def _fixed_offset(self) -> str | None:
        """The session's UTC offset; None if its zone may have summer time."""
        zone = self._connection.exec_driver_sql(
            "SELECT IF(@@time_zone = 'SYSTEM', @@system_time_zone, @@time_zone)"
        ).scalar_one()
        if zone in _NAMES_OF_UTC:
            return _UTC
        return str(zone) if re.fullmatch(r"[+-]\d\d:\d\d", zone) else None

    def start(self, statement: Statement) -> list[ResultColumn]:
        if self._offset:
            return super().start(statement)
        # In the hour that autumn repeats, only the server knows which instant a local time is.
        self._offset = _UTC
        columns = self._columns_of(statement)
        if all(column.kind is not Kind.INSTANT for column in columns):
            return super().start(statement)
        try:
            wrapped = self._execute(_with_instants_in_utc(statement, columns))
        except DBAPIError as error:
            if not is_permanent(error, "mysql"):
                raise
            return self._start_in_utc(statement)
        return [
            given if given.kind is Kind.INSTANT else replace(outer, name=given.name)
            for given, outer in zip(columns, wrapped, strict=True)
        ]

    def _start_in_utc(self, statement: Statement) -> list[ResultColumn]:
        self._connection.exec_driver_sql(f"SET time_zone = '{_UTC}'")
        columns = super().start(statement)
        log.warning(
            "The query returns a TIMESTAMP and cannot stand inside another query, so it ran with "
            "the time zone set to UTC. If it computes times, make it a plain SELECT."
        )
        return columns

    def _columns_of(self, statement: Statement) -> list[ResultColumn]:
        self._connection.exec_driver_sql("SET @j2_limit = @@sql_select_limit, sql_select_limit = 0")
        columns = super().start(statement)
        self.close()
        self._connection.exec_driver_sql("SET sql_select_limit = @j2_limit")
        return columns

    def _describe(self, cursor: Any) -> list[ResultColumn]:
        # `description` leaves out the flags and the character set.
        result = cursor._result
        for index, field in enumerate(result.fields):
            if (
                self._is_mariadb
                and field.type_code in _TEXTS
                and field.charsetnr != _BINARY_CHARSET
            ):
                result.converters[index] = None, _text_or_latin1
        return [self._column(field) for field in result.fields]

    def _column(self, field: Any) -> ResultColumn:
        name, code = field.name, field.type_code
        if code in _NUMBERS:
            return _number_column(field)
        if code in (_DATE, _DATETIME):
            return ResultColumn(name, Kind.OTHER, _times(""))
        if code == _TIMESTAMP:
            return ResultColumn(name, Kind.INSTANT, _times(self._offset or ""))
        if code == _BIT:
            return _bit_column(field, self._is_mariadb)
        if code in _STRINGS and field.charsetnr == _BINARY_CHARSET:
            padding = b"\0" if code == _FIXED_STRING else b""
            return ResultColumn(name, Kind.OTHER, each(lambda cell: decoded(cell.rstrip(padding))))
        return ResultColumn(name, Kind.OTHER)


def _text_or_latin1(cell: bytes) -> str:
    """Over a join, MariaDB writes JSON_ARRAYAGG in Latin-1, whatever the column declares."""
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell.decode("latin-1")


def _number_column(field: Any) -> ResultColumn:
    if field.flags & _ZEROFILL and not field.scale:  # with decimals it is a quantity, and no id
        return ResultColumn(
            field.name, Kind.OTHER, each(lambda cell: str(int(cell)).zfill(field.length))
        )
    if field.type_code == _TINY and field.length == 1:  # BOOLEAN is another name for this
        return ResultColumn(field.name, Kind.FLAG)
    return ResultColumn(field.name, Kind.OTHER)


def _bit_column(field: Any, mariadb: bool) -> ResultColumn:
    # MariaDB sends a computed BIT, such as MAX(bits), as digits, and marks it so.
    number = int if mariadb and field.flags & _BINARY else int.from_bytes
    if field.length == 1:
        return ResultColumn(field.name, Kind.FLAG, each(lambda bits: bool(number(bits))))
    return ResultColumn(field.name, Kind.OTHER, each(number))


def _times(offset: str) -> Callable[[DriverCells], DriverCells]:
    """The zero date is MySQL's old way to say that there is none."""
    return each(lambda cell: None if cell.startswith("0000-00-00") else cell + offset)


def _with_instants_in_utc(statement: Statement, columns: list[ResultColumn]) -> TextClause:
    """The same rows, with each TIMESTAMP as a DATETIME in UTC."""
    names = [f"c{index}" for index in range(len(columns))]  # the query's own may repeat
    selected = [
        f"TIMESTAMP('1970-01-01') + INTERVAL NULLIF(UNIX_TIMESTAMP({name}), 0) SECOND"
        if column.kind is Kind.INSTANT
        else name
        for name, column in zip(names, columns, strict=True)
    ]
    # The server drops the order of an inner query, unless it has a limit.
    words = statement.outer_words
    needs_limit = "ORDER" in words and words.isdisjoint(("LIMIT", "FETCH", "OFFSET"))
    return statement.clause(
        f"WITH j2_rows ({', '.join(names)}) AS (",
        f"\n{f'LIMIT {_NO_LIMIT}' if needs_limit else ''}) "
        f"SELECT {', '.join(selected)} FROM j2_rows",
    )
