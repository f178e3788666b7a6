"""Tags the DAGs that plan, so that Airflow shows the plugin's tabs on them alone.

From 3.4 a tab can be limited by a DAG's tags, but not by its operators. Airflow imports this module
while it initialises itself, so the rest of the package loads only when a DAG is parsed.
"""

from typing import Any

from airflow.policies import hookimpl

TAG = "j2"


@hookimpl
def dag_policy(dag: Any) -> None:
    from airflow.providers.common.compat.version_compat import get_base_airflow_version_tuple

    if get_base_airflow_version_tuple() >= (3, 4) and plans(dag):
        dag.tags = {*dag.tags, TAG}


def plans(dag: Any) -> bool:
    """Subclasses of the operator have its link too, and so do mapped tasks."""
    from airflow_j2.adapters.link import PlanLink

    links = (link for task in dag.tasks for link in task.operator_extra_links)
    return any(isinstance(link, PlanLink) for link in links)
