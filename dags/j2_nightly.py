"""Plan one shop each night, and mail the planner the newly late jobs and what would help.

Needs the connection `shop_db`, and `open_jobs.sql` and `line-1.toml` beside this file. No mail is
sent until the SMTP connection `j2_alerts` exists.
"""

from datetime import timedelta

import pendulum
from airflow.sdk import DAG, Asset, task

from airflow_j2.alerts import newly_late_alert, run_alerts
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
    newly_late_alert(plan)
    run_alerts(dag, within=timedelta(hours=3))  # if the run fails, or is not done by 05:00

    @task.branch
    def check_lateness(late_jobs: int) -> str:
        """Each metric is an XCom, on which your own tasks can act."""
        return "warn_planner" if late_jobs else "all_on_time"

    @task
    def warn_planner(late_jobs: int, bottleneck: str, best_remedy: str | None) -> None:
        """In the log, on every night with late jobs. The mail has only those that are new."""
        print(f"Late jobs: {late_jobs}. {bottleneck} {best_remedy or ''}".strip())

    @task
    def all_on_time() -> None:
        print("Every job is on time.")

    check_lateness(plan.output["late_jobs"]) >> [
        warn_planner(
            plan.output["late_jobs"], plan.output["bottleneck"], plan.output["best_remedy"]
        ),
        all_on_time(),
    ]
