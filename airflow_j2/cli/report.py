"""The command `report`."""

from pathlib import Path
from typing import Annotated
from uuid import uuid4

from typer import Option

from airflow_j2.cli import flags
from airflow_j2.cli.terminal import run
from airflow_j2.common.control import Control
from airflow_j2.errors import InputError, show

_LARGEST_ID = 2**62  # a larger number would overflow in the database's driver


def report(
    db: flags.Db,
    output: Annotated[Path, Option(help="A .html page or a .csv dispatch list.")],
    plan: Annotated[
        int | None,
        Option(min=0, max=_LARGEST_ID, metavar="ID", help="By default the current plan."),
    ] = None,
    shop: Annotated[str | None, Option(metavar="NAME", help="Whose current plan.")] = None,
    schema: flags.Schema = None,
    from_slot: Annotated[int, Option(min=0, help="Where a large plan's chart begins.")] = 0,
    job: Annotated[str | None, Option(help="Show this job in the chart.")] = None,
    machine: Annotated[str | None, Option(help="Only this machine or group.")] = None,
    separator: Annotated[str, Option(help="For CSV; many European Excels expect ';'.")] = ",",
) -> None:
    """Write a stored plan as a self-contained page or as a dispatch list."""
    from airflow_j2.database.engines import open_engine
    from airflow_j2.report import machines
    from airflow_j2.report.dispatch_list import write_csv
    from airflow_j2.report.page import write_page
    from airflow_j2.store.reports import plans
    from airflow_j2.store.stored import open_snapshot

    kind = output.suffix.lower()
    if kind not in (".html", ".htm", ".csv"):
        raise InputError(
            f"--output is {show(str(output))}, expected a name ending in .html or .csv"
        )
    if not output.parent.is_dir():
        raise InputError(f"There is no folder {output.parent} for --output; create it first.")
    separator = "\t" if separator in ("tab", r"\t") else separator
    if separator not in (",", ";", "\t"):
        raise InputError(f"--separator is {show(separator)}, expected ',', ';' or 'tab'")
    if plan is not None and shop is not None:
        raise InputError("Give either --plan or --shop, and not both.")
    engine = open_engine(db)
    draft = output.with_name(f".{uuid4().hex}.part")  # so that a failure leaves the old file whole

    def write(control: Control) -> None:
        control.stage("Reading the plan")
        with open_snapshot(engine, schema, control) as snapshot:
            summary = plans.find(snapshot, plan, shop)
            only = None if machine is None else machines.find(summary, machine)
            if kind == ".csv":
                with draft.open("wb") as file:
                    write_csv(snapshot, summary, file, separator, control, only)
            else:
                write_page(snapshot, summary, draft, from_slot, job, only)

    try:
        run(write)
        draft.replace(output)
    finally:
        draft.unlink(missing_ok=True)
    print(f"Wrote {output}")
