"""Sources that are reached through another provider's hook.

DuckDB is real. No Oracle or SQL Server is at hand, so their hooks and SQLAlchemy dialects are real
and the drivers' `connect` is replaced.
"""

import threading
from datetime import datetime

import pytest
from sqlalchemy.exc import DBAPIError

from airflow_j2 import InputError
from airflow_j2.common.control import Cancelled, Control
from airflow_j2.pipeline.intake.request import Query
from airflow_j2.pipeline.intake.stream import stream

duckdb, oracledb, pymssql = map(pytest.importorskip, ("duckdb", "oracledb", "pymssql"))

ORACLE = {"conn_type": "oracle", "host": "127.0.0.1", "login": "planner", "password": "Pl@n:er/27"}
MSSQL = ORACLE | {"conn_type": "mssql", "schema": "erp"}
WALLET = {
    "dsn": "tcps://127.0.0.1:2484/erp",
    "wallet_location": "wallet",
    "wallet_password": "secret",
    "ssl_server_dn_match": True,
}


@pytest.fixture
def engine_for(connect):
    def engine_for(fields):
        from airflow_j2.hooks import J2Hook

        connect(fields)
        return J2Hook("shop_db").get_sqlalchemy_engine()

    return engine_for


def first_column(engine, sql, control=None, **parameters):
    query = Query(sql=sql, parameters=parameters)
    with stream(engine, query, "jobs", control or Control()) as result:
        return [cell for chunk in result.chunks() for cell in chunk.column(0)]


@pytest.mark.parametrize(
    "fields",
    [
        ORACLE | {"schema": "erp"},
        ORACLE | {"extra": {"service_name": "erp"}},
        ORACLE | {"extra": {"sid": "erp"}},
        ORACLE | {"host": None, "extra": WALLET},
        MSSQL | {"host": r"localhost\SQLEXPRESS"},
        MSSQL | {"port": 1433, "extra": {"login_timeout": 5, "encryption": "require"}},
    ],
)
def test_the_driver_gets_what_the_providers_hook_gives_it(engine_for, monkeypatch, fields):
    from airflow.sdk import BaseHook

    def record(*arguments, **options):
        raise LookupError(arguments, options)

    monkeypatch.setattr(oracledb, "connect", record)
    monkeypatch.setattr(pymssql, "connect", record)
    engine = engine_for(fields)
    with pytest.raises(LookupError) as ours:
        engine.connect()
    with pytest.raises(LookupError) as theirs:
        BaseHook.get_hook("shop_db").get_conn()
    assert ours.value.args == theirs.value.args
    assert ours.value.args[1]["password"] == ORACLE["password"]
    assert "er/27" not in engine.url.render_as_string(hide_password=False)


class FakeDriver:
    """A connection and its cursor. Every statement gets the same answer."""

    def __init__(self, description=(), rows=(), error=None):
        self.description, self.rows, self.error, self.statements = description, rows, error, []
        self.rowcount = -1

    def cursor(self):
        return self

    def execute(self, statement, *_):
        self.statements.append(" ".join(statement.split()))
        if self.error:
            raise self.error
        self._pending = list(self.rows)

    def fetchmany(self, size):
        taken, self._pending = self._pending[:size], self._pending[size:]
        return taken

    def fetchone(self):
        return next(iter(self.fetchmany(1)), None)

    def close(self, *_, **__): ...

    rollback = setinputsizes = close


@pytest.fixture
def faked(engine_for, monkeypatch):
    def faked(fields, driver):
        for module in (oracledb, pymssql):
            monkeypatch.setattr(module, "connect", lambda *_, **__: driver)
        engine = engine_for(fields)
        monkeypatch.setattr(engine.dialect, "initialize", lambda connection: None)
        return engine

    return faked


def column(name, declared):
    return [(name, declared, None, None, None, None, True)]


@pytest.mark.parametrize(
    "declared", [oracledb.DB_TYPE_TIMESTAMP_TZ, oracledb.DB_TYPE_TIMESTAMP_LTZ]
)
def test_an_oracle_time_that_lost_its_zone_is_refused(faked, declared):
    driver = FakeDriver(column("DUE", declared), [(datetime(2027, 1, 11, 6),)])
    with pytest.raises(InputError, match=r"TO_CHAR\(DUE"):
        first_column(faked(ORACLE, driver), "SELECT due FROM jobs")


def test_an_oracle_time_without_a_zone_is_read(faked):
    driver = FakeDriver(column("DUE", oracledb.DB_TYPE_DATE), [(due := datetime(2027, 1, 11, 6),)])
    assert first_column(faked(ORACLE, driver), "SELECT due FROM jobs") == [due]


@pytest.mark.parametrize(
    ("fields", "error", "raised"),
    [
        (ORACLE, oracledb.DatabaseError("ORA-00942: table or view does not exist"), InputError),
        (ORACLE, oracledb.DatabaseError("ORA-01722: invalid number"), InputError),
        (ORACLE, oracledb.DatabaseError("ORA-00060: deadlock detected"), DBAPIError),
        (ORACLE, oracledb.DatabaseError("ORA-01555: snapshot too old"), DBAPIError),
        (MSSQL, pymssql.OperationalError(229, b"The SELECT permission was denied"), InputError),
        (MSSQL, pymssql.OperationalError(1205, b"Chosen as the deadlock victim"), DBAPIError),
    ],
)
def test_only_a_transient_error_is_left_to_a_retry(faked, fields, error, raised):
    with pytest.raises(raised):
        first_column(faked(fields, FakeDriver(error=error)), "SELECT due FROM jobs")


@pytest.mark.parametrize(("fields", "limit"), [(ORACLE, "ROWNUM <= 6"), (MSSQL, "TOP 6")])
def test_rows_are_counted_without_limit_where_there_is_none(faked, fields, limit):
    driver = FakeDriver(column("n", None), [(6,)])
    with stream(faked(fields, driver), Query("jobs"), "jobs", Control()) as result:
        assert result.has_more_rows(5)
    assert limit in driver.statements[-1]
    assert "LIMIT" not in driver.statements[-1]


def test_a_colon_in_oracles_alternative_quotes_is_no_parameter(faked):
    driver, sql = FakeDriver(column("n", None)), "SELECT q'[it's :x]' FROM dual"
    first_column(faked(ORACLE, driver), sql)
    assert driver.statements == [sql]


@pytest.fixture
def duck(engine_for, tmp_path):
    with duckdb.connect(path := str(tmp_path / "erp.duckdb")) as database:
        database.sql("CREATE TABLE jobs AS SELECT 'a' AS job_id, DATE '2027-01-11' AS due, 1 AS n")
    return engine_for(
        {"conn_type": "duckdb", "host": path, "extra": {"threads": 1, "read_only": True}}
    )


def test_duckdb_is_opened_with_its_hooks_settings(duck):
    assert first_column(duck, "SELECT current_setting('access_mode')") == ["read_only"]


@pytest.mark.parametrize("name", ["job_id", "due", "n"])
def test_duckdb_compares_any_column_with_an_empty_list(duck, name):
    assert first_column(duck, f"SELECT job_id FROM jobs WHERE {name} NOT IN :l", l=[]) == ["a"]
    assert first_column(duck, f"SELECT job_id FROM jobs WHERE {name} IN :l", l=[]) == []


def test_a_duckdb_value_that_cannot_be_converted_is_not_retried(duck):
    with pytest.raises(InputError, match="Conversion"):
        first_column(duck, "SELECT CAST(job_id AS INTEGER) FROM jobs")


def test_stopping_interrupts_a_duckdb_statement(duck):
    control, ended = Control(), threading.Event()

    def work():
        try:
            threading.Timer(0.5, control.cancel).start()
            first_column(duck, "SELECT sum(hash(i)) FROM range(20_000_000_000) t(i)", control)
        finally:
            ended.set()

    with pytest.raises(Cancelled):
        control.run(work)
    assert ended.is_set()


@pytest.mark.slow
@pytest.mark.usefixtures("duck")
def test_the_operator_plans_from_duckdb(connect, sqlite, run_dag):
    connect(sqlite.as_connection(), "plans")
    run = run_dag("""
        J2ScheduleOperator(
            task_id="plan",
            conn_id="shop_db",
            target_conn_id="plans",
            sql="SELECT *, n AS operations, 'A' AS first_machine FROM jobs WHERE job_id NOT IN :l",
            parameters={"l": []},
            shop={"slot_minutes": 60},
        )
    """)
    assert run.states == {"plan": "success"}
    assert sqlite.sql("SELECT job_id, lateness > 0 FROM j2_job_results") == [("a", True)]
