"""Connects with PyMySQL, so that its versions 1.1 and 1.2 behave alike."""

from collections.abc import Mapping
from inspect import signature
from ssl import SSLSocket
from typing import Any

import pymysql
from pymysql.constants import CLIENT, CR, ER
from pymysql.protocol import MysqlPacket

from airflow_j2.database.connect_args import (
    MYSQL_TLS_OPTIONS,
    flag,
    joined,
    mysql_tls_arguments,
    number,
    refuse_unknown,
)
from airflow_j2.errors import InputError

_TIMEOUTS = ("connect_timeout", "read_timeout", "write_timeout")
_FLAGS = ("local_infile", "binary_prefix", "defer_connect")
_COUNTS = ("port", "client_flag", "max_allowed_packet")
# The server converts utf8mb4 to and from every column's character set. With any other it would
# send a ? for each character that the connection's set lacks.
_FIXED = {"charset": "utf8mb4", "use_unicode": True, "autocommit": False}
# The private methods of PyMySQL that `_Connection` overrides or calls, with their parameters.
_PRIVATE_METHODS = {
    "_request_authentication": ["self"],
    "_create_ssl_ctx": ["self", "sslp"],
    "_read_packet": ["self", "packet_type"],
}
_TLS_REQUEST_BYTES = 32  # the packet that asks for TLS; it has no room for a name or a password


def prepare(options: Mapping[str, Any]) -> dict[str, Any]:
    """The user's options, checked and in the form that `connect` takes."""
    given = {name: value for name, value in options.items() if value not in (None, "")}
    refuse_unknown(given, [*signature(pymysql.connect).parameters, *MYSQL_TLS_OPTIONS], "pymysql")
    if not str(given.get("collation")).startswith("utf8mb4"):
        given.pop("collation", None)
    plain = {k: _typed(k, v) for k, v in given.items() if k not in MYSQL_TLS_OPTIONS}
    usable = {name: value for name, value in plain.items() if value is not None}
    return usable | mysql_tls_arguments(given) | _FIXED


def _typed(name: str, value: object) -> object:
    if name in _FLAGS:
        return flag(name, value)
    if name in _TIMEOUTS:
        return number(name, value) or None
    if name in _COUNTS:
        return int(number(name, value))
    if name == "init_command" and not isinstance(value, str):
        raise InputError("The connection's init_command must be one statement, as text.")
    return joined(value) if name == "sql_mode" else value


def connect(options: Mapping[str, Any]) -> Any:
    """PyMySQL sends a password in Latin-1, whereas most were set in UTF-8. Both are tried."""
    _check_private_methods()
    password = str(options.get("password", ""))
    if max(password, default="") <= "\xff":
        try:
            return _Connection(**options)
        except pymysql.OperationalError as error:
            if password.isascii() or error.args[0] != ER.ACCESS_DENIED_ERROR:
                raise
    return _Connection(**{**options, "password": password.encode()})


def _check_private_methods() -> None:
    for name, parameters in _PRIVATE_METHODS.items():
        method = getattr(pymysql.connections.Connection, name, None)
        if method is None or list(signature(method).parameters) != parameters:
            raise _unsupported_version(f"its method {name} has changed")


def _unsupported_version(cause: str) -> InputError:
    return InputError(
        f"PyMySQL {pymysql.VERSION_STRING} logs in differently from the versions that airflow-j2 "
        f"knows: {cause}. No password was sent. Upgrade airflow-j2, or install 'pymysql<1.3'."
    )


class _Packet(MysqlPacket):  # type: ignore[misc]
    __slots__ = ()

    def raise_for_error(self) -> None:
        """Version 1.1 drops the SQLSTATE, which follows the error's number and a #."""
        try:
            super().raise_for_error()
        except pymysql.Error as error:
            if (data := self.get_all_data())[3:4] == b"#":
                error.sqlstate = data[4:9].decode()
            raise


class _Connection(pymysql.connections.Connection):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        self._tls_chosen: bool | None = None  # until the server has said what it offers
        self._tls_allowed = not options.get("ssl_disabled")
        if options.keys().isdisjoint(("ssl", "read_default_file", "read_default_group")):
            # Until the server offers TLS: preparing it costs more than the whole login.
            options["ssl_disabled"] = True
        super().__init__(**options)

    def _request_authentication(self) -> None:
        """Called once the server has said what it offers, and before anything is sent to it.

        Version 1.1 would log in unencrypted although TLS was required, and never uses it unasked.
        """
        offered = self.server_capabilities & CLIENT.SSL
        required = self.client_flag & CLIENT.SSL
        if required and not offered:
            raise pymysql.OperationalError(
                CR.CR_SSL_CONNECTION_ERROR,
                "The connection requires SSL, but the server offers none. No password was sent.",
            )
        if offered and self._tls_allowed and not required:
            self.ssl, self.ctx = True, self._create_ssl_ctx({})
            self.client_flag |= CLIENT.SSL
        self._tls_chosen = bool(self.client_flag & CLIENT.SSL)
        super()._request_authentication()

    def write_packet(self, payload: bytes) -> None:
        """Fails safe if a later PyMySQL keeps the private methods but no longer heeds them."""
        if self._tls_chosen is None:
            raise _unsupported_version("it does not call _request_authentication")
        encrypted = isinstance(getattr(self, "_sock", None), SSLSocket)
        if self._tls_chosen and not encrypted and len(payload) > _TLS_REQUEST_BYTES:
            raise _unsupported_version("it did not start TLS")
        super().write_packet(payload)

    def _read_packet(self, packet_type: type = _Packet) -> Any:
        return super()._read_packet(packet_type)
