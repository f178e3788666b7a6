"""Where a shop's plans are kept, and where among them a run stands."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sqlalchemy import URL, Engine

from airflow_j2.errors import InputError, show

DIALECTS = ("postgresql", "mysql", "sqlite")
_LONGEST_RUN_KEY, _MOST_PLANS = 1000, 10**9


@dataclass(frozen=True)
class History:
    """The stored plans as one run sees them: those before `run_at`, and under another key."""

    engine: Engine
    schema: str | None = None
    run_key: str | None = None
    run_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def can_hold_plans(self) -> bool:
        """Answers without connecting, which would create a missing SQLite file."""
        dialect = self.engine.dialect.name
        return sqlite_file_exists(self.engine.url) if dialect == "sqlite" else dialect in DIALECTS


@dataclass(frozen=True)
class Destination:
    """Where a plan goes, and under which run."""

    engine: Engine
    run_key: str
    run_at: datetime
    schema: str | None = None
    keep_plans: int | None = None

    def __post_init__(self) -> None:
        check_target(self.engine.dialect.name, self.schema)
        if not 0 < len(self.run_key) <= _LONGEST_RUN_KEY:
            raise InputError(
                f"The run key is {show(self.run_key)}, "
                f"expected 1 to {_LONGEST_RUN_KEY:,} characters"
            )
        count = self.keep_plans
        if count is not None and (type(count) is not int or not 1 <= count <= _MOST_PLANS):
            raise InputError(
                f"keep_plans is {show(count)}, expected a whole number from 1 to {_MOST_PLANS:,}"
            )

    @property
    def history(self) -> History:
        return History(self.engine, self.schema, self.run_key, self.run_at)


def check_target(dialect: str, schema: str | None) -> None:
    if dialect not in DIALECTS:
        raise InputError(
            f"Plans cannot be stored in {dialect}. "
            "Give a PostgreSQL, MySQL, MariaDB or SQLite database as the target."
        )
    if not isinstance(schema, str | None):
        raise InputError(f"The schema is {show(schema)}, expected a name, as text.")
    if dialect == "sqlite" and schema not in (None, "main"):
        raise InputError(f"The schema is {show(schema)}, but SQLite has no schemas; leave it out.")


def sqlite_file_exists(url: URL) -> bool:
    name = url.database or ""
    return Path(unquote(urlsplit(name).path) if "uri" in url.query else name).is_file()
