"""What Airflow knows of a DAG and its runs that bears on whether its plans are up to date."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

from airflow.models.dag import DagModel
from airflow.models.dagrun import DagRun
from airflow.models.taskinstance import TaskInstance
from airflow.utils.session import create_session
from sqlalchemy import select

from airflow_j2.adapters.plugin.link import TaskRun

_FINISHED = ("success", "failed")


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
    attempts: dict[TaskRun, Attempt]

    @property
    def is_finished(self) -> bool:
        return self.state in _FINISHED

    @property
    def failed_tasks(self) -> list[str]:
        return [
            task.name for task in sorted(self.attempts) if self.attempts[task].state == "failed"
        ]

    def attempt(self, task: TaskRun) -> Attempt:
        """This run's try of that task. A mapped task that was never expanded has the index -1."""
        own = task._replace(run_id=self.run_id)
        return self.attempts.get(own) or self.attempts.get(own._replace(map_index=-1), Attempt())


def last_runs(dag_id: str, now: datetime) -> list[Run]:
    """The last finished run, and before it in the list a later one that is under way.

    Runs are ordered by the time that they plan for, so a backfill of an old date is never last.
    """
    finished = _last(DagRun.dag_id == dag_id, DagRun.state.in_(_FINISHED))
    under_way = _last(
        DagRun.dag_id == dag_id, DagRun.state.not_in(_FINISHED), DagRun.run_after <= now
    )
    if finished and under_way and under_way.run_at < finished.run_at:
        return [finished]
    return [run for run in (under_way, finished) if run]


def run_of(task: TaskRun) -> Run | None:
    return _last(DagRun.dag_id == task.dag_id, DagRun.run_id == task.run_id)


def dag_state(dag_id: str) -> Literal["active", "paused", "unknown"]:
    with create_session() as session:
        is_paused = session.scalar(select(DagModel.is_paused).filter_by(dag_id=dag_id))
    if is_paused is None:
        return "unknown"
    return "paused" if is_paused else "active"


def _last(*conditions: Any) -> Run | None:
    runs = select(DagRun.dag_id, DagRun.run_id, DagRun.run_after, DagRun.state).where(*conditions)
    tasks = select(
        TaskInstance.task_id, TaskInstance.map_index, TaskInstance.state, TaskInstance.start_date
    )
    with create_session() as session:
        newest = runs.order_by(DagRun.run_after.desc(), DagRun.id.desc()).limit(1)
        if (run := session.execute(newest).first()) is None:
            return None
        rows = session.execute(tasks.filter_by(dag_id=run.dag_id, run_id=run.run_id))
        attempts = {
            TaskRun(run.dag_id, task_id, run.run_id, map_index): Attempt(state, started_at)
            for task_id, map_index, state, started_at in rows
        }
    return Run(run.run_id, run.run_after, run.state, attempts)
