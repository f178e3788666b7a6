"""The connection's fields, and what becomes of a server's failures."""

import json
import socket
import threading
import traceback
import xmlrpc.client
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from airflow_j2 import InputError
from airflow_j2.transfers.odoo_api import Account, RefusedError, UnavailableError, connect

KEY = "the-api-key"
both_protocols = pytest.mark.parametrize("login", [None, "airflow"], ids=["JSON-2", "XML-RPC"])


def account(host, **fields):
    defaults = {"conn_id": "odoo_api", "port": None, "schema": None, "login": None}
    defaults |= {"password": KEY, "extra_dejson": {"database": "erp"}}
    return Account.of(SimpleNamespace(host=host, **defaults | fields))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.reply(200, '{"version": "saas~19.1"}')

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if self.path.endswith("/common"):
            is_version = xmlrpc.client.loads(body)[1] == "version"
            self.reply(200, xmlrpc.client.dumps(({"server_version": "16.0"} if is_version else 7,)))
        else:
            self.server.answer(self)

    def reply(self, status, body, retry_after=None):
        self.send_response(status)
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.send_header("Location", "/web/version")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def fail():
    """Returns the error of a call that the server answers with this function."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

        def fail(login, answer, timeout=30, stop=None):
            server.answer = answer
            url = f"http://127.0.0.1:{server.server_port}"
            api = connect(account(url, login=login), timeout, stop)
            assert api.version == (16 if login else 19)
            with pytest.raises((InputError, UnavailableError, InterruptedError)) as error:
                api.call("mrp.workorder", "write", ids=[1], vals={})
            assert KEY not in "".join(traceback.format_exception(error.value))
            return error.value

        yield fail
        server.shutdown()


@pytest.mark.parametrize(
    ("host", "fields", "url", "database"),
    [
        ("odoo.test", {}, "https://odoo.test", "erp"),
        ("http://odoo.test/erp/", {"port": 8069}, "http://odoo.test:8069/erp", "erp"),
        ("odoo.test", {"schema": "http", "extra_dejson": {}}, "http://odoo.test", None),
        ("odoo.test:8443", {"schema": "db", "extra_dejson": {}}, "https://odoo.test:8443", "db"),
    ],
)
def test_the_address_and_database_come_from_the_connection(host, fields, url, database):
    found = account(host, **fields)
    assert (found.url, found.database, KEY in repr(found)) == (url, database, False)


def test_a_pasted_key_loses_its_newline():
    assert account("odoo.test", password=f"{KEY}\n", login="airflow").secret == KEY


@pytest.mark.parametrize(
    ("host", "fields", "fault"),
    [
        (None, {}, "Host"),
        ("ftp://odoo.test", {}, "Host"),
        (f"https://airflow:{KEY}@odoo.test", {}, "Host"),
        ("odoo.test", {"password": None}, "Password"),
        ("odoo.test", {"login": "airflow", "extra_dejson": {}}, "database"),
        ("odoo.test", {"extra_dejson": {"requests_per_second": 0}}, "requests_per_second 0"),
        ("odoo.test", {"extra_dejson": {"requests_per_second": "few"}}, "'few'"),
    ],
)
def test_an_incomplete_connection_is_refused(host, fields, fault):
    with pytest.raises(InputError, match=fault) as error:
        account(host, **fields)
    assert KEY not in str(error.value)


@both_protocols
@pytest.mark.parametrize(
    ("status", "code", "kind", "fact"),
    [
        (401, 3, InputError, "credentials of the connection 'odoo_api'"),
        (403, 4, InputError, "Manufacturing / User"),
        (422, 2, RefusedError, "Odoo's words"),
        (500, 1, UnavailableError, "Odoo's words"),
    ],
)
def test_odoos_errors_say_whether_to_retry(fail, login, status, code, kind, fact):
    message = f"Odoo's words, with {KEY}"
    if login:
        status, body = 200, xmlrpc.client.dumps(xmlrpc.client.Fault(code, message))
    else:
        body = json.dumps({"name": "odoo.exceptions.Some", "message": message})
    error = fail(login, lambda handler: handler.reply(status, body))
    assert (type(error), fact in str(error)) == (kind, True)


@both_protocols
@pytest.mark.parametrize(
    ("status", "kind"),
    [(200, InputError), (302, InputError), (404, InputError), (502, UnavailableError)],
)
def test_another_servers_page_is_no_answer(fail, login, status, kind):
    error = fail(login, lambda handler: handler.reply(status, "<html><p>Hello</p></html>"))
    assert (type(error), str(status) in str(error)) == (kind, True)


class Waits(list):
    """In place of the event that stops a run. Records the waits, and spends no time on them."""

    def wait(self, seconds):
        self.append(round(seconds))

    def __bool__(self):
        return True


@both_protocols
@pytest.mark.parametrize(
    ("status", "retry_after", "seconds"),
    [
        (429, "7", [7] * 5),
        (503, "7", [7] * 5),
        (429, None, [1, 2, 4, 8, 16]),
        (429, "Fri, 01 Jan 2021 00:00:00 GMT", []),
        (429, "Fri, 01 Jan 2100 00:00:00 GMT", []),
    ],
)
def test_a_busy_server_is_waited_for_and_then_left_to_retry(
    fail, login, status, retry_after, seconds
):
    waits = Waits()
    error = fail(login, lambda handler: handler.reply(status, "", retry_after), stop=waits)
    assert (type(error), "requests_per_second" in str(error)) == (UnavailableError, True)
    assert waits == seconds


def test_a_kill_ends_the_wait(fail):
    (stop := threading.Event()).set()
    error = fail(None, lambda handler: handler.reply(429, "", "200"), stop=stop)
    assert isinstance(error, InterruptedError)


@both_protocols
def test_an_answer_that_never_ends_runs_into_the_timeout(fail, login):
    done = threading.Event()

    def trickle(handler):
        handler.reply(200, "")
        with suppress(OSError):
            while not done.wait(0.1):
                handler.wfile.write(b" ")

    try:
        error = fail(login, trickle, timeout=2)
    finally:
        done.set()
    assert (type(error), "within 2 seconds" in str(error)) == (UnavailableError, True)


@both_protocols
def test_a_server_that_is_down_is_left_to_retry(login):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(UnavailableError, match=f"Cannot reach Odoo at {url}"):
            connect(account(url, login=login), 30)
