"""The grants in the manual are enough, when they are run as they are printed."""

import re
from contextlib import contextmanager
from pathlib import Path

import pytest

from airflow_j2 import InputError
from airflow_j2.database.engines import open_engine
from tests.databases import Database, command

MANUAL = (Path(__file__).parents[2] / "docs" / "production.md").read_text("utf-8")
STEPS = "job_id VARCHAR(9), step INT, machine VARCHAR(9), slots INT, due INT"


def grants(server):
    """For an account that creates the tables, and for one that does not."""
    language = "mysql" if server.kind == "mysql" else "pgsql"
    return re.findall(rf"^```{language}\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)


@pytest.fixture
def shop(server):
    """The database, the schema and the account all get the same name."""
    server.fill([("a", 10, "A", 1, 9)], STEPS)
    if server.kind == "postgresql":
        server.sql(f"CREATE SCHEMA {server.engine.url.database}")
    return server


@contextmanager
def planner(shop, script):
    name, mysql = shop.engine.url.database, shop.kind == "mysql"
    users = f"{name}, {name}@localhost" if mysql else name
    for user in users.split(", "):
        shop.sql(f"CREATE USER {user} {'IDENTIFIED BY' if mysql else 'PASSWORD'} 'secret'")
    try:
        script = f"GRANT SELECT ON jobs TO planner;\n{script}".replace("planning", name)
        for statement in script.replace("planner", users).splitlines():
            shop.sql(statement)
        yield Database(open_engine(shop.engine.url.set(username=name, password="secret")))
    finally:
        if not mysql:
            shop.sql(f"DROP OWNED BY {name}")
        shop.sql(f"DROP USER {users}")


def plan_two_nights(account):
    settings, schema = {"slot_minutes": 60, "freeze_minutes": 120}, account.engine.url.database
    for _ in range(2):
        account.plan(shop=settings, schema=schema, keep_plans=1)
    assert account.sql(f"SELECT plan_id, job_id FROM {schema}.j2_operations") == [(2, "a")]


def test_an_account_may_set_up_the_tables_itself(shop):
    with planner(shop, grants(shop)[0]) as account:
        plan_two_nights(account)


def test_an_administrator_may_set_them_up(shop):
    command("db", "upgrade", "--db", shop.url, "--schema", shop.engine.url.database, check=True)
    with planner(shop, grants(shop)[1]) as account:
        plan_two_nights(account)


def test_mysql_needs_the_drop_right_for_that(mysql):
    mysql.fill([("a", 10, "A", 1, 9)], STEPS)
    without = grants(mysql)[0].replace(", DROP", "")
    with planner(mysql, without) as account, pytest.raises(InputError, match="DROP"):
        account.plan()
