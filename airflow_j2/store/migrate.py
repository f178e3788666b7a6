"""Brings the tables to this release's version."""

import io
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, func, inspect, select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.schema import CreateSchema

from airflow_j2.common.control import Control
from airflow_j2.database.engines import open_engine, sqlite_file_exists
from airflow_j2.database.failures import explained, reason
from airflow_j2.database.transactions import LOCK_WAIT, reading, writing
from airflow_j2.errors import InputError, show
from airflow_j2.store.records import Feature
from airflow_j2.store.tables import REVISION, VERSION_TABLE, Tables, check_target

log = logging.getLogger(__name__)

_LOCK_NAME, _LOCK_NUMBER = "airflow_j2.migration", 0x4A32_6D69_6772  # "J2migr"
_CONNECT_TIMEOUT = 5  # seconds to wait for a database before printing a script without asking it
# Seconds to wait for the tables' other users. Every later reader queues behind us meanwhile.
_TABLE_LOCK_TIMEOUT = 20
_LOCK_TIMEOUT_STATE, _LOCK_TIMEOUT_MYSQL_CODE = "55P03", 1205
# From this version on, a shop that uses nothing new lacks only some texts of the page.
_HOLDS_REMEDIES = "0003"
_SETUP_FAILED = "Cannot set up the j2 tables"
_REMEDY = (
    "Run `airflow-j2 db upgrade` with an account that may create and alter them, or hand the "
    "output of `airflow-j2 db upgrade --sql` to an administrator and have the rights granted."
)


class TablesInUse(TimeoutError):
    """Another session keeps the tables from being altered. A later try may succeed."""


def stored_revision(connection: Connection, tables: Tables) -> str | None:
    """None if the tables are missing or unfinished. Refuses those of a newer release."""
    return _refuse_newer(_version_number(connection, tables))


def _version_number(connection: Connection, tables: Tables) -> str | None:
    if not (tables.schema or connection.dialect.default_schema_name):
        raise InputError(
            "The connection has no schema for the j2 tables. Name a MySQL database in it, or a "
            "schema in --schema or target_schema."
        )
    if not inspect(connection).has_table(VERSION_TABLE, tables.schema):
        return None
    revision: str | None = connection.scalar(select(tables.version.c.version_num))
    return revision


def _refuse_newer(revision: str | None) -> str | None:
    if revision is not None and revision > REVISION:  # revisions are numbered in order
        raise InputError(
            f"The j2 tables are at version {show(revision)}, from a newer release of airflow-j2; "
            f"this one knows up to {REVISION!r}. Upgrade airflow-j2. Nothing was changed."
        )
    return revision


def upgrade(engine: Engine, tables: Tables, control: Control) -> bool:
    """Whether there was anything to do. If not, no DDL right is needed."""
    check_target(engine.dialect.name, tables.schema)
    return _revision(engine, tables, control) != REVISION and _migrate(engine, tables, control)


def writable_tables(
    engine: Engine, schema: str | None, features: Sequence[Feature], control: Control
) -> Tables:
    """The tables for a plan: brought up to date, or left as they are if that cannot be done."""
    tables = Tables(schema)
    revision = _revision(engine, tables, control)
    if revision == REVISION:
        return tables
    try:
        _migrate(engine, tables, control)
    except (InputError, TablesInUse) as refusal:
        if revision is None:
            raise
        if lacking := [feature.name for feature in features if feature.since > revision]:
            raise (InputError if isinstance(refusal, InputError) else TablesInUse)(
                f"The j2 tables are at version {revision}, which cannot hold "
                f"{' or '.join(lacking)}. Nothing was written.\n{refusal}"
            ) from None
        log.log(
            logging.WARNING if revision < _HOLDS_REMEDIES else logging.INFO,
            "The j2 tables stay at version %s, so the plan is stored without what version %s "
            "adds, such as the causes of lateness.\n%s",
            *(revision, REVISION, refusal),
        )
        return Tables(schema, revision)
    return tables


def _revision(engine: Engine, tables: Tables, control: Control) -> str | None:
    with explained(engine, _SETUP_FAILED, _REMEDY), reading(engine, control) as connection:
        return stored_revision(connection, tables)


def _migrate(engine: Engine, tables: Tables, control: Control) -> bool:
    with explained(engine, _SETUP_FAILED, _REMEDY), writing(engine, control) as connection:
        _lock(connection)
        if stored_revision(connection, tables) == REVISION:
            return False  # another run was quicker
        if tables.schema and not inspect(connection).has_schema(tables.schema):
            connection.execute(CreateSchema(tables.schema))
        with _lock_timeout(connection):
            _run_alembic(tables.schema, REVISION, connection=connection)
    return True


@contextmanager
def _lock_timeout(connection: Connection) -> Iterator[None]:
    """One forgotten transaction in a SQL client would otherwise hold up the night's plan."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_TABLE_LOCK_TIMEOUT}s'")
    elif connection.dialect.name == "mysql":
        connection.exec_driver_sql(f"SET SESSION lock_wait_timeout = {_TABLE_LOCK_TIMEOUT}")
    try:
        yield
    except DBAPIError as error:
        state, details = getattr(error.orig, "sqlstate", None), getattr(error.orig, "args", ())
        if state != _LOCK_TIMEOUT_STATE and _LOCK_TIMEOUT_MYSQL_CODE not in details:
            raise
        raise TablesInUse(
            f"{_SETUP_FAILED}: another session has been using them for over "
            f"{_TABLE_LOCK_TIMEOUT} seconds. The next run tries again; if this goes on, end that "
            "session's transaction."
        ) from None


def _lock(connection: Connection) -> None:
    """Held until the connection closes. On SQLite the transaction is the lock."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_LOCK_NUMBER)))
    elif connection.dialect.name == "mysql" and not connection.scalar(
        select(func.get_lock(_LOCK_NAME, LOCK_WAIT))
    ):
        raise TimeoutError("Another run is still setting up the j2 tables.")


def upgrade_script(url: URL, schema: str | None) -> str:
    """The DDL from the version that the database has, or all of it if it cannot be asked."""
    backend = url.get_backend_name()
    check_target(backend, schema)
    revision = _revision_if_reachable(url, schema)
    if revision == REVISION:
        return f"-- The j2 tables are already at version {REVISION}.\n"
    script = io.StringIO()
    if schema and backend != "sqlite" and revision is None:
        dialect = url.get_dialect()(paramstyle="named")  # type: ignore[call-arg]
        create = CreateSchema(schema, if_not_exists=True).compile(dialect=dialect)
        script.write(f"{create};\n\n")
    _run_alembic(
        schema,
        f"{revision}:{REVISION}" if revision else REVISION,
        dialect_name=backend,
        dialect_opts={"paramstyle": "named"},
        output_buffer=script,
    )
    return script.getvalue()


def _revision_if_reachable(url: URL, schema: str | None) -> str | None:
    if not (url.host or url.database or url.query):  # "postgresql://" names only the dialect
        return None
    on_a_server = url.get_backend_name() != "sqlite"
    if not on_a_server and not sqlite_file_exists(url):
        return None
    timeouts = {"connect_timeout": _CONNECT_TIMEOUT} if on_a_server else {}
    if url.get_backend_name() == "mysql":  # its connect_timeout ends before the server's greeting
        timeouts["read_timeout"] = _CONNECT_TIMEOUT
    try:
        with reading(open_engine(url, timeouts), Control()) as connection:
            revision = _version_number(connection, Tables(schema))
    except (DBAPIError, InputError, OSError) as error:
        log.warning(
            "The database could not be asked for its version, so this script is for one without "
            "j2 tables: %s",
            reason(error),
        )
        return None
    return _refuse_newer(revision)


def _run_alembic(schema: str | None, revisions: str, **options: Any) -> None:
    # Imported here because it takes longer than planning a small shop, and is rarely needed.
    from alembic import command
    from alembic.config import Config

    attributes = {"version_table": VERSION_TABLE, "version_table_schema": schema, **options}
    config = Config(attributes=attributes)
    folder = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    command.upgrade(config, revisions, sql="connection" not in options)
