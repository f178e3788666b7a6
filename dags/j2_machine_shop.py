"""Plan a shop whose operations have real durations, from a table with a row for each step.

Needs the connection `machine_shop_db`, which `airflow-j2 demo` makes, and `machine-shop.toml`
beside this file.
"""

import pendulum
from airflow.sdk import DAG

from airflow_j2.operators import J2ScheduleOperator

with DAG(
    "j2_machine_shop",
    schedule="0 2 * * *",
    start_date=pendulum.datetime(2025, 1, 1, tz="Europe/Berlin"),
    catchup=False,
    tags=["j2"],
    doc_md=__doc__,
) as dag:
    J2ScheduleOperator(
        task_id="plan",
        conn_id="machine_shop_db",
        table="job_steps",  # job_id, step, machine, minutes, done, running, due, rush, product
        columns={"priority": "rush", "label": "product"},
        shop="machine-shop.toml",
        keep_plans=90,
    )
