"""Which databases a DAG's tasks store their plans in, according to Airflow's own database.

A task says so in an XCom. Where that is gone, because the task was cleared, or cannot be read,
because its backend is out of the API server's reach, the task's rendered arguments say the same.
"""

import logging
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from airflow.models.dagrun import DagRun
from airflow.models.renderedtifields import RenderedTaskInstanceFields as Rendered
from airflow.models.xcom import XComModel
from airflow.sdk.execution_time.comms import XComResult
from airflow.sdk.execution_time.xcom import XCom
from airflow.utils.session import create_session
from sqlalchemy import Row, Select, Text, cast, func, or_, select

from airflow_j2.adapters.plugin.link import LOCATION_KEY, TaskRun

log = logging.getLogger(__name__)

# A DAG may choose its target run by run. More would be slow: a backend fetches each one alone.
_RECENT_XCOMS = 10
_OUR_ARGUMENT = "downtime_sql"  # tells the operator and its subclasses from other tasks


class Location(NamedTuple):
    conn_id: str
    schema: str | None


class Pointer(NamedTuple):
    """Where one task instance was to store its plan."""

    task: TaskRun
    location: Location
    has_stored: bool  # False leaves it open: the task has no XCom to show for it
    shop: str | None


def of_dag(dag_id: str) -> list[Pointer]:
    """Those of each task's newest run, and of the last few runs."""
    return _pointers(dag_id, {}, recent=_RECENT_XCOMS)


def of_run(dag_id: str, run_id: str) -> list[Pointer]:
    return _pointers(dag_id, {"run_id": run_id})


def of_task(task: TaskRun) -> list[Pointer]:
    return _pointers(task.dag_id, task._asdict())


def _pointers(dag_id: str, where: dict[str, object], recent: int = 0) -> list[Pointer]:
    xcoms = select(XComModel.value).filter_by(key=LOCATION_KEY)
    arguments = select(Rendered.rendered_fields.label("value")).where(
        cast(Rendered.rendered_fields, Text).contains(f'"{_OUR_ARGUMENT}"')
    )
    where = {**where, "dag_id": dag_id}
    pointers, unreadable = [], set()
    for task, value in _newest(xcoms.filter_by(**where), XComModel, recent):
        if told := _from_backend(task, value):
            location = Location(told["conn_id"], told.get("schema"))
            pointers.append(Pointer(task, location, True, told.get("shop")))
        else:
            unreadable.add(task)
    known = {pointer.task for pointer in pointers}
    for task, fields in _newest(arguments.filter_by(**where), Rendered, recent):
        conn_id = _given(fields, "target_conn_id") or _given(fields, "conn_id")
        if conn_id and task not in known:
            location = Location(conn_id, _given(fields, "target_schema"))
            pointers.append(Pointer(task, location, task in unreadable, None))
    return pointers


def _newest(values: Select[Any], model: Any, recent: int) -> Iterator[tuple[TaskRun, Any]]:
    """For each task and map index the value of its newest run, and the `recent` newest of all."""
    place = partial(func.row_number().over, order_by=(DagRun.run_after.desc(), DagRun.id.desc()))
    ranked = (
        values.add_columns(
            *(getattr(model, field) for field in TaskRun._fields),
            place(partition_by=(model.task_id, model.map_index)).label("of_task"),
            place().label("of_dag"),
        )
        .join_from(model, DagRun, (DagRun.dag_id == model.dag_id) & (DagRun.run_id == model.run_id))
        .subquery()
    )
    query = select(ranked).where(or_(ranked.c.of_task == 1, ranked.c.of_dag <= recent))
    with create_session() as session:
        rows: list[Row[Any]] = list(session.execute(query))
    for row in rows:
        yield TaskRun(row.dag_id, row.task_id, row.run_id, row.map_index), row.value


def _from_backend(task: TaskRun, stored: Any) -> dict[str, Any] | None:
    """Airflow's database may hold just a reference, which the XCom backend turns into the value."""
    try:
        value = XCom.deserialize_value(XComResult(key=LOCATION_KEY, value=stored))
    except Exception as error:  # a backend is anybody's code, talking to anything
        log.warning("Cannot read the XCom %s of %s: %r", LOCATION_KEY, task, error)
        return None
    return value if isinstance(value, dict) and "conn_id" in value else None


def _given(fields: dict[str, Any], name: str) -> str | None:
    """A template that yields nothing is rendered as "" or "None"."""
    value = fields.get(name)
    return None if value in (None, "", "None") else str(value)
