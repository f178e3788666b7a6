"""Uses what release 0.2.0 added to the operator, and saves what comes out of each run."""

import json
from pathlib import Path

from airflow.sdk import DAG, task

from airflow_j2.operators import J2ScheduleOperator

NEW_KEYS = ("shortfall", "newly_late_jobs", "frozen_operations", "is_current")

with DAG("released") as dag:
    plan = J2ScheduleOperator(
        task_id="plan",
        conn_id="erp",
        sql="steps.sql",
        parameters={"day": "{{ dag_run.conf.get('day', 1) }}"},
        columns={"priority": "rush", "label": "customer"},
        shop="machine-shop.toml",
        start="{{ dag_run.conf.get('start', '2027-01-11T02:00') }}",
        target_schema="{{ dag_run.conf.get('schema') }}",  # yields None, so it is not set
        on_bad_rows="skip",
    )

    @task
    def save(metrics, by_key, dag_run):
        path = Path(__file__).with_name("saved.json")
        found = json.loads(path.read_text()) if path.exists() else {}
        found["tuesday" if dag_run.conf else "monday"] = metrics | by_key
        path.write_text(json.dumps(found))
        path.with_name("run_id.txt").write_text(dag_run.run_id)

    save(plan.output, {key: plan.output[key] for key in NEW_KEYS})
