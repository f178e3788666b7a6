"""Plan two of Odoo's work centres each night, and keep the planned times in a table.

Needs the connection `odoo`, which is only read, and the PostgreSQL connection `planning`.
`machine-shop.toml` and the folder `erp` go beside this file.
"""

from datetime import timedelta

import pendulum
from airflow.sdk import DAG, Param, task

from airflow_j2.hooks import J2Hook
from airflow_j2.operators import J2ScheduleOperator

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
    params={"start": Param(None, type=["null", "string"], description="By default the run's time")},
    tags=["j2"],
    doc_md=__doc__,
) as dag:
    plan = J2ScheduleOperator(
        task_id="plan",
        conn_id="odoo",
        sql="erp/odoo_jobs.sql",
        downtime_sql="erp/odoo_downtime.sql",
        parameters={"machine_a": "Lathe", "machine_b": "Mill, 5-axis"},
        columns={"priority": "priority", "label": "label"},
        shop="machine-shop.toml",
        start="{{ params.start }}",
        target_conn_id="planning",
        keep_plans=90,
        execution_timeout=timedelta(minutes=30),
    )

    @task
    def write_planned_times(shop: str) -> int:
        """Always copies the current plan, so a retry or the rerun of an old night does no harm."""
        with J2Hook("planning").get_sqlalchemy_engine().begin() as db:
            db.exec_driver_sql(CREATE)
            # Two runs take turns. Readers go on seeing the old times until the commit.
            db.exec_driver_sql("LOCK TABLE planned_workorders IN EXCLUSIVE MODE")
            db.exec_driver_sql("DELETE FROM planned_workorders WHERE shop = %s", (shop,))
            return db.exec_driver_sql(FILL, (shop,)).rowcount

    write_planned_times(plan.output["shop"])
