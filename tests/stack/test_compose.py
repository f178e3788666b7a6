import re
import shutil
import subprocess
import sys

import yaml
from cryptography.fernet import Fernet

from tests.stack.airflow_stack import TOP

COMPOSE = TOP / "docker" / "compose.yaml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]


def test_the_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    result = subprocess.run([*check, COMPOSE], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_ports_are_bound_to_loopback():
    ports = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_workers_wait_for_a_healthy_api_server_and_the_migration():
    waits = {name: wait["condition"] for name, wait in SERVICES["worker"]["depends_on"].items()}
    assert waits["api-server"] == "service_healthy"
    assert waits["migrate"] == "service_completed_successfully"
    assert "healthcheck" in SERVICES["api-server"]


def test_every_lasting_airflow_service_has_a_health_check():
    lasting = {name for name, each in SERVICES.items() if "build" in each} - {"migrate"}
    assert lasting == {"api-server", "scheduler", "dag-processor", "triggerer", "worker"}
    assert [name for name in lasting if "healthcheck" not in SERVICES[name]] == []


def test_the_files_that_seed_the_databases_are_mounted():
    mounts = dict(volume.split(":")[1::-1] for volume in SERVICES["postgres"]["volumes"])
    included = re.findall(r"\\include (\S+)", COMPOSE.with_name("init.sql").read_text())
    assert included
    assert all((COMPOSE.parent / mounts[path]).is_file() for path in included)


def test_workers_and_the_api_server_share_a_volume_for_logs():
    assert "logs" in yaml.safe_load(COMPOSE.read_text())["volumes"]
    for name in ("worker", "api-server"):
        assert "logs:/opt/airflow/logs" in SERVICES[name]["volumes"]


def test_a_stopping_worker_gets_longer_than_any_example_task():
    dags = "".join(path.read_text() for path in (TOP / "dags").glob("*.py"))
    longest = max(map(int, re.findall(r"execution_timeout\W+timedelta\(minutes=(\d+)", dags)))
    assert int(SERVICES["worker"]["stop_grace_period"].removesuffix("m")) > longest


def test_every_secret_is_required_and_made_afresh(tmp_path):
    made = []
    for name in ("one", "two"):
        (folder := tmp_path / name).mkdir()
        subprocess.run(["sh", shutil.copy(TOP / "docker" / "make-env.sh", folder)], check=True)
        made.append(dict(line.split("=", 1) for line in (folder / ".env").read_text().split()))
    used = re.findall(r"\$\{(\w+)(:\?)?", COMPOSE.read_text())
    assert set(used) == {(name, ":?") for name in made[0]}
    assert not set(made[0].values()) & set(made[1].values())
    Fernet(made[0]["FERNET_KEY"])


def test_the_image_has_the_airflow_and_the_python_that_are_tested():
    [version] = re.findall(r"^apache-airflow==(\S+)", (TOP / "constraints.txt").read_text(), re.M)
    assert (
        f"FROM apache/airflow:{version}-python3.13\n" in (TOP / "docker" / "Dockerfile").read_text()
    )
