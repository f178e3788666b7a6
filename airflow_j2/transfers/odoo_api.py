"""Calls Odoo's models over HTTP: by XML-RPC with a login, and by JSON-2 with only an API key."""

import json
import logging
import math
import re
import threading
import time
import xmlrpc.client
from abc import ABC, abstractmethod
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cached_property
from http import HTTPStatus
from http.client import HTTPException
from typing import TYPE_CHECKING, Any, NamedTuple, Self
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener
from xml.parsers.expat import ExpatError

from airflow_j2 import __version__
from airflow_j2.errors import InputError, show

if TYPE_CHECKING:
    from airflow.sdk import Connection

log = logging.getLogger(__name__)

# The codes that /xmlrpc/2 gives a UserError, an AccessDenied and an AccessError.
_FAULT_REFUSED, _FAULT_CREDENTIALS, _FAULT_RIGHTS = 2, 3, 4
_LONGEST_QUOTE = 400  # characters of Odoo's own message
_SENDINGS = 6  # of one request that the server turns away; without Retry-After, for 31 seconds
_LONGEST_WAIT = 300  # seconds; beyond that, Airflow's retry is the better way to wait


class UnavailableError(ConnectionError):
    """Odoo did not answer, or failed in a way that a retry may cure."""


class StoppedError(InterruptedError):
    def __init__(self) -> None:
        super().__init__("Stopped on request. The next try writes the rest.")


class RefusedError(InputError):
    """Odoo refused this one call: the record is gone, or a business rule forbids the change."""


@dataclass(frozen=True)
class Account:
    conn_id: str
    url: str
    database: str | None
    login: str | None
    secret: str = field(repr=False)
    requests_per_second: float = math.inf

    @classmethod
    def of(cls, connection: "Connection") -> Self:
        name, host = connection.conn_id, (connection.host or "").strip()
        scheme, database = "https", connection.schema
        if connection.schema in ("http", "https"):  # as Airflow's HTTP connections use that field
            scheme, database = connection.schema, None
        database = connection.extra_dejson.get("database") or database
        try:
            parts = urlsplit(host if "://" in host else f"{scheme}://{host}")
            port = f":{connection.port}" if connection.port and not parts.port else ""
        except ValueError:
            parts = urlsplit("")
        if parts.scheme not in ("http", "https") or not parts.hostname or "@" in host:
            raise InputError(  # without the value, which may hold a password
                f"The connection {name!r} needs Odoo's Address (Host), such as "
                "https://odoo.example.com, without a user or a password."
            )
        if not (key := (connection.password or "").strip()):  # a pasted key may end in a newline
            raise InputError(f"The connection {name!r} needs an Odoo API key (Password).")
        if connection.login and not database:
            raise InputError(
                f"The connection {name!r} has a Login but no database. "
                'Fill in its Database, or name it in its Extra: {"database": "..."}.'
            )
        url = f"{parts.scheme}://{parts.netloc}{port}{parts.path.rstrip('/')}"
        return cls(name, url, database or None, connection.login or None, key, _rate(connection))


def _rate(connection: "Connection") -> float:
    given = connection.extra_dejson.get("requests_per_second")
    if given in (None, ""):
        return math.inf
    with suppress(TypeError, ValueError):
        if (rate := float(given)) > 0:
            return rate
    raise InputError(
        f"The connection {connection.conn_id!r} has requests_per_second {show(given)}, expected a "
        "number above 0. Leave it empty for no limit."
    )


class _Answer(NamedTuple):
    status: int
    content: bytes
    retry_after: str | None

    @property
    def asks_to_wait(self) -> bool:
        """The server has not acted on the request, so it is safe to send it again."""
        busy = self.status == HTTPStatus.SERVICE_UNAVAILABLE and self.retry_after is not None
        return busy or self.status == HTTPStatus.TOO_MANY_REQUESTS

    def seconds_to_wait(self, default: float) -> float:
        """Retry-After holds seconds or a date."""
        text = (self.retry_after or "").strip()
        if text.isdecimal():
            return int(text)
        try:
            return max((parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds(), 0)
        except (TypeError, ValueError):
            return default


class _NoRedirects(HTTPRedirectHandler):
    """Following one would hand the key to another address."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


class OdooApi(ABC):
    version: int  # the major one

    def __init__(self, account: Account, timeout: float, stop: threading.Event) -> None:
        self._account, self._timeout, self._stop = account, timeout, stop
        self._next_request = 0.0  # by time.monotonic

    @property
    @abstractmethod
    def user_id(self) -> int: ...

    @abstractmethod
    def call(self, model: str, method: str, *, context: Any = None, **arguments: Any) -> Any:
        """Give the arguments by name, in the order of the method's signature, `ids` first."""

    def _send(self, path: str, body: bytes | None, headers: dict[str, str]) -> tuple[int, bytes]:
        """Keeps to the connection's rate, and waits for as long as the server asks."""
        headers = {**headers, "User-Agent": f"airflow-j2/{__version__}"}
        request, pause = Request(self._account.url + path, body, headers), 0.0
        for sending in range(_SENDINGS):
            self._wait(max(pause, self._next_request - time.monotonic()))
            self._next_request = time.monotonic() + 1 / self._account.requests_per_second
            if not (answer := self._send_once(request)).asks_to_wait:
                return answer.status, answer.content
            if (pause := answer.seconds_to_wait(default=2**sending)) > _LONGEST_WAIT:
                break
            log.warning("Odoo asks to wait %.0f seconds (HTTP status %d).", pause, answer.status)
        raise UnavailableError(
            f"Odoo at {self._account.url} keeps turning requests away (HTTP status "
            f"{answer.status}). Lower requests_per_second in the connection "
            f"{self._account.conn_id!r}."
        )

    def _wait(self, seconds: float) -> None:
        if seconds > 0 and self._stop.wait(seconds):
            raise StoppedError

    def _send_once(self, request: Request) -> _Answer:
        """In a thread, as a socket's timeout limits neither a name lookup nor a slow answer."""
        url = self._account.url
        answer: Future[_Answer] = Future()

        def exchange() -> None:
            try:
                answer.set_result(_exchange(request, self._timeout))
            except Exception as error:
                answer.set_exception(error)

        threading.Thread(target=exchange, name="airflow-j2-odoo", daemon=True).start()
        try:
            if not wait([answer], self._timeout).done:
                raise TimeoutError
            return answer.result()
        except (OSError, HTTPException) as error:
            cause = error.reason if isinstance(error, URLError) else error
            if isinstance(cause, TimeoutError):
                raise UnavailableError(
                    f"Odoo at {url} did not answer within {self._timeout:g} seconds."
                ) from None
            raise UnavailableError(
                f"Cannot reach Odoo at {url}: {self._quote(cause)}. Check the address of the "
                f"connection {self._account.conn_id!r}, with its http:// or https:// and its port."
            ) from None

    def _quote(self, message: object) -> str:
        text = str(message).replace(self._account.secret, "***")
        return " ".join(text.split())[:_LONGEST_QUOTE].rstrip(".")

    def _unexpected(self, status: int, remedy: str = "") -> Exception:
        url, conn_id = self._account.url, self._account.conn_id
        if status >= HTTPStatus.INTERNAL_SERVER_ERROR:
            return UnavailableError(f"Odoo at {url} is not available: HTTP status {status}.")
        return InputError(
            f"{url} does not answer like Odoo's API (HTTP status {status}). Check the database of "
            f"the connection {conn_id!r}, and that its address has no page's path, such as /odoo, "
            f"and is not redirected. {remedy}".strip()
        )

    def _wrong_credentials(self) -> InputError:
        return InputError(
            f"Odoo at {self._account.url} rejects the credentials of the connection "
            f"{self._account.conn_id!r}. Check that its API key (Password) is right and has not "
            "expired, and that the database and any Login are those of that key."
        )

    def _missing_rights(self, message: object) -> InputError:
        return InputError(
            f"The Odoo user of the connection {self._account.conn_id!r} lacks a right. It needs "
            "Manufacturing / User, and the orders' company among its allowed companies. "
            f"Odoo says: {self._quote(message)}."
        )

    def _refused(self, message: object) -> RefusedError:
        return RefusedError(f"Odoo refuses the request: {self._quote(message)}.")

    def _failed(self, message: object) -> UnavailableError:
        return UnavailableError(f"Odoo at {self._account.url} failed: {self._quote(message)}.")


class _XmlRpc(OdooApi):
    def __init__(self, account: Account, timeout: float, stop: threading.Event) -> None:
        super().__init__(account, timeout, stop)
        self.version = _major(self._invoke("common", "version")["server_version"])
        self._user = self._invoke(
            "common", "authenticate", account.database, account.login, account.secret, {}
        )
        if not self._user:
            raise self._wrong_credentials()

    @property
    def user_id(self) -> int:
        return int(self._user)

    def call(self, model: str, method: str, *, context: Any = None, **arguments: Any) -> Any:
        session = (self._account.database, self._user, self._account.secret)
        positional, named = [*arguments.values()], {"context": context or {}}
        return self._invoke("object", "execute_kw", *session, model, method, positional, named)

    def _invoke(self, service: str, method: str, *arguments: Any) -> Any:
        body = xmlrpc.client.dumps(arguments, method).encode()
        status, content = self._send(f"/xmlrpc/2/{service}", body, {"Content-Type": "text/xml"})
        try:
            return xmlrpc.client.loads(content)[0][0]
        except xmlrpc.client.Fault as fault:
            raise self._explain(fault) from None
        except (ExpatError, xmlrpc.client.Error, IndexError):
            remedy = "From Odoo 19, you can leave the Login empty to do without XML-RPC."
            raise self._unexpected(status, remedy) from None

    def _explain(self, fault: xmlrpc.client.Fault) -> Exception:
        if fault.faultCode == _FAULT_REFUSED:
            return self._refused(fault.faultString)
        if fault.faultCode == _FAULT_RIGHTS:
            return self._missing_rights(fault.faultString)
        no_database = f'database "{self._account.database}" does not exist' in fault.faultString
        if fault.faultCode == _FAULT_CREDENTIALS or no_database:
            return self._wrong_credentials()
        return self._failed(fault.faultString.strip().rpartition("\n")[2])  # it is a traceback


class _Json2(OdooApi):
    def __init__(self, account: Account, timeout: float, stop: threading.Event) -> None:
        super().__init__(account, timeout, stop)
        key = account.secret
        if not (key.isascii() and key.isprintable()):  # http.client's error would show it
            raise self._wrong_credentials()
        self._headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        if account.database:
            self._headers["X-Odoo-Database"] = account.database
        status, content = self._send("/web/version", None, {})
        try:
            self.version = _major(json.loads(content)["version"])
        except (ValueError, KeyError, TypeError):
            raise self._unexpected(status, "Before Odoo 19, it also needs a Login.") from None

    @cached_property
    def user_id(self) -> int:
        return int(self.call("res.users", "context_get")["uid"])

    def call(self, model: str, method: str, *, context: Any = None, **arguments: Any) -> Any:
        body = json.dumps({**arguments, "context": context or {}}).encode()
        status, content = self._send(f"/json/2/{model}/{method}", body, self._headers)
        try:
            result = json.loads(content)
            if status == HTTPStatus.OK:
                return result
            kind, message = str(result["name"]), result["message"]
        except (ValueError, KeyError, TypeError):
            raise self._unexpected(status) from None
        if status == HTTPStatus.UNAUTHORIZED:
            raise self._wrong_credentials()
        if status == HTTPStatus.FORBIDDEN:
            raise self._missing_rights(message)
        if status >= HTTPStatus.INTERNAL_SERVER_ERROR or kind.endswith("LockError"):
            raise self._failed(message)
        raise self._refused(message)


def connect(account: Account, timeout: float, stop: threading.Event | None = None) -> OdooApi:
    """`timeout` is the seconds that each request may take. `stop` ends a wait between two."""
    return (_XmlRpc if account.login else _Json2)(account, timeout, stop or threading.Event())


def _exchange(request: Request, timeout: float) -> _Answer:
    try:
        response = build_opener(_NoRedirects).open(request, timeout=timeout)
    except HTTPError as error:
        response = error
    with response:
        return _Answer(response.status, response.read(), response.headers["Retry-After"])


def _major(version: str) -> int:
    """Of a version such as "17.0+e" or "saas~18.2"."""
    return int(re.findall(r"\d+", version)[0])
