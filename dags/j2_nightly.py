"""Plan one shop each night, then branch on its lateness.

Needs the connection `shop_db`, and `open_jobs.sql` and `line-1.toml` beside this file.
"""

from datetime import timedelta

import pendulum
from airflow.sdk import DAG, Asset, task

from airflow_j2.operators import J2ScheduleOperator

with DAG(
    "j2_nightly",
    schedule="0 2 * * *",
    start_date=pendulum.datetime(2025, 1, 1, tz="Europe/Berlin"),
    catchup=False,
    default_args={"retries": 2, "retry_delay": timedelta(minutes=5)},
    tags=["j2"],
    doc_md=__doc__,
) as dag:
    plan = J2ScheduleOperator(
        task_id="plan",
        conn_id="shop_db",
        sql="open_jobs.sql",
        shop="line-1.toml",
        keep_plans=90,
        execution_timeout=timedelta(minutes=30),
        outlets=[Asset("line-1-plan")],
    )

    @task.branch
    def check_lateness(max_lateness: int | None) -> str:
        # None means that no job has a due date.
        return "warn_planner" if max_lateness is not None and max_lateness > 0 else "all_on_time"

    @task
    def warn_planner(late_jobs: int, bottleneck: str) -> None:
        print(f"Late jobs: {late_jobs}. {bottleneck}")  # send your mail or message here

    @task
    def all_on_time() -> None:
        print("Every job is on time.")

    check_lateness(plan.output["max_lateness"]) >> [
        warn_planner(plan.output["late_jobs"], plan.output["bottleneck"]),
        all_on_time(),
    ]
