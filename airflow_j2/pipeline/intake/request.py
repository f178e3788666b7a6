"""The queries and options of one planning run, shared by the operator and the commands."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Self
from zoneinfo import ZoneInfo

from sqlalchemy import Dialect

from airflow_j2.common.defaults import MAX_ID_LENGTH, MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.database.binding import Statement, bind
from airflow_j2.database.tokenizer import BRACKET_DIALECTS, BRACKETED_NAME
from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.columns import check_mapping
from airflow_j2.pipeline.intake.query_header import declared_columns, optional_parameters
from airflow_j2.scheduling.task import check_time_limit
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.loading import ShopLike, load_shop
from airflow_j2.shop.parsing import NotATimeError, ParseError, instant, parse_moment
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.source_text import ShopForm, form_of

_LONGEST_ID = 512  # characters: the width of the tables' id columns
_MOST_OPERATIONS = 2**30  # a plan of more would not fit a worker's memory
_NAME = r'"(?:[^"]|"")+"|`[^`]+`|[^."`]+'


@dataclass(frozen=True)
class Query:
    """A table's name or SQL with `:name` parameters."""

    table: str | None = None
    sql: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.table and self.sql:
            raise InputError("Give either a table or sql to read the jobs from, and not both.")
        if not self.table and self.sql == "":
            raise InputError("The query is empty. Write one SELECT in it, or name a table instead.")
        if not (self.table or self.sql):
            raise InputError("Give either a table or sql to read the jobs from; neither is set.")
        if isinstance(self.table, list | tuple | set | Mapping):
            raise InputError(f"table is {show(self.table)}, expected one name; join others in sql.")
        if self.sql and not isinstance(self.sql, str):
            raise InputError(
                f"The query is a {type(self.sql).__name__}, but it takes one statement, a SELECT, "
                'as text. Settings go in the connection\'s extra: "options" on PostgreSQL, '
                '"init_command" on MySQL.'
            )
        if not isinstance(self.parameters, Mapping):
            raise InputError("parameters must be a dict, with a key for each :name in the query.")

    def statement(self, dialect: Dialect, backslash_escapes: bool | None = None) -> Statement:
        """Without `backslash_escapes`, strings are read as the database reads them by default."""
        if backslash_escapes is None:
            backslash_escapes = dialect.name == "mysql"
        sql = self.sql or _select_all(str(self.table), dialect)
        parameters = {**optional_parameters(sql), **self.parameters}
        return bind(sql, parameters, dialect.name, backslash_escapes)


def _select_all(table: str, dialect: Dialect) -> str:
    name = f"{BRACKETED_NAME}|{_NAME}" if dialect.name in BRACKET_DIALECTS else _NAME
    if not re.fullmatch(rf"(?:{name})(?:\.(?:{name}))*", table):
        raise InputError(
            f"table is {show(table)}, expected a name or schema.name; "
            "put double quotes around a part that holds a dot."
        )
    quoted = ".".join(_quote(part, dialect) for part in re.findall(name, table))
    # The quoting doubles % for some drivers, and so will text().
    if "%%" in dialect.identifier_preparer.quote("%"):
        quoted = quoted.replace("%%", "%")
    return f"SELECT * FROM {quoted}"


def _quote(part: str, dialect: Dialect) -> str:
    """A name that the user quoted stays quoted, so that it keeps its case."""
    preparer, closer = dialect.identifier_preparer, part[-1]
    in_brackets = dialect.name in BRACKET_DIALECTS and re.fullmatch(BRACKETED_NAME, part)
    if in_brackets or part[0] in '"`':
        return preparer.quote_identifier(part[1:-1].replace(closer * 2, closer))
    return preparer.quote(part)


@dataclass(frozen=True)
class Request:
    """What to read and how to plan it, validated before any work is done."""

    jobs: Query
    shop: Shop
    start: datetime
    columns: Mapping[str, str] = field(default_factory=dict)
    downtime: Query | None = None
    on_bad_rows: str = "fail"
    fewest_late: bool = True
    time_limit: float = TIME_LIMIT
    max_operations: int = MAX_OPERATIONS
    max_id_length: int = MAX_ID_LENGTH
    remedies: bool = True
    shop_form: ShopForm = "file"  # in which remedies give their settings

    @classmethod
    def from_arguments(
        cls,
        default_start: datetime,
        *,
        table: str | None = None,
        sql: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        columns: Mapping[str, str] | None = None,
        shop: ShopLike = None,
        start: date | str | None = None,
        downtime_sql: str | None = None,
        **other_fields: Any,
    ) -> Self:
        """From the arguments as users give them, where None or "" means "not set"."""
        shop_form = form_of(shop)
        shop, parameters = load_shop(shop), parameters or {}
        if not table and not (sql.strip() if isinstance(sql, str) else sql):
            raise InputError(
                "Give either a table or sql to read the jobs from. "
                "Neither is set, or the query or its file is empty."
            )
        return cls(
            jobs=Query(table, sql, parameters),
            shop=shop,
            shop_form=shop_form,
            start=_read_start(start, shop, default_start),
            columns=columns or {},
            downtime=Query(None, downtime_sql, parameters) if downtime_sql else None,
            **other_fields,
        )

    def __post_init__(self) -> None:
        columns = check_mapping(declared_columns(self.jobs.sql)) | check_mapping(self.columns)
        object.__setattr__(self, "columns", columns)
        if self.on_bad_rows not in ("fail", "skip"):
            raise InputError(f"on_bad_rows is {show(self.on_bad_rows)}, expected 'fail' or 'skip'")
        for name, flag in (("fewest_late", self.fewest_late), ("remedies", self.remedies)):
            if not isinstance(flag, bool):
                raise InputError(f"{name} is {show(flag)}, expected True or False")
        if self.shop.tolerance_minutes and not self.fewest_late:
            raise InputError(
                f"The shop's tolerance_minutes is {self.shop.tolerance_minutes}, but "
                "fewest_late=False makes a plain list that has nothing to spend it on. "
                "Turn fewest_late on, or leave tolerance_minutes out."
            )
        check_time_limit(self.time_limit)
        _check_count("max_operations", self.max_operations, _MOST_OPERATIONS)
        _check_count("max_id_length", self.max_id_length, _LONGEST_ID)


def _check_count(name: str, value: object, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= most:
        raise InputError(f"{name} is {show(value)}, expected a whole number from 1 to {most:,}")


def _read_start(value: object, shop: Shop, default: datetime) -> datetime:
    """A time without a zone is on the shop's clock, and a date is the start of that day."""
    if value is None or value == "":
        return default
    expected = "expected a time such as 2027-01-13T06:00, between 1900 and 3000"
    try:
        moment = parse_moment(value, shop.date_format)
        if isinstance(moment, int) or not 1900 <= moment.year <= 3000:
            raise ParseError(expected)
        return as_datetime(instant(moment, ZoneInfo(shop.timezone), "start", up=True))
    except NotATimeError:  # whose message offers a slot number, which is no start
        raise InputError(f"start is {show(value)}, {expected}") from None
    except ParseError as error:
        raise InputError(f"start is {show(value)}, {error}") from None
