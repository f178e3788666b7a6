"""The commands that solve: `plan` and `quote`."""

import json
from datetime import UTC, datetime
from typing import Annotated
from uuid import uuid4

from typer import Context, Option

from airflow_j2.cli import options as o
from airflow_j2.cli.terminal import run
from airflow_j2.limits import MAX_ID_LENGTH, MAX_OPERATIONS, TIME_LIMIT

_STORING, _ORDER = "Storing", "The new order"


def plan(
    context: Context,
    db: o.Db,
    table: o.Table = None,
    sql: o.Sql = None,
    param: o.Param = None,
    column: o.Column = None,
    shop: o.ShopFile = None,
    start: o.Start = None,
    downtime_sql: o.DowntimeSql = None,
    on_bad_rows: o.OnBadRows = "fail",
    fewest_late: o.FewestLate = True,
    time_limit: o.TimeLimit = TIME_LIMIT,
    max_operations: o.MaxOperations = MAX_OPERATIONS,
    max_id_length: o.MaxIdLength = MAX_ID_LENGTH,
    target_db: Annotated[
        str | None,
        Option(
            envvar="AIRFLOW_J2_TARGET_DB",
            metavar="URL",
            help="Database for the plan; by default --db.",
            rich_help_panel=_STORING,
        ),
    ] = None,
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
    from airflow_j2.database.engines import open_engine
    from airflow_j2.plan import summary
    from airflow_j2.planning import make_plan, plan_and_store
    from airflow_j2.store.place import Destination

    request, source = o.build_request(context.params), open_engine(db)
    if dry_run:
        metrics = run(lambda control: make_plan(source, request, control).metrics)
    else:
        target = open_engine(target_db, create=True) if target_db else source
        key = f"cli/{uuid4()}" if run_key is None else run_key
        to = Destination(target, key, datetime.now(UTC), schema, keep_plans)
        metrics = run(lambda control: plan_and_store(source, request, to, control))
    lines = summary(metrics) + ["Dry run: nothing was written."] * dry_run
    print(json.dumps(metrics) if as_json else "\n".join(lines))


def quote(
    context: Context,
    db: o.Db,
    operations: Annotated[int | None, Option(help="How many.", rich_help_panel=_ORDER)] = None,
    first_machine: Annotated[
        str | None, Option(help="A, B or a machine's name.", rich_help_panel=_ORDER)
    ] = None,
    route: Annotated[
        str | None, Option(help="Such as ABBA, in place of those two.", rich_help_panel=_ORDER)
    ] = None,
    ready: Annotated[
        str | None, Option(help="Slot or time from which it can run.", rich_help_panel=_ORDER)
    ] = None,
    table: o.Table = None,
    sql: o.Sql = None,
    param: o.Param = None,
    column: o.Column = None,
    shop: o.ShopFile = None,
    start: o.Start = None,
    downtime_sql: o.DowntimeSql = None,
    on_bad_rows: o.OnBadRows = "fail",
    fewest_late: o.FewestLate = True,
    time_limit: o.TimeLimit = TIME_LIMIT,
    max_operations: o.MaxOperations = MAX_OPERATIONS,
    max_id_length: o.MaxIdLength = MAX_ID_LENGTH,
    as_json: o.Json = False,
) -> None:
    """Find the earliest due time that a new order can be promised. Writes nothing."""
    from airflow_j2.database.engines import open_engine
    from airflow_j2.errors import InputError
    from airflow_j2.planning import make_quote

    if not route and (operations is None or not first_machine):
        raise InputError("Describe the new order: --operations and --first-machine, or --route.")
    request, source = o.build_request(context.params), open_engine(db)
    order = {
        "operations": operations,
        "first_machine": first_machine,
        "route": route,
        "ready": ready,
    }
    promise = run(lambda control: make_quote(source, request, order, control))
    if as_json:
        print(json.dumps(promise))
        return
    when = f"slot {promise['due_slot']:,}"
    if promise["due_at"]:
        local = datetime.fromisoformat(promise["due_at"])
        when = f"{local:%a %Y-%m-%d %H:%M} {request.shop.timezone} ({when})"
    print(f"The order can be promised for {when}.")
    print("It fits with every on-time job still on time, and no late job past today's worst.")
    if promise["status"] == "optimal":
        print("No earlier time is possible.")
    else:
        print(f"An earlier time may be possible, but none before slot {promise['lower_bound']:,}.")
