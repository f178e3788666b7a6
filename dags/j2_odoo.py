"""Plan two of Odoo's work centres each night, and write the times to their work orders.

Needs the connection `odoo`, a database that is only read, and the PostgreSQL connection `planning`.
Nothing is written to Odoo until the connection `odoo_api` exists. The folder `erp` goes beside
this file.
"""

from datetime import timedelta

import pendulum
from airflow.sdk import DAG, BaseHook, Param, task
from airflow.sdk.exceptions import AirflowNotFoundException

from airflow_j2.hooks import J2Hook
from airflow_j2.operators import J2ScheduleOperator
from airflow_j2.transfers.odoo import J2ToOdooOperator, OdooCalendarOperator

WORK_CENTRES = {"machine_a": "Lathe", "machine_b": "Mill, 5-axis"}  # names or ids in Odoo
SHOP = {
    "name": "machine-shop",
    "machines": ["Lathe", "Mill"],  # what the plan calls them
    "slot_minutes": 15,
    "freeze_minutes": 240,
}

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
        "dry_run": Param(False, type="boolean", description="Plan, but change nothing in Odoo"),
    },
    tags=["j2"],
    doc_md=__doc__,
) as dag:
    calendars = OdooCalendarOperator(task_id="calendars", conn_id="odoo", **WORK_CENTRES)
    hours = {key: calendars.output[key] for key in ("timezone", "shifts", "closed", "downtime")}

    plan = J2ScheduleOperator(
        task_id="plan",
        conn_id="odoo",
        sql="erp/odoo_jobs.sql",
        downtime_sql="erp/odoo_downtime.sql",
        parameters=WORK_CENTRES,
        columns={"priority": "priority", "label": "label"},
        shop=SHOP | hours,
        start="{{ params.start }}",
        target_conn_id="planning",
        keep_plans=90,
        execution_timeout=timedelta(minutes=30),
    )

    @task.short_circuit
    def should_write_to_odoo(is_current: bool) -> bool:
        """Not without the connection, and not on the rerun of an old night."""
        try:
            BaseHook.get_connection("odoo_api")
        except AirflowNotFoundException:
            print("There is no connection odoo_api, so the times are not written to Odoo.")
            return False
        return is_current

    should_write_to_odoo(plan.output["is_current"]) >> J2ToOdooOperator(
        task_id="write_to_odoo",
        odoo_conn_id="odoo_api",
        conn_id="planning",
        plan_id=plan.output["plan_id"],
        dry_run="{{ params.dry_run }}",
        execution_timeout=timedelta(minutes=30),
    )

    @task
    def write_planned_times(shop: str) -> int:
        """For reports. Always copies the current plan, so the rerun of an old night is harmless."""
        with J2Hook("planning").get_sqlalchemy_engine().begin() as db:
            db.exec_driver_sql(CREATE)
            # Two runs take turns. Readers go on seeing the old times until the commit.
            db.exec_driver_sql("LOCK TABLE planned_workorders IN EXCLUSIVE MODE")
            db.exec_driver_sql("DELETE FROM planned_workorders WHERE shop = %s", (shop,))
            return db.exec_driver_sql(FILL, (shop,)).rowcount

    write_planned_times(plan.output["shop"])
