"""The command `report`."""

from pathlib import Path
from typing import Annotated
from uuid import uuid4

from typer import Option

from airflow_j2.cli import options as o
from airflow_j2.cli.terminal import run
from airflow_j2.control import Control
from airflow_j2.errors import InputError, show


def report(
    db: o.Db,
    output: Annotated[Path, Option(help="A .html page or a .csv dispatch list.")],
    plan: Annotated[
        int | None, Option(min=0, max=2**62, metavar="ID", help="By default the current plan.")
    ] = None,
    shop: Annotated[str | None, Option(metavar="NAME", help="Whose current plan.")] = None,
    schema: o.Schema = None,
    from_slot: Annotated[int, Option(min=0, help="Where a large plan's chart begins.")] = 0,
    job: Annotated[str | None, Option(help="Show this job in the chart.")] = None,
    separator: Annotated[str, Option(help="For CSV; many European Excels expect ';'.")] = ",",
) -> None:
    """Write a stored plan as a self-contained page or as a dispatch list."""
    from airflow_j2.database.engines import open_engine
    from airflow_j2.report import page
    from airflow_j2.report.dispatch_list import write_csv
    from airflow_j2.report.reading import open_plan, read_report
    from airflow_j2.store.tables import Tables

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
    engine, tables = open_engine(db), Tables(schema)
    draft = output.with_name(f".{uuid4().hex}.part")  # so that a failure leaves the old file whole

    def write(control: Control) -> None:
        control.stage("Reading the plan")
        if kind == ".csv":
            with open_plan(engine, tables, control, plan, shop) as (connection, row):
                write_csv(connection, tables, row, draft, separator, control)
        else:
            content = read_report(
                engine, tables, control, plan_id=plan, shop=shop, from_slot=from_slot, job=job
            )
            if job and all(row["job_id"] != job for row in content.window.operations):
                raise InputError(f"--job is {show(job)}, but the plan has no job with that id.")
            draft.write_text(page.plan(content), "utf-8")

    try:
        run(write)
        draft.replace(output)
    finally:
        draft.unlink(missing_ok=True)
    print(f"Wrote {output}")
