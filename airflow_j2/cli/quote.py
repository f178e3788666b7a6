"""The command `quote`."""

import json
import logging
import re
from datetime import UTC, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Option

from airflow_j2.cli import flags
from airflow_j2.cli.terminal import run
from airflow_j2.common.defaults import MAX_ID_LENGTH, MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.errors import InputError, show

if TYPE_CHECKING:
    from airflow_j2.pipeline.planning import Promise
    from airflow_j2.shop.settings import Shop

log = logging.getLogger(__name__)

_EXAMPLE = "Lathe 90 min, wait 2 days, elsewhere 8 h, Mill 2 slots"
_AMOUNT = r"\d{1,15}(?:\.\d+)?"
_DAYS = rf"\s+(?P<days>{_AMOUNT})\s*(?:d|days?)"
_HOURS = rf"\s+(?P<hours>{_AMOUNT})\s*(?:h|hours?)"
_MINUTES = rf"\s+(?P<minutes>{_AMOUNT})\s*(?:min|minutes?)"
_SLOTS = rf"\s+(?P<slots>{_AMOUNT})\s*slots?"
_STEP = re.compile(
    rf"(?P<machine>.+?)(?=\s+\d)(?:{_SLOTS}|(?:{_DAYS})?(?:{_HOURS})?(?:{_MINUTES})?)"
    r"(?:\s*\((?P<family>.+)\))?",
    re.IGNORECASE,
)
# A machine's name never holds a comma, but a family may.
_BETWEEN_STEPS = re.compile(r",(?![^(]*\)\s*(?:,|$))")


def _new_job(text: str) -> Any:
    return Option(help=text, rich_help_panel="The new job")


def quote(
    context: Context,
    db: flags.Db,
    steps: Annotated[str | None, _new_job(f"Such as '{_EXAMPLE}'.")] = None,
    operations: Annotated[int | None, _new_job("How many one-slot operations.")] = None,
    first_machine: Annotated[str | None, _new_job("A, B or a machine's name.")] = None,
    route: Annotated[str | None, _new_job("Such as ABBA, in place of those two.")] = None,
    ready: Annotated[str | None, _new_job("Slot or time from which it can run.")] = None,
    after: Annotated[list[str] | None, _new_job("A job that must be complete first.")] = None,
    family: Annotated[
        str | None, _new_job("For setups. A step may have its own: 'Paint 2 h (white)'.")
    ] = None,
    target_db: flags.TargetDb = None,
    schema: flags.Schema = None,
    as_json: flags.Json = False,
    table: flags.Table = None,
    sql: flags.Sql = None,
    param: flags.Param = None,
    column: flags.Column = None,
    shop: flags.ShopFile = None,
    start: flags.Start = None,
    downtime_sql: flags.DowntimeSql = None,
    on_bad_rows: flags.OnBadRows = "fail",
    fewest_late: flags.FewestLate = True,
    time_limit: flags.TimeLimit = TIME_LIMIT,
    max_operations: flags.MaxOperations = MAX_OPERATIONS,
    max_id_length: flags.MaxIdLength = MAX_ID_LENGTH,
) -> None:
    """Find the earliest due time that a new job can be promised. Writes nothing."""
    from airflow_j2.database.engines import open_engine
    from airflow_j2.pipeline.planning import make_quote

    if not (steps or route) and (operations is None or not first_machine):
        raise InputError(
            "Describe the new job: --steps, --route, or --operations and --first-machine."
        )
    job = {
        "operations": operations,
        "first_machine": first_machine,
        "route": route,
        "ready": ready,
        "family": family,
        "steps": [_read_step(step.strip()) for step in _BETWEEN_STEPS.split(steps)]
        if steps
        else None,
    }
    request, source = flags.read_request(context.params, datetime.now(UTC)), open_engine(db)
    history = flags.open_history(target_db or db, schema)
    promise = run(lambda control: make_quote(source, request, job, history, control, after or ()))
    print(json.dumps(promise) if as_json else _in_words(promise, request.shop))


def _read_step(text: str) -> dict[str, str]:
    """As the cells of a step row."""
    if not (step := _STEP.fullmatch(text)):
        raise InputError(
            f"--steps has {show(text)}, expected a machine and its time in min, h, days or slots, "
            f"as in '{_EXAMPLE}'"
        )
    cells = {name: step[name] for name in ("machine", "family") if step[name]}
    if step["slots"]:
        return cells | {"slots": step["slots"]}
    if step["days"] and step["machine"].casefold() != "wait":
        log.warning(
            "In %s a day is 24 hours of working time. For working days, give their hours.",
            show(text),
        )
    days, hours, minutes = (Decimal(step[unit] or 0) for unit in ("days", "hours", "minutes"))
    minutes += (days * 24 + hours) * 60
    return cells | {"minutes": f"{minutes:f}"}


def _in_words(promise: "Promise", shop: "Shop") -> str:
    from zoneinfo import ZoneInfo

    from airflow_j2.shop import wording

    when = f"slot {promise['due_slot']:,}"
    if promise["due_at"]:
        due = wording.deadline(datetime.fromisoformat(promise["due_at"]), ZoneInfo(shop.timezone))
        when = f"{due} {shop.timezone} ({when})"
    earlier = "No earlier time is possible."
    if promise["status"] != "optimal":
        gap = wording.span(promise["due_slot"] - promise["lower_bound"], shop.slot_minutes)
        earlier = f"An earlier time may be possible, by {gap} at most."
    return (
        f"The job can be promised for {when}.\n"
        f"It fits with every on-time job still on time. {earlier}\n"
        "Nothing is booked, and the date has no margin for overruns. To keep the date, add the "
        "job with that due time and the highest priority, and quote every later order too."
    )
