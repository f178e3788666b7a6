"""Uses every argument that release 0.1.0 documents for the operator, and saves what comes out."""

import json
from pathlib import Path

from airflow.sdk import DAG, Asset, task
from sqlalchemy import text

from airflow_j2 import Shop
from airflow_j2.hooks import J2Hook
from airflow_j2.operators import J2ScheduleOperator

with DAG("released", params={"line": 1}) as dag:
    plain = J2ScheduleOperator(
        task_id="plain",
        conn_id="erp",
        sql="orders.sql",
        parameters={"line": "{{ params.line + 1 }}"},
        columns={"due": "Ship At"},
        shop="line-1.toml",
        start="2027-03-26T12:00",
        downtime_sql="stops.sql",
        target_conn_id="erp",
        target_schema="main",
        lateness_limit=1000,
        on_bad_rows="skip",
        keep_plans=3,
        fewest_late=False,
        time_limit=0,
        max_operations=1000,
        max_id_length=20,
        outlets=[Asset("line-1-plan")],
    )
    default = J2ScheduleOperator(
        task_id="default",
        conn_id="erp",
        table="orders",
        shop=Shop(name="slots", machines=("Coater", "Oven")),
        on_bad_rows="skip",
    )

    @task
    def save(plain_metrics, default_metrics, late_jobs):
        with J2Hook("erp").get_sqlalchemy_engine().connect() as connection:
            keys = connection.scalars(text("SELECT run_key FROM j2_plans ORDER BY plan_id")).all()
        found = {
            "plain": plain_metrics,
            "default": default_metrics,
            "late_jobs": late_jobs,
            "run_keys": [[*key.split("/")[:2], key.split("/")[-1]] for key in keys],
        }
        Path(__file__).with_name("saved.json").write_text(json.dumps(found))

    plain >> default
    save(plain.output, default.output, plain.output["late_jobs"])
