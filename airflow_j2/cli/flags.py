"""The flags that several commands share, and the objects that they describe.

Typer reads a command's flags from its signature, so each flag is a type alias here. Heavy modules
are imported on use, which keeps `--help` quick.
"""

import logging
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from airflow_j2.common.text_files import read_text
from airflow_j2.errors import InputError, show

if TYPE_CHECKING:
    from airflow_j2.pipeline.intake.request import Request
    from airflow_j2.store.history import History

log = logging.getLogger(__name__)

Db = Annotated[
    str,
    Option(
        envvar="AIRFLOW_J2_DB",
        metavar="URL",
        help="sqlite:///shop.db, postgresql://user@host/name or mysql://user@host/name",
    ),
]
TargetDb = Annotated[
    str | None,
    Option(
        envvar="AIRFLOW_J2_TARGET_DB",
        metavar="URL",
        help="Database of the j2 tables; by default --db.",
    ),
]
Schema = Annotated[str | None, Option(help="Schema of the j2 tables.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


def _input(text: str, metavar: str | None = None) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="Input")


def _limit(text: str) -> Any:
    return Option(help=text, rich_help_panel="Limits")


Table = Annotated[str | None, _input("Table or view of jobs.")]
Sql = Annotated[str | None, _input("Query for the jobs, or a .sql file.")]
Param = Annotated[list[str] | None, _input("Value for :NAME in a query.", "NAME=VALUE")]
Column = Annotated[list[str] | None, _input("Such as 'due=Ship Date'.", "OURS=YOURS")]
ShopFile = Annotated[Path | None, _input("The shop's TOML file.", "FILE")]
Start = Annotated[str | None, _input("When the plan begins; by default now.", "TIME")]
DowntimeSql = Annotated[str | None, _input("Query for machine, start and end.")]
OnBadRows = Annotated[str, _input("What a bad row does.", "fail|skip")]
FewestLate = Annotated[bool, Option(help="Among the best plans, choose with care which jobs wait.")]
TimeLimit = Annotated[float, _limit("Seconds for CP-SAT.")]
MaxOperations = Annotated[int, _limit("Refuse larger input.")]
MaxIdLength = Annotated[int, _limit("Refuse longer job ids.")]

_PASSED_UNCHANGED = (
    *("table", "shop", "start", "on_bad_rows", "fewest_late"),
    *("time_limit", "max_operations", "max_id_length"),
)


def read_request(flags: Mapping[str, Any], now: datetime) -> "Request":
    """`flags` holds the value of each of the command's flags, as in Typer's `Context.params`."""
    from airflow_j2.pipeline.intake.request import Request

    if bool(flags["table"]) == bool(flags["sql"]):
        raise InputError("Give either --table or --sql to read the jobs from, and not both.")
    sql, downtime_sql = _query(flags["sql"]), _query(flags["downtime_sql"])
    if flags["sql"] and not sql:
        raise InputError(f"The query file {flags['sql']} is empty; write a SELECT in it.")
    if flags["downtime_sql"] and not downtime_sql:  # released versions accept it
        log.warning("The query file %s is empty, so it adds no downtime.", flags["downtime_sql"])
    return Request.from_arguments(
        now,
        sql=sql,
        downtime_sql=downtime_sql,
        parameters=_pairs("--param", flags["param"]),
        columns=_pairs("--column", flags["column"]),
        remedies=flags.get("remedies", False),
        **{name: flags[name] for name in _PASSED_UNCHANGED},
    )


def open_history(url: str, schema: str | None, run_key: str | None = None) -> "History | None":
    """The stored plans, for a command that writes nothing and so can do without them."""
    from airflow_j2.database.engines import open_engine
    from airflow_j2.store.history import History

    try:
        return History(open_engine(url, create=True), schema, run_key)  # which makes no file
    except InputError as error:
        log.warning("Planning as if there were no previous plan. %s", error)
        return None


def _pairs(flag: str, items: Sequence[str] | None) -> dict[str, str]:
    pairs = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not equals or name in pairs:
            raise InputError(f"{flag} is {show(item)}, expected NAME=VALUE, and each name once")
        pairs[name] = value
    return pairs


def _query(text: str | None) -> str | None:
    if not text or not text.lower().endswith(".sql"):
        return text
    query = read_text(Path(text), "query file")
    return query if query.strip() else None
