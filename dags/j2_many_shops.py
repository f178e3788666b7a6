"""Plan every shop in a table, one mapped task each, and gather their lateness.

Needs the connection `shop_db`, with the tables `shops` and `shop_jobs` as in `docker/seed.sql`.
No mail is sent until the SMTP connection `j2_alerts` exists.
"""

from datetime import timedelta

import pendulum
from airflow.sdk import DAG, task
from airflow.sdk.exceptions import AirflowFailException

from airflow_j2.alerts import newly_late_alert, run_alerts
from airflow_j2.hooks import J2Hook
from airflow_j2.operators import J2ScheduleOperator

with DAG(
    "j2_many_shops",
    schedule="0 2 * * *",
    start_date=pendulum.datetime(2025, 1, 1, tz="UTC"),
    catchup=False,
    default_args={"retries": 2, "retry_delay": timedelta(minutes=5)},
    tags=["j2"],
    doc_md=__doc__,
) as dag:

    @task
    def list_shops() -> list[dict]:
        """Leaves the checking to each shop's own task, so that a bad row fails only that one."""
        with J2Hook("shop_db").get_sqlalchemy_engine().connect() as db:
            rows = db.exec_driver_sql("SELECT * FROM shops ORDER BY name").all()
        return [
            {
                "parameters": {"shop": row.name},
                "shop": {
                    "name": row.name,
                    "machines": [row.machine_a, row.machine_b],
                    "slot_minutes": row.slot_minutes,
                    "timezone": row.timezone,
                    "shifts": row.shifts.split(";") if row.shifts else None,
                    "holidays": row.holidays,
                },
            }
            for row in rows
        ]

    @task(trigger_rule="all_done")
    def gather(shops: list[dict], ti=None) -> dict:
        lateness, failed = {}, []
        for index, arguments in enumerate(shops):
            name = arguments["shop"]["name"]
            if metrics := ti.xcom_pull(task_ids="plan", map_indexes=index):
                lateness[name] = metrics["max_lateness"]
            else:
                failed.append(name)
        return {"max_lateness": lateness, "failed": failed}

    @task
    def fail_if_any_failed(result: dict) -> None:
        """Without this last task, the run would count as a success whatever the shops did."""
        if result["failed"]:
            raise AirflowFailException(f"No plan for {', '.join(result['failed'])}")

    shops = list_shops()
    plans = J2ScheduleOperator.partial(
        task_id="plan",
        conn_id="shop_db",
        sql="SELECT * FROM shop_jobs WHERE shop = :shop",
        keep_plans=90,
        map_index_template="{{ task.shop['name'] }}",
    ).expand_kwargs(shops)
    newly_late_alert(plans, trigger_rule="all_done")  # also if some shops have failed
    run_alerts(dag)
    result = gather(shops)
    plans >> result
    fail_if_any_failed(result)
