"""The operators that take a shop's machines and hours from Odoo, and a plan's times to it."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from airflow.sdk import BaseOperator, Context
from airflow.sdk.exceptions import AirflowFailException, AirflowTaskTimeout

from airflow_j2.adapters.templating import flag
from airflow_j2.errors import InputError, show

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from airflow_j2.transfers.planned_times import PlannedTimes

__all__ = ["J2ToOdooOperator", "OdooCalendarOperator"]

_NOT_SET = (None, "", "None")  # the last is what a template makes of None


class J2ToOdooOperator(BaseOperator):
    """Write a stored plan's times and work centres to Odoo's work orders, through Odoo's API.

    Leaves started, done and cancelled work alone, writes only what differs, and reads it back.
    Returns the work orders under `written`, `unchanged`, `skipped`, `failed`, `moved` and
    `replaced_edits`.

    :param odoo_conn_id: Odoo's address and API key; before Odoo 19 also the login and database.
    :param conn_id: the database that holds the plans.
    :param plan_id: the plan to write. It is refused unless it is its shop's current plan.
    :param shop: without `plan_id`, the name of the shop whose current plan is written.
    :param schema: the schema of the plan's tables.
    :param dry_run: report what would be written, and change nothing.
    :param timetable: in a dry run, the XCom `timetable` of a plan that was not stored.
    :param write_elsewhere: also write steps elsewhere, whose times ignore their work centre's
        hours and its other work.
    :param timeout: seconds that each request to Odoo may take.
    """

    template_fields = (
        *("odoo_conn_id", "conn_id", "plan_id", "shop", "schema"),
        *("dry_run", "timetable", "write_elsewhere"),
    )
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
        timetable: Sequence[Mapping[str, Any]] | None = None,
        write_elsewhere: bool | str = False,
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
        self.timetable = timetable
        self.write_elsewhere = write_elsewhere
        self.timeout = timeout
        self._killed = False
        self._stop: threading.Event | None = None  # made late, since Airflow copies operators

    def execute(self, context: Context) -> dict[str, Any]:
        # Imported here to keep the parsing of a DAG light.
        from airflow_j2.transfers.odoo_hook import OdooHook
        from airflow_j2.transfers.odoo_writer import WorkOrderWriter
        from airflow_j2.transfers.planned_times import steps_of

        self._stop = threading.Event()
        with _no_retry_on_bad_input(), _engine(self.conn_id) as engine:
            dry_run, timeout = flag("dry_run", self.dry_run), _seconds(self.timeout)
            elsewhere = flag("write_elsewhere", self.write_elsewhere)
            if self.timetable is None:
                plan = self._read_plan(engine)
                steps = plan.steps
                self.log.info("Plan %d of shop %r.", plan.plan_id, plan.shop)
            elif dry_run:
                plan, steps = None, steps_of(self.timetable)
            else:
                raise InputError(
                    "timetable is only for a dry run. Store the plan, and give plan_id."
                )
            api = OdooHook(self.odoo_conn_id).get_conn(timeout, self._stop)
            self.log.info("Connected to Odoo %d.", api.version)
            writer = WorkOrderWriter(api, dry_run=dry_run, write_elsewhere=elsewhere)
            heading = {"plan_id": plan and plan.plan_id, "dry_run": dry_run}
            try:
                writer.write(steps, before_each=lambda: self._check_may_go_on(plan))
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

        plan_id, shop, schema = map(_text, (self.plan_id, self.shop, self.schema))
        if plan_id is None and shop is None:
            raise InputError("Give plan_id, or the shop whose current plan is to be written.")
        if plan_id is not None and not plan_id.isdecimal():
            raise InputError(f"plan_id is {show(plan_id)}, expected a whole number")
        return read_planned_times(engine, schema, shop, None if plan_id is None else int(plan_id))

    def _check_may_go_on(self, plan: PlannedTimes | None) -> None:
        from airflow_j2.transfers.odoo_api import StoppedError

        if self._killed:
            raise StoppedError
        if plan:
            plan.check_current()

    def on_kill(self) -> None:
        self._killed = True
        if self._stop:
            self._stop.set()


class OdooCalendarOperator(BaseOperator):
    """Read work centres, their alternatives, hours and closed days from Odoo's database.

    Returns the shop's keys `machines`, `groups`, `timezone`, `shifts`, `closed` and `downtime`, and
    `work_centres`, the parameter of the queries. Each is also an XCom.

    :param conn_id: Odoo's PostgreSQL database, which is only read.
    :param company: its name or id. Needed if several companies have work centres.
    :param work_centres: their names or ids; by default every active one.
    :param machine_a: with `machine_b`, in place of the above: two work centres, as they are given
        to the queries. Only `timezone`, `shifts`, `closed` and `downtime` are then returned.
    :param machine_b: the second one.
    """

    template_fields = ("conn_id", "company", "work_centres", "machine_a", "machine_b")
    ui_color = J2ToOdooOperator.ui_color

    def __init__(
        self,
        *,
        conn_id: str,
        company: str | int | None = None,
        work_centres: Sequence[str | int] | None = None,
        machine_a: str | int | None = None,
        machine_b: str | int | None = None,
        **kwargs: Any,
    ) -> None:
        kwargs.setdefault("multiple_outputs", True)
        super().__init__(**kwargs)
        self.conn_id = conn_id
        self.company = company
        self.work_centres = work_centres
        self.machine_a = machine_a
        self.machine_b = machine_b

    def execute(self, context: Context) -> dict[str, Any]:
        from airflow_j2.transfers.odoo_plant import read_plant, read_shop_hours

        now = context["dag_run"].run_after
        with _no_retry_on_bad_input(), _engine(self.conn_id) as engine:
            company, listed = _text(self.company), _names(self.work_centres)
            pair = (self.machine_a, self.machine_b)
            if pair == (None, None):
                return read_plant(engine, company, listed, now)
            if None in pair or company or listed:
                raise InputError(
                    "Give both machine_a and machine_b, or else company and work_centres."
                )
            return read_shop_hours(engine, pair, now)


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


def _text(value: object) -> str | None:
    return None if value in _NOT_SET else str(value)


def _names(work_centres: object) -> list[str] | None:
    if work_centres in _NOT_SET:
        return None
    if not isinstance(work_centres, list | tuple) or not work_centres:
        raise InputError(
            f"work_centres is {show(work_centres)}, expected a list of names or ids. "
            "Leave it out to plan them all."
        )
    return [str(each) for each in work_centres]


def _seconds(timeout: object) -> float:
    if not isinstance(timeout, int | float) or not 0 < timeout < float("inf"):
        raise InputError(f"timeout is {show(timeout)}, expected a number of seconds above 0")
    return timeout
