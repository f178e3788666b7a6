"""The command `plan`."""

import json
from datetime import UTC, datetime
from typing import Annotated
from uuid import uuid4

from typer import Option

from airflow_j2.cli import options as o
from airflow_j2.cli.terminal import run
from airflow_j2.pipeline.intake.options import Options

_STORING = "Storing"


@o.with_planning_flags
def plan(
    options: Options,
    db: o.Db,
    target_db: o.TargetDb = None,
    schema: o.Schema = None,
    run_key: Annotated[
        str | None, Option(help="Replaces the plan with this key.", rich_help_panel=_STORING)
    ] = None,
    keep_plans: Annotated[
        int | None, Option(help="Prune the shop's older plans.", rich_help_panel=_STORING)
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Write nothing.", rich_help_panel=_STORING)
    ] = False,
    as_json: o.Json = False,
) -> None:
    """Plan the jobs and store the plan."""
    from airflow_j2.cli.history import open_history
    from airflow_j2.database.engines import open_engine
    from airflow_j2.pipeline import planning
    from airflow_j2.pipeline.intake.request import Request
    from airflow_j2.store.place import Destination

    now = datetime.now(UTC)
    request, source = Request.of(options, now), open_engine(db)
    if dry_run:
        history = open_history(target_db or db, schema, run_key)
        outcome = run(lambda control: planning.dry_run(source, request, history, control))
    else:
        target = open_engine(target_db, create=True) if target_db else source
        key = f"cli/{uuid4()}" if run_key is None else run_key
        to = Destination(target, key, now, schema, keep_plans)
        outcome = run(lambda control: planning.plan_and_store(source, request, to, control))
    lines = [*outcome.summary, "Dry run: nothing was written."] if dry_run else outcome.summary
    print(json.dumps(outcome.metrics) if as_json else "\n".join(lines))
