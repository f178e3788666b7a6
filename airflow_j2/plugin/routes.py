"""The pages. A URL names a task instance; the connection and the plan come from its XCom."""

import logging
from typing import Annotated, Any

from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity
from airflow.api_fastapi.core_api.security import requires_access_dag
from airflow.models.xcom import XComModel
from airflow.utils.session import create_session
from fastapi import Depends, FastAPI, HTTPException, Path, Query, Request
from fastapi.responses import FileResponse, HTMLResponse, Response

from airflow_j2.control import Control
from airflow_j2.hooks import J2Hook
from airflow_j2.plugin.link import LOCATION_KEY, PREFIX, plan_path, run_key
from airflow_j2.report import page
from airflow_j2.report.reading import NoSuchPlan, read_report
from airflow_j2.store.tables import Tables

log = logging.getLogger(__name__)


def _one_dag(dag_id: str) -> None:
    if dag_id == "~":  # to Airflow's guard this means "any DAG"
        raise HTTPException(404)


# On the app, so that no route can be added without the guard.
app = FastAPI(
    dependencies=[Depends(requires_access_dag("GET", DagAccessEntity.XCOM)), Depends(_one_dag)],
    openapi_url=None,
)


def _html(content: str, status: int = 200) -> HTMLResponse:
    return HTMLResponse(content, status, headers={"Cache-Control": "no-store"})


@app.exception_handler(401)
@app.exception_handler(403)
def refused(request: Request, error: HTTPException) -> Response:
    text = "Log in to Airflow, then open this page again."
    if error.status_code == 403:
        text = "Your login has expired, or may not read this DAG's XComs."
    return _html(page.message("No access", text), error.status_code)


def _root(request: Request) -> str:
    return str(request.scope.get("root_path", "")).removesuffix(PREFIX) + PREFIX


def _xcoms(key: str, dag_id: str, run_id: str, **where: Any) -> dict[tuple[str, int], Any]:
    query: Any = XComModel.get_many(run_id=run_id, key=key, dag_ids=dag_id, **where)
    with create_session() as session:
        return {
            (row.task_id, row.map_index): XComModel.deserialize_value(row)
            for row in session.scalars(query)
        }


@app.get("/dags/{dag_id}/plotly.js")
def chart_library() -> Response:
    return FileResponse(page.plotly_file(), headers={"Cache-Control": "private, max-age=86400"})


@app.get("/dags/{dag_id}/runs/{run_id:path}")
def plans_of_run(request: Request, dag_id: str, run_id: str) -> Response:
    entries = [
        {
            **found,
            "task": task_id if map_index < 0 else f"{task_id} [{map_index}]",
            "href": _root(request) + plan_path(dag_id, task_id, run_id, map_index),
        }
        for (task_id, map_index), found in sorted(_xcoms(LOCATION_KEY, dag_id, run_id).items())
    ]
    if not entries:
        text = "No task of this run has stored a plan. Plans from a J2ScheduleOperator appear here."
        return _html(page.message("No plans in this run", text))
    return _html(page.listing(entries))


@app.get("/dags/{dag_id}/tasks/{task_id}/{map_index}/runs/{run_id:path}")
def plan_of_task(
    request: Request,
    dag_id: str,
    task_id: str,
    map_index: Annotated[int, Path(ge=-1, lt=2**31)],
    run_id: str,
    from_slot: Annotated[int, Query(ge=0, lt=2**62)] = 0,
    job: Annotated[str | None, Query(max_length=512, pattern=r"^[^\x00]*$")] = None,
) -> Response:
    found = _xcoms(LOCATION_KEY, dag_id, run_id, task_ids=task_id, map_indexes=map_index)
    if not (location := found.get((task_id, map_index))):
        text = "This task has not stored a plan. If it failed, its log says why."
        return _html(page.message("No plan", text), 404)
    try:
        engine = J2Hook(location["conn_id"]).get_sqlalchemy_engine()
        report = read_report(
            engine,
            Tables(location["schema"]),
            Control(),
            plan_id=location["plan_id"],
            run_key=run_key(dag_id, task_id, run_id, map_index),
            from_slot=from_slot,
            job=job,
        )
    except NoSuchPlan:
        text = "It was pruned by keep_plans or deleted. Open a later run to see a later plan."
        return _html(page.message("This plan is no longer stored", text), 404)
    except Exception:  # the details may name hosts and accounts, so they stay in the log
        log.exception("Cannot read plan %s", location["plan_id"])
        text = (
            f"The database behind the connection {location['conn_id']!r} is down or refused us. "
            "Try again shortly; the API server's log has the details."
        )
        return _html(page.message("The plan cannot be read now", text), 503)
    return _html(page.plan(report, library_url=f"{_root(request)}/dags/{dag_id}/plotly.js"))
