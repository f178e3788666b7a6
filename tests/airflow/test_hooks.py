from ssl import CERT_REQUIRED

import certifi
import pytest
from sqlalchemy import event
from sqlalchemy.exc import OperationalError

from airflow_j2 import InputError
from tests.databases import Database


@pytest.fixture
def opened(connect):
    def opened(fields):
        from airflow_j2.hooks import J2Hook

        connect(fields)
        return Database(J2Hook("shop_db").get_sqlalchemy_engine())

    return opened


def test_postgres_extras_reach_the_server(postgres, opened):
    fields = postgres.as_connection(options="-c search_path=elsewhere", cursor="dictcursor")
    assert opened(fields).value("SHOW search_path") == "elsewhere"


def test_postgres_sslmode_is_not_dropped(postgres, opened):
    fields = postgres.as_connection(sslmode="verify-full", sslrootcert=certifi.where())
    with pytest.raises(OperationalError, match=r"SSL|certificate"):
        opened(fields).value("SELECT 1")


def test_mysql_tls_is_used_or_the_connection_refused(mysql, opened):
    database = opened(mysql.as_connection(ssl_mode="REQUIRED"))
    if mysql.sql("SHOW VARIABLES LIKE 'have_ssl'") in ([], [("have_ssl", "YES")]):
        assert database.sql("SHOW STATUS LIKE 'Ssl_cipher'")[0][1]
    else:
        with pytest.raises(OperationalError, match="SSL"):
            database.value("SELECT 1")


@pytest.mark.parametrize("ssl", [{"ca": "no-such-ca.pem"}, '{"ca": "no-such-ca.pem"}'])
def test_a_missing_mysql_certificate_is_not_retried(mysql, opened, ssl):
    with pytest.raises(InputError, match=r"no-such-ca\.pem"):
        opened(mysql.as_connection(ssl=ssl)).value("SELECT 1")


@pytest.mark.parametrize(
    ("extra", "hostname"),
    [
        ({"ssl": True, "ssl_mode": "VERIFY_CA"}, False),
        (
            {
                "ssl": {"verify_mode": "none", "check_hostname": False},
                "ssl_mode": "VERIFY_IDENTITY",
            },
            True,
        ),
        ({"ssl_verify_cert": "true", "ssl_mode": "DISABLED"}, False),
        ({"ssl_verify_identity": True}, True),
    ],
)
def test_mysql_verifies_whenever_a_setting_asks_for_it(opened, extra, hostname):
    engine = opened({"conn_type": "mysql", "extra": {"ssl_ca": certifi.where(), **extra}}).engine

    @event.listens_for(engine, "do_connect")
    def stop_before_the_socket(dialect, record, arguments, options):
        context = dialect.connect(*arguments, **options, defer_connect=True).ctx
        raise LookupError(context.verify_mode, context.check_hostname)

    with pytest.raises(LookupError) as seen:
        engine.connect()
    assert seen.value.args == (CERT_REQUIRED, hostname)


def test_a_mysql_password_keeps_its_spaces(mysql, opened):
    assert opened({**mysql.as_connection(), "password": "a b+c@d"}).engine.url.password == "a b+c@d"


@pytest.mark.parametrize("uri", ["sqlite://{}", "sqlite:///{}", "sqlite://{}?mode=ro"])
def test_sqlite_uris_name_an_absolute_path(sqlite, opened, uri):
    sqlite.fill([("a", 1, "A", 1)])
    assert opened(uri.format(sqlite.engine.url.database)).value("SELECT job_id FROM jobs") == "a"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"conn_type": "sqlite"}, "names no file"),
        ({"conn_type": "sqlite", "host": "no-such.db"}, "no SQLite file"),
        ({"conn_type": "fs"}, "gives no SQLAlchemy engine"),
        ({"conn_type": "mysql", "extra": {"ssl_mode": "on"}}, "ssl_mode is 'ON'"),
    ],
)
def test_an_unusable_connection_is_named(opened, fields, message):
    with pytest.raises(InputError, match=message):
        opened(fields)


def test_postgres_extras_may_be_of_any_json_type(postgres, opened):
    fields = postgres.as_connection(
        keepalives=True,
        keepalives_idle=30.0,
        connect_timeout=7.5,
        sslrootcert=None,
        application_name=7,
        options={"search_path": ["erp", "public"], "DateStyle": "ISO, DMY"},
    )
    settings = ", ".join(f"current_setting('{n}')" for n in ("search_path", "application_name"))
    assert opened(fields).sql(f"SELECT {settings}") == [("erp,public", "7")]


def test_mysql_extras_may_be_of_any_json_type(mysql, opened):
    fields = mysql.as_connection(
        sql_mode=["ANSI_QUOTES", "NO_ZERO_DATE"], connect_timeout="7", read_timeout=0, ssl=False
    )
    assert opened(fields).value("SELECT @@sql_mode") == "ANSI_QUOTES,NO_ZERO_DATE"
