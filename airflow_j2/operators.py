"""The Airflow operator."""

from __future__ import annotations

import json
import logging
import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from airflow.providers.common.compat.sdk import Stats
from airflow.sdk import Asset, BaseOperator, Context
from airflow.sdk.exceptions import AirflowFailException

from airflow_j2.adapters.link import LOCATION_KEY, PlanLink, TaskRun, location
from airflow_j2.adapters.templating import Renderer, awaits_rendering, flag, with_dag_files
from airflow_j2.common.control import Control, Progress
from airflow_j2.common.defaults import MAX_ID_LENGTH, MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.common.run_keys import REPLAN
from airflow_j2.common.text_files import exists
from airflow_j2.errors import InputError, plural, show
from airflow_j2.shop.loading import ShopLike, check_known_part, load_shop
from airflow_j2.shop.parsing import warn_of_thousands, whole_number

if TYPE_CHECKING:
    from airflow.sdk import DAG
    from jinja2 import Environment

    from airflow_j2.pipeline.metrics import Metrics

__all__ = ["J2ScheduleOperator"]

log = logging.getLogger(__name__)

# A scheduler's ordinary delay must not push the plan past the slot that the schedule aims at.
_ON_TIME = timedelta(minutes=15)
# In every other kind of run, `run_after` may be a time that somebody chose.
_STARTED_BY_SCHEDULER = ("scheduled", "asset_triggered")
_GAUGES = (
    "max_lateness",
    "max_lateness_minutes",
    "late_jobs",
    "total_tardiness",
    "shortfall",
    "newly_late_jobs",
    "frozen_operations",
    "rejected_rows",
)
_LONGEST_GAUGE_SHOP = 150  # characters; Airflow drops a gauge whose name exceeds 250


class _BadArgument(InputError, AirflowFailException):
    """Raised before `execute`: on a worker, only this kind of error skips the retries."""


class _LogProgress(Progress):
    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write

    def stage(self, name: str, total: int | None) -> None:
        self._write(name)


class J2ScheduleOperator(BaseOperator):
    """Read jobs, plan them for the least maximum lateness, and store the plan.

    Returns the metrics, and pushes each as an XCom of its own. Bad input fails the task without a
    retry; a lost connection is left to retry. A template that yields nothing leaves its argument
    unset.

    :param conn_id: the database that holds the jobs.
    :param sql: a query, or a `.sql` file, with a row per job or per step. Give this or `table`.
    :param table: a table or view, as `name` or `schema.name`.
    :param parameters: values for the `:name` parameters in `sql` and `downtime_sql`.
    :param columns: your names for our columns, such as `{"due": "Ship Date"}`. `priority` and
        `label` are read only if they are named here.
    :param shop: a `Shop`, a dict of its keys, or a TOML file (relative to the DAG file).
    :param start: when the plan begins; by default the run's `run_after`, or the time at which a
        scheduled run began if that was over 15 minutes later.
    :param downtime_sql: a query with the columns `machine`, `start` and `end`.
    :param target_conn_id: the database for the plan; by default `conn_id`.
    :param target_schema: the schema of the plan's tables.
    :param lateness_limit: fail, after storing the plan, if maximum lateness exceeds these slots.
    :param on_bad_rows: "fail", or "skip" to plan the good rows and record the others.
    :param keep_plans: how many of the shop's plans to keep; by default all.
    :param fewest_late: among the best plans, choose with care which jobs wait.
    :param time_limit: seconds that CP-SAT may spend on a gap to the lower bound.
    :param max_operations: larger input is refused.
    :param max_id_length: a longer job id is a bad row; at most 512.
    :param remedies: if jobs are late, try overtime, a tolerance and no frozen window.
    :param store_plan: False plans as a real run would, but leaves no trace outside the task. Its
        steps are then in the XCom `timetable`.
    """

    template_fields: Sequence[str] = (
        *("conn_id", "sql", "table", "parameters", "columns", "shop", "start", "downtime_sql"),
        *("target_conn_id", "target_schema", "lateness_limit", "keep_plans", "store_plan"),
    )
    template_ext: Sequence[str] = (".sql",)
    template_fields_renderers = {"sql": "sql", "downtime_sql": "sql", "shop": "json"}  # noqa: RUF012
    operator_extra_links = (PlanLink(),)
    ui_color = "#d7e8f5"

    # Airflow finds what `default_args` and `partial` may set in this signature, so it names each
    # planning option. Their defaults and checks are those of `Request`.
    def __init__(
        self,
        *,
        conn_id: str,
        sql: str | None = None,
        table: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        columns: Mapping[str, str] | None = None,
        shop: ShopLike = None,
        start: date | str | None = None,
        downtime_sql: str | None = None,
        target_conn_id: str | None = None,
        target_schema: str | None = None,
        lateness_limit: int | str | None = None,
        on_bad_rows: str = "fail",
        keep_plans: int | str | None = None,
        fewest_late: bool = True,
        time_limit: float = TIME_LIMIT,
        max_operations: int = MAX_OPERATIONS,
        max_id_length: int = MAX_ID_LENGTH,
        remedies: bool = True,
        store_plan: bool | str = True,
        **kwargs: Any,
    ) -> None:
        kwargs.setdefault("multiple_outputs", True)
        super().__init__(**kwargs)
        self.conn_id = conn_id
        self.sql = sql
        self.table = table
        self.parameters = parameters
        self.columns = columns
        self.shop = shop
        self.start = start
        self.downtime_sql = downtime_sql
        self.target_conn_id = target_conn_id
        self.target_schema = target_schema
        self.lateness_limit = lateness_limit
        self.on_bad_rows = on_bad_rows
        self.keep_plans = keep_plans
        self.fewest_late = fewest_late
        self.time_limit = time_limit
        self.max_operations = max_operations
        self.max_id_length = max_id_length
        self.remedies = remedies
        self.store_plan = store_plan
        self._control: Control | None = None
        self._killed = False
        self._lineage: Callable[[], object] | None = None
        if isinstance(shop, Mapping):
            try:
                check_known_part(shop, [key for key in shop if awaits_rendering(shop[key])])
            except InputError as error:
                raise _BadArgument(f"Task {self.task_id!r}: {error}") from None

    def prepare_template(self) -> None:
        """Called as the DAG is parsed. A shop file that only the workers have is checked there."""
        if isinstance(shop := self._shop_source(), Path) and exists(shop):
            load_shop(shop)

    def get_template_env(self, dag: DAG | None = None) -> Environment:
        return with_dag_files(super().get_template_env(dag))

    def render_template(
        self,
        content: Any,
        context: Context,
        jinja_env: Environment | None = None,
        seen_oids: set[int] | None = None,
    ) -> Any:
        """Airflow calls this with each templated argument's value, also for a mapped task."""
        render = partial(super().render_template, context=context, seen_oids=seen_oids)
        for argument in J2ScheduleOperator.template_fields:
            if getattr(self, argument) is content:
                environment = with_dag_files(jinja_env) if jinja_env else self.get_template_env()
                try:
                    return Renderer(argument, render, environment, seen_oids or ()).value(content)
                except InputError as error:
                    raise _BadArgument(str(error)) from None
        return render(content, jinja_env=jinja_env)  # a subclass's own field

    def _shop_source(self) -> ShopLike:
        if self.shop and isinstance(self.shop, str | os.PathLike) and (dag := self.get_dag()):
            return Path(dag.folder, self.shop)
        return self.shop or None

    def execute(self, context: Context) -> Metrics:
        try:
            limit = _number("lateness_limit", self.lateness_limit)
            metrics, summary = self._plan(context)
        except InputError as error:
            raise AirflowFailException(str(error)) from None
        for line in summary:
            self.log.info("%s", line)
        if metrics["plan_id"] is None:
            self.log.info("Nothing was stored, since store_plan is off.")
            self.outlets = []  # Airflow reads them after the task, to emit their events
        self._describe_assets(metrics, context)
        if metrics["is_current"]:  # the rerun of an old night says nothing about the shop today
            _set_gauges(metrics)
        lateness = metrics["max_lateness"]
        if limit is not None and lateness is not None and lateness > limit:
            if self.do_xcom_push:  # Airflow pushes only what a task returns
                for key, value in {**metrics, "return_value": metrics}.items():
                    context["ti"].xcom_push(key, value)
            stored = f"Plan {metrics['plan_id']} is stored. " if metrics["plan_id"] else ""
            raise AirflowFailException(
                f"Maximum lateness is {plural(lateness, 'slot')}, over lateness_limit={limit}. "
                f"{stored}{metrics['bottleneck']}"
            )
        return metrics

    def _plan(self, context: Context) -> tuple[Metrics, list[str]]:
        # Imported here so that parsing a DAG does not load NumPy.
        from airflow_j2.adapters.lineage import lineage
        from airflow_j2.hooks import J2Hook
        from airflow_j2.pipeline.intake.request import Request
        from airflow_j2.pipeline.planning import dry_run, plan_and_store
        from airflow_j2.pipeline.timetable import timetable
        from airflow_j2.store.replanning import origin_of_run
        from airflow_j2.store.write import Destination

        if not self.conn_id:
            raise InputError("conn_id is not set; name the connection that holds the jobs.")
        store = flag("store_plan", self.store_plan, default=True)
        control = self._control = Control(_LogProgress(self.log.info))
        if self._killed:  # before there was anything to cancel
            control.cancel()
        ti, run_at = context["ti"], context["dag_run"].run_after
        request = Request.from_arguments(
            run_at if self.start else _default_start(context["dag_run"]),
            table=self.table,
            sql=self.sql,
            parameters=self.parameters,
            columns=self.columns,
            shop=self._shop_source(),
            start=self.start,
            downtime_sql=self.downtime_sql,
            on_bad_rows=self.on_bad_rows,
            fewest_late=self.fewest_late,
            time_limit=self.time_limit,
            max_operations=self.max_operations,
            max_id_length=self.max_id_length,
            remedies=self.remedies,
        )
        queries = [query for query in (request.jobs, request.downtime) if query]
        conn_id, schema = self.target_conn_id or self.conn_id, self.target_schema or None
        with ExitStack() as cleanup:
            source = J2Hook(self.conn_id).get_sqlalchemy_engine()
            cleanup.callback(source.dispose)
            target = J2Hook(conn_id).get_sqlalchemy_engine(create=True)
            cleanup.callback(target.dispose)
            keep_plans = _number("keep_plans", self.keep_plans)
            to = Destination(target, TaskRun.of(ti).run_key, run_at, schema, keep_plans)
            # A task that fails from here on has inputs to report, but no outputs.
            self._lineage = partial(lineage, source, queries, None, None)
            history = to.history
            if run_id := (context["dag_run"].conf or {}).get(REPLAN):
                start, history = origin_of_run(history, request.shop.name, run_id, control)
                request = replace(request, start=start or request.start)
                self.log.info("Making the plan of the run %s again, from its start.", run_id)
            if store:
                outcome = control.run(lambda: plan_and_store(source, request, to, control, history))
                self._lineage = partial(lineage, source, queries, to, outcome.metrics["plan_id"])
                ti.xcom_push(LOCATION_KEY, location(conn_id, schema, outcome.metrics))
            else:
                outcome = control.run(lambda: dry_run(source, request, history, control))
                ti.xcom_push("timetable", timetable(outcome.plan))
        metrics = outcome.metrics
        if metrics["total_tardiness"] >= 2**63:  # an XCom cannot carry a longer integer
            metrics["total_tardiness"] = cast("int", float(metrics["total_tardiness"]))
        if store and outcome.plan.remedies:
            conf = json.dumps({REPLAN: ti.run_id})
            outcome.summary.append(f"After pasting a remedy, trigger the DAG with the conf {conf}.")
        return metrics, outcome.summary

    def _describe_assets(self, metrics: Metrics, context: Context) -> None:
        extra: dict[str, Any] = dict(metrics)
        for outlet in self.outlets:
            if isinstance(outlet, Asset):
                context["outlet_events"][outlet].extra.update(extra)

    def on_kill(self) -> None:
        self._killed = True
        if self._control:
            self._control.cancel()

    def get_openlineage_facets_on_complete(self, task_instance: object) -> object:
        """Also called after a failure, when it lists outputs only if the plan was stored."""
        return self._lineage() if self._lineage else None


def _default_start(dag_run: Any) -> datetime:
    """The run's `run_after`, or the time at which it began if that was much later.

    Airflow keeps a run's `start_date` through retries, and resets it when a finished run is
    cleared. So a retry plans like the first try, and a cleared run plans from its new beginning.
    """
    due: datetime = dag_run.run_after
    began: datetime | None = dag_run.start_date
    if began is None or began - due <= _ON_TIME:
        return due
    if dag_run.run_type in _STARTED_BY_SCHEDULER:
        log.info("The run was due at %s and began at %s, so it plans from then.", due, began)
        return began
    if dag_run.run_type != "backfill":
        log.warning(
            "The run was triggered for %s and began at %s. It plans from the earlier time, which "
            "has passed. Trigger a new run to plan from now.",
            due,
            began,
        )
    return due


def _set_gauges(metrics: Metrics) -> None:
    # The shop is in the name as well, because plain StatsD has no tags.
    shop = re.sub(r"[^A-Za-z0-9_-]", lambda match: f"_{ord(match[0]):x}", metrics["shop"])
    prefix = f"j2.{shop[:_LONGEST_GAUGE_SHOP]}"
    for name, value in metrics.items():
        if name in _GAUGES and isinstance(value, int):
            Stats.gauge(f"{prefix}.{name}", value, tags={"shop": metrics["shop"]})


def _number(name: str, value: object) -> int | None:
    """A template renders a number as text."""
    if value in (None, "", "None"):
        return None
    if (number := whole_number(value)) is None:
        raise InputError(f"{name} is {show(value)}, expected a whole number")
    warn_of_thousands([value], name)
    return number
