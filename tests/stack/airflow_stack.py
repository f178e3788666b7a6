"""Airflow's real processes on loopback."""

import json
import os
import secrets
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from tests.databases import wait_for

TOP = Path(__file__).parents[2]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Stack:
    def __init__(self, home, settings, users=("admin",)):
        self.home, self.port, self.password = home, free_port(), secrets.token_hex(8)
        self.url = f"http://127.0.0.1:{self.port}"
        self.dags = home / "dags"
        self.dags.mkdir()
        (home / "passwords.json").write_text(json.dumps(dict.fromkeys(users, self.password)))
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("AIRFLOW")} | {
            "AIRFLOW_HOME": str(home),
            "AIRFLOW__API__BASE_URL": self.url,
            "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": ",".join(f"{user}:admin" for user in users),
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(home / "passwords.json"),
            "PYTHONPATH": str(TOP),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            **settings,
        }
        self._processes = []

    def __enter__(self):
        self.run("db", "migrate")
        return self

    def __exit__(self, *_):
        for stop in (signal.SIGTERM, signal.SIGKILL):
            for process in self._processes:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, stop)
            for process in self._processes:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(15)

    def start(self, name, *arguments, program=("-m", "airflow"), settings=None):
        with (self.home / f"{name}.log").open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, *program, *arguments],
                env=self.environment | (settings or {}),
                cwd=self.home,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._processes.append(process)
        return process

    def log(self, name):
        return (self.home / f"{name}.log").read_text()

    def run(self, *arguments, status=0, **options):
        process = self.start("commands", *arguments, **options)
        assert process.wait(300) == status, self.log("commands")[-4000:]

    def serve(self):
        process = self.start("api", "api-server", "--host", "127.0.0.1", "--port", str(self.port))

        def answers():
            assert process.poll() is None, self.log("api")[-4000:]
            with suppress(httpx.TransportError):
                return httpx.get(f"{self.url}/api/v2/version", trust_env=False).is_success

        wait_for(answers, 180)

    @contextmanager
    def client(self, user=None):
        with httpx.Client(base_url=self.url, trust_env=False, timeout=60) as client:
            if user:
                login = client.post(
                    "/auth/token", json={"username": user, "password": self.password}
                )
                client.headers["Authorization"] = f"Bearer {login.json()['access_token']}"
            yield client
