import socket

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from airflow_j2 import InputError
from airflow_j2.common.control import Control
from airflow_j2.database.engines import parse_url
from airflow_j2.store import migrations
from airflow_j2.store.migrate import TablesInUse, upgrade, upgrade_script
from airflow_j2.store.tables import REVISION, Tables
from tests.databases import command
from tests.store.accounts import DML, FIRST_TABLES, account, make_format, version

JOBS = [("x", 2, "A", 2)]


def test_the_migrations_make_the_tables_that_the_code_expects(database):
    assert ScriptDirectory(migrations.__path__[0]).get_current_head() == REVISION
    tables = Tables()
    assert [upgrade(database.engine, tables, Control()) for _ in range(2)] == [True, False]
    inspector = inspect(database.engine)
    assert {
        name: {column["name"] for column in inspector.get_columns(name)}
        for name in database.tables()
    } == {name: set(table.c.keys()) for name, table in tables.plans.metadata.tables.items()}


def test_tables_from_a_newer_release_are_refused(database):
    database.fill(JOBS)
    database.plan()
    database.sql("UPDATE j2_alembic_version SET version_num = '0099'")
    with pytest.raises(InputError, match=r"'0099', from a newer release.*Upgrade airflow-j2"):
        database.plan()
    assert database.value("SELECT count(*) FROM j2_plans") == 1


def run_script(database, script):
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        for statement in script.split(";\n"):
            if statement.strip():
                connection.exec_driver_sql(statement)


def test_the_printed_ddl_is_all_that_is_needed(database):
    script = command("db", "upgrade", "--db", database.url, "--sql").stdout
    assert database.tables() == set()
    run_script(database, script)
    assert upgrade(database.engine, Tables(), Control()) is False
    database.fill(JOBS)
    assert database.plan()["operations"] == database.value("SELECT count(*) FROM j2_timeline")


def test_the_printed_ddl_starts_from_the_version_that_the_database_has(database):
    make_format(database, "0001")
    script = upgrade_script(database.engine.url, None)
    assert "j2_steps" in script
    assert "j2_rejected_rows" not in script
    run_script(database, script)
    assert version(database) == REVISION
    assert upgrade_script(database.engine.url, None).startswith("-- The j2 tables are already")


@pytest.mark.parametrize("url", ["postgresql://", "mysql://", "sqlite://", "sqlite:///{}/new.db"])
def test_the_whole_ddl_is_printed_without_a_database(url, tmp_path, monkeypatch, caplog):
    monkeypatch.delattr("sqlalchemy.Engine.connect")
    caplog.set_level("WARNING")  # Airflow's tests, run before this one, switch on Alembic's INFO
    script = upgrade_script(parse_url(url.format(tmp_path)), None)
    assert "j2_rejected_rows" in script
    assert "j2_steps" in script
    assert (caplog.text, list(tmp_path.iterdir())) == ("", [])


@pytest.mark.parametrize("scheme", ["postgresql", "mysql"])
@pytest.mark.parametrize("server_is", ["refusing", "silent"])
def test_the_whole_ddl_is_printed_for_a_server_out_of_reach(scheme, server_is, monkeypatch, caplog):
    monkeypatch.setattr("airflow_j2.store.migrate._CONNECT_TIMEOUT", 1)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if server_is == "silent":
            port.listen()
        url = parse_url(f"{scheme}://me:hush@127.0.0.1:{port.getsockname()[1]}/shop")
        assert upgrade_script(url, None) == upgrade_script(parse_url(f"{scheme}://"), None)
    assert "for one without j2 tables" in caplog.text
    assert "hush" not in caplog.text


@pytest.mark.parametrize("how", ["run", "script"])
def test_the_later_migrations_are_safe_to_repeat_on_mysql(mysql, how):
    if how == "script" and mysql.is_oracles_mysql:
        pytest.skip("only MariaDB has ADD COLUMN IF NOT EXISTS")
    mysql.fill(JOBS)
    mysql.plan()
    mysql.sql("UPDATE j2_alembic_version SET version_num = '0001'")
    if how == "run":
        assert upgrade(mysql.engine, Tables(), Control())
    else:
        run_script(mysql, upgrade_script(mysql.engine.url, None))
    assert version(mysql) == REVISION
    assert mysql.value("SELECT count(*) FROM j2_operations") == 2


def test_an_account_without_ddl_rights_is_enough_once_the_tables_exist(server):
    server.fill(JOBS)
    with account(server) as limited:
        with pytest.raises(InputError, match=r"db upgrade --sql|needs SELECT on the j2 tables"):
            limited.plan()
        upgrade(server.engine, Tables(), Control())
        limited.grant(DML, *FIRST_TABLES)
        assert [limited.plan(keep_plans=1)["plan_id"] for _ in range(2)] == [1, 2]


def test_an_account_that_may_not_migrate_goes_on_planning_and_warns(server, caplog):
    server.fill(JOBS)
    make_format(server, "0001")
    with account(server) as limited:
        limited.grant(DML, *FIRST_TABLES)
        assert [limited.plan(keep_plans=1)["plan_id"] for _ in range(2)] == [1, 2]
        assert version(server) == "0001"
        assert "stay at version 0001" in caplog.text
        assert "db upgrade --sql" in caplog.text

        upgrade(server.engine, Tables(), Control())  # and nobody grants the new tables
        assert server.sql("SELECT plan_id, shortfall FROM j2_current_plans") == [(2, None)]
        assert server.sql("SELECT * FROM j2_operations ORDER BY start_slot") == [
            (2, "x", 1, None, "A", 0, 1, None, None, "A", None, None),
            (2, "x", 2, None, "B", 1, 2, None, None, "B", None, None),
        ]
        caplog.clear()
        assert limited.plan(keep_plans=1)["plan_id"] == 3
        assert caplog.text == ""


def test_the_view_of_current_plans_has_every_column_and_keeps_its_grants(server):
    server.fill(JOBS)
    make_format(server, "0002")
    with account(server) as reader:
        reader.grant("SELECT", "j2_current_plans")
        server.plan()
        assert reader.sql("SELECT least_max_lateness FROM j2_current_plans") == [(0,)]
    shown = {column["name"] for column in inspect(server.engine).get_columns("j2_current_plans")}
    assert shown == {*Tables().plans.c.keys(), "is_current"}


@pytest.mark.slow
def test_a_forgotten_transaction_does_not_hold_up_the_night(server, monkeypatch, caplog):
    monkeypatch.setattr("airflow_j2.store.migrate._TABLE_LOCK_TIMEOUT", 1)
    server.fill(JOBS)
    make_format(server, "0001")
    with server.engine.connect() as reader:
        reader.exec_driver_sql("SELECT * FROM j2_job_results").all()
        assert server.plan()["is_current"]
        assert "another session has been using them" in caplog.text
        with pytest.raises(TablesInUse, match="cannot hold a frozen window"):
            server.plan(shop={"slot_minutes": 60, "freeze_minutes": 60})
        assert version(server) == "0001"
    assert server.plan()["newly_late_jobs"] == 0
    assert version(server) == REVISION
