"""Reads Airflow's metadata database: a DAG's state, its runs, and where they store their plans.

Airflow's ORM models are private and change in minor releases, so the plugin uses them only here.
This module uses only attributes that 3.2, 3.3 and 3.4 share, and returns plain values.
"""

import logging
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from airflow.models.connection import Connection
from airflow.models.dag import DagModel
from airflow.models.dagrun import DagRun
from airflow.models.renderedtifields import RenderedTaskInstanceFields
from airflow.models.taskinstance import TaskInstance
from airflow.models.xcom import XComModel
from airflow.providers.common.compat.sdk import conf
from airflow.sdk.execution_time.comms import XComResult
from airflow.sdk.execution_time.xcom import XCom
from airflow.utils.session import create_session
from sqlalchemy import ColumnElement, Executable, Select, Text, cast, func, or_, select

from airflow_j2.adapters.link import LOCATION_KEY, TaskRun

log = logging.getLogger(__name__)

_FINISHED = ("success", "failed")
# A DAG may choose its target run by run. More would be slow: a backend fetches each XCom alone.
_RECENT_TASK_RUNS = 10
_OUR_ARGUMENT = "downtime_sql"  # tells the operator and its subclasses from other tasks


class Dag(NamedTuple):
    is_paused: bool
    has_import_errors: bool
    is_stale: bool  # its file no longer defines it
    next_run_due: datetime | None

    @property
    def starts_tasks(self) -> bool:
        return not (self.is_paused or self.is_stale)


class Attempt(NamedTuple):
    """The last try of a task instance."""

    state: str | None = None
    started_at: datetime | None = None

    @property
    def has_failed(self) -> bool:
        return self.state in ("failed", "upstream_failed", "up_for_retry")


@dataclass(frozen=True)
class Run:
    run_id: str
    run_at: datetime
    state: str
    attempts: dict[TaskRun, Attempt]  # empty once `airflow db clean` has removed them

    @property
    def is_finished(self) -> bool:
        return self.state in _FINISHED

    @property
    def failed_tasks(self) -> list[TaskRun]:
        return [task for task in sorted(self.attempts) if self.attempts[task].state == "failed"]

    def attempt(self, task: TaskRun) -> Attempt:
        """This run's try of that task. A mapped task that was never expanded has the index -1."""
        own = task._replace(run_id=self.run_id)
        return self.attempts.get(own) or self.attempts.get(own._replace(map_index=-1), Attempt())


class Location(NamedTuple):
    conn_id: str
    schema: str | None
    team: str | None = None  # the DAG's, which may have a connection of its own


class Pointer(NamedTuple):
    """Where one task instance was to store its plan."""

    task: TaskRun
    run_at: datetime
    location: Location
    has_stored: bool  # False means unknown: the task has no XCom
    shop: str | None


def dag(dag_id: str) -> Dag | None:
    query = select(
        DagModel.is_paused,
        DagModel.has_import_errors,
        DagModel.is_stale,
        DagModel.next_dagrun_create_after,
    )
    rows = _rows(query.filter_by(dag_id=dag_id))
    return Dag(*rows[0]) if rows else None


def team_connection(conn_id: str, team: str) -> Any:
    """The SDK's lookup takes no team, and in the API server finds only shared connections."""
    return Connection.get_connection_from_secrets(conn_id, team_name=team)


def last_runs(dag_id: str, now: datetime) -> list[Run]:
    """The last finished run, preceded by a later one that is under way.

    Runs are ordered by `run_after`, so a backfill of an old date is never last. Runs for a future
    time are ignored, whatever their state.
    """
    due = (DagRun.dag_id == dag_id, DagRun.run_after <= now)
    finished = _last_run(*due, DagRun.state.in_(_FINISHED))
    under_way = _last_run(*due, DagRun.state.not_in(_FINISHED))
    if finished and under_way and under_way.run_at < finished.run_at:
        return [finished]
    return [run for run in (under_way, finished) if run]


def run(dag_id: str, run_id: str) -> Run | None:
    return _last_run(DagRun.dag_id == dag_id, DagRun.run_id == run_id)


def _last_run(*conditions: ColumnElement[bool]) -> Run | None:
    runs = select(DagRun.dag_id, DagRun.run_id, DagRun.run_after, DagRun.state).where(*conditions)
    if not (rows := _rows(runs.order_by(DagRun.run_after.desc(), DagRun.id.desc()).limit(1))):
        return None
    dag_id, run_id, run_at, run_state = rows[0]
    tasks = select(
        TaskInstance.task_id, TaskInstance.map_index, TaskInstance.state, TaskInstance.start_date
    ).filter_by(dag_id=dag_id, run_id=run_id)
    attempts = {
        TaskRun(dag_id, task_id, run_id, map_index): Attempt(state, started_at)
        for task_id, map_index, state, started_at in _rows(tasks)
    }
    return Run(run_id, run_at, run_state, attempts)


def pointers(dag_id: str, **where: object) -> list[Pointer]:
    """Of the task instances that match `where`; without it, of each task's last and a few more.

    A task names its target in an XCom. If that is gone, because the task was cleared, or its
    backend is out of the API server's reach, the task's rendered arguments name it too.
    """
    team = DagModel.get_team_name(dag_id) if conf.getboolean("core", "multi_team") else None
    found: dict[TaskRun, Pointer] = {}
    unreadable = set()
    for task, run_at, stored in _xcoms({**where, "dag_id": dag_id}):
        if value := _deserialize(task, stored):
            location = Location(value["conn_id"], value.get("schema"), team)
            found[task] = Pointer(task, run_at, location, True, value.get("shop"))
        else:
            unreadable.add(task)
    for task, run_at, fields in _rendered_arguments({**where, "dag_id": dag_id}):
        if conn_id := _argument(fields, "target_conn_id") or _argument(fields, "conn_id"):
            location = Location(conn_id, _argument(fields, "target_schema"), team)
            found.setdefault(task, Pointer(task, run_at, location, task in unreadable, None))
    return list(found.values())


class _TaskValue(NamedTuple):
    task: TaskRun
    run_at: datetime
    value: Any


def _xcoms(where: dict[str, object]) -> list[_TaskValue]:
    values = select(XComModel.value).filter_by(key=LOCATION_KEY, **where)
    return _values(_newest(values, XComModel, XComModel.timestamp))


def _rendered_arguments(where: dict[str, object]) -> list[_TaskValue]:
    fields = RenderedTaskInstanceFields.rendered_fields
    values = (
        select(fields.label("value"))
        .select_from(TaskInstance)
        .join(TaskInstance.rendered_task_instance_fields)  # its key differs between releases
        .where(*(getattr(TaskInstance, name) == value for name, value in where.items()))
        .where(cast(fields, Text).contains(f'"{_OUR_ARGUMENT}"'))
    )
    query = _newest(values, TaskInstance, TaskInstance.try_number)
    # From 3.4 a cleared task's arguments stay with its earlier try, which queries hide by default.
    return _values(query.execution_options(include_all_attempts=True))


def _newest(values: Select[Any], model: Any, within_run: Any) -> Select[Any]:
    """For each task and map index its newest value, and the few newest of all; newest first."""
    newest_first = (DagRun.run_after.desc(), DagRun.id.desc(), within_run.desc())
    rank = partial(func.row_number().over, order_by=newest_first)
    ranked = (
        values.add_columns(
            *(getattr(model, field).label(field) for field in TaskRun._fields),
            DagRun.run_after,
            rank(partition_by=(model.task_id, model.map_index)).label("in_task"),
            rank().label("in_dag"),
        )
        .join_from(model, DagRun, (DagRun.dag_id == model.dag_id) & (DagRun.run_id == model.run_id))
        .subquery()
    )
    is_recent = or_(ranked.c.in_task == 1, ranked.c.in_dag <= _RECENT_TASK_RUNS)
    return select(ranked).where(is_recent).order_by(ranked.c.in_dag)


def _values(query: Select[Any]) -> list[_TaskValue]:
    return [
        _TaskValue(
            TaskRun(row.dag_id, row.task_id, row.run_id, row.map_index), row.run_after, row.value
        )
        for row in _rows(query)
    ]


def _rows(query: Executable) -> list[Any]:
    with create_session() as session:
        return list(session.execute(query))


def _deserialize(task: TaskRun, stored: Any) -> dict[str, Any] | None:
    """Airflow's database may hold just a reference, which the XCom backend turns into the value."""
    try:
        value = XCom.deserialize_value(XComResult(key=LOCATION_KEY, value=stored))
    except Exception as error:  # a custom backend may raise anything
        log.warning("Cannot read the XCom %s of %s: %r", LOCATION_KEY, task, error)
        return None
    return value if isinstance(value, dict) and "conn_id" in value else None


def _argument(fields: dict[str, Any], name: str) -> str | None:
    """A template that yields nothing is rendered as "" or "None"."""
    value = fields.get(name)
    return None if value in (None, "", "None") else str(value)
