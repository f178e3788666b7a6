from uuid import uuid4

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from airflow_j2 import InputError
from airflow_j2.control import Control
from airflow_j2.database.engines import open_engine
from airflow_j2.store import migrations
from airflow_j2.store.migrate import upgrade
from airflow_j2.store.tables import REVISION, Tables
from tests.databases import Database, command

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


def test_an_account_without_ddl_rights_is_enough_once_the_tables_exist(server):
    user, postgres = f"j2_{uuid4().hex[:10]}", server.kind == "postgresql"
    accounts = [user] if postgres else [f"'{user}'@'%'", f"'{user}'@'localhost'"]
    scope = "ALL TABLES IN SCHEMA public" if postgres else f"{server.engine.url.database}.*"
    limited = Database(open_engine(server.engine.url.set(username=user, password="a b+c@d")))

    def grant():
        server.sql(f"GRANT SELECT, INSERT, UPDATE, DELETE ON {scope} TO {', '.join(accounts)}")
        if postgres:
            server.sql(f"GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO {user}")

    server.fill(JOBS)
    for account in accounts:
        server.sql(f"CREATE USER {account} {'PASSWORD' if postgres else 'IDENTIFIED BY'} 'a b+c@d'")
    try:
        if postgres:
            server.sql("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
        grant()
        with pytest.raises(InputError, match="db upgrade --sql"):
            limited.plan()
        upgrade(server.engine, Tables(), Control())
        grant()
        assert [limited.plan(keep_plans=1)["plan_id"] for _ in range(2)] == [1, 2]
    finally:
        if postgres:
            server.sql(f"DROP OWNED BY {user}")
        server.sql(f"DROP USER {', '.join(accounts)}")
