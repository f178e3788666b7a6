"""A real Airflow with a home of its own, in which DAGs run through `dag.test()`."""

import atexit
import json
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import textwrap
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import pytest

from tests.databases import FRIDAY_NOON

# Airflow reads its settings when it is first imported, so they are set before any test module is.
HOME = Path(tempfile.mkdtemp(prefix="airflow-j2-test-"))
atexit.register(shutil.rmtree, HOME, ignore_errors=True)
for name in [name for name in os.environ if name.startswith(("AIRFLOW__", "AIRFLOW_CONN_"))]:
    del os.environ[name]
os.environ |= {"AIRFLOW_HOME": str(HOME), "AIRFLOW__CORE__LOAD_EXAMPLES": "False"}

HEADER = """
from datetime import timedelta
from airflow.sdk import DAG, Asset, task
from airflow_j2.operators import J2ScheduleOperator

with DAG({dag_id!r}, default_args={{"retries": 1, "retry_delay": timedelta(0)}}) as dag:
"""


def dag_source(dag_id, body):
    return HEADER.format(dag_id=dag_id) + textwrap.indent(textwrap.dedent(body), "    ")


@dataclass
class Run:
    states: dict  # by task id, or by task id and map index
    tries: dict
    xcoms: dict


@pytest.fixture(scope="session")
def _migrated():
    subprocess.run(
        [sys.executable, "-m", "airflow", "db", "migrate"], check=True, capture_output=True
    )


@pytest.fixture
def dags(_migrated):
    (folder := HOME / "dags").mkdir()
    yield folder
    shutil.rmtree(folder)


@pytest.fixture
def connect(monkeypatch):
    def connect(fields, conn_id="shop_db"):
        value = fields if isinstance(fields, str) else json.dumps(fields)
        monkeypatch.setenv(f"AIRFLOW_CONN_{conn_id.upper()}", value)

    return connect


@pytest.fixture
def run_test(dags):
    """Runs without a logical date, as a manual or an asset-triggered run does."""

    def run_test(dag, run_after=FRIDAY_NOON, **options):
        from airflow.models.xcom import XComModel
        from airflow.utils.session import create_session

        run = dag.test(run_after=run_after, logical_date=None, **options)
        result = Run({}, {}, {})

        def key(row):
            return row.task_id if row.map_index < 0 else (row.task_id, row.map_index)

        for task in run.get_task_instances():
            result.states[key(task)], result.tries[key(task)] = task.state, task.try_number
        with create_session() as session:
            for row in session.scalars(XComModel.get_many(run_id=run.run_id, dag_ids=run.dag_id)):
                result.xcoms.setdefault(key(row), {})[row.key] = XComModel.deserialize_value(row)
        return result

    return run_test


@pytest.fixture
def run_file(dags, run_test):
    def run_file(name, run_after=FRIDAY_NOON, **options):
        return run_test(runpy.run_path(str(dags / name))["dag"], run_after, **options)

    return run_file


@pytest.fixture
def run_dag(dags, run_file):
    dag_id = f"test_{uuid4().hex[:8]}"

    def run_dag(body, **options):
        (dags / f"{dag_id}.py").write_text(dag_source(dag_id, body))
        return run_file(f"{dag_id}.py", **options)

    return run_dag


@pytest.fixture
def run_process(dags):
    """Runs a DAG in a process of its own. In this one, pytest captures only a part of the log."""
    dag_id = f"test_{uuid4().hex[:8]}"

    def run_process(body):
        command = [sys.executable, "-m", "airflow", "dags", "test", dag_id]
        (dags / f"{dag_id}.py").write_text(dag_source(dag_id, body))
        return subprocess.run(command, check=True, capture_output=True, text=True)

    return run_process
