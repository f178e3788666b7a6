"""Connects with psycopg, in a way that suits every encoding and a transaction pooler."""

import math
import re
from collections.abc import Mapping
from typing import Any

import psycopg

from airflow_j2.database.connect_args import flag, joined, number, refuse_unknown, require_file
from airflow_j2.errors import InputError

_FLAGS = ("keepalives", "sslcompression", "sslsni", "gssdelegation")
_COUNTS = (
    "connect_timeout",
    "keepalives_idle",
    "keepalives_interval",
    "keepalives_count",
    "tcp_user_timeout",
)
_FIXED = ("autocommit", "prepare_threshold")  # psycopg's, which the user's value must not change
# libpq's messages for a mistake on our side of the connection. They come with no SQLSTATE.
_BAD_SETTING = re.compile(
    r'(?:invalid (?:"?\w+"? value|SSL protocol version range)'
    r"|weak sslmode"
    r"|root certificate file .* does not exist"
    r"|could not (?:read|load|open) (?:root certificate|certificate|private key) file"
    r"|certificate present, but not private key file"
    r"|certificate does not match private key file"
    r"|private key file .* (?:has group or world access|is not a regular file)"
    r"|definition of service .* not found"
    r").*"
)


def prepare(options: Mapping[str, Any]) -> dict[str, Any]:
    """The user's options, checked and in the form that `connect` takes."""
    given = {k: v for k, v in options.items() if v not in (None, "") and k not in _FIXED}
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
    root = options.get("sslrootcert", "system")
    # Under the other modes libpq does without the file, and so it does on a Unix socket.
    over_tcp = not str(options.get("host", "/")).startswith("/") or "hostaddr" in options
    if root != "system" and over_tcp and options.get("sslmode") in ("verify-ca", "verify-full"):
        require_file("sslrootcert", root)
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
            raise InputError(
                f"The connection has a bad setting: {match[0]}\nCorrect or remove it."
            ) from None
        raise
