"""The provider, assets, gauges and lineage."""

import json
import socket
from datetime import UTC, datetime

import pytest


def test_airflow_discovers_the_provider_its_link_and_its_plugin():
    from airflow import plugins_manager
    from airflow.providers_manager import ProvidersManager

    assert "airflow-j2" in ProvidersManager().providers
    assert "airflow_j2.adapters.link.PlanLink" in ProvidersManager().extra_links_class_names
    assert "airflow_j2" in [plugin["name"] for plugin in plugins_manager.get_plugin_info()]


def test_the_asset_event_carries_the_metrics(sqlite, connect, run_dag):
    from airflow.models.asset import AssetEvent
    from airflow.utils.session import create_session
    from sqlalchemy import select

    connect(sqlite.as_connection())
    sqlite.fill([("a", 3, "A", 1)])
    run = run_dag(
        'J2ScheduleOperator(task_id="emit", conn_id="shop_db", table="jobs", '
        'outlets=[Asset("new")])'
    )
    with create_session() as session:
        extras = session.scalars(select(AssetEvent.extra).filter_by(source_task_id="emit")).all()
    assert extras == [run.xcoms["emit"]["return_value"]]


@pytest.mark.slow
def test_lateness_reaches_statsd_as_gauges_but_not_from_an_old_run(
    sqlite, connect, run_process, monkeypatch
):
    connect(sqlite.as_connection())
    sqlite.fill([("a", 3, "A", 7)])
    sqlite.plan(shop={"name": "old"}, run_at=datetime(2999, 1, 1, tzinfo=UTC))
    task = (
        'J2ScheduleOperator(task_id="{}", conn_id="shop_db", table="jobs", shop={{"name": "{}"}})'
    )
    tasks = f"{task.format('first', 'old')} >> {task.format('plan', 'Öl 1')}"
    with socket.socket(type=socket.SOCK_DGRAM) as statsd:
        statsd.bind(("127.0.0.1", 0))
        settings = {
            "AIRFLOW__METRICS__STATSD_ON": "True",
            "AIRFLOW__METRICS__STATSD_HOST": "127.0.0.1",
            "AIRFLOW__METRICS__STATSD_PORT": str(statsd.getsockname()[1]),
            "AIRFLOW__METRICS__METRICS_ALLOW_LIST": "j2",
        }
        for name, value in settings.items():
            monkeypatch.setenv(name, value)
        run_process(tasks)
        statsd.settimeout(5)
        lines = []
        while not any("rejected_rows" in line for line in lines):
            lines += statsd.recv(4096).decode().splitlines()
    assert "airflow.j2._d6l_201.max_lateness:-4|g" in lines
    assert "airflow.j2._d6l_201.late_jobs:0|g" in lines
    assert [line for line in lines if ".old." in line] == []


LINEAGE = """
def record(context):
    import json, pathlib
    found = context["task"].get_openlineage_facets_on_complete(context["ti"])
    sides = [[[d.namespace, d.name] for d in side] for side in (found.inputs, found.outputs)]
    pathlib.Path({path!r}).write_text(json.dumps(sides))

J2ScheduleOperator(
    task_id="plan", conn_id="shop_db", parameters={{"least": {least}}},
    sql="WITH open AS (SELECT * FROM jobs) "
    "SELECT job_id, :least + 0 AS operations, first_machine, due FROM open",
    on_success_callback=record, on_failure_callback=record,
)
"""


def test_lineage_names_the_tables_read_and_only_those_written(server, connect, run_dag, tmp_path):
    connect(server.as_connection())
    server.fill([("a", 3, "A", 1)])
    url, path = server.engine.url, tmp_path / "lineage.json"
    namespace, prefix = f"mysql://{url.host}:{url.port or 3306}", url.database
    if server.kind == "postgresql":
        namespace, prefix = f"postgres://{url.host}:{url.port or 5432}", f"{url.database}.public"
    run_dag(LINEAGE.format(path=str(path), least=0))
    assert json.loads(path.read_text()) == [[[namespace, f"{prefix}.jobs"]], []]
    run_dag(LINEAGE.format(path=str(path), least=1))
    _, outputs = json.loads(path.read_text())
    for table in ("j2_plans", "j2_assignments", "j2_job_results"):
        assert [namespace, f"{prefix}.{table}"] in outputs


def test_a_run_that_does_not_store_its_plan_leaves_no_trace(sqlite, connect, run_dag):
    from airflow.models.asset import AssetEvent
    from airflow.utils.session import create_session
    from sqlalchemy import select

    connect(sqlite.as_connection())
    sqlite.fill([("a", 2, "B", 1)])
    run = run_dag(
        'J2ScheduleOperator(task_id="try", conn_id="shop_db", table="jobs", outlets=[Asset("t")], '
        'shop={"slot_minutes": 60, "machines": ["Saw", "Mill"]}, store_plan="{{ not true }}")'
    )
    xcoms = run.xcoms["try"]
    assert (xcoms["return_value"]["plan_id"], xcoms["max_lateness"]) == (None, 1)
    assert [(row["machine_name"], row["starts_at"]) for row in xcoms["timetable"]] == [
        ("Mill", "2027-03-26T11:00:00+00:00"),
        ("Saw", "2027-03-26T12:00:00+00:00"),
    ]
    assert sqlite.tables() == {"jobs"}
    with create_session() as session:
        assert session.scalars(select(AssetEvent).filter_by(source_task_id="try")).all() == []
