"""Starts Airflow's processes for the demo, and leaves none behind."""

import json
import os
import secrets
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from airflow_j2.cli.demo.folder import DemoFolder
from airflow_j2.errors import InputError

HOST = "127.0.0.1"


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
        return probe.connect_ex((HOST, port)) == 0


def check_port(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise InputError(
                f"Port {port}: {error.strerror}. Choose another with --port."
            ) from None


def serve(folder: DemoFolder, port: int) -> None:
    """Until Ctrl-C. Not `airflow standalone`, which listens on every interface."""
    password, passwords = secrets.token_urlsafe(9), folder.home / "passwords.json"
    passwords.write_text(json.dumps({"admin": password}))
    url = f"http://{HOST}:{port}"
    settings = {
        "AIRFLOW__API__BASE_URL": url,
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": "admin:admin",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(passwords),
        "AIRFLOW__CORE__PARALLELISM": "2",
    }
    commands = (
        ("api-server", "--host", HOST, "--port", str(port)),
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
