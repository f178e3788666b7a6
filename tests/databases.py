"""Throwaway databases on the servers that the environment names."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from uuid import uuid4

import pytest
from sqlalchemy import Engine, inspect, text

from airflow_j2 import Shop
from airflow_j2.common.control import Control
from airflow_j2.database.engines import open_engine
from airflow_j2.pipeline.intake.request import Query, Request
from airflow_j2.pipeline.planning import plan_and_store
from airflow_j2.store.write import Destination

FRIDAY_NOON = datetime(2027, 3, 26, 11, tzinfo=UTC)  # in Berlin, two days before summer time
BERLIN = {"slot_minutes": 60, "timezone": "Europe/Berlin", "shifts": ["Mon-Fri 06:00-14:00"]}
COLUMNS = "job_id VARCHAR(600), operations BIGINT, first_machine VARCHAR(20), due BIGINT"
COMMAND = [sys.executable, "-c", "from airflow_j2.cli.main import main; main()"]
SLOW_SQL = {
    "postgresql": "SELECT * FROM jobs, pg_sleep(600) AS slow",
    "mysql": "SELECT *, SLEEP(600) AS slow FROM jobs",
    "sqlite": "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "
    "SELECT *, (SELECT count(*) FROM n) AS slow FROM jobs",
}


def server_url(name):
    variable = f"AIRFLOW_J2_TEST_{name.upper()}_URL"
    if not os.environ.get(variable):
        do_without(f"{variable} is not set")
    return os.environ[variable]


def do_without(reason):
    """Skips the test, except in CI."""
    give_up = pytest.fail if os.environ.get("AIRFLOW_J2_TEST_NO_SKIP") else pytest.skip
    give_up(reason)


def command(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options
    )


def wait_for(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, "gave up waiting"
        time.sleep(0.05)
    return result


@dataclass
class Database:
    engine: Engine

    @property
    def kind(self):
        return self.engine.dialect.name

    @property
    def url(self):
        return self.engine.url.render_as_string(hide_password=False)

    @property
    def is_oracles_mysql(self):
        return self.kind == "mysql" and "MariaDB" not in self.value("SELECT version()")

    def with_options(self, **options):
        """The same database, with these options in its URL."""
        return Database(open_engine(self.engine.url.update_query_dict(options)))

    def sql(self, statement, parameters=None):
        with self.engine.begin() as connection:
            result = connection.execute(text(statement), parameters)
            return [tuple(row) for row in result] if result.returns_rows else None

    def value(self, statement):
        [(value,)] = self.sql(statement)
        return value

    def tables(self):
        return set(inspect(self.engine).get_table_names())

    def fill(self, rows, columns=COLUMNS, table="jobs"):
        self.sql(f"DROP TABLE IF EXISTS {table}")
        self.sql(f"CREATE TABLE {table} ({columns})")
        if rows:
            marks = ", ".join(f":p{index}" for index in range(len(rows[0])))
            values = [{f"p{index}": cell for index, cell in enumerate(row)} for row in rows]
            self.sql(f"INSERT INTO {table} VALUES ({marks})", values)

    def plan(
        self,
        query=None,
        *,
        shop=None,
        key=None,
        run_at=FRIDAY_NOON,
        schema=None,
        keep_plans=None,
        control=None,
        **options,
    ):
        options.setdefault("remedies", False)  # they take time, and have tests of their own
        request = Request(query or Query("jobs"), Shop(**shop or {}), FRIDAY_NOON, **options)
        to = Destination(self.engine, key or uuid4().hex, run_at, schema, keep_plans)
        return plan_and_store(self.engine, request, to, control or Control()).metrics

    def other_sessions(self):
        """Ids of the server's other connections to this database, and what they are running."""
        if self.kind == "postgresql":
            return self.sql(
                "SELECT pid, query FROM pg_stat_activity WHERE datname = current_database() "
                "AND pid <> pg_backend_pid() AND backend_type = 'client backend'"
            )
        if self.kind == "mysql":
            return self.sql(
                "SELECT id, coalesce(info, '') FROM information_schema.processlist "
                "WHERE db = database() AND id <> connection_id()"
            )
        return []

    def drop_connections(self):
        for number, _ in self.other_sessions():
            kill = "KILL {}" if self.kind == "mysql" else "SELECT pg_terminate_backend({})"
            self.sql(kill.format(number))

    def as_connection(self, **extra):
        """The fields of an Airflow connection."""
        url = self.engine.url
        if self.kind == "sqlite":
            return {"conn_type": "sqlite", "host": url.database, "extra": extra}
        return {
            "conn_type": {"postgresql": "postgres"}.get(self.kind, self.kind),
            "host": url.host,
            "port": url.port,
            "login": url.username,
            "password": url.password,
            "schema": url.database,
            "extra": extra,
        }


@contextmanager
def new_database(kind, folder, *, encoding=None, url=None):
    """`url` names a server other than the environment's."""
    name = f"j2_test_{uuid4().hex[:12]}"
    if kind == "sqlite":
        (path := folder / f"{name}.db").touch()
        yield Database(open_engine(f"sqlite:///{path}"))
        return
    server = open_engine(url or server_url(kind)).execution_options(isolation_level="AUTOCOMMIT")
    if kind == "mysql":
        options = f"CHARACTER SET {encoding or 'utf8mb4'}"
    else:
        options = f"ENCODING '{encoding}' LOCALE 'C'" if encoding else "ENCODING 'UTF8'"
        options += " TEMPLATE template0"
    Database(server).sql(f"CREATE DATABASE {name} {options}")
    try:
        yield Database(open_engine(server.url.set(database=name)))
    finally:
        Database(server).sql(f"DROP DATABASE {name}{' WITH (FORCE)' * (kind == 'postgres')}")
