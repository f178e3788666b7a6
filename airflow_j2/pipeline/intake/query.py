"""What a user names as the source of rows: a table, or SQL with parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Dialect

from airflow_j2.database.binding import Statement, bind
from airflow_j2.database.tokenizer import BRACKET_DIALECTS, BRACKETED_NAME
from airflow_j2.errors import InputError, show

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
        return bind(sql, self.parameters, dialect.name, backslash_escapes)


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
