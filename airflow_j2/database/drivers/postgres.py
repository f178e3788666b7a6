"""Connects with psycopg, in a way that suits every encoding and a transaction pooler."""

import math
import re
from collections.abc import Mapping
from typing import Any

import psycopg

from airflow_j2.database.drivers.options import flag, joined, number, refuse_unknown
from airflow_j2.errors import InputError

_FLAGS = ("keepalives", "sslcompression", "sslsni", "gssdelegation")
_COUNTS = (
    "connect_timeout",
    "keepalives_idle",
    "keepalives_interval",
    "keepalives_count",
    "tcp_user_timeout",
)
_OURS = ("autocommit", "prepare_threshold")  # psycopg's, which the user's value must not change
_BAD_SETTING = re.compile(r'invalid \w+ value:? "[^"]*"[^\n]*')  # libpq's words, with no SQLSTATE


def prepare(options: Mapping[str, Any]) -> dict[str, Any]:
    """The user's options, checked and in the form that `connect` takes."""
    given = {k: v for k, v in options.items() if v not in (None, "") and k not in _OURS}
    libpq = [option.keyword.decode() for option in psycopg.pq.Conninfo.get_defaults()]
    refuse_unknown(given, [*libpq, "context"], "psycopg")  # SQLAlchemy's type adapters
    return {k: _as_text(k, v) if k in libpq else v for k, v in given.items()}


def _as_text(name: str, value: object) -> str:
    if name in _FLAGS:
        return str(int(flag(name, value)))
    if name in _COUNTS:
        return str(math.ceil(number(name, value)))
    if name == "options" and isinstance(value, Mapping):
        settings = [f"{key}={joined(item)}" for key, item in value.items()]
        return " ".join("-c " + re.sub(r"([\\\s])", r"\\\1", setting) for setting in settings)
    if name == "options" and isinstance(value, list | tuple):
        return " ".join(map(str, value))
    return joined(value)


def connect(options: Mapping[str, Any]) -> psycopg.Connection[Any]:
    connection = _open(options)
    server, client = map(
        connection.pgconn.parameter_status, (b"server_encoding", b"client_encoding")
    )
    # The server converts UTF-8 to and from its own encoding. SQL_ASCII has none and converts
    # nothing, so there only the user can know what else the text is written in.
    if client == b"UTF8" or (server == b"SQL_ASCII" and client != b"SQL_ASCII"):
        return connection
    connection.close()
    return _open({**options, "client_encoding": "UTF8"})


def _open(options: Mapping[str, Any]) -> psycopg.Connection[Any]:
    try:
        # A prepared statement outlives its transaction, and a pooler hands it to the next client.
        return psycopg.connect(prepare_threshold=None, **options)
    except psycopg.OperationalError as error:
        if match := _BAD_SETTING.search(str(error)):
            raise InputError(f"The connection has an {match[0]}. Correct or remove it.") from None
        raise
