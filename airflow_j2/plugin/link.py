"""How a task instance and its stored plan find each other."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from airflow.providers.common.compat.sdk import conf
from airflow.sdk import BaseOperatorLink

PREFIX = "/j2"
LOCATION_KEY = "j2_plan_location"


def location(conn_id: str, schema: str | None, metrics: Mapping[str, object]) -> dict[str, object]:
    """Holds enough to list a run's plans without opening their databases."""
    listed = ("plan_id", "shop", "status", "max_lateness", "late_jobs", "jobs")
    return {"conn_id": conn_id, "schema": schema, **{key: metrics[key] for key in listed}}


def run_key(dag_id: str, task_id: str, run_id: str, map_index: int | None) -> str:
    return f"{dag_id}/{task_id}/{run_id}/{-1 if map_index is None else map_index}"


def root_url() -> str:
    return str(conf.get("api", "base_url", fallback="") or "").rstrip("/") + PREFIX


def plan_path(dag_id: str, task_id: str, run_id: str, map_index: int | None) -> str:
    dag, task, run = (quote(part, safe="") for part in (dag_id, task_id, run_id))
    return f"/dags/{dag}/tasks/{task}/{-1 if map_index is None else map_index}/runs/{run}"


class PlanLink(BaseOperatorLink):
    name = "Plan"

    def get_link(self, operator: Any, *, ti_key: Any) -> str:
        return root_url() + plan_path(
            ti_key.dag_id, ti_key.task_id, ti_key.run_id, ti_key.map_index
        )
