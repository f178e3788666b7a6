"""Uses the Odoo operators, and the shipped queries with the parameters of release 0.3.0."""

import json
from pathlib import Path

from airflow.sdk import DAG, task

from airflow_j2.operators import J2ScheduleOperator
from airflow_j2.transfers.odoo import J2ToOdooOperator, OdooCalendarOperator

WORK_CENTRES = {"machine_a": "Lathe", "machine_b": 2}  # a name, and an id
SHOP = {"name": "machine-shop", "machines": ["Turning", "Milling"], "slot_minutes": 60}
HOURS = ("timezone", "shifts", "closed", "downtime")
PLANS = {"odoo_conn_id": "odoo_api", "conn_id": "erp"}

with DAG("released_odoo") as dag:
    calendars = OdooCalendarOperator(task_id="calendars", conn_id="erp", **WORK_CENTRES)
    hours = {key: calendars.output[key] for key in HOURS}
    plan = J2ScheduleOperator(
        task_id="plan",
        conn_id="erp",
        sql="erp/odoo_jobs.sql",
        downtime_sql="erp/odoo_downtime.sql",
        parameters=WORK_CENTRES,
        columns={"priority": "priority", "label": "label"},
        shop=SHOP | hours,
        start="2027-01-11T02:00",
    )
    rehearse = J2ToOdooOperator(
        task_id="rehearse", plan_id=plan.output["plan_id"], dry_run="{{ true }}", **PLANS
    )
    write = J2ToOdooOperator(task_id="write", plan_id=plan.output["plan_id"], timeout=20, **PLANS)
    again = J2ToOdooOperator(task_id="again", shop="machine-shop", schema="public", **PLANS)
    rehearse >> write >> again

    @task
    def save(results):
        Path(__file__).with_name("saved.json").write_text(json.dumps(results))

    save({"hours": hours} | {each.task_id: each.output for each in (plan, rehearse, write, again)})
