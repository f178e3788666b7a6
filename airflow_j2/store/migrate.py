"""Brings the tables to this release's version."""

import io
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, func, inspect, select
from sqlalchemy.schema import CreateSchema

from airflow_j2.control import Control
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import LOCK_WAIT, reading, writing
from airflow_j2.errors import InputError, show
from airflow_j2.store.tables import REVISION, VERSION_TABLE, Tables

_LOCK_NAME, _LOCK_NUMBER = "airflow_j2.migration", 0x4A32_6D69_6772


def check_target(dialect: str, schema: str | None) -> None:
    if dialect not in ("postgresql", "mysql", "sqlite"):
        raise InputError(
            f"Plans cannot be stored in {dialect}. "
            "Give a PostgreSQL, MySQL, MariaDB or SQLite database as the target."
        )
    if dialect == "sqlite" and schema not in (None, "main"):
        raise InputError(f"The schema is {show(schema)}, but SQLite has no schemas; leave it out.")


def stored_revision(connection: Connection, tables: Tables) -> str | None:
    """None if the tables are missing or unfinished. Refuses those of a newer release."""
    if not (tables.schema or connection.dialect.default_schema_name):
        raise InputError(
            "The connection has no schema for the j2 tables. Name a MySQL database in it, or a "
            "schema in --schema or target_schema."
        )
    if not inspect(connection).has_table(VERSION_TABLE, tables.schema):
        return None
    revision: str | None = connection.scalar(select(tables.version.c.version_num))
    if revision is not None and revision > REVISION:  # revisions are numbered in order
        raise InputError(
            f"The j2 tables are at version {show(revision)}, from a newer release of airflow-j2; "
            f"this one knows up to {REVISION!r}. Upgrade airflow-j2. Nothing was changed."
        )
    return revision


def upgrade(engine: Engine, tables: Tables, control: Control) -> bool:
    """Whether there was anything to do. If not, no DDL right is needed."""
    check_target(engine.dialect.name, tables.schema)
    remedy = (
        "Use an account that may create them, or hand the output of "
        "`airflow-j2 db upgrade --sql` to an administrator and have the rights granted."
    )
    with explained(engine, "Cannot set up the j2 tables", remedy):
        with reading(engine, control) as connection:
            if stored_revision(connection, tables) == REVISION:
                return False
        with writing(engine, control) as connection:
            _lock(connection)
            if stored_revision(connection, tables) == REVISION:
                return False  # another run was quicker
            if tables.schema and not inspect(connection).has_schema(tables.schema):
                connection.execute(CreateSchema(tables.schema))
            _run_alembic(tables.schema, connection=connection)
    return True


def _lock(connection: Connection) -> None:
    """Held until the connection closes. On SQLite the transaction is the lock."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_LOCK_NUMBER)))
    elif connection.dialect.name == "mysql" and not connection.scalar(
        select(func.get_lock(_LOCK_NAME, LOCK_WAIT))
    ):
        raise TimeoutError("Another run is still setting up the j2 tables.")


def upgrade_script(url: URL, schema: str | None) -> str:
    """The DDL for a database without the tables. Connects to nothing."""
    backend = url.get_backend_name()
    check_target(backend, schema)
    script = io.StringIO()
    if schema and backend != "sqlite":
        dialect = url.get_dialect()(paramstyle="named")  # type: ignore[call-arg]
        create = CreateSchema(schema, if_not_exists=True).compile(dialect=dialect)
        script.write(f"{create};\n\n")
    _run_alembic(
        schema, dialect_name=backend, dialect_opts={"paramstyle": "named"}, output_buffer=script
    )
    return script.getvalue()


def _run_alembic(schema: str | None, **options: Any) -> None:
    # Imported here because it takes longer than planning a small shop, and is rarely needed.
    from alembic import command
    from alembic.config import Config

    attributes = {"version_table": VERSION_TABLE, "version_table_schema": schema, **options}
    config = Config(attributes=attributes)
    folder = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    command.upgrade(config, REVISION, sql="connection" not in options)
