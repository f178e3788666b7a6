"""A running API server with past runs, whose XCom backend keeps every value in a file."""

import json
import shutil
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.databases import new_database
from tests.stack.airflow_stack import Stack

BACKEND = "AIRFLOW__CORE__XCOM_BACKEND"
# In a file of its own, since an import error affects every DAG of its file.
BROKEN = """
from airflow.sdk import DAG
from airflow_j2.operators import J2ScheduleOperator

with DAG("broken") as dag:
    sql = "SELECT * FROM jobs WHERE job_id LIKE 'south%'"
    J2ScheduleOperator(task_id="plan", conn_id="shop_db", sql=sql, shop="broken.toml")
"""


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    with new_database("sqlite", tmp_path_factory.mktemp("shop")) as database:
        database.fill([("north-1", 2, "A", 5), ("south-1", 4, "B", 1), ("south-2", 1, "A", 9)])
        yield database


@pytest.fixture(scope="session")
def stack(tmp_path_factory, shop):
    home = tmp_path_factory.mktemp("ui")
    settings = {
        "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "False",
        "AIRFLOW__CORE__AUTH_MANAGER": "tests.stack.auth.PerDagAuthManager",
        BACKEND: "airflow.providers.common.io.xcom.backend.XComObjectStorageBackend",
        "AIRFLOW__COMMON_IO__XCOM_OBJECTSTORAGE_PATH": (home / "xcoms").as_uri(),
        "AIRFLOW__COMMON_IO__XCOM_OBJECTSTORAGE_THRESHOLD": "0",
    }
    with Stack(home, settings, ("admin", "outsider")) as stack:
        script = [shutil.copy(Path(__file__).with_name("ui_dags.py"), stack.dags)]
        now = str(int(time.time()))
        (stack.dags / "broken.py").write_text(BROKEN)
        (stack.dags / "broken.toml").write_text("slot_minutes = 15")
        connections = home / "connections.json"
        files = {"shop_db": shop.engine.url.database, "other_db": str(home / "other.db")}
        fields = {name: {"conn_type": "sqlite", "host": file} for name, file in files.items()}
        connections.write_text(json.dumps(fields))
        stack.run("connections", "import", str(connections))
        # The first nights use Airflow's own backend, so that the pages meet both kinds of XCom.
        plain = {BACKEND: "airflow.sdk.execution_time.xcom.BaseXCom"}
        stack.run("first", now, program=script, settings=plain)
        stack.run("second", now, program=script)
        stack.serve()
        yield stack


@pytest.fixture(scope="session")
def api(stack):
    with stack.client("admin") as client:
        yield client


@pytest.fixture(scope="session")
def runs(api):
    """Each DAG's run ids, oldest first."""
    found = {}
    for run in api.get("/api/v2/dags/~/dagRuns?order_by=run_after").json()["dag_runs"]:
        found.setdefault(run["dag_id"], []).append(run["dag_run_id"])
    return SimpleNamespace(**found)
