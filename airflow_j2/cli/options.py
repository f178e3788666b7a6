"""The flags that several commands share."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.options import Options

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


def _planning_flags(
    table: Annotated[str | None, _input("Table or view of jobs.")] = None,
    sql: Annotated[str | None, _input("Query for the jobs, or a .sql file.")] = None,
    param: Annotated[list[str] | None, _input("Value for :NAME in a query.", "NAME=VALUE")] = None,
    column: Annotated[list[str] | None, _input("Such as 'due=Ship Date'.", "OURS=YOURS")] = None,
    shop: Annotated[Path | None, _input("The shop's TOML file.", "FILE")] = None,
    start: Annotated[str | None, _input("When the plan begins; by default now.", "TIME")] = None,
    downtime_sql: Annotated[str | None, _input("Query for machine, start and end.")] = None,
    on_bad_rows: Annotated[str, _input("What a bad row does.", "fail|skip")] = Options.on_bad_rows,
    fewest_late: Annotated[
        bool, Option(help="Among the best plans, choose with care which jobs wait.")
    ] = Options.fewest_late,
    time_limit: Annotated[float, _limit("Seconds for CP-SAT.")] = Options.time_limit,
    max_operations: Annotated[int, _limit("Refuse larger input.")] = Options.max_operations,
    max_id_length: Annotated[int, _limit("Refuse longer job ids.")] = Options.max_id_length,
) -> None:
    """Only the signature counts: Typer reads flags from one."""


def with_planning_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the planning flags, which it receives together as its argument `options`."""
    shared = signature(_planning_flags).parameters
    own = {name: flag for name, flag in signature(command).parameters.items() if name != "options"}

    @wraps(command)
    def with_flags(**given: Any) -> None:
        planning = {name: given.pop(name) for name in shared}
        command(_options(**planning), **given)

    flags = [flag.replace(kind=Parameter.KEYWORD_ONLY) for flag in {**own, **shared}.values()]
    with_flags.__signature__ = Signature(flags)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return with_flags


def _options(
    sql: str | None,
    downtime_sql: str | None,
    param: list[str] | None,
    column: list[str] | None,
    **as_given: Any,
) -> Options:
    if bool(as_given["table"]) == bool(sql):
        raise InputError("Give either --table or --sql to read the jobs from, and not both.")
    return Options(
        sql=_query(sql),
        downtime_sql=_query(downtime_sql),
        parameters=_pairs("--param", param),
        columns=_pairs("--column", column),
        **as_given,
    )


def _pairs(flag: str, items: list[str] | None) -> dict[str, str]:
    pairs = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not equals or name in pairs:
            raise InputError(f"{flag} is {show(item)}, expected NAME=VALUE, and each name once")
        pairs[name] = value
    return pairs


def _query(text: str | None) -> str | None:
    from airflow_j2.common.text_files import read_text

    return read_text(Path(text), "query file") if text and text.lower().endswith(".sql") else text
