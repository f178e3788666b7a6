"""Time zones, the binary log, TLS and passwords on MariaDB."""

import socket
import struct
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import datetime
from inspect import signature

import pytest
from pymysql.connections import Connection
from pymysql.constants import CLIENT
from sqlalchemy.exc import OperationalError

from airflow_j2 import InputError
from airflow_j2.database.engines import open_engine
from airflow_j2.database.mysql_driver import _PRIVATE_METHODS
from airflow_j2.pipeline.intake.request import Query
from tests.database.servers import certificate
from tests.database.test_reader import read
from tests.databases import Database

CLOCK = {"slot_minutes": 60, "timezone": "Europe/Berlin"}
IN_UTC = {"init_command": "SET time_zone = '+00:00'"}
TIMES = "job_id CHAR(1), promised TIMESTAMP NULL, wish DATETIME"
CIPHER = "SHOW STATUS LIKE 'Ssl_cipher'"


def due_times(database, due):
    """In UTC."""
    sql = f"SELECT job_id, 3 AS operations, 'A' AS first_machine, {due} AS due FROM jobs"
    plan_id = database.plan(Query(sql=sql), shop=CLOCK)["plan_id"]
    stored = f"SELECT due_at FROM j2_job_results WHERE plan_id = {plan_id} ORDER BY job_id"
    return [time and f"{time:%d %H:%M}" for (time,) in database.sql(stored)]


@pytest.fixture(params=["an offset", "a zone"])
def berlin_session(request, own_mariadb):
    if request.param == "a zone":
        return own_mariadb
    return own_mariadb.with_options(init_command="SET time_zone = '+01:00'")


def test_an_expression_means_what_it_shows_in_the_users_client(berlin_session):
    rows = [("a", "2027-03-27 00:30", None), ("b", None, "2027-03-27 09:00")]
    berlin_session.fill(rows, TIMES)
    assert due_times(berlin_session, "promised") == ["26 23:30", None]
    assert due_times(berlin_session, "COALESCE(promised, wish)") == ["26 23:30", "27 08:00"]
    assert due_times(berlin_session, "promised + INTERVAL 1 HOUR") == ["27 00:30", None]
    assert due_times(berlin_session, "DATE(promised)") == ["27 23:00", None]


@pytest.mark.parametrize("offset", ["+00:00", "-05:00", "+05:45"])
def test_a_timestamp_is_the_same_instant_in_every_session(mysql, offset):
    mysql.with_options(**IN_UTC).fill([("a", "2027-03-27 08:00", None)], TIMES)
    session = mysql.with_options(init_command=f"SET time_zone = '{offset}'")
    assert due_times(session, "promised") == ["27 08:00"]


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT promised FROM jobs ORDER BY job_id DESC; -- the end",
        "SELECT promised, wish, wish FROM jobs ORDER BY job_id DESC LIMIT 3",
        "WITH j AS (SELECT * FROM jobs) SELECT promised FROM j ORDER BY job_id DESC",
        "CALL newest()",
    ],
)
def test_the_hour_that_autumn_repeats_keeps_its_two_instants_in_order(own_mariadb, sql):
    rows = [("a", "0000-00-00", None), ("b", "2027-10-31 01:30", None)]
    own_mariadb.with_options(**IN_UTC).fill([*rows, ("c", "2027-10-31 00:30", None)], TIMES)
    own_mariadb.sql("CREATE PROCEDURE newest() SELECT promised FROM jobs ORDER BY job_id DESC")
    _, [cells, *_] = read(own_mariadb, sql)
    assert [cell and datetime.fromisoformat(cell).isoformat() for cell in cells] == [
        "2027-10-31T00:30:00+00:00",
        "2027-10-31T01:30:00+00:00",
        None,
    ]


def test_the_columns_beside_a_timestamp_are_read_as_they_are_without_it(own_mariadb):
    columns = "id INT(4) ZEROFILL, done BOOLEAN, bits BIT(8), code BINARY(3), stamp TIMESTAMP"
    own_mariadb.fill([(7, True, 3, "A", "2027-07-01 12:00")], columns)
    sql = "SELECT id, done, bits, COALESCE(bits, bits), code{} FROM jobs ORDER BY id"
    kinds, cells = read(own_mariadb, sql.format(", stamp"))
    assert cells == [["0007"], [1], [3], [3], ["A"], ["2027-07-01 10:00:00+00:00"]]
    assert kinds[:-1] == read(own_mariadb, sql.format(""))[0]


@pytest.mark.slow
def test_a_server_that_logs_statements_stores_plans_made_at_once(own_mariadb):
    assert own_mariadb.sql("SELECT @@log_bin, @@binlog_format") == [(1, "STATEMENT")]
    own_mariadb.fill([("a", 3, "A", 2)])
    with ThreadPoolExecutor() as threads:
        list(
            threads.map(lambda name: own_mariadb.plan(shop={"name": name}, keep_plans=1), "aabbaa")
        )
    assert own_mariadb.value("SELECT count(*) FROM j2_current_assignments") == 6
    assert own_mariadb.value("SELECT count(*) FROM j2_plans") <= 4


@contextmanager
def account(database, password=""):
    name = database.engine.url.database
    database.sql(f"CREATE USER {name} IDENTIFIED BY '{password}'")
    database.sql(f"GRANT ALL ON {name}.* TO {name}")
    yield Database(open_engine(database.engine.url.set(username=name, password=password)))
    database.sql(f"DROP USER {name}")


def test_a_server_that_is_read_only_for_a_while_is_left_to_a_retry(own_mariadb):
    own_mariadb.fill([("a", 3, "A", 2)])
    with account(own_mariadb) as planner:
        planner.plan()
        own_mariadb.sql("SET GLOBAL read_only = ON")
        try:
            with pytest.raises(OperationalError, match="read-only"):
                planner.plan()
        finally:
            own_mariadb.sql("SET GLOBAL read_only = OFF")


@pytest.mark.parametrize("password", ["Größe", "пароль"])
def test_a_password_may_hold_any_letter(own_mariadb, password):
    with account(own_mariadb, password) as planner:
        assert planner.value("SELECT 1") == 1


@pytest.mark.parametrize(
    ("options", "encrypted"),
    [
        ({}, True),
        ({"ssl_disabled": "false"}, True),
        ({"ssl_mode": "required"}, True),
        ({"ssl_disabled": "true"}, False),
    ],
)
def test_tls_is_used_where_it_is_offered(own_mariadb, options, encrypted):
    assert bool(own_mariadb.with_options(**options).sql(CIPHER)[0][1]) == encrypted


def test_the_certificate_and_its_name_are_verified(own_mariadb, tls_files, tmp_path):
    ours, other = str(tls_files[1]), str(certificate(tmp_path)[1])
    assert own_mariadb.with_options(ssl_ca=ours, ssl_verify_identity="true").sql(CIPHER)[0][1]
    by_name = Database(open_engine(own_mariadb.engine.url.set(host="localhost")))
    assert by_name.with_options(ssl_ca=ours, ssl_mode="VERIFY_CA").sql(CIPHER)[0][1]
    for refused in (
        by_name.with_options(ssl_ca=ours, ssl_verify_identity="true"),
        own_mariadb.with_options(ssl_ca=other),
        own_mariadb.with_options(ssl_verify_identity="true"),
    ):
        with pytest.raises(OperationalError, match="CERTIFICATE_VERIFY_FAILED"):
            refused.sql(CIPHER)


def refused_login(option, error, match, *, offers_tls=False):
    """What a server receives from a login that has to fail with this error."""
    abilities = struct.pack("<HBHHB", 0xFFFF & ~(0 if offers_tls else CLIENT.SSL), 45, 2, 0, 21)
    greeting = b"\x0a10.11.0\0" + bytes(4) + b"12345678\0" + abilities + bytes(10) + b"s" * 13

    def greet_and_listen():
        with listener.accept()[0] as client, suppress(ConnectionError):
            client.sendall(struct.pack("<I", len(greeting)) + greeting)
            return client.recv(1000)
        return b""

    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as threads:
        listener.settimeout(30)
        received = threads.submit(greet_and_listen)
        engine = open_engine(f"mysql://user:secret@127.0.0.1:{listener.getsockname()[1]}/?{option}")
        try:
            with pytest.raises(error, match=match):
                engine.connect()
        finally:
            socket.create_connection(listener.getsockname()).close()  # in case nobody connected
        return received.result()


@pytest.mark.parametrize(
    "option", ["ssl_mode=REQUIRED", "ssl=true", "ssl_ca={}", "ssl_cipher=HIGH"]
)
def test_nothing_is_sent_to_a_server_without_tls_when_it_is_required(option, tls_files):
    assert refused_login(option.format(tls_files[1]), OperationalError, "requires SSL") == b""


def test_pymysql_still_has_the_private_methods_that_we_rely_on():
    assert {
        name: list(signature(getattr(Connection, name)).parameters) for name in _PRIVATE_METHODS
    } == _PRIVATE_METHODS


@pytest.mark.parametrize("name", _PRIVATE_METHODS)
def test_a_pymysql_with_other_private_methods_is_refused(monkeypatch, name):
    monkeypatch.setattr(Connection, name, lambda self, new_argument: None)
    assert refused_login("ssl_mode=REQUIRED", InputError, name) == b""


def test_a_pymysql_that_logs_in_past_our_override_sends_nothing(monkeypatch):
    greet, log_in = Connection._get_server_information, Connection._request_authentication
    monkeypatch.setattr(Connection, "_get_server_information", lambda c: (greet(c), log_in(c)))
    assert refused_login("ssl_mode=REQUIRED", InputError, "No password", offers_tls=True) == b""


@pytest.mark.parametrize("mode", ["REQUIRED", "PREFERRED"])
def test_a_pymysql_that_does_not_start_tls_sends_nothing(monkeypatch, mode):
    log_in = Connection._request_authentication

    def log_in_without_tls(self):
        self.ssl = False
        log_in(self)

    monkeypatch.setattr(Connection, "_request_authentication", log_in_without_tls)
    assert refused_login(f"ssl_mode={mode}", InputError, "TLS", offers_tls=True) == b""
