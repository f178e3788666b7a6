"""The page's reads end in time, and leave nothing behind, whenever the target stops answering."""

import selectors
import socket
import threading
from contextlib import contextmanager, suppress

import pytest
from sqlalchemy import text

from airflow_j2.adapters.plugin import target
from airflow_j2.adapters.plugin.metadata import Location
from tests.databases import SLOW_SQL, wait_for

SHOP_DB = Location("shop_db", None)


class Relay:
    """Forwards one connection to the server, and drops all its traffic once `is_silent`."""

    def __init__(self, address, is_silent):
        self.is_silent = is_silent
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.thread = threading.Thread(target=self._forward, args=[address], daemon=True)
        self.thread.start()

    def _forward(self, address):
        client, _ = self.listener.accept()
        self.listener.close()  # a request to cancel the statement fails as well
        with client, socket.create_connection(address) as server, suppress(OSError):
            sockets = selectors.DefaultSelector()
            sockets.register(client, selectors.EVENT_READ, server)
            sockets.register(server, selectors.EVENT_READ, client)
            while True:
                for key, _ in sockets.select():
                    if not (data := key.fileobj.recv(65536)):
                        return
                    if not self.is_silent:
                        key.data.sendall(data)


@contextmanager
def relayed(database, connect, is_silent):
    url = database.engine.url
    relay = Relay((url.host, url.port or {"mysql": 3306}.get(database.kind, 5432)), is_silent)
    port = relay.listener.getsockname()[1]
    connect({**database.as_connection(), "host": "127.0.0.1", "port": port})
    yield relay
    wait_for(lambda: not relay.thread.is_alive(), 30)  # the reader has closed its socket


@pytest.fixture(autouse=True)
def _short_limit(monkeypatch):
    monkeypatch.setattr(target, "_SECONDS", 2.0)


def test_a_server_that_is_silent_from_the_start_times_out(server, connect):
    with relayed(server, connect, is_silent=True), pytest.raises(TimeoutError):
        target.read(SHOP_DB, lambda *_: None)


@pytest.mark.slow
def test_a_server_that_goes_silent_after_the_login_times_out(server, connect):
    server.fill([])
    server.plan()

    def work(snapshot, _):
        relay.is_silent = True
        snapshot.db.execute(text("SELECT 1"))

    with relayed(server, connect, is_silent=False) as relay, pytest.raises(TimeoutError):
        target.read(SHOP_DB, work)
    assert relay.is_silent


def test_a_statement_that_takes_too_long_is_cancelled(database, connect):
    connect(database.as_connection())
    database.fill([("a", 3, "A", 1)])
    database.plan()
    with pytest.raises(TimeoutError):
        target.read(SHOP_DB, lambda at, _: at.db.execute(text(SLOW_SQL[database.kind])).all())
    wait_for(lambda: not database.other_sessions(), 10)


def test_a_large_plan_gets_more_time(postgres, connect):
    connect(postgres.as_connection())
    postgres.fill([])
    postgres.plan()
    slow = text("SELECT 7 FROM pg_sleep(2.5)")
    assert target.read(SHOP_DB, lambda at, _: at.db.scalar(slow), operations=1_000_000) == 7
