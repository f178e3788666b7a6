"""Makes a statement of a user's SQL and the values for its `:name` parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import BindParameter, TextClause, bindparam, text
from sqlalchemy.types import NullType

from airflow_j2.database.sql_text import Token, tokens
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
    """One statement's tokens. A `place` counts those that are not blank."""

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
        self._output = [self._for_sqlalchemy(place) for place in range(len(self._tokens))]
        self.parameters = {
            place: token.text[1:]
            for place, token in enumerate(self._tokens)
            if token.kind == "parameter"
        }

    def _for_sqlalchemy(self, place: int) -> str:
        kind, spelling = self._tokens[place]
        if kind == "parameter":
            return f"({spelling})" if self.precedes(place, "::") else spelling
        if spelling == ";" and set(self._words[place:]) == {";"}:
            return ""  # so that the statement can stand inside another
        return spelling if spelling == r"\:" else _escaped(spelling)

    def follows(self, place: int, *words: str) -> bool:
        return tuple(self._words[max(place - len(words), 0) : place]) == words

    def precedes(self, place: int, *words: str) -> bool:
        return tuple(self._words[place + 1 : place + 1 + len(words)]) == words

    def rewrite(self, first: int, last: int, spelling: str) -> None:
        self._output[first : last + 1] = [f" {spelling} "] + [""] * (last - first)

    @property
    def first_word(self) -> str:
        return self._words[0]

    def count_statements(self) -> int:
        return sum(
            word != ";" and (place == 0 or self.follows(place, ";"))
            for place, word in enumerate(self._words)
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
    code = _Code(tokens(sql.lstrip("\ufeff"), dialect, backslash_escapes))
    _check(code, parameters, dialect)
    optional = {name for place, name in code.parameters.items() if _tests_for_null(code, place)}
    values: list[BindParameter[Any] | None] = []
    for place, name in code.parameters.items():
        value = parameters[name]
        if _tests_for_null(code, place):
            # Answered here: PostgreSQL cannot tell a parameter's type from this test.
            code.rewrite(place, place, "NULL" if value is None else "0")
        elif isinstance(value, _LISTS):
            values.append(_bind_list(code, place, list(value), dialect))
        elif value is None and name in optional:
            _bind_no_list(code, place, dialect)
            values.append(bindparam(name, None))
        elif code.follows(place, "IN"):
            raise InputError(
                f"The query has IN :{name}, but {name} is {show(value)}. "
                f"Give a list, or write = :{name}."
            )
        else:
            values.append(bindparam(name, value, _type_of([value])))
    by_name = {value.key: value for value in values if value is not None}
    return Statement(code.sql(), tuple(by_name.values()), code.outer_words())


def _check(code: _Code, parameters: Mapping[str, object], dialect: str) -> None:
    count = code.count_statements()
    # Other databases have batches and blocks, which are theirs to judge.
    if not count or (count > 1 and dialect in ("postgresql", "mysql", "sqlite")):
        raise InputError(
            f"The query holds {count} statements, but it takes one statement, a SELECT."
            + (_WHERE_SETTINGS_GO.get(dialect, "") if count else "")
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


def _tests_for_null(code: _Code, place: int) -> bool:
    return any(code.follows(place, word) for word in _CONDITION_STARTS) and (
        code.precedes(place, "IS", "NULL") or code.precedes(place, "IS", "NOT", "NULL")
    )


def _type_of(items: Iterable[object]) -> NullType | None:
    """Text stays untyped, so that a template can fill in a date or a number."""
    return NullType() if all(isinstance(item, str) for item in items) else None


def _find_in(code: _Code, place: int, dialect: str) -> tuple[int, int, str] | None:
    """If the parameter is the list of an IN: the test's first and last place, and IN or NOT IN."""
    spellings = _IN if dialect == "postgresql" else _IN | _ANY  # PostgreSQL's ANY takes an array
    for words, test in spellings.items():
        enclosed = words[-1] == "("
        if code.follows(place, *words) and (not enclosed or code.precedes(place, ")")):
            return place - len(words), place + enclosed, test
    return None


def _bind_list(
    code: _Code, place: int, items: list[object], dialect: str
) -> BindParameter[Any] | None:
    name = code.parameters[place]
    if found := _find_in(code, place, dialect):
        first, last, test = found
        if not items and dialect == "postgresql":
            # SQLAlchemy's stand-in for an empty list compares only with integers.
            code.rewrite(first, last, "= ANY('{}')" if test == "IN" else "<> ALL('{}')")
            return None
        code.rewrite(first, last, f"{test} :{name}")
        return bindparam(name, items, _type_of(items), expanding=True)
    if dialect != "postgresql" or code.follows(place, "IN", "("):
        raise InputError(f"The parameter {name} is a list; use it as in: column IN :{name}")
    array = f"{name}__array"  # the same list may serve an IN as well
    code.rewrite(place, place, f"(:{array})")
    return bindparam(array, items, NullType())


def _bind_no_list(code: _Code, place: int, dialect: str) -> None:
    """Keeps `(:name IS NULL OR x IN :name)` valid SQL when the value is None."""
    if found := _find_in(code, place, dialect):
        first, last, test = found
        code.rewrite(first, last, f"{test} (:{code.parameters[place]})")
