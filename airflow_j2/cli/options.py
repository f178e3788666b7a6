"""Options that several commands share, and the request that they add up to."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from airflow_j2.errors import InputError, show

if TYPE_CHECKING:
    from airflow_j2.intake.request import Request

_INPUT, _LIMITS = "Input", "Limits"

Db = Annotated[
    str,
    Option(
        envvar="AIRFLOW_J2_DB",
        metavar="URL",
        help="sqlite:///shop.db, postgresql://user@host/name or mysql://user@host/name",
    ),
]
Schema = Annotated[str | None, Option(help="Schema of the j2 tables.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Table = Annotated[str | None, Option(help="Table or view of jobs.", rich_help_panel=_INPUT)]
Sql = Annotated[
    str | None, Option(help="Query for the jobs, or a .sql file.", rich_help_panel=_INPUT)
]
Param = Annotated[
    list[str] | None,
    Option(metavar="NAME=VALUE", help="Value for :NAME in a query.", rich_help_panel=_INPUT),
]
Column = Annotated[
    list[str] | None,
    Option(metavar="OURS=YOURS", help="Such as 'due=Ship Date'.", rich_help_panel=_INPUT),
]
ShopFile = Annotated[
    Path | None, Option(metavar="FILE", help="The shop's TOML file.", rich_help_panel=_INPUT)
]
Start = Annotated[
    str | None,
    Option(metavar="TIME", help="When the plan begins; by default now.", rich_help_panel=_INPUT),
]
DowntimeSql = Annotated[
    str | None, Option(help="Query for machine, start and end.", rich_help_panel=_INPUT)
]
OnBadRows = Annotated[
    str, Option(metavar="fail|skip", help="What a bad row does.", rich_help_panel=_INPUT)
]
FewestLate = Annotated[bool, Option(help="Among the best plans, look for one with few late jobs.")]
TimeLimit = Annotated[float, Option(help="Seconds for CP-SAT.", rich_help_panel=_LIMITS)]
MaxOperations = Annotated[int, Option(help="Refuse larger input.", rich_help_panel=_LIMITS)]
MaxIdLength = Annotated[int, Option(help="Refuse longer job ids.", rich_help_panel=_LIMITS)]


def build_request(given: dict[str, Any]) -> "Request":
    """From a command's parsed options."""
    from airflow_j2.intake.query import Query
    from airflow_j2.intake.request import Request, read_start
    from airflow_j2.shop.loading import load_shop

    if bool(given["table"]) == bool(given["sql"]):
        raise InputError("Give either --table or --sql to read the jobs from, and not both.")
    shop, parameters = load_shop(given["shop"]), _pairs("--param", given["param"])
    downtime = _sql(given["downtime_sql"])
    return Request(
        jobs=Query(given["table"], _sql(given["sql"]), parameters),
        shop=shop,
        start=read_start(given["start"], shop, datetime.now(UTC)),
        columns=_pairs("--column", given["column"]),
        downtime=Query(None, downtime, parameters) if downtime else None,
        on_bad_rows=given["on_bad_rows"],
        fewest_late=given["fewest_late"],
        time_limit=given["time_limit"],
        max_operations=given["max_operations"],
        max_id_length=given["max_id_length"],
    )


def _pairs(option: str, items: list[str] | None) -> dict[str, str]:
    pairs = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not equals or name in pairs:
            raise InputError(f"{option} is {show(item)}, expected NAME=VALUE, and each name once")
        pairs[name] = value
    return pairs


def _sql(text: str | None) -> str | None:
    from airflow_j2.shop.loading import decode

    if not text or not text.lower().endswith(".sql"):
        return text
    try:
        return decode(Path(text).read_bytes())
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read the query file {text}: {error}") from None
