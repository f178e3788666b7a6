"""The example DAGs on the CeleryExecutor, with the settings of the Compose stack."""

import json
import shlex
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest
import redis

from tests.databases import SLOW_SQL, Database, new_database, server_url, wait_for
from tests.erp.samples import load_sample
from tests.mailbox import open_mailbox
from tests.stack.airflow_stack import TOP, Stack
from tests.stack.test_compose import SERVICES

pytestmark = pytest.mark.celery

MISSED_TICK = f"{datetime.now(UTC) - timedelta(hours=8):%M %H} * * *"
MORE_DAGS = f"""
from datetime import datetime, timedelta
from airflow.sdk import DAG, Asset
from airflow_j2.alerts import run_alerts
from airflow_j2.operators import J2ScheduleOperator

with DAG("replan", schedule=[Asset("line-1-plan")]):
    J2ScheduleOperator(
        task_id="plan", conn_id="shop_db", sql="open_jobs.sql", target_schema="replanned",
        shop=dict(machines=["Coater", "Oven"], slot_minutes=30),
    )
# Without a start_date, a DAG that has never run skips the missed tick and waits for the next.
with DAG("unpaused_late", schedule={MISSED_TICK!r}, start_date=datetime(2025, 1, 1)):
    J2ScheduleOperator(
        task_id="plan", conn_id="shop_db", sql="open_jobs.sql", target_schema="late", retries=1,
        retry_delay=0, post_execute=lambda context, _: 1 / (context["ti"].try_number - 1),
        shop=dict(machines=["Coater", "Oven"], slot_minutes=1),
    )
with DAG("slow") as slow:
    run_alerts(slow, within=timedelta(seconds=5), to=["admin@example.com"])
    run_alerts(slow, within=timedelta(seconds=1), conn_id="not_set_up")
    J2ScheduleOperator(task_id="plan", conn_id="shop_db", sql={SLOW_SQL["postgresql"]!r})
"""


def shared_settings():
    lines = (TOP / "docker" / "airflow.env").read_text().splitlines()
    return dict(line.split("=", 1) for line in lines if not line.startswith("#"))


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    with new_database("postgres", None) as database:
        database.sql((TOP / "docker" / "seed.sql").read_text())
        database.sql("UPDATE shop_jobs SET operations = 0 WHERE job_id = 'DAY-1001'")
        yield database


@pytest.fixture(scope="module")
def mailbox():
    with open_mailbox() as mailbox:
        yield mailbox


@pytest.fixture(scope="module")
def connections(shop, mailbox):
    """Those of the Compose file, each to a database with the same content, and one for mail."""
    with new_database("postgres", None) as odoo, new_database("postgres", None) as planning:
        databases = {"shop": shop, "odoo": load_sample(odoo, "odoo"), "planning": planning}
        yield {"AIRFLOW_CONN_J2_ALERTS": json.dumps(mailbox.as_connection())} | {
            name: json.dumps(databases[url.rpartition("/")[2]].as_connection())
            for name, url in SERVICES["worker"]["environment"].items()
            if name.startswith("AIRFLOW_CONN_")
        }


@pytest.fixture(scope="module")
def stack(tmp_path_factory, connections):
    broker, queue = server_url("redis"), f"j2-test-{uuid4().hex}"
    with new_database("postgres", None) as metadata:
        settings = shared_settings() | {
            "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": metadata.url,
            "AIRFLOW__CELERY__RESULT_BACKEND": f"db+{metadata.url}",
            "AIRFLOW__CELERY__BROKER_URL": broker,
            "AIRFLOW__OPERATORS__DEFAULT_QUEUE": queue,
            "AIRFLOW__OPENLINEAGE__TRANSPORT": json.dumps(
                {"type": "file", "log_file_path": "lineage.jsonl", "append": True}
            ),
            **connections,
        }
        with Stack(tmp_path_factory.mktemp("celery"), settings) as stack:
            shutil.copytree(TOP / "dags", stack.dags, dirs_exist_ok=True)
            (stack.dags / "more.py").write_text(MORE_DAGS)
            stack.start("parser", "dag-processor")
            stack.start("scheduler", "scheduler", "--skip-serve-logs")
            stack.start("triggerer", "triggerer", "--skip-serve-logs")
            for name in ("one", "two"):
                own = ("--celery-hostname", f"celery@{name}", "--pid", f"{name}.pid")
                stack.start(name, "celery", "worker", "--skip-serve-logs", *own)
            stack.serve()
            wait_for(lambda: all("ready." in stack.log(name) for name in ("one", "two")), 180)
            stack.metadata = Database(metadata.engine)
            yield stack
    redis.Redis.from_url(broker).delete(queue, f"_kombu.binding.{queue}")


@pytest.fixture(scope="module")
def api(stack):
    with stack.client("admin") as client:
        yield client


def unpause(api, dag_id):
    wait_for(lambda: api.patch(f"/api/v2/dags/{dag_id}", json={"is_paused": False}).is_success, 180)


def finished_run(stack, api, dag_id):
    query = f"SELECT 1 FROM dag_run WHERE dag_id = '{dag_id}' AND state IN ('success', 'failed')"
    wait_for(lambda: stack.metadata.sql(query), 300)
    [run] = api.get(f"/api/v2/dags/{dag_id}/dagRuns").json()["dag_runs"]
    return run, f"/api/v2/dags/{dag_id}/dagRuns/{run['dag_run_id']}/taskInstances"


def returned(api, tasks, task_id):
    return api.get(f"{tasks}/{task_id}/xcomEntries/return_value").json()["value"]


def test_the_health_check_of_the_compose_file_passes_without_a_login(stack):
    address = SERVICES["api-server"]["healthcheck"]["test"][-1]
    with stack.client() as visitor:
        answer = visitor.get(address.removeprefix("http://127.0.0.1:8080"))
    assert answer.json()["metadatabase"]["status"] == "healthy"


@pytest.mark.parametrize("service", ["scheduler", "dag-processor", "triggerer", "worker"])
def test_the_other_health_checks_pass(stack, service):
    form, *words = SERVICES[service]["healthcheck"]["test"]
    line = words[0].replace("$$", "$") if form == "CMD-SHELL" else shlex.join(words)
    environment = stack.environment | {"HOSTNAME": "one"}
    result = subprocess.run(line, shell=True, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_many_shops_are_spread_over_the_workers(stack, api, shop):
    unpause(api, "j2_many_shops")
    run, tasks = finished_run(stack, api, "j2_many_shops")
    planned = "shop IN ('augsburg', 'dayton', 'leeds', 'nagoya')"
    lateness = dict(shop.sql(f"SELECT shop, max_lateness FROM j2_current_plans WHERE {planned}"))
    assert (run["run_type"], run["state"]) == ("scheduled", "failed")
    assert returned(api, tasks, "gather") == {"max_lateness": lateness, "failed": ["dayton"]}
    work = (
        "SELECT shop, sum(operations) FROM shop_jobs WHERE shop <> 'dayton' GROUP BY 1 ORDER BY 1"
    )
    stored = (
        f"SELECT shop, count(*) FROM j2_current_assignments WHERE {planned} GROUP BY 1 ORDER BY 1"
    )
    assert shop.sql(stored) == shop.sql(work)
    assert all("succeeded" in stack.log(worker) for worker in ("one", "two"))


def test_a_new_plan_starts_the_dags_that_wait_for_it(stack, api, shop):
    for dag_id in ("j2_dispatch", "replan", "j2_nightly"):
        unpause(api, dag_id)
    run, tasks = finished_run(stack, api, "j2_dispatch")
    plan_id = shop.value("SELECT plan_id FROM j2_current_plans WHERE shop = 'line-1'")
    assert (run["state"], returned(api, tasks, "release_to_floor")) == ("success", plan_id)
    run, _ = finished_run(stack, api, "replan")
    assert (run["run_type"], run["state"]) == ("asset_triggered", "success")
    assert shop.value("SELECT jobs FROM replanned.j2_current_plans") == 50

    events = map(json.loads, (stack.home / "lineage.jsonl").read_text().splitlines())
    [event] = [
        e for e in events if (e["job"]["name"], e["eventType"]) == ("j2_nightly.plan", "COMPLETE")
    ]
    assert [table["name"].split(".")[-1] for table in event["inputs"]] == ["work_orders"]
    assert "j2_assignments" in [table["name"].split(".")[-1] for table in event["outputs"]]
    [log] = stack.home.glob("logs/dag_id=j2_nightly/*/task_id=plan/attempt=1.log")
    for line in ("Reading the jobs", "Planning 50 jobs", "Writing the plan", "proven optimal"):
        assert line in log.read_text()


def test_every_other_dag_of_the_image_succeeds(stack, api):
    others = {path.stem for path in (TOP / "dags").glob("*.py")} - {"j2_many_shops"}
    for dag_id in sorted(others):  # j2_dispatch comes before the DAG that it waits for
        unpause(api, dag_id)
    states = {dag_id: finished_run(stack, api, dag_id)[0]["state"] for dag_id in others}
    assert states == dict.fromkeys(others, "success")


def test_a_dag_that_is_unpaused_hours_late_plans_from_then_also_on_a_retry(stack, api, shop):
    unpause(api, "unpaused_late")
    run, tasks = finished_run(stack, api, "unpaused_late")
    due, began = (datetime.fromisoformat(run[key]) for key in ("run_after", "start_date"))
    assert (run["state"], api.get(f"{tasks}/plan").json()["try_number"]) == ("success", 2)
    [(run_at, start_at)] = shop.sql("SELECT run_at, start_at FROM late.j2_plans")
    assert run_at == due < began - timedelta(hours=7)
    assert abs(start_at - began) <= timedelta(minutes=1)


def test_a_stuck_run_is_mailed_and_failing_it_by_hand_cancels_its_query(stack, api, shop, mailbox):
    def mails():
        return [mail for mail in mailbox.mails if mail.subject.startswith("slow:")]

    def running():
        return [sql for _, sql in shop.other_sessions() if "FETCH" in sql]

    shop.fill([("a", 1, "A", 1)])
    unpause(api, "slow")
    runs = "/api/v2/dags/slow/dagRuns"
    api.post(runs, json={"dag_run_id": "once", "logical_date": None}).raise_for_status()
    wait_for(running, 120)
    [overdue] = wait_for(mails, 120)
    assert (overdue.to, "in time" in overdue.subject) == (["admin@example.com"], True)
    assert f'href="{stack.url}/dags/slow/runs/once"' in overdue.html
    api.patch(f"{runs}/once/taskInstances/plan", json={"new_state": "failed"}).raise_for_status()
    wait_for(lambda: not running())
    [failed] = wait_for(lambda: mails()[1:], 120)
    assert "failed" in failed.subject
    # The deadline whose connection does not exist has passed without a mail or an error.
    missed = "SELECT c.state FROM deadline d JOIN callback c ON c.id = d.callback_id WHERE d.missed"
    assert stack.metadata.sql(missed) == [("success",), ("success",)]
