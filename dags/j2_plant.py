"""Plan a plant of five machines, with a group of lathes, assemblies and changes of colour.

Needs the connection `plant_db`, which `airflow-j2 demo` makes, and `plant.toml` beside this file.
"""

from datetime import timedelta

import pendulum
from airflow.sdk import DAG

from airflow_j2.alerts import newly_late_alert, run_alerts
from airflow_j2.operators import J2ScheduleOperator

with DAG(
    "j2_plant",
    schedule="0 2 * * *",
    start_date=pendulum.datetime(2025, 1, 1, tz="Europe/Berlin"),
    catchup=False,
    default_args={"retries": 2, "retry_delay": timedelta(minutes=5)},
    tags=["j2"],
    doc_md=__doc__,
) as dag:
    plan = J2ScheduleOperator(
        task_id="plan",
        conn_id="plant_db",
        table="plant_steps",  # job_id, step, operation_id, machine, minutes, done, running, due
        columns={
            "priority": "rush",
            "label": "product",
            "after": "part_orders",
            "step_ready": "material_at",
            "family": "colour",
            "customer": "customer",
            "quantity": "quantity",
            "url": "url",
        },
        shop="plant.toml",
        keep_plans=90,
        execution_timeout=timedelta(minutes=30),
    )
    newly_late_alert(plan)
    run_alerts(dag)
