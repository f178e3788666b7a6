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
from airflow_j2.pipeline.intake.options import Options

if TYPE_CHECKING:
    from airflow_j2.pipeline.planning import Promise
    from airflow_j2.shop.settings import Shop

_EXAMPLE = "Lathe 90 min, elsewhere 8 h, Mill 2 slots"
_AMOUNT = r"\d{1,15}(?:\.\d+)?"
_HOURS = rf"\s+(?P<hours>{_AMOUNT})\s*(?:h|hours?)"
_MINUTES = rf"\s+(?P<minutes>{_AMOUNT})\s*(?:min|minutes?)"
_SLOTS = rf"\s+(?P<slots>{_AMOUNT})\s*slots?"
_STEP = re.compile(
    rf"(?P<machine>.+?)(?=\s+\d)(?:{_SLOTS}|(?:{_HOURS})?(?:{_MINUTES})?)", re.IGNORECASE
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
    from airflow_j2.pipeline.intake.request import Request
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
        # A machine's name never holds a comma.
        "steps": [_read_step(step.strip()) for step in steps.split(",")] if steps else None,
    }
    request, source = Request.of(options, datetime.now(UTC)), open_engine(db)
    history = open_history(target_db or db, schema)
    promise = run(lambda control: make_quote(source, request, job, history, control))
    print(json.dumps(promise) if as_json else _in_words(promise, request.shop))


def _read_step(text: str) -> dict[str, str]:
    """As the cells of a step row."""
    if not (step := _STEP.fullmatch(text)):
        raise InputError(
            f"--steps has {show(text)}, expected a machine and its time in min, h or slots, "
            f"as in '{_EXAMPLE}'"
        )
    if step["slots"]:
        return {"machine": step["machine"], "slots": step["slots"]}
    minutes = Decimal(step["hours"] or 0) * 60 + Decimal(step["minutes"] or 0)
    return {"machine": step["machine"], "minutes": f"{minutes:f}"}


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
        "Nothing is booked. To keep the date, add the job with that due time and the highest "
        "priority."
    )
