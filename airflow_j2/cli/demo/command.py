"""The command `demo`."""

import json
import signal
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from typer import Argument, Option

from airflow_j2.cli.demo import processes
from airflow_j2.cli.demo.folder import DemoFolder
from airflow_j2.cli.report import report

_NIGHTS = 5


def demo(
    folder: Annotated[Path, Argument(help="Where the demo keeps its files.")] = Path("j2-demo"),
    ui: Annotated[bool, Option("--ui", help="Then start Airflow's UI on loopback.")] = False,
    port: Annotated[int, Option(min=1, max=65535, help="The port for --ui.")] = 8080,
) -> None:
    """Plan a sample shop with the example DAG, in a private Airflow."""
    for stop in (signal.SIGTERM, signal.SIGHUP):  # so that Airflow is stopped with us
        signal.signal(stop, signal.default_int_handler)
    if ui:
        processes.check_port(port)
    files = DemoFolder(folder)
    files.reset()
    print(f"Setting up Airflow in {files.path}", flush=True)
    processes.complete(files, "airflow", "db", "migrate")
    print(f"Running the DAG j2_nightly for {_NIGHTS} nights of a sample shop", flush=True)
    processes.complete(files, "airflow_j2.cli.demo.nights", str(files.path), str(_NIGHTS))
    _print_timeline(files)
    outcome = json.loads(files.outcome.read_text())
    print("\nXComs of the task plan")
    for key, value in outcome["xcoms"].items():
        print(f"  {key:<22}{'null' if value is None else value}")
    print("\nTasks:", ", ".join(f"{task} {state}" for task, state in outcome["states"].items()))
    report(f"sqlite:///{files.database}", files.report)
    if ui:
        print("Starting Airflow", flush=True)
        processes.serve(files, port)


def _print_timeline(files: DemoFolder) -> None:
    with closing(sqlite3.connect(files.database)) as db:
        plan_id, text = db.execute("SELECT plan_id, settings FROM j2_current_plans").fetchone()
        rows = db.execute(
            "SELECT slot, starts_at, a_job_id, a_operation, b_job_id, b_operation "
            "FROM j2_timeline WHERE plan_id = ? ORDER BY slot LIMIT 10",
            [plan_id],
        ).fetchall()
    settings = json.loads(text)
    zone, (a, b) = ZoneInfo(settings["timezone"]), settings["machines"]
    print(f"\nThe start of plan {plan_id}, from j2_timeline")
    print(f"  {'slot':>4}  {zone.key:<22}{f'A(t) {a}':<16}B(t) {b}")
    for slot, start, *work in rows:
        local = datetime.fromisoformat(start).replace(tzinfo=UTC).astimezone(zone)
        a, b = (f"{job} op {number}" if job else "idle" for job, number in (work[:2], work[2:]))
        print(f"  {slot:>4}  {local:%a %Y-%m-%d %H:%M}  {a:<16}{b}")
