"""What a user names as the source of rows: a table, or SQL with parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Dialect

from airflow_j2.database.binding import Statement, bind
from airflow_j2.errors import InputError, show

_NAME = r'"(?:[^"]|"")+"|`[^`]+`|[^."`]+'


@dataclass(frozen=True)
class Query:
    """A table's name or SQL with `:name` parameters."""

    table: str | None = None
    sql: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if bool(self.table) == bool(self.sql):
            raise InputError("Give either a table or sql to read the jobs from, and not both.")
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
    if not re.fullmatch(rf"(?:{_NAME})(?:\.(?:{_NAME}))*", table):
        raise InputError(
            f"table is {show(table)}, expected a name or schema.name; "
            "put double quotes around a part that holds a dot."
        )
    quote = dialect.identifier_preparer.quote
    parts = [p[1:-1].replace('""', '"') if p[0] in '"`' else p for p in re.findall(_NAME, table)]
    # The quoting doubles % for some drivers, and so will text().
    doubled = "%%" in quote("%")
    names = [quote(part).replace("%%", "%") if doubled else quote(part) for part in parts]
    return f"SELECT * FROM {'.'.join(names)}"
