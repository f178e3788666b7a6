"""Engines with the drivers that we test."""

import re
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from sqlalchemy import URL, Engine, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from airflow_j2.errors import InputError

_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mysql+pymysql",
    "sqlite": "sqlite",
}
_EXTRAS = {"postgresql": "postgres", "mysql": "mysql"}  # and the prefixes of the `*_driver` modules


def parse_url(text: str | URL) -> URL:
    """Never repeats the text in an error: it may hold a password."""
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    # After an @ in the password, the rest of it would be taken for the host.
    if url is None or (isinstance(text, str) and re.search("://[^:/]*:.*@.*@", text)):
        raise InputError(
            "The database URL cannot be read. Write it like postgresql://user:password@host/name "
            "or sqlite:///shop.db, and encode special characters in the password (@ is %40)."
        )
    return url.set(drivername=_DRIVERS.get(url.get_backend_name(), url.drivername))


def open_engine(
    text: str | URL, connect_args: Mapping[str, Any] | None = None, *, create: bool = False
) -> Engine:
    """`create` allows a SQLite file that does not exist yet."""
    url = parse_url(text)
    backend = url.get_backend_name()
    options = dict(connect_args or {})
    if backend == "sqlite":
        _check_file(url, create)
    elif backend == "mysql":  # SQLAlchemy would misread some, such as ssl_disabled=false
        options = {**url.query, **options}
    try:
        engine = create_engine(
            url.set(query={}) if backend == "mysql" else url,
            connect_args=options,
            poolclass=NullPool,
            hide_parameters=True,
        )
    except (ImportError, ArgumentError) as error:
        remedy = f"airflow-j2[{_EXTRAS[backend]}]" if backend in _EXTRAS else "one"
        raise InputError(f"There is no driver for {backend} ({error}); install {remedy}.") from None
    if backend in _EXTRAS:
        _use_driver_module(engine, options)
    engine.url = url  # with all its options, for whoever opens it again
    return engine


def _use_driver_module(engine: Engine, options: Mapping[str, Any]) -> None:
    driver = import_module(f"airflow_j2.database.{_EXTRAS[engine.dialect.name]}_driver")
    _, from_url = engine.dialect.create_connect_args(engine.url)
    driver.prepare({**from_url, **options})  # to refuse a bad option before any work is done

    def connect(*_: object, **arguments: Any) -> Any:
        return driver.connect(driver.prepare(arguments))

    # In place of a `creator`, which would bypass the listeners of those who borrow the engine.
    engine.dialect.connect = connect  # type: ignore[method-assign]


def _check_file(url: URL, create: bool) -> None:
    if url.database in (None, "", ":memory:"):
        raise InputError(
            "The SQLite connection names no file, so its tables would vanish with the process. "
            "Give the file's path (in an Airflow connection, as the host)."
        )
    path = Path(str(url.database))
    if "uri" not in url.query and not (path.is_file() or (create and path.parent.is_dir())):
        missing = f"folder {path.absolute().parent}" if create else f"SQLite file {path.absolute()}"
        raise InputError(f"There is no {missing}; correct the path.")


def sqlite_file_exists(url: URL) -> bool:
    name = url.database or ""
    return Path(unquote(urlsplit(name).path) if "uri" in url.query else name).is_file()
