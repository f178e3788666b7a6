"""How an Airflow run is named to the tables, and to a later run that makes its plan again."""

import re

REPLAN = "j2_replan"  # the key of a run's `conf`; its value is the earlier run's id

# The DAG, the task, the run and the map index. Only a run's id can hold a slash.
TASK_RUN_KEY = re.compile(r"([^/]+)/([^/]+)/(.+)/(-1|[0-9]+)", re.DOTALL)


def run_id_of(run_key: str) -> str | None:
    """None for a key that no task wrote."""
    parts = TASK_RUN_KEY.fullmatch(run_key)
    return parts[3] if parts else None
