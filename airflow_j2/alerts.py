"""Mails for a DAG that plans: newly late jobs, a failed run, and a run that takes too long.

They go through Airflow's SMTP notifier. Until their connection exists, none is sent.
"""

from collections.abc import Mapping
from datetime import timedelta
from functools import partial
from typing import Any
from urllib.parse import quote, urlencode

from airflow.sdk import DAG, Context, task
from airflow.sdk.definitions.callback import AsyncCallback
from airflow.sdk.definitions.deadline import DeadlineAlert, DeadlineReference
from airflow.sdk.exceptions import AirflowSkipException

from airflow_j2.adapters import mail
from airflow_j2.adapters.link import LOCATION_KEY, PREFIX, dag_path, root_url

__all__ = ["newly_late_alert", "run_alerts"]

_CONN_ID = "j2_alerts"
# Early enough that somebody can act before a morning shift, after a run at 02:00.
_WITHIN = timedelta(hours=3)


def run_alerts(
    dag: DAG,
    *,
    within: timedelta = _WITHIN,
    to: mail.Recipients | None = None,
    conn_id: str = _CONN_ID,
) -> None:
    """Mail when a run of this DAG fails or is overdue. The DAG keeps its own callbacks.

    :param within: a run is overdue if it has not succeeded this long after it was queued.
    :param to: the recipients; by default `to` in the connection's extra.
    :param conn_id: an SMTP connection.
    """
    if to is not None and not isinstance(to, str):
        to = ",".join(to)  # Airflow hashes a deadline's arguments
    address: dict[str, Any] = {"conn_id": conn_id, "to": to}
    dag.on_failure_callback = [
        *_as_list(dag.on_failure_callback),
        partial(_mail_failed_run, **address),
    ]
    dag.has_on_failure_callback = True
    # Not from the logical date: a manual run has none, and that of a backfill is long past.
    overdue = DeadlineAlert(
        reference=DeadlineReference.DAGRUN_QUEUED_AT,
        interval=within,
        callback=AsyncCallback(_mail_overdue_run, kwargs=address),
    )
    dag.deadline = [*_as_list(dag.deadline), overdue]
    dag.test = partial(_test_without_deadlines, dag)  # type: ignore[method-assign]


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []


def _test_without_deadlines(dag: DAG, *arguments: Any, **options: Any) -> Any:
    """`airflow dags test` crashes on a DAG with a deadline, and has no scheduler to watch one.

    See https://github.com/apache/airflow/issues/73428.
    """
    deadlines, dag.deadline = dag.deadline, None
    try:
        return type(dag).test(dag, *arguments, **options)
    finally:
        dag.deadline = deadlines


def newly_late_alert(
    plan: Any, *, to: mail.Recipients | None = None, conn_id: str = _CONN_ID, **kwargs: Any
) -> Any:
    """Add a task that mails the jobs which were on time in the previous plan and are late now.

    The task is skipped if there are none. Otherwise it returns their number for each shop.

    :param plan: a `J2ScheduleOperator`. If it is mapped, one mail covers all its shops.
    :param to: the recipients; by default `to` in the connection's extra.
    :param conn_id: an SMTP connection.
    :param kwargs: for the task, such as `task_id` or `trigger_rule`.
    """
    options: dict[str, Any] = {"task_id": "alert_newly_late", "multiple_outputs": False} | kwargs
    alert = task(**options)(_mail_newly_late)(plan.task_id, conn_id, to)
    plan >> alert
    return alert


def _mail_newly_late(
    plan_task_id: str, conn_id: str, to: mail.Recipients | None, ti: Any = None
) -> dict[str, int]:
    # Imported here to keep the parsing of a DAG light.
    from airflow_j2.hooks import J2Hook
    from airflow_j2.store.reports.newly_late import read_newly_late

    if (recipients := mail.find_recipients(conn_id, to)) is None:
        raise AirflowSkipException(f"There is no connection {conn_id!r}, so no mail is sent.")
    pulled = ti.xcom_pull(task_ids=plan_task_id, key=LOCATION_KEY)
    locations = [pulled] if isinstance(pulled, Mapping) else pulled or ()
    shops = []
    for location in locations:
        if not location or not location["late_jobs"]:
            continue
        engine = J2Hook(location["conn_id"]).get_sqlalchemy_engine()
        try:
            if shop := read_newly_late(engine, location["schema"], location["plan_id"]):
                shops.append(shop)
        finally:
            engine.dispose()
    if not shops:
        raise AirflowSkipException("No job is newly late in a current plan.")
    pages = [f"{_latest_plan(ti.dag_id)}?{urlencode({'shop': shop.name})}" for shop in shops]
    mail.send(mail.newly_late(shops, pages), conn_id, recipients)
    return {shop.name: shop.newly_late_jobs for shop in shops}


def _mail_failed_run(context: Context, *, conn_id: str, to: str | None) -> None:
    if (recipients := mail.find_recipients(conn_id, to)) is not None:
        run = context["dag_run"]
        mail.send(_about_run("has failed", run.dag_id, run.run_id), conn_id, recipients)


async def _mail_overdue_run(context: Mapping[str, Any], conn_id: str, to: str | None) -> None:
    """Runs in the triggerer. Airflow stores this function's name with each run, so keep it."""
    if (recipients := await mail.find_recipients_async(conn_id, to)) is not None:
        run = context["dag_run"]
        message = _about_run("has not succeeded in time", run["dag_id"], run["dag_run_id"])
        await mail.send_async(message, conn_id, recipients)


def _about_run(event: str, dag_id: str, run_id: str) -> mail.Message:
    run_page = f"{root_url().removesuffix(PREFIX)}{dag_path(dag_id)}/runs/{quote(run_id, safe='')}"
    return mail.about_run(event, dag_id, run_id, run_page, _latest_plan(dag_id))


def _latest_plan(dag_id: str) -> str:
    return f"{root_url()}{dag_path(dag_id)}/latest"
