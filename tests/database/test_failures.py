"""A mistake is an InputError, which is not retried. A transient failure stays the driver's."""

import pymysql
import pytest
from sqlalchemy.exc import DBAPIError

from airflow_j2 import InputError
from airflow_j2.database.engines import open_engine
from airflow_j2.pipeline.intake.request import Query
from tests.databases import SLOW_SQL, Database

JOBS = [("a", 3, "A", 2)]
MYSQL_MISTAKES = {  # by error code; of two, the first is MariaDB's and the second Oracle's
    1052: "SELECT due FROM jobs a, jobs b",
    1055: "SELECT job_id, max(due) FROM jobs GROUP BY operations",
    1066: "SELECT 1 FROM jobs, jobs",
    1111: "SELECT * FROM jobs WHERE max(due) > 1",
    1140: "SELECT job_id, max(due) FROM jobs",
    1193: "SELECT @@nothing",
    1235: "SELECT * FROM jobs WHERE due IN (SELECT due FROM jobs LIMIT 1)",
    1273: "SELECT job_id COLLATE nothing FROM jobs",
    1582: "SELECT datediff(due) FROM jobs",
    1690: "SELECT CAST(due AS UNSIGNED) - 9 FROM jobs",
    1792: "UPDATE jobs SET due = 1",
    "(1139|3691)": "SELECT * FROM jobs WHERE job_id REGEXP '('",
    "(4002|1353)": "WITH a (x, y) AS (SELECT 1) SELECT * FROM a",
    "(4005|3573)": "WITH RECURSIVE r AS (SELECT * FROM r) SELECT * FROM r",
    "(4015|3593)": "SELECT * FROM jobs WHERE row_number() OVER () = 1",
}


def test_a_wrong_mysql_query_is_not_retried(mysql):
    mysql.fill(JOBS)
    strict = mysql.with_options(sql_mode="ONLY_FULL_GROUP_BY")
    for code, sql in MYSQL_MISTAKES.items():
        with pytest.raises(InputError, match=f"Cannot read the jobs.*{code}"):
            strict.plan(Query(sql=sql))


def test_a_mysql_connection_without_a_database_is_not_retried(mysql):
    nowhere = Database(open_engine(mysql.engine.url.set(database="")))
    with pytest.raises(InputError, match=r"1046|no schema"):
        nowhere.plan()


@pytest.mark.parametrize("first_run", [True, False])
def test_a_target_that_takes_no_writes_is_left_to_a_retry(server, first_run):
    server.fill(JOBS)
    if not first_run:
        server.plan()
    if server.kind == "mysql":
        standby = server.with_options(init_command="SET SESSION TRANSACTION READ ONLY")
    else:
        standby = server.with_options(options="-c default_transaction_read_only=on")
    with pytest.raises(DBAPIError, match=r"(?i)read.only"):
        standby.plan()


def test_a_timeout_on_the_server_is_left_to_a_retry(server):
    server.fill(JOBS)
    if server.is_oracles_mysql:
        hasty = server.with_options(init_command="SET max_execution_time = 500")
    elif server.kind == "mysql":
        hasty = server.with_options(init_command="SET max_statement_time = 0.5")
    else:
        hasty = server.with_options(options="-c statement_timeout=500")
    with pytest.raises((DBAPIError, pymysql.Error), match="time"):  # the latter during a fetch
        hasty.plan(Query(sql=SLOW_SQL[server.kind]))


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("postgresql://127.0.0.1/x?sslmod=require", "'sslmod', which psycopg does not know"),
        ("postgresql://127.0.0.1/x?keepalives=maybe", "keepalives is 'maybe', expected true"),
        ("postgresql://127.0.0.1/x?connect_timeout=5s", "'5s', expected a number"),
        ("mysql://127.0.0.1/x?read_timeout=long", "'long', expected a number"),
        ("mysql://127.0.0.1/x?useSSL=true", "'useSSL', which pymysql does not know"),
        ("mysql://127.0.0.1/x?ssl_mode=VERIFY_CA", "needs a certificate"),
    ],
)
def test_a_bad_option_is_named_before_connecting(url, message):
    with pytest.raises(InputError, match=message):
        open_engine(url)


def test_a_value_that_libpq_refuses_is_not_retried(postgres):
    with pytest.raises(InputError, match='invalid sslmode value: "true"'):
        postgres.with_options(sslmode="true").plan()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sslmode": "verify-full", "sslrootcert": "no-such-ca.crt"}, "no-such-ca.crt"),
        ({"sslmode": "verify-ca", "sslrootcert": "no-such-ca.crt"}, "no-such-ca.crt"),
        ({"sslmode": "require", "sslrootcert": "system"}, "sslrootcert=system"),
        ({"ssl_min_protocol_version": "TLS9"}, "TLS9"),
    ],
)
def test_a_bad_tls_setting_on_postgres_is_not_retried(postgres, options, cause):
    with pytest.raises(InputError, match=cause):
        postgres.with_options(**options).plan()


def test_a_root_certificate_that_libpq_does_not_need_may_be_missing(postgres):
    relaxed = postgres.with_options(sslmode="prefer", sslrootcert="no-such-ca.crt")
    assert relaxed.value("SELECT 1") == 1
