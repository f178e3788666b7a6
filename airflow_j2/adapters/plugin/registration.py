"""Every Airflow process imports this module, so the web app loads on its first request."""

from typing import Any

from airflow.plugins_manager import AirflowPlugin

from airflow_j2.adapters.link import PREFIX, root_url
from airflow_j2.adapters.policy import TAG

_DAGS_THAT_PLAN = {"dag.tags.name": [TAG]}  # Airflow ignores it before 3.4


class _LazyApp:
    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        from airflow_j2.adapters.plugin.routes import app

        await app(scope, receive, send)


class J2Plugin(AirflowPlugin):
    name = "airflow_j2"
    fastapi_apps = [{"name": "J2 plans", "app": _LazyApp(), "url_prefix": PREFIX}]  # noqa: RUF012
    external_views = [  # noqa: RUF012
        {
            "name": "Latest plan",
            "href": root_url() + "/dags/{DAG_ID}/latest",
            "destination": "dag",
            "url_route": "j2-latest",
            "applies_to": _DAGS_THAT_PLAN,
        },
        {
            "name": "Plans",
            "href": root_url() + "/dags/{DAG_ID}/runs/{RUN_ID}",
            "destination": "dag_run",
            "url_route": "j2-plans",
            "applies_to": _DAGS_THAT_PLAN,
        },
    ]
