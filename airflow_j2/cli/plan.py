"""The command `plan`."""

import json
from datetime import UTC, datetime
from typing import Annotated
from uuid import uuid4

from typer import Context, Option

from airflow_j2.cli import flags
from airflow_j2.cli.terminal import run
from airflow_j2.common.defaults import MAX_ID_LENGTH, MAX_OPERATIONS, TIME_LIMIT

_STORING = "Storing"


def plan(
    context: Context,
    db: flags.Db,
    target_db: flags.TargetDb = None,
    schema: flags.Schema = None,
    run_key: Annotated[
        str | None, Option(help="Replaces the plan with this key.", rich_help_panel=_STORING)
    ] = None,
    keep_plans: Annotated[
        int | None, Option(help="Prune the shop's older plans.", rich_help_panel=_STORING)
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Write nothing.", rich_help_panel=_STORING)
    ] = False,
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
    remedies: Annotated[bool, Option(help="If jobs are late, try what would help.")] = True,
    time_limit: flags.TimeLimit = TIME_LIMIT,
    max_operations: flags.MaxOperations = MAX_OPERATIONS,
    max_id_length: flags.MaxIdLength = MAX_ID_LENGTH,
) -> None:
    """Plan the jobs and store the plan."""
    from airflow_j2.database.engines import open_engine
    from airflow_j2.pipeline import planning
    from airflow_j2.store.write import Destination

    now = datetime.now(UTC)
    request, source = flags.read_request(context.params, now), open_engine(db)
    if dry_run:
        history = flags.open_history(target_db or db, schema, run_key)
        outcome = run(lambda control: planning.dry_run(source, request, history, control))
    else:
        target = open_engine(target_db, create=True) if target_db else source
        key = f"cli/{uuid4()}" if run_key is None else run_key
        to = Destination(target, key, now, schema, keep_plans)
        outcome = run(lambda control: planning.plan_and_store(source, request, to, control))
    lines = [*outcome.summary, "Dry run: nothing was written."] if dry_run else outcome.summary
    print(json.dumps(outcome.metrics) if as_json else "\n".join(lines))
