"""Makes a statement of a user's SQL and the values for its `:name` parameters."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import BindParameter, TextClause, bindparam, text
from sqlalchemy.types import NullType

from airflow_j2.database.tokenizer import Token, tokens
from airflow_j2.errors import InputError, show

_LISTS = (list, tuple, set, frozenset)
# After one of these, `:name IS NULL` tests the parameter itself and not a longer expression.
_CONDITION_STARTS = ("(", ",", "SELECT", "WHERE", "HAVING", "ON", "WHEN", "AND", "OR", "NOT")
# What may stand before a list, and the test that it means.
_IN: dict[tuple[str, ...], str] = {
    ("NOT", "IN"): "NOT IN",
    ("NOT", "IN", "("): "NOT IN",
    ("IN",): "IN",
    ("IN", "("): "IN",
}
_ANY: dict[tuple[str, ...], str] = {
    ("=", "ANY", "("): "IN",
    ("=", "SOME", "("): "IN",
    ("<>", "ALL", "("): "NOT IN",
    ("!=", "ALL", "("): "NOT IN",
}
_POSTGRES_QUERY_STARTS = ("SELECT", "WITH", "VALUES", "TABLE", "(")
# SQLAlchemy's stand-in for an empty list is a set of integers, which these databases do not compare
# with text or with dates.
_EMPTY_LISTS = {
    "duckdb": "(SELECT NULL WHERE 1 = 0)",
    "mssql": "(SELECT CAST(NULL AS varchar(1)) WHERE 1 = 0)",
    "oracle": "(SELECT NULL FROM DUAL WHERE 1 = 0)",
}
_READS_UNICODE_SPACES = ("duckdb", "mssql")
_WHERE_SETTINGS_GO = {
    "postgresql": ' Settings go in the connection, such as the extra "options": '
    '"-c search_path=erp" (in a URL: ?options=-csearch_path=erp).',
    "mysql": ' Settings go in the connection, such as the extra "init_command": '
    '"SET @line = 1" (in a URL: ?init_command=...).',
}


@dataclass(frozen=True)
class Statement:
    """SQL in the form that SQLAlchemy's `text` takes, and its values."""

    sql: str
    values: tuple[BindParameter[Any], ...]
    outer_words: frozenset[str]  # in capitals: the words that are outside all parentheses

    def clause(self, before: str = "", after: str = "") -> TextClause:
        """The statement, or a larger one around it."""
        return text(f"{before}{self.sql}{after}").bindparams(*self.values)


class _Code:
    """One statement's tokens. A `position` is an index among those that are not blank."""

    def __init__(self, all_tokens: Iterable[Token]) -> None:
        self._tokens: list[Token] = []
        self._blanks = [""]  # the one before each token, and one at the end
        for token in all_tokens:
            if token.kind == "blank":
                self._blanks[-1] += _escaped(token.text)
            else:
                self._tokens.append(token)
                self._blanks.append("")
        self._words = [token.text.upper() for token in self._tokens]
        self._output = [self._for_sqlalchemy(position) for position in range(len(self._tokens))]
        self.parameters = {
            position: token.text[1:]
            for position, token in enumerate(self._tokens)
            if token.kind == "parameter"
        }

    def _for_sqlalchemy(self, position: int) -> str:
        kind, spelling = self._tokens[position]
        if kind == "parameter":
            return f"({spelling})" if self.precedes(position, "::") else spelling
        if spelling == ";" and set(self._words[position:]) == {";"}:
            return ""  # so that the statement can stand inside another
        return spelling if spelling == r"\:" else _escaped(spelling)

    def follows(self, position: int, *words: str) -> bool:
        return tuple(self._words[max(position - len(words), 0) : position]) == words

    def precedes(self, position: int, *words: str) -> bool:
        return tuple(self._words[position + 1 : position + 1 + len(words)]) == words

    def rewrite(self, first: int, last: int, spelling: str) -> None:
        self._output[first : last + 1] = [f" {spelling} "] + [""] * (last - first)

    @property
    def first_word(self) -> str:
        return self._words[0]

    def count_statements(self) -> int:
        return sum(
            word != ";" and (position == 0 or self.follows(position, ";"))
            for position, word in enumerate(self._words)
        )

    def outer_words(self) -> frozenset[str]:
        depth, words = 0, set()
        for word in self._words:
            depth += (word == "(") - (word == ")")
            if not depth:
                words.add(word)
        return frozenset(words)

    def sql(self) -> str:
        return "".join(map(str.__add__, self._blanks, [*self._output, ""]))


def _escaped(spelling: str) -> str:
    """So that SQLAlchemy takes no colon in it for a parameter."""
    return spelling.replace(":", r"\:")


def bind(
    sql: str, parameters: Mapping[str, object], dialect: str, backslash_escapes: bool
) -> Statement:
    all_tokens = list(tokens(sql.lstrip("\ufeff"), dialect, backslash_escapes))
    if dialect not in _READS_UNICODE_SPACES:
        _refuse_invisible_characters(all_tokens)
    code = _Code(all_tokens)
    _check(code, parameters, dialect)
    optional = {
        name for position, name in code.parameters.items() if _tests_for_null(code, position)
    }
    values: list[BindParameter[Any] | None] = []
    for position, name in code.parameters.items():
        value = parameters[name]
        if _tests_for_null(code, position):
            # Answered here: PostgreSQL cannot tell a parameter's type from this test.
            code.rewrite(position, position, "NULL" if value is None else "0")
        elif isinstance(value, _LISTS):
            values.append(_bind_list(code, position, list(value), dialect))
        elif value is None and name in optional:
            _bind_no_list(code, position, dialect)
            values.append(bindparam(name, None))
        elif code.follows(position, "IN"):
            raise InputError(
                f"The query has IN :{name}, but {name} is {show(value)}. "
                f"Give a list, or write = :{name}."
            )
        else:
            values.append(bindparam(name, value, _type_of([value])))
    by_name = {value.key: value for value in values if value is not None}
    return Statement(code.sql(), tuple(by_name.values()), code.outer_words())


def _refuse_invisible_characters(all_tokens: Iterable[Token]) -> None:
    """Such as the no-break space in SQL copied from a web page, which would join two words."""
    line = 1
    for kind, spelling in all_tokens:
        is_code = kind == "mark" or spelling.isspace()
        for character in spelling:
            line += character == "\n"
            if is_code and not character.isascii() and not character.isprintable():
                name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
                raise InputError(
                    f"Line {line} of the query has an invisible character ({name}), which the "
                    "database does not read as a space. Replace it with an ordinary space."
                )


def _check(code: _Code, parameters: Mapping[str, object], dialect: str) -> None:
    count = code.count_statements()
    if not count:
        raise InputError(
            "The query is empty or holds only comments, but it takes one statement, a SELECT."
        )
    # Other databases allow batches and blocks, so they decide for themselves.
    if count > 1 and dialect in ("postgresql", "mysql", "sqlite"):
        raise InputError(
            f"The query holds {count} statements, but it takes one statement, a SELECT."
            + _WHERE_SETTINGS_GO.get(dialect, "")
        )
    if dialect == "postgresql" and code.first_word not in _POSTGRES_QUERY_STARTS:
        raise InputError(  # or the server would speak of the cursor that we put around it
            f"The query begins with {show(code.first_word)}, but it takes one statement, a SELECT."
            + (_WHERE_SETTINGS_GO[dialect] if code.first_word == "SET" else "")
        )
    if missing := [name for name in code.parameters.values() if name not in parameters]:
        raise InputError(f"The query uses :{missing[0]}, but parameters has no such key.")
    for name in code.parameters.values():
        if isinstance(parameters[name], Mapping):
            raise InputError(
                f"The parameter {name} is {show(parameters[name])}, expected a value or a list."
            )
    sql = code.sql()
    for name in parameters:
        if f"%({name})s" in sql:
            raise InputError(f"Write the query's parameter %({name})s as :{name}.")


def _tests_for_null(code: _Code, position: int) -> bool:
    return any(code.follows(position, word) for word in _CONDITION_STARTS) and (
        code.precedes(position, "IS", "NULL") or code.precedes(position, "IS", "NOT", "NULL")
    )


def _type_of(items: Iterable[object]) -> NullType | None:
    """Text stays untyped, so that a template can fill in a date or a number."""
    return NullType() if all(isinstance(item, str) for item in items) else None


def _find_in(code: _Code, position: int, dialect: str) -> tuple[int, int, str] | None:
    """For the list of an IN: the test's first and last position, and IN or NOT IN."""
    spellings = _IN if dialect == "postgresql" else _IN | _ANY  # PostgreSQL's ANY takes an array
    for words, test in spellings.items():
        enclosed = words[-1] == "("
        if code.follows(position, *words) and (not enclosed or code.precedes(position, ")")):
            return position - len(words), position + enclosed, test
    return None


def _bind_list(
    code: _Code, position: int, items: list[object], dialect: str
) -> BindParameter[Any] | None:
    name = code.parameters[position]
    if found := _find_in(code, position, dialect):
        first, last, test = found
        if not items and dialect == "postgresql":
            # An untyped empty array takes the type of the other side.
            code.rewrite(first, last, "= ANY('{}')" if test == "IN" else "<> ALL('{}')")
            return None
        if not items and dialect in _EMPTY_LISTS:
            code.rewrite(first, last, f"{test} {_EMPTY_LISTS[dialect]}")
            return None
        code.rewrite(first, last, f"{test} :{name}")
        return bindparam(name, items, _type_of(items), expanding=True)
    if dialect != "postgresql" or code.follows(position, "IN", "("):
        raise InputError(f"The parameter {name} is a list; use it as in: column IN :{name}")
    array = f"{name}__array"  # the same list may serve an IN as well
    code.rewrite(position, position, f"(:{array})")
    return bindparam(array, items, NullType())


def _bind_no_list(code: _Code, position: int, dialect: str) -> None:
    """Keeps `(:name IS NULL OR x IN :name)` valid SQL when the value is None."""
    if found := _find_in(code, position, dialect):
        first, last, test = found
        code.rewrite(first, last, f"{test} (:{code.parameters[position]})")
