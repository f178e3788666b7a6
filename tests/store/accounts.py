"""Tables at an older format, and accounts with few rights."""

from contextlib import contextmanager
from uuid import uuid4

from airflow_j2.database.engines import open_engine
from airflow_j2.store import migrate
from tests.databases import Database

DML = "SELECT, INSERT, UPDATE, DELETE"
FIRST_TABLES = (
    *("j2_shops", "j2_plans", "j2_assignments", "j2_job_results"),
    *("j2_rejected_rows", "j2_downtime", "j2_alembic_version"),
)


def make_format(database, revision):
    with database.engine.begin() as connection:
        migrate._run_alembic(None, revision, connection=connection)


def version(database):
    return database.value("SELECT version_num FROM j2_alembic_version")


class Account(Database):
    def __init__(self, server, user, names):
        super().__init__(open_engine(server.engine.url.set(username=user, password="a b+c@d")))
        self._server, self._names = server, ", ".join(names)

    def grant(self, rights, *tables):
        for table in tables:
            self._server.sql(f"GRANT {rights} ON {table} TO {self._names}")
        if self.kind == "postgresql" and "j2_plans" in tables:
            self._server.sql(f"GRANT USAGE ON SEQUENCE j2_plans_plan_id_seq TO {self._names}")


@contextmanager
def account(server):
    """One that may read the table `jobs`, and whatever else it is granted."""
    user, postgres = f"j2_{uuid4().hex[:10]}", server.kind == "postgresql"
    names = [user] if postgres else [f"'{user}'@'%'", f"'{user}'@'localhost'"]
    for name in names:
        server.sql(f"CREATE USER {name} {'PASSWORD' if postgres else 'IDENTIFIED BY'} 'a b+c@d'")
    try:
        if postgres:
            server.sql("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
        limited = Account(server, user, names)
        limited.grant("SELECT", "jobs")
        yield limited
    finally:
        if postgres:
            server.sql(f"DROP OWNED BY {user}")
        server.sql(f"DROP USER {', '.join(names)}")
