"""An Airflow connection as a SQLAlchemy engine, with none of its settings lost on the way."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any
from urllib.parse import quote

from airflow.sdk import BaseHook, Connection
from sqlalchemy import URL, Engine, NullPool, create_engine
from sqlalchemy.exc import ArgumentError, NoSuchModuleError

from airflow_j2.database.connect_args import MYSQL_TLS_OPTIONS
from airflow_j2.database.engines import open_engine
from airflow_j2.errors import InputError

__all__ = ["J2Hook"]

_SQLITE_OPTIONS = ("mode", "cache", "immutable", "nolock", "vfs")
_MYSQL_OPTIONS = (
    *("unix_socket", "init_command", "sql_mode"),
    *("connect_timeout", "read_timeout", "write_timeout"),
)
# The drivers that these hooks' `get_conn` uses. Their `get_uri` is never parsed: it loses settings,
# and Oracle's does not escape the password.
_PROVIDER_DRIVERS = {"oracle": "oracle+oracledb", "mssql": "mssql+pymssql"}


class J2Hook(BaseHook):
    """Opens a `postgres`, `mysql` or `sqlite` connection, or any whose hook gives an engine."""

    def __init__(self, conn_id: str) -> None:
        super().__init__()
        self.conn_id = conn_id

    def get_sqlalchemy_engine(self, *, create: bool = False) -> Engine:
        """`create` allows a SQLite file that does not exist yet."""
        connection = self.get_connection(self.conn_id)
        if connection.conn_type == "sqlite":
            return open_engine(_sqlite_url(connection), create=create)
        if connection.conn_type in ("mysql", "mariadb"):
            return _mysql_engine(connection)
        if connection.conn_type in ("postgres", "postgresql"):
            return _postgres_engine(connection)
        return _provider_engine(connection)


def _sqlite_url(connection: Connection) -> URL:
    # A connection URI leaves the path in the schema, without its first slash.
    path = (connection.host or "") + (f"/{connection.schema}" if connection.schema else "")
    path = path.removeprefix("file:").replace("//", "/")
    options = {k: str(v) for k, v in connection.extra_dejson.items() if k in _SQLITE_OPTIONS}
    if options and path:
        return URL.create(
            "sqlite", database=f"file:{quote(path)}", query={**options, "uri": "true"}
        )
    return URL.create("sqlite", database=path)


def _postgres_engine(connection: Connection) -> Engine:
    if find_spec("airflow.providers.postgres") is None:
        raise InputError("PostgreSQL connections need the extra: install airflow-j2[postgres].")
    from airflow.providers.postgres.hooks.postgres import PostgresHook

    # The hook's own engine drops sslmode and the other libpq options silently.
    hook = PostgresHook(postgres_conn_id=connection.conn_id, connection=connection)
    extras = connection.extra_dejson
    options = {key: extras[key] for key in extras.keys() - hook.ignored_extra_options}
    return open_engine(hook.sqlalchemy_url, options)


def _mysql_engine(connection: Connection) -> Engine:
    """Built here because the MySQL provider needs a C compiler, and garbles passwords and `ssl`."""
    extras = connection.extra_dejson
    if extras.get("iam"):
        raise InputError(f"The connection {connection.conn_id!r} uses iam; give it a password.")
    url = URL.create(
        "mysql",
        connection.login,
        connection.password,
        connection.host or None,
        connection.port,
        connection.schema or None,
    )
    # The extra may also hold settings for Airflow's own MySQL hook, which mean nothing here.
    options = {key: extras[key] for key in (*_MYSQL_OPTIONS, *MYSQL_TLS_OPTIONS) if key in extras}
    return open_engine(url, options)


def _provider_engine(connection: Connection) -> Engine:
    """An engine whose connections come from the provider's own `get_conn`, with TLS and all.

    The engine that a `DbApiHook` gives by default connects by URL, which leaves settings out.
    """
    try:
        hook = connection.get_hook()
        make_engine = hook.get_sqlalchemy_engine
    except Exception as error:
        raise _no_engine(connection, error) from None

    def creator() -> Any:
        return _connect(hook, connection, engine.dialect.driver)

    options = {"creator": creator, "poolclass": NullPool, "hide_parameters": True}
    engine: Engine
    try:
        if (driver := _PROVIDER_DRIVERS.get(str(connection.conn_type))) is None:
            if _overrides(hook, "get_conn") and not _overrides(hook, "get_sqlalchemy_engine"):
                engine = make_engine(engine_kwargs=options)
            else:  # the provider builds the engine itself, or has no other way to connect
                engine = make_engine()
        elif getattr(hook, "sqlalchemy_scheme", driver) == driver:
            engine = create_engine(_display_url(connection, driver), **options)
        else:  # the user chose a driver, such as pyodbc, that only the hook's engine supports
            engine = make_engine()
    except (ImportError, NoSuchModuleError) as error:
        raise _no_engine(connection, error) from None
    except ArgumentError:  # its text may hold the password
        raise _no_engine(connection, "its hook's URL cannot be read") from None
    return engine


def _display_url(connection: Connection, driver: str) -> URL:
    """Only chooses the dialect, and names the server for lineage."""
    database = connection.extra_dejson.get("service_name") or connection.schema
    return URL.create(driver, connection.login, None, connection.host, connection.port, database)


def _overrides(hook: Any, method: str) -> bool:
    owner = next((kind for kind in type(hook).__mro__ if method in vars(kind)), None)
    return owner is None or owner.__name__ != "DbApiHook"


def _connect(hook: Any, connection: Connection, driver: str) -> Any:
    opened = hook.get_conn()
    if not hasattr(opened, "cursor"):
        raise _no_engine(connection, "its hook's get_conn gives no DB-API connection")
    if driver == "duckdb_engine":  # DuckDB's own cursors are separate connections
        return import_module(driver).ConnectionWrapper(opened)
    return opened


def _no_engine(connection: Connection, cause: object) -> InputError:
    return InputError(
        f"The connection {connection.conn_id!r} of type {connection.conn_type!r} gives no "
        f"SQLAlchemy engine ({cause}). Install its provider and its SQLAlchemy dialect, or use a "
        "database connection."
    )
