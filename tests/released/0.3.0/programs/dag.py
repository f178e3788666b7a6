"""Uses what release 0.3.0 added to the operator, and saves what comes out of each run."""

import json
from pathlib import Path

from airflow.sdk import DAG, task

from airflow_j2.operators import J2ScheduleOperator

NEW_KEYS = ("least_max_lateness", "best_remedy")
JOBS = {
    "conn_id": "erp",
    "sql": "steps.sql",
    "columns": {"label": "customer"},
    "shop": "fabrication.toml",
}

with DAG("released") as dag:
    monday = J2ScheduleOperator(
        task_id="monday", parameters={"day": "1"}, start="2027-01-11T02:00", **JOBS
    )
    tuesday = J2ScheduleOperator(
        task_id="tuesday", parameters={"day": "2"}, start="2027-01-12T02:00", remedies=False, **JOBS
    )

    @task.branch
    def choose_night(dag_run):
        return dag_run.conf["night"]

    @task
    def save(night, metrics, by_key):
        path = Path(__file__).with_name("saved.json")
        found = json.loads(path.read_text()) if path.exists() else {}
        path.write_text(json.dumps(found | {night: metrics | by_key}))

    choose_night() >> [monday, tuesday]
    for plan in (monday, tuesday):
        save(plan.task_id, plan.output, {key: plan.output[key] for key in NEW_KEYS})
