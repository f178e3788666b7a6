"""Streams the rows of a user's table or query."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BindParameter,
    Connection,
    CursorResult,
    Engine,
    TextClause,
    bindparam,
    event,
    text,
)
from sqlalchemy.exc import DBAPIError
from sqlalchemy.types import NullType

from airflow_j2.control import Control
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import interrupt, reading
from airflow_j2.errors import InputError, show

Rows = Sequence[Sequence[Any]]

_CHUNK = 10_000
_COMPARED = 1_000_000  # rows
_MYSQL_TIMESTAMP = 7
_NAME = r'"(?:[^"]|"")+"|`[^`]+`|[^."`]+'
_INERT = r"""--[^\n]*|/\*.*?\*/|"[^"]*"|`[^`]*`|\$\$.*?\$\$|::+|\\:"""
_BIND = r"(?<!\w):(?P<name>[A-Za-z_]\w*)(?P<cast>::)?|;(?=\s*(?:--[^\n]*\s*)*\Z)|:"


@dataclass(frozen=True)
class Query:
    """A table's name or SQL with `:name` parameters."""

    table: str | None = None
    sql: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if bool(self.table) == bool(self.sql):
            raise InputError("Give either a table or sql to read the jobs from, and not both.")
        if not isinstance(self.parameters, Mapping):
            raise InputError("parameters must be a dict, with a key for each :name in the query.")

    def statement(self, engine: Engine, around: str = "{}") -> TextClause:
        sql, names = _marked(self.sql or _select_all(str(self.table), engine), engine.dialect.name)
        if missing := [name for name in names if name not in self.parameters]:
            raise InputError(f"The query uses :{missing[0]}, but parameters has no such key.")
        for name in self.parameters:
            if f"%({name})s" in sql:
                raise InputError(f"Write the query's parameter %({name})s as :{name}.")
        values = [_bound(name, self.parameters[name]) for name in names]
        return text(around.format(sql)).bindparams(*values)


def _bound(name: str, value: object) -> BindParameter[Any]:
    """A list serves an IN. Text stays untyped, so a template can fill in a date or a number."""
    values = list(value) if isinstance(value, list | tuple | set) else None
    is_text = all(isinstance(item, str) for item in ([value] if values is None else values))
    return bindparam(
        name,
        value if values is None else values,
        type_=NullType() if is_text else None,
        expanding=values is not None,
    )


def _select_all(table: str, engine: Engine) -> str:
    if not re.fullmatch(rf"(?:{_NAME})(?:\.(?:{_NAME}))*", table):
        raise InputError(
            f"table is {show(table)}, expected a name or schema.name; "
            "put double quotes around a part that holds a dot."
        )
    quote = engine.dialect.identifier_preparer.quote
    parts = [p[1:-1].replace('""', '"') if p[0] in '"`' else p for p in re.findall(_NAME, table)]
    # The quoting doubles % for some drivers, and so will text().
    doubled = "%%" in quote("%")
    names = [quote(part).replace("%%", "%") if doubled else quote(part) for part in parts]
    return f"SELECT * FROM {'.'.join(names)}"


def _marked(sql: str, dialect: str) -> tuple[str, list[str]]:
    """The SQL with every colon escaped that is not a parameter's, and the parameters' names."""
    literal = r"'(?:[^'\\]|\\.)*'|#[^\n]*" if dialect == "mysql" else "'[^']*'"
    names: dict[str, None] = {}

    def mark(match: re.Match[str]) -> str:
        if name := match["name"]:
            names[name] = None
            return rf"(:{name})\:\:" if match["cast"] else match[0]
        return {";": "", r"\:": r"\:"}.get(match[0], match[0].replace(":", r"\:"))

    sql = sql.lstrip("\ufeff")
    return re.sub(f"{literal}|{_INERT}|{_BIND}", mark, sql, flags=re.DOTALL), list(names)


@contextmanager
def stream(
    engine: Engine, query: Query, what: str, control: Control
) -> Iterator[tuple[list[str], Iterator[Rows]]]:
    """The column names, and the rows in chunks."""
    statement = query.statement(engine)
    remedy = "Correct the table name or the query, or the account's rights."
    with (
        explained(engine, f"Cannot read the {what}", remedy),
        reading(engine, control) as connection,
    ):
        _prepare(connection)
        if engine.dialect.name == "sqlite":
            _refuse_ambiguous_numbers(connection, query)
        result = connection.execute(statement, execution_options={"stream_results": True})
        if not result.returns_rows:
            raise InputError(f"The query for the {what} returns no rows; it must be a SELECT.")
        driver = connection.connection.driver_connection
        try:
            yield list(result.keys()), _chunks(result, engine.dialect.name)
        except BaseException:
            interrupt(engine, driver)  # or MySQL's driver would read all the remaining rows
            raise
        finally:
            with suppress(Exception):
                result.close()


def _prepare(connection: Connection) -> None:
    if connection.dialect.name == "mysql":
        connection.exec_driver_sql("SET time_zone = '+00:00'")
        # A rollback would not undo DDL, nor a change to a MyISAM table.
        connection.exec_driver_sql("SET SESSION TRANSACTION READ ONLY")
    elif connection.dialect.driver == "psycopg":
        from psycopg.types.string import TextLoader

        # As text, 'infinity' and the year 10000 reach our parser instead of failing the driver.
        @event.listens_for(connection, "before_cursor_execute")
        def times_as_text(_: Connection, cursor: Any, *rest: Any) -> None:
            for kind in ("date", "timestamp", "timestamptz"):
                cursor.adapters.register_loader(kind, TextLoader)


def _refuse_ambiguous_numbers(connection: Connection, query: Query) -> None:
    """SQLite takes text for a number beside a numeric column, but not beside an expression."""

    def count(variant: Query) -> object:
        return connection.scalar(variant.statement(connection.engine, _counting(_COMPARED)))

    for name in _marked(query.sql or "", "sqlite")[1]:
        value = query.parameters[name]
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


def _counting(most: int) -> str:
    return f"SELECT count(*) FROM (SELECT 1 AS one FROM ({{}}\n) q LIMIT {most:d}) c"


def _chunks(result: CursorResult[Any], dialect: str) -> Iterator[Rows]:
    types = [column[1] for column in result.cursor.description] if dialect == "mysql" else []
    # A MySQL TIMESTAMP is an instant, though the driver hands it over without a zone.
    in_utc = [kind == _MYSQL_TIMESTAMP for kind in types]
    for rows in result.partitions(_CHUNK):
        if any(in_utc):
            yield [
                [
                    cell.replace(tzinfo=UTC) if utc and isinstance(cell, datetime) else cell
                    for cell, utc in zip(row, in_utc, strict=True)
                ]
                for row in rows
            ]
        else:
            yield rows


def has_more_rows(engine: Engine, query: Query, limit: int, control: Control) -> bool:
    """Lets the database count, which is far quicker than fetching. False if it cannot."""
    around = _counting(limit + 1)
    try:
        with engine.connect() as connection:
            driver = connection.connection.driver_connection
            with control.interruptible(lambda: interrupt(engine, driver)):
                return bool(connection.scalar(query.statement(engine, around)) > limit)
    except DBAPIError:
        return False
