"""Which encoding text travels in, and which character a database could not take."""

import re
from typing import Any

from sqlalchemy import Connection

_POSTGRES_SAYS = re.compile(r'((?:0x[0-9a-f]{2} ?)+).*"UTF8".*"(\w+)"')  # in any language
_MYSQL_SAYS = re.compile(r"'((?:\\x[0-9A-F]{2})+)")


def codec(connection: Connection) -> str:
    """Python's name for the encoding of the text that is sent on this connection."""
    driver: Any = connection.connection.driver_connection
    return str(driver.info.encoding) if connection.dialect.driver == "psycopg" else "utf-8"


def refused_character(error: BaseException) -> tuple[str, str] | None:
    """If that is what the error is about: the character, and the encoding that lacks it."""
    if isinstance(error, UnicodeEncodeError):
        return error.object[error.start], error.encoding
    if getattr(error, "sqlstate", None) == "22P05" and (match := _POSTGRES_SAYS.search(str(error))):
        return bytes.fromhex(match[1].replace("0x", "")).decode(), match[2]
    if error.args[:1] == (1366,) and (match := _MYSQL_SAYS.search(str(error.args[1]))):
        # The message quotes a few bytes from the first character that did not fit.
        text = bytes.fromhex(match[1].replace("\\x", "")).decode(errors="ignore")
        return (text[0], "of that column") if text else None
    return None
