import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.databases import COMMAND, command
from tests.stack.airflow_stack import TOP, free_port


def assert_demo_ran(result, folder):
    assert (result.returncode, result.stderr) == (0, "")
    assert re.search(r"A\(t\) Coater +B\(t\) Oven\n +0 .* SO-\d+ op \d", result.stdout)
    assert re.search(r"\n  status +optimal\n  max_lateness +-?\d+\n", result.stdout)
    assert len(result.stdout.splitlines()) < 50
    assert re.search(r"real durations: .* [1-9]\d* of \d+ operations frozen", result.stdout)
    assert "SO-41" in (folder / "plan.html").read_text("utf-8")
    assert "Drive shaft" in (folder / "machine-shop.html").read_text("utf-8")
    assert re.search(r"five machines: .* [1-9]\d* slots of setups", result.stdout)
    plant = (folder / "plant.html").read_text("utf-8")
    assert [
        t for t in ("Lathe 2", "Pump shaft", "Oak Mills", "example.com") if t not in plant
    ] == []


@pytest.mark.slow
def test_the_demo_runs_twice_and_keeps_to_its_folder(tmp_path):
    theirs = {"AIRFLOW_HOME": str(tmp_path / "theirs"), "AIRFLOW__CORE__EXECUTOR": "NoSuchExecutor"}
    for _ in range(2):
        result = command("demo", "my demo", cwd=tmp_path, env=os.environ | theirs)
        assert_demo_ran(result, tmp_path / "my demo")
    assert [path.name for path in tmp_path.iterdir()] == ["my demo"]


def test_the_demo_leaves_other_peoples_files_alone(tmp_path):
    (tmp_path / "shop.db").write_text("mine")
    assert command("demo", tmp_path).returncode == 2
    assert (tmp_path / "shop.db").read_text() == "mine"


@pytest.mark.browser
def test_the_demo_ui_accepts_its_login_and_stops_cleanly(tmp_path):
    port = free_port()
    arguments = [*COMMAND, "demo", tmp_path, "--ui", "--port", str(port)]
    client = httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60)
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as demo, client:
        try:
            password = next(line for line in demo.stdout if "password" in line).split()[-1]
            login = client.post("/auth/token", json={"username": "admin", "password": password})
            client.headers["Authorization"] = f"Bearer {login.json()['access_token']}"
            runs = client.get("/api/v2/dags/j2_nightly/dagRuns").json()["dag_runs"]
            pages = [client.get(f"/j2/dags/j2_nightly/runs/{run['dag_run_id']}") for run in runs]
            assert [">line-1</a>" in page.text for page in pages] == [True] * 5
        finally:
            demo.send_signal(signal.SIGTERM)
        assert demo.wait(60) == 0
        with pytest.raises(httpx.ConnectError):
            client.get("/")


@pytest.mark.packaging
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_works_when_installed_without_extras_outside_the_checkout(tmp_path, source):
    def uv(*arguments):
        subprocess.run([Path(sys.executable).with_name("uv"), "--quiet", *arguments], check=True)

    package = f"airflow-j2 @ git+{TOP.as_uri()}"
    if source == "wheel":
        uv("build", "--out-dir", tmp_path / "dist", TOP)  # by way of the source archive
        [package] = (tmp_path / "dist").glob("*.whl")
    uv("venv", "--python", sys.executable, tmp_path / "venv")
    pins = ["--constraint", TOP / "constraints.txt"]
    uv("pip", "install", "--compile-bytecode", "--python", tmp_path / "venv", *pins, package)
    demo = [tmp_path / "venv" / "bin" / "airflow-j2", "demo"]
    result = subprocess.run(demo, cwd=tmp_path, capture_output=True, text=True)
    assert_demo_ran(result, tmp_path / "j2-demo")
