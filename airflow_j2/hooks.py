"""An Airflow connection as a SQLAlchemy engine, with none of its settings lost on the way."""

from importlib.util import find_spec
from urllib.parse import quote

from airflow.sdk import BaseHook, Connection
from sqlalchemy import URL, Engine

from airflow_j2.database.drivers import mysql_tls
from airflow_j2.database.engines import open_engine
from airflow_j2.errors import InputError

__all__ = ["J2Hook"]

_SQLITE_OPTIONS = ("mode", "cache", "immutable", "nolock", "vfs")
_MYSQL_OPTIONS = (
    *("unix_socket", "init_command", "sql_mode"),
    *("connect_timeout", "read_timeout", "write_timeout"),
)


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
        try:
            make_engine = connection.get_hook().get_sqlalchemy_engine
        except Exception as error:
            raise InputError(
                f"The connection {self.conn_id!r} of type {connection.conn_type!r} gives no "
                f"SQLAlchemy engine ({error}). Install its provider, or use a database connection."
            ) from None
        engine: Engine = make_engine()
        return engine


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

    # The hook's own engine drops sslmode and the other libpq options without a word.
    hook = PostgresHook(postgres_conn_id=connection.conn_id)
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
    options = {key: extras[key] for key in (*_MYSQL_OPTIONS, *mysql_tls.OPTIONS) if key in extras}
    return open_engine(url, options)
