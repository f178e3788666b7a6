"""Plan one shop each night, then warn the planner of late jobs and tell them what would help.

Needs the connection `shop_db`, and `open_jobs.sql` and `line-1.toml` beside this file.
"""

from datetime import timedelta

import pendulum
from airflow.sdk import DAG, Asset, task
from sqlalchemy import text

from airflow_j2.hooks import J2Hook
from airflow_j2.operators import J2ScheduleOperator

NEWLY_LATE = """
SELECT job_id FROM j2_job_results
WHERE plan_id = :plan_id AND was_on_time AND lateness > 0
ORDER BY lateness DESC, job_id LIMIT 50
"""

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
    def check_lateness(metrics: dict) -> list[str]:
        if not metrics["late_jobs"]:
            return ["all_on_time"]
        # What turned late in the rerun of an old night is no news.
        if metrics["newly_late_jobs"] and metrics["is_current"]:
            return ["warn_planner", "warn_of_newly_late"]
        return ["warn_planner"]

    @task
    def warn_planner(late_jobs: int, bottleneck: str, best_remedy: str | None) -> None:
        message = f"Late jobs: {late_jobs}. {bottleneck} {best_remedy or ''}"
        print(message.strip())  # send your mail or message here

    @task
    def warn_of_newly_late(plan_id: int, count: int) -> list[str]:
        """Their customers may have been told yesterday that all was well."""
        with J2Hook("shop_db").get_sqlalchemy_engine().connect() as db:
            jobs = list(db.scalars(text(NEWLY_LATE), {"plan_id": plan_id}))
        print(f"Newly late jobs: {count}. The worst first: {', '.join(jobs)}")  # or send it
        return jobs

    @task
    def all_on_time() -> None:
        print("Every job is on time.")

    check_lateness(plan.output) >> [
        warn_planner(
            plan.output["late_jobs"], plan.output["bottleneck"], plan.output["best_remedy"]
        ),
        warn_of_newly_late(plan.output["plan_id"], plan.output["newly_late_jobs"]),
        all_on_time(),
    ]
