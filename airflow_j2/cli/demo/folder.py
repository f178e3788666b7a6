"""The demo's private Airflow: its folder, and its processes, of which none is left behind."""

import json
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from airflow_j2.errors import InputError

_HOST = "127.0.0.1"
_EXAMPLES = (
    *("j2_nightly.py", "open_jobs.sql", "line-1.toml"),
    *("j2_machine_shop.py", "machine-shop.toml"),
    *("j2_plant.py", "plant.toml"),
)


@dataclass(frozen=True)
class SampleShop:
    nights: int
    dag_file: Path
    shop_file: Path
    database: Path
    page: Path
    outcome: Path  # of its last night's run, as JSON

    @property
    def connection(self) -> str:
        return json.dumps({"conn_type": "sqlite", "host": str(self.database)})


class DemoFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.dags = self.path / "dags"
        self.home = self.path / "airflow"
        self.log = self.home / "demo.log"
        self.line = SampleShop(
            nights=5,
            dag_file=self.dags / "j2_nightly.py",
            shop_file=self.dags / "line-1.toml",
            database=self.path / "shop.db",
            page=self.path / "plan.html",
            outcome=self.home / "line-1.json",
        )
        self.machine_shop = SampleShop(
            nights=3,
            dag_file=self.dags / "j2_machine_shop.py",
            shop_file=self.dags / "machine-shop.toml",
            database=self.path / "machine-shop.db",
            page=self.path / "machine-shop.html",
            outcome=self.home / "machine-shop.json",
        )
        self.plant = SampleShop(
            nights=2,
            dag_file=self.dags / "j2_plant.py",
            shop_file=self.dags / "plant.toml",
            database=self.path / "plant.db",
            page=self.path / "plant.html",
            outcome=self.home / "plant.json",
        )

    def reset(self) -> None:
        """Removes only what an earlier demo made."""
        marker = self.path / ".airflow-j2-demo"
        taken = self.path.is_file() or (self.path.is_dir() and any(self.path.iterdir()))
        if taken and not marker.exists():
            raise InputError(f"{self.path} is in use. Give the demo a new or empty folder.")
        self.path.mkdir(parents=True, exist_ok=True)
        marker.touch()
        shutil.rmtree(self.home, ignore_errors=True)
        for shop in (self.line, self.machine_shop, self.plant):
            shop.database.unlink(missing_ok=True)
        self.home.mkdir(mode=0o700)
        self.dags.mkdir(exist_ok=True)
        packaged = Path(__file__).with_name("dags")  # in a checkout they are at its top
        examples = packaged if packaged.is_dir() else Path(__file__).parents[3] / "dags"
        for name in _EXAMPLES:
            shutil.copyfile(examples / name, self.dags / name)

    def start(self, *arguments: str, **settings: str) -> subprocess.Popen[bytes]:
        """A Python module, with none of the user's own Airflow settings."""
        environment = {k: v for k, v in os.environ.items() if not k.startswith("AIRFLOW")} | {
            "AIRFLOW_HOME": str(self.home),
            "AIRFLOW__CORE__DAGS_FOLDER": str(self.dags),
            "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
            "AIRFLOW__OPENLINEAGE__DISABLED": "True",
            "AIRFLOW_CONN_SHOP_DB": self.line.connection,
            "AIRFLOW_CONN_MACHINE_SHOP_DB": self.machine_shop.connection,
            "AIRFLOW_CONN_PLANT_DB": self.plant.connection,
            **settings,
        }
        with self.log.open("ab") as log:
            return subprocess.Popen(
                [sys.executable, "-m", *arguments],
                env=environment,
                cwd=self.dags,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )


@contextmanager
def _running(
    folder: DemoFolder, *arguments: str, **settings: str
) -> Iterator[subprocess.Popen[bytes]]:
    process = folder.start(*arguments, **settings)
    try:
        yield process
    finally:
        for stop in (signal.SIGTERM, signal.SIGKILL):
            with suppress(ProcessLookupError, PermissionError, subprocess.TimeoutExpired):
                os.killpg(process.pid, stop)
                process.wait(10)


def _failure(folder: DemoFolder) -> RuntimeError:
    return RuntimeError(f"Airflow stopped with an error; its log is {folder.log}")


def complete(folder: DemoFolder, *arguments: str) -> None:
    with _running(folder, *arguments) as process:
        if process.wait():
            raise _failure(folder)


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def check_port(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_HOST, port))
        except OSError as error:
            raise InputError(
                f"Port {port}: {error.strerror}. Choose another with --port."
            ) from None


def serve(folder: DemoFolder, port: int) -> None:
    """Until Ctrl-C. Not `airflow standalone`, which listens on every interface."""
    password, passwords = secrets.token_urlsafe(9), folder.home / "passwords.json"
    passwords.write_text(json.dumps({"admin": password}))
    url = f"http://{_HOST}:{port}"
    settings = {
        "AIRFLOW__API__BASE_URL": url,
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": "admin:admin",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(passwords),
        "AIRFLOW__CORE__PARALLELISM": "2",
    }
    commands = (
        ("api-server", "--host", _HOST, "--port", str(port)),
        ("scheduler", "--skip-serve-logs"),
        ("dag-processor",),
    )
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        processes = [
            stack.enter_context(_running(folder, "airflow", *command, **settings))
            for command in commands
        ]
        announced = False
        while all(process.poll() is None for process in processes):
            if not announced and (announced := _answers(port)):
                print(f"\nAirflow is at {url}/dags")
                print(f"Log in as admin with the password {password}")
                print("Open a DAG and then its tab Latest plan. Ctrl-C stops Airflow.", flush=True)
            time.sleep(0.5)
        raise _failure(folder)
