"""How a task instance and its stored plan find each other."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self
from urllib.parse import quote

from airflow.providers.common.compat.sdk import conf
from airflow.sdk import BaseOperatorLink

from airflow_j2.common.run_keys import TASK_RUN_KEY

PREFIX = "/j2"
LOCATION_KEY = "j2_plan_location"


def location(conn_id: str, schema: str | None, metrics: Mapping[str, object]) -> dict[str, object]:
    """The XCom that tells the pages which database holds the task's plan."""
    listed = ("plan_id", "shop", "status", "max_lateness", "late_jobs", "jobs")
    return {"conn_id": conn_id, "schema": schema, **{key: metrics[key] for key in listed}}


class TaskRun(NamedTuple):
    """One task instance. `map_index` is -1 for a task that is not mapped."""

    dag_id: str
    task_id: str
    run_id: str
    map_index: int

    @classmethod
    def of(cls, ti: Any) -> Self:
        """From Airflow's task instance, or its key."""
        return cls(ti.dag_id, ti.task_id, ti.run_id, -1 if ti.map_index is None else ti.map_index)

    @classmethod
    def of_run_key(cls, key: str) -> Self | None:
        """None for a key that no task wrote."""
        parts = TASK_RUN_KEY.fullmatch(key)
        return cls(parts[1], parts[2], parts[3], int(parts[4])) if parts else None

    @property
    def run_key(self) -> str:
        """Its plan is stored under this key, so a retry replaces the plan of an earlier try."""
        return f"{self.dag_id}/{self.task_id}/{self.run_id}/{self.map_index}"

    @property
    def name(self) -> str:
        return self.task_id if self.map_index < 0 else f"{self.task_id} [{self.map_index}]"

    @property
    def path(self) -> str:
        """Of its plan's page, below the plugin's root."""
        task, run = quote(self.task_id, safe=""), quote(self.run_id, safe="")
        return f"{dag_path(self.dag_id)}/tasks/{task}/{self.map_index}/runs/{run}"


def dag_path(dag_id: str) -> str:
    return f"/dags/{quote(dag_id, safe='')}"


def root_url() -> str:
    return str(conf.get("api", "base_url", fallback="") or "").rstrip("/") + PREFIX


class PlanLink(BaseOperatorLink):
    name = "Plan"

    def get_link(self, operator: Any, *, ti_key: Any) -> str:
        return root_url() + TaskRun.of(ti_key).path
