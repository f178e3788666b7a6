"""Tells the database errors that a retry cannot cure from those that it may."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Engine
from sqlalchemy.exc import DBAPIError, ProgrammingError

from airflow_j2.errors import InputError

# Cardinality, data, unsupported feature, unknown schema, and syntax or access.
_POSTGRES_CLASSES = ("21", "22", "0A", "3F", "42")
_MYSQL_CODES = {
    *(1044, 1142, 1143, 1227, 1370, 1792),  # denied, or read-only
    *(1049, 1052, 1054, 1109, 1146, 1305, 1356),  # unknown or ambiguous name
    *(1060, 1064, 1065, 1222, 1241, 1242, 1248, 1267, 1292, 1366),  # bad query or value
}
_SQLITE_CODES = {1, 8, 20, 26}  # ERROR, READONLY, MISMATCH, NOTADB


def reason(error: BaseException) -> str:
    """The driver's own words, without the statement that SQLAlchemy appends."""
    return str(getattr(error, "orig", None) or error).strip()


def _permanent(error: Exception, dialect: str) -> bool:
    original = error.orig if isinstance(error, DBAPIError) else error
    if dialect == "postgresql":
        return str(getattr(original, "sqlstate", "")).startswith(_POSTGRES_CLASSES)
    if dialect == "mysql":
        return bool(original and original.args and original.args[0] in _MYSQL_CODES)
    if code := getattr(original, "sqlite_errorcode", 0):
        return code & 0xFF in _SQLITE_CODES
    if dialect == "sqlite" and str(original).startswith("Could not decode"):
        return True
    return isinstance(error, ProgrammingError)


@contextmanager
def explained(engine: Engine, what: str, remedy: str) -> Iterator[None]:
    """Turn permanent errors into `InputError`, and let the others pass."""
    try:
        yield
    except (DBAPIError, engine.dialect.loaded_dbapi.Error) as error:
        if _permanent(error, engine.dialect.name):
            raise InputError(f"{what}: {reason(error)}\n{remedy}") from None
        raise
