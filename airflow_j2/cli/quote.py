"""The command `quote`."""

import json
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from airflow_j2.cli import options as o
from airflow_j2.cli.terminal import run
from airflow_j2.errors import InputError
from airflow_j2.intake.options import Options

if TYPE_CHECKING:
    from airflow_j2.planning import Promise


def _new_job(text: str) -> Any:
    return Option(help=text, rich_help_panel="The new job")


@o.with_planning_flags
def quote(
    options: Options,
    db: o.Db,
    operations: Annotated[int | None, _new_job("How many one-slot operations.")] = None,
    first_machine: Annotated[str | None, _new_job("A, B or a machine's name.")] = None,
    route: Annotated[str | None, _new_job("Such as ABBA, in place of those two.")] = None,
    ready: Annotated[str | None, _new_job("Slot or time from which it can run.")] = None,
    as_json: o.Json = False,
) -> None:
    """Find the earliest due time that a new job can be promised. Writes nothing."""
    from airflow_j2.database.engines import open_engine
    from airflow_j2.intake.request import Request
    from airflow_j2.planning import make_quote

    if not route and (operations is None or not first_machine):
        raise InputError("Describe the new job: --operations and --first-machine, or --route.")
    job = {"operations": operations, "first_machine": first_machine, "route": route, "ready": ready}
    request, source = Request.of(options, datetime.now(UTC)), open_engine(db)
    promise = run(lambda control: make_quote(source, request, job, None, control))
    print(json.dumps(promise) if as_json else _in_words(promise, request.shop.timezone))


def _in_words(promise: "Promise", timezone: str) -> str:
    when = f"slot {promise['due_slot']:,}"
    if promise["due_at"]:
        when = f"{datetime.fromisoformat(promise['due_at']):%a %Y-%m-%d %H:%M} {timezone} ({when})"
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
