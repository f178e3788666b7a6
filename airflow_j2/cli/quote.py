"""The command `quote`."""

import json
import re
from datetime import UTC, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from airflow_j2.cli import options as o
from airflow_j2.cli.terminal import run
from airflow_j2.errors import InputError, show
from airflow_j2.intake.options import Options

if TYPE_CHECKING:
    from airflow_j2.planning import Promise

_EXAMPLE = "Lathe 90 min, elsewhere 8 h, Mill 2 slots"
_STEP = re.compile(
    r"(?P<machine>.+?)\s+(?P<amount>\d{1,15}(?:\.\d+)?)\s*"
    r"(?:min|minutes?|(?P<hours>h|hours?)|(?P<slots>slots?))",
    re.IGNORECASE,
)


def _new_job(text: str) -> Any:
    return Option(help=text, rich_help_panel="The new job")


@o.with_planning_flags
def quote(
    options: Options,
    db: o.Db,
    steps: Annotated[str | None, _new_job(f"Such as '{_EXAMPLE}'.")] = None,
    operations: Annotated[int | None, _new_job("How many one-slot operations.")] = None,
    first_machine: Annotated[str | None, _new_job("A, B or a machine's name.")] = None,
    route: Annotated[str | None, _new_job("Such as ABBA, in place of those two.")] = None,
    ready: Annotated[str | None, _new_job("Slot or time from which it can run.")] = None,
    target_db: o.TargetDb = None,
    schema: o.Schema = None,
    as_json: o.Json = False,
) -> None:
    """Find the earliest due time that a new job can be promised. Writes nothing."""
    from airflow_j2.cli.history import open_history
    from airflow_j2.database.engines import open_engine
    from airflow_j2.intake.request import Request
    from airflow_j2.planning import make_quote

    if not (steps or route) and (operations is None or not first_machine):
        raise InputError(
            "Describe the new job: --steps, --route, or --operations and --first-machine."
        )
    job = {
        "operations": operations,
        "first_machine": first_machine,
        "route": route,
        "ready": ready,
        "steps": _read_steps(steps) if steps else None,
    }
    request, source = Request.of(options, datetime.now(UTC)), open_engine(db)
    history = open_history(target_db or db, schema)
    promise = run(lambda control: make_quote(source, request, job, history, control))
    print(json.dumps(promise) if as_json else _in_words(promise, request.shop.timezone))


def _read_steps(text: str) -> list[dict[str, str]]:
    """As the cells of step rows. A machine's name never holds a comma."""
    steps = []
    for part in text.split(","):
        if not (step := _STEP.fullmatch(part.strip())):
            raise InputError(
                f"--steps has {show(part.strip())}, expected a machine and its time in min, h or "
                f"slots, as in '{_EXAMPLE}'"
            )
        amount = Decimal(step["amount"]) * (60 if step["hours"] else 1)
        column = "slots" if step["slots"] else "minutes"
        steps.append({"machine": step["machine"], column: f"{amount:f}"})
    return steps


def _in_words(promise: "Promise", timezone: str) -> str:
    from zoneinfo import ZoneInfo

    from airflow_j2.shop.wording import deadline

    when = f"slot {promise['due_slot']:,}"
    if promise["due_at"]:
        due = deadline(datetime.fromisoformat(promise["due_at"]), ZoneInfo(timezone))
        when = f"{due} {timezone} ({when})"
    earlier = "No earlier time is possible."
    if promise["status"] != "optimal":
        earlier = (
            f"An earlier time may be possible, but none before slot {promise['lower_bound']:,}."
        )
    return (
        f"The job can be promised for {when}.\n"
        "It fits with every on-time job still on time, and no late job past its limit.\n"
        f"{earlier}\n"
        "Nothing is booked. To keep the date, add the job with that due time and the highest "
        "priority."
    )
