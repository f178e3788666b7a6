"""The addresses, and their guard. A URL names a DAG or a task, never a connection or a plan."""

from typing import Annotated
from urllib.parse import urlencode

from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity
from airflow.api_fastapi.core_api.security import requires_access_dag
from fastapi import Depends, FastAPI, HTTPException, Path, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse, Response

from airflow_j2.adapters.link import PREFIX, TaskRun, dag_path
from airflow_j2.adapters.plugin import views
from airflow_j2.adapters.plugin.responses import NO_NUL, PlanQuery, message
from airflow_j2.report import page

Name = Annotated[str, Path(pattern=NO_NUL)]
_FLOOR_SCREEN_SECONDS = 300  # nobody reloads a screen on the floor, and its queue must move on


def _one_dag(dag_id: Name) -> None:
    if dag_id == "~":  # to Airflow's guard this means "any DAG"
        raise HTTPException(404)


# On the app, so that no route can be added without the guard.
app = FastAPI(
    dependencies=[Depends(requires_access_dag("GET", DagAccessEntity.XCOM)), Depends(_one_dag)],
    openapi_url=None,
)


def _airflow_root(request: Request) -> str:
    return str(request.scope.get("root_path", "")).removesuffix(PREFIX)


def _root(request: Request) -> str:
    return _airflow_root(request) + PREFIX


@app.exception_handler(401)
@app.exception_handler(403)
def access_denied(request: Request, error: HTTPException) -> Response:
    text = "Log in to Airflow to see the plan."
    if error.status_code == 403:
        text = "Your login has expired, or may not read this DAG's XComs."
    here = request.url.path + (f"?{request.url.query}" if request.url.query else "")
    login = f"{_airflow_root(request)}/api/v2/auth/login?{urlencode({'next': here})}"
    return message("No access", text, error.status_code, link=page.Link("Log in", login))


@app.exception_handler(RequestValidationError)
def invalid_address(request: Request, error: RequestValidationError) -> Response:
    text = " ".join(f"{problem['loc'][-1]}: {problem['msg']}." for problem in error.errors())
    return message("This address has a mistake", text, 422)


@app.exception_handler(404)
def unknown_address(request: Request, error: HTTPException) -> Response:
    text = f"A DAG's newest plan is at {_root(request)}/dags/<dag_id>/latest."
    return message("There is no page at this address", text, 404)


@app.get("/dags/{dag_id}")
def dag_itself(request: Request, dag_id: str) -> Response:
    query = request.url.query and f"?{request.url.query}"
    return RedirectResponse(f"{_root(request)}{dag_path(dag_id)}/latest{query}")


@app.get("/dags/{dag_id}/latest")
def latest_plans(request: Request, dag_id: str, query: Annotated[PlanQuery, Query()]) -> Response:
    response = views.latest(_root(request), dag_id, query)
    if query.machine and query.format == "html":  # also a 503, or the screen would keep showing it
        response.headers["Refresh"] = str(_FLOOR_SCREEN_SECONDS)
    return response


@app.get("/dags/{dag_id}/runs/{run_id:path}")
def plans_of_run(request: Request, dag_id: str, run_id: Name) -> Response:
    return views.run(_root(request), dag_id, run_id)


@app.get("/dags/{dag_id}/tasks/{task_id}/{map_index}/runs/{run_id:path}")
def plan_of_task(
    request: Request,
    dag_id: str,
    task_id: Name,
    map_index: Annotated[int, Path(ge=-1, lt=2**31)],
    run_id: Name,
    query: Annotated[PlanQuery, Query()],
) -> Response:
    return views.task(_root(request), TaskRun(dag_id, task_id, run_id, map_index), query)
