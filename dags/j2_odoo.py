"""Plan Odoo's work centres each night, and write the times to their work orders.

Needs the connection `odoo`, a database that is only read, and the PostgreSQL connection `planning`.
Nothing is written to Odoo until the connection `odoo_api` exists. The folder `erp` goes beside
this file.
"""

from datetime import timedelta

import pendulum
from airflow.sdk import DAG, BaseHook, Param, task
from airflow.sdk.exceptions import AirflowNotFoundException, AirflowSkipException

from airflow_j2 import InputError
from airflow_j2.alerts import newly_late_alert, run_alerts
from airflow_j2.hooks import J2Hook
from airflow_j2.operators import J2ScheduleOperator
from airflow_j2.transfers.odoo import J2ToOdooOperator, OdooCalendarOperator
from airflow_j2.transfers.odoo_hook import OdooHook

COMPANY = None  # its name or id in Odoo; needed if several companies have work centres
WORK_CENTRES = None  # every active one, or their names or ids: ["Lathe", "Mill, 5-axis"]
SHOP = {"name": "machine-shop", "slot_minutes": 15, "freeze_minutes": 240}

FROM_ODOO = ("machines", "groups", "timezone", "shifts", "closed", "downtime")
COLUMNS = "priority label after step_ready family customer quantity url note".split()

CREATE = """
CREATE TABLE IF NOT EXISTS planned_workorders (
    shop         text NOT NULL,
    workorder_id bigint NOT NULL,  -- mrp_workorder.id
    plan_id      bigint NOT NULL,
    starts_at    timestamptz NOT NULL,
    ends_at      timestamptz NOT NULL,
    PRIMARY KEY (shop, workorder_id)
)
"""
FILL = """
INSERT INTO planned_workorders
SELECT p.shop, CAST(o.operation_id AS bigint), p.plan_id, o.starts_at, o.ends_at
FROM j2_current_plans p JOIN j2_operations o ON o.plan_id = p.plan_id
WHERE p.shop = %s
"""

with DAG(
    "j2_odoo",
    schedule="0 2 * * *",
    start_date=pendulum.datetime(2025, 1, 1, tz="Europe/Berlin"),
    catchup=False,
    default_args={"retries": 2, "retry_delay": timedelta(minutes=5)},
    max_active_runs=1,
    params={
        "start": Param(None, type=["null", "string"], description="By default the run's time"),
        "dry_run": Param(False, type="boolean", description="Plan, but store and change nothing"),
    },
    tags=["j2"],
    doc_md=__doc__,
) as dag:

    @task
    def odoo_address() -> str | None:
        """For the links from the plan to its orders. A faulty connection must not cost the plan."""
        try:
            return OdooHook("odoo_api").url
        except (AirflowNotFoundException, InputError):
            return None

    calendars = OdooCalendarOperator(
        task_id="calendars", conn_id="odoo", company=COMPANY, work_centres=WORK_CENTRES
    )
    plan = J2ScheduleOperator(
        task_id="plan",
        conn_id="odoo",
        sql="erp/odoo_jobs.sql",
        downtime_sql="erp/odoo_downtime.sql",
        parameters={"work_centres": calendars.output["work_centres"], "odoo_url": odoo_address()},
        columns={name: name for name in COLUMNS},
        shop=SHOP | {key: calendars.output[key] for key in FROM_ODOO},
        start="{{ params.start }}",
        target_conn_id="planning",
        store_plan="{{ not params.dry_run }}",
        keep_plans=90,
        execution_timeout=timedelta(minutes=30),
    )

    @task
    def should_write_to_odoo(metrics: dict, params=None, ti=None):
        """A dry run has stored no plan, so this hands on its timetable."""
        try:
            BaseHook.get_connection("odoo_api")
        except AirflowNotFoundException:
            raise AirflowSkipException("There is no connection odoo_api to write with.") from None
        if params["dry_run"]:
            return ti.xcom_pull("plan", key="timetable")
        if not metrics["is_current"]:
            raise AirflowSkipException("This is the rerun of an old night.")
        return None

    J2ToOdooOperator(
        task_id="write_to_odoo",
        odoo_conn_id="odoo_api",
        conn_id="planning",
        plan_id="{{ ti.xcom_pull('plan', key='plan_id') }}",
        dry_run="{{ params.dry_run }}",
        timetable=should_write_to_odoo(plan.output),
        execution_timeout=timedelta(minutes=30),
    )

    @task
    def write_planned_times(shop: str, params=None) -> int:
        """For reports. Always copies the current plan, so the rerun of an old night is harmless."""
        if params["dry_run"]:
            raise AirflowSkipException("This is a dry run.")
        with J2Hook("planning").get_sqlalchemy_engine().begin() as db:
            db.exec_driver_sql(CREATE)
            # Two runs take turns. Readers go on seeing the old times until the commit.
            db.exec_driver_sql("LOCK TABLE planned_workorders IN EXCLUSIVE MODE")
            db.exec_driver_sql("DELETE FROM planned_workorders WHERE shop = %s", (shop,))
            return db.exec_driver_sql(FILL, (shop,)).rowcount

    write_planned_times(plan.output["shop"])
    newly_late_alert(plan)
    run_alerts(dag)
