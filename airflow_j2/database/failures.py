"""Classifies database errors as permanent, which a retry cannot fix, or transient."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError

from airflow_j2.errors import InputError

# By the start of the SQLSTATE, which PostgreSQL and MySQL share. Any other is taken as transient:
# a lost connection, a deadlock, a timeout, a full disk, a server that is starting or stopping.
_PERMANENT_STATES = (
    "0A",  # not supported
    *("20", "21", "22", "23", "44"),  # the data does not fit the statement, or a constraint
    *("2B", "3D", "3F", "42"),  # syntax, rights, or a name that is unknown or in use
    "54",  # the statement is too large or too deep
)
_READ_ONLY_STATE = "25006"
# MySQL files many mistakes under the general state HY000, beside transient failures.
_PERMANENT_MYSQL_CODES = {
    *(1096, 1111, 1116, 1191, 1193, 1210, 1221, 1238, 1272, 1273, 1298),  # misused or unknown
    *(1267, 1270, 1271, 1300, 1366, 1977, 3854, 3988),  # text in the wrong character set
    *(1347, 1353, 1356, 1449),  # a broken view
    *(1364, 1411, 1525),  # a missing or bad value
    1665,  # the binary log's format
    *(3029, 3065, 3141, 3143, 3146),  # MySQL 8: ORDER BY and JSON
    *(*range(3573, 3578), 3636),  # MySQL 8: WITH RECURSIVE
    *range(3579, 3600),  # MySQL 8: window functions
    *range(3685, 3698),  # MySQL 8: regular expressions
    *range(4002, 4025),  # MariaDB: WITH and window functions
    *(4078, 4079, 4099, 4100, 4141),  # MariaDB: types that do not go together, VALUES
}
# Transient despite their state: too many connections or queries for the account.
_TRANSIENT_MYSQL_CODES = {1203, 1226, 1461}
_PERMANENT_SQLITE_CODES = {1, 8, 18, 19, 20, 26}  # ERROR READONLY TOOBIG CONSTRAINT MISMATCH NOTADB
_SQLITE_DISK_CODES = {10, 13}  # IOERR FULL; a full disk gives either
_PERMANENT_ORACLE_CODES = {
    *range(900, 1000),  # syntax, or an unknown table or column
    *(1006, 1008, 1031, 1036, 1720, 41900),  # parameters and rights
    *(1426, 1427, 1438, 1476, 1722, 6502),  # the data does not fit the statement
    *range(1740, 1900),  # more syntax; UNION, IN lists, dates and their formats
    *(2019, 4043, 4063, 6550, 12704),  # an unknown link, a broken view, PL/SQL, character sets
}
# pymssql raises ProgrammingError for only a few of these.
_PERMANENT_MSSQL_CODES = {
    *range(101, 300),  # syntax, names, rights and conversions
    *(306, 402, 447, 468, 512, 529, 916, 1013, 1033, 2812),  # types, subqueries, other databases
    *(4104, 4108, 4121, 4145, 4413),  # names, window functions, a broken view
    *(8114, 8115, 8116, 8117, 8120, 8127, 8134, 8155, 8156),  # arithmetic and GROUP BY
}
# The exceptions of PEP 249 that blame the statement or its values.
_PERMANENT_CLASSES = {"ProgrammingError", "DataError", "NotSupportedError"}

_DENIED_STATE, _DENIED_MYSQL_CODES, _DENIED_SQLITE_CODE = "42501", {1044, 1142, 1143, 1227, 1370}, 8

_CAST = "Give the parameter a type in the query, as in CAST(:name AS text)."
_POSTGRES_REMEDIES = {
    "42P18": _CAST,
    "42P08": _CAST,
    "42725": _CAST,
    "22021": "If the database's encoding is SQL_ASCII, say what its text is written in: give the "
    'connection the extra "client_encoding": "LATIN1" (in a URL: ?client_encoding=LATIN1).',
}

_POSTGRES_BAD_BYTES = re.compile(r'((?:0x[0-9a-f]{2} ?)+).*"UTF8".*"(\w+)"')  # in any language
_MYSQL_BAD_BYTES = re.compile(r"'((?:\\x[0-9A-F]{2})+)")


class Denied(InputError):
    """The account lacks a right."""


class Unstorable(InputError):
    """The database's encoding lacks a character."""

    character = ""


def reason(error: BaseException) -> str:
    """The driver's own words, without the statement that SQLAlchemy appends."""
    return str(_original(error)).strip()


def _original(error: BaseException) -> BaseException:
    return getattr(error, "orig", None) or error


def _state(error: BaseException) -> str:
    return str(getattr(_original(error), "sqlstate", None) or "")


def _error_number(error: BaseException) -> int | None:
    """PyMySQL and pymssql give it as the first argument."""
    code = next(iter(_original(error).args), None)
    return code if isinstance(code, int) else None


def _sqlite_code(error: BaseException) -> int:
    """Without the detail in its upper bits."""
    return getattr(_original(error), "sqlite_errorcode", 0) & 0xFF


def is_permanent(error: BaseException, dialect: str) -> bool:
    if dialect == "mysql" and (code := _error_number(error)) in (
        _PERMANENT_MYSQL_CODES | _TRANSIENT_MYSQL_CODES
    ):
        return code in _PERMANENT_MYSQL_CODES
    if dialect in ("postgresql", "mysql") and (state := _state(error)):
        return state.startswith(_PERMANENT_STATES)
    if dialect == "sqlite" and _sqlite_code(error):
        return _sqlite_code(error) in _PERMANENT_SQLITE_CODES
    if dialect == "sqlite" and reason(error).startswith("Could not decode"):
        return True
    if dialect == "oracle" and (match := re.match(r"ORA-(\d+)", reason(error))):
        return int(match[1]) in _PERMANENT_ORACLE_CODES
    if dialect == "mssql" and _error_number(error) in _PERMANENT_MSSQL_CODES:
        return True
    return any(kind.__name__ in _PERMANENT_CLASSES for kind in type(_original(error)).__mro__)


def is_denied(error: BaseException) -> bool:
    return (
        _state(error) == _DENIED_STATE
        or _error_number(error) in _DENIED_MYSQL_CODES
        or _sqlite_code(error) == _DENIED_SQLITE_CODE
    )


@contextmanager
def explained(engine: Engine, what: str, remedy: str, *, read_only: bool = False) -> Iterator[None]:
    """Turn permanent errors into `InputError`, and let transient ones through for a retry.

    A server that takes no writes is usually in a failover, which is transient. With `read_only`
    nothing was meant to be written, so the statement is at fault.
    """
    try:
        yield
    except (DBAPIError, UnicodeEncodeError, engine.dialect.loaded_dbapi.Error) as error:
        if refused := _refused_character(_original(error)):
            raise _unstorable(what, *refused) from None
        if _sqlite_code(error) in _SQLITE_DISK_CODES:
            raise OSError(f"{what}: {reason(error)}. {_disk_advice(engine)}") from None
        state = _state(error)
        if is_permanent(error, engine.dialect.name) or (read_only and state == _READ_ONLY_STATE):
            kind = Denied if is_denied(error) else InputError
            raise kind(
                f"{what}: {reason(error)}\n{_POSTGRES_REMEDIES.get(state, remedy)}"
            ) from None
        raise


def _disk_advice(engine: Engine) -> str:
    return (
        f"SQLite could not use its file {engine.url.database}. Most likely that disk, or the one "
        "for temporary files, is full, or a quota is used up. Free some space and run again; "
        "keep_plans limits the file's growth."
    )


def _refused_character(error: BaseException) -> tuple[str, str] | None:
    """If that is what the error is about: the character, and the encoding that lacks it."""
    if isinstance(error, UnicodeEncodeError):
        return error.object[error.start], error.encoding
    if getattr(error, "sqlstate", None) == "22P05" and (
        match := _POSTGRES_BAD_BYTES.search(str(error))
    ):
        return bytes.fromhex(match[1].replace("0x", "")).decode(), match[2]
    if error.args[:1] == (1366,) and (match := _MYSQL_BAD_BYTES.search(str(error.args[1]))):
        # The message quotes a few bytes from the first character that did not fit.
        text = bytes.fromhex(match[1].replace("\\x", "")).decode(errors="ignore")
        return (text[0], "of that column") if text else None
    return None


def _unstorable(what: str, character: str, encoding: str) -> Unstorable:
    code = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    error = Unstorable(
        f"{what}: the database's encoding ({encoding}) has no character {character!r} ({code}). "
        "Replace it, or use a database in UTF-8."
    )
    error.character = character
    return error
