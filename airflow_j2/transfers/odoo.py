"""The operators that take a shop's hours from Odoo, and a plan's times to it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from airflow.sdk import BaseHook, BaseOperator, Context
from airflow.sdk.exceptions import AirflowFailException, AirflowTaskTimeout

from airflow_j2.errors import InputError, show

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from airflow_j2.transfers.planned_times import PlannedTimes

__all__ = ["J2ToOdooOperator", "OdooCalendarOperator"]

_NOT_SET = (None, "", "None")  # the last is what a template makes of None
_FLAGS = {"true": True, "false": False}


class J2ToOdooOperator(BaseOperator):
    """Write a stored plan's times to Odoo's work orders, through Odoo's API.

    Leaves started, done and cancelled work alone, writes only times that differ, and reads them
    back. Returns the work orders' ids under `written`, `unchanged`, `skipped` and `failed`.

    :param odoo_conn_id: Odoo's address and API key; before Odoo 19 also the login and database.
    :param conn_id: the database that holds the plans.
    :param plan_id: the plan to write. It is refused unless it is its shop's current plan.
    :param shop: without `plan_id`, the name of the shop whose current plan is written.
    :param schema: the schema of the plan's tables.
    :param dry_run: report what would be written, and change nothing.
    :param timeout: seconds that each request to Odoo may take.
    """

    template_fields = ("odoo_conn_id", "conn_id", "plan_id", "shop", "schema", "dry_run")
    ui_color = "#e9dce6"

    def __init__(
        self,
        *,
        odoo_conn_id: str,
        conn_id: str,
        plan_id: int | str | None = None,
        shop: str | None = None,
        schema: str | None = None,
        dry_run: bool | str = False,
        timeout: float = 30,
        **kwargs: Any,
    ) -> None:
        kwargs.setdefault("multiple_outputs", True)
        super().__init__(**kwargs)
        self.odoo_conn_id = odoo_conn_id
        self.conn_id = conn_id
        self.plan_id = plan_id
        self.shop = shop
        self.schema = schema
        # This hides a method of BaseOperator, which Airflow 3 no longer calls.
        self.dry_run = dry_run  # type: ignore[assignment, method-assign]
        self.timeout = timeout
        self._killed = False

    def execute(self, context: Context) -> dict[str, Any]:
        # Imported here to keep the parsing of a DAG light.
        from airflow_j2.transfers.odoo_api import Account, connect
        from airflow_j2.transfers.odoo_writer import WorkOrderWriter

        with _no_retry_on_bad_input(), _engine(self.conn_id) as engine:
            dry_run, timeout = _flag("dry_run", self.dry_run), _seconds(self.timeout)
            plan = self._read_plan(engine)
            api = connect(Account.of(BaseHook.get_connection(self.odoo_conn_id)), timeout)
            self.log.info("Plan %d of shop %r, to Odoo %d.", plan.plan_id, plan.shop, api.version)
            writer = WorkOrderWriter(api, dry_run=dry_run)
            heading = {"plan_id": plan.plan_id, "dry_run": dry_run}
            try:
                writer.write(plan.steps, before_each=lambda: self._check_may_go_on(plan))
            except (Exception, AirflowTaskTimeout):
                if self.do_xcom_push:  # Airflow pushes only what a task returns
                    for key, value in (heading | asdict(writer.report)).items():
                        context["ti"].xcom_push(key, value)
                raise
            finally:
                self.log.info("%s", writer.report.summary(dry_run))
            return heading | asdict(writer.report)

    def _read_plan(self, engine: Engine) -> PlannedTimes:
        from airflow_j2.transfers.planned_times import read_planned_times

        plan_id, shop, schema = (
            None if value in _NOT_SET else str(value)
            for value in (self.plan_id, self.shop, self.schema)
        )
        if plan_id is None and shop is None:
            raise InputError("Give plan_id, or the shop whose current plan is to be written.")
        if plan_id is not None and not plan_id.isdecimal():
            raise InputError(f"plan_id is {show(plan_id)}, expected a whole number")
        return read_planned_times(engine, schema, shop, None if plan_id is None else int(plan_id))

    def _check_may_go_on(self, plan: PlannedTimes) -> None:
        if self._killed:
            raise InterruptedError("Stopped on request. The next try writes the rest.")
        plan.check_current()

    def on_kill(self) -> None:
        self._killed = True


class OdooCalendarOperator(BaseOperator):
    """Read two work centres' hours, and their company's closed days, from Odoo's database.

    Returns the shop's keys `timezone`, `shifts`, `closed` and `downtime`, each also as an XCom.

    :param conn_id: Odoo's PostgreSQL database, which is only read.
    :param machine_a: the first work centre's name or id, as given to `odoo_jobs.sql`.
    :param machine_b: the second one's.
    """

    template_fields = ("conn_id", "machine_a", "machine_b")
    ui_color = J2ToOdooOperator.ui_color

    def __init__(
        self, *, conn_id: str, machine_a: str | int, machine_b: str | int, **kwargs: Any
    ) -> None:
        kwargs.setdefault("multiple_outputs", True)
        super().__init__(**kwargs)
        self.conn_id = conn_id
        self.machine_a = machine_a
        self.machine_b = machine_b

    def execute(self, context: Context) -> dict[str, Any]:
        from airflow_j2.transfers.odoo_calendars import read_shop_hours

        with _no_retry_on_bad_input(), _engine(self.conn_id) as engine:
            machines = (self.machine_a, self.machine_b)
            return read_shop_hours(engine, machines, context["dag_run"].run_after)


@contextmanager
def _no_retry_on_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise AirflowFailException(str(error)) from None


@contextmanager
def _engine(conn_id: str) -> Iterator[Engine]:
    from airflow_j2.hooks import J2Hook

    engine = J2Hook(conn_id).get_sqlalchemy_engine()
    try:
        yield engine
    finally:
        engine.dispose()


def _flag(name: str, value: object) -> bool:
    """A template renders False as text, which Python would take for true."""
    if (flag := _FLAGS.get(str(value).strip().lower())) is None:
        raise InputError(f"{name} is {show(value)}, expected True or False")
    return flag


def _seconds(timeout: object) -> float:
    if not isinstance(timeout, int | float) or not 0 < timeout < float("inf"):
        raise InputError(f"timeout is {show(timeout)}, expected a number of seconds above 0")
    return timeout
