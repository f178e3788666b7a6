"""The demo from beginning to end, and what it prints."""

import json
import signal
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from airflow_j2.cli.demo.folder import DemoFolder, SampleShop, check_port, complete, serve
from airflow_j2.cli.report import report
from airflow_j2.shop import wording


def give_tour(path: Path, ui_port: int | None) -> None:
    for stop in (signal.SIGTERM, signal.SIGHUP):  # so that Airflow is stopped with us
        signal.signal(stop, signal.default_int_handler)
    if ui_port:
        check_port(ui_port)
    folder = DemoFolder(path)
    folder.reset()
    print(f"Setting up Airflow in {folder.path}", flush=True)
    complete(folder, "airflow", "db", "migrate")
    print("Running the DAGs j2_nightly, j2_machine_shop and j2_plant for a few nights", flush=True)
    complete(folder, "airflow_j2.cli.demo.nights", str(folder.path))
    _print_timeline(folder.line)
    _print_run(folder.line)
    report(f"sqlite:///{folder.line.database}", folder.line.page)
    _print_headline(folder.machine_shop)
    report(f"sqlite:///{folder.machine_shop.database}", folder.machine_shop.page)
    _print_plant(folder.plant)
    report(f"sqlite:///{folder.plant.database}", folder.plant.page)
    if ui_port:
        print("Starting Airflow", flush=True)
        serve(folder, ui_port)


def _print_timeline(shop: SampleShop) -> None:
    with closing(sqlite3.connect(shop.database)) as db:
        plan_id, text = db.execute("SELECT plan_id, settings FROM j2_current_plans").fetchone()
        rows = db.execute(
            "SELECT slot, starts_at, a_job_id, a_operation, b_job_id, b_operation "
            "FROM j2_timeline WHERE plan_id = ? ORDER BY slot LIMIT 8",
            [plan_id],
        ).fetchall()
    settings = json.loads(text)
    zone, (a, b) = ZoneInfo(settings["timezone"]), settings["machines"]
    print(f"\nThe start of plan {plan_id}, from j2_timeline")
    print(f"  {'slot':>4}  {zone.key:<23}{f'A(t) {a}':<16}B(t) {b}")
    for slot, start, *work in rows:
        when = wording.moment(datetime.fromisoformat(start).replace(tzinfo=UTC), zone)
        a, b = (f"{job} op {number}" if job else "idle" for job, number in (work[:2], work[2:]))
        print(f"  {slot:>4}  {when:<23}{a:<16}{b}")


def _print_run(shop: SampleShop) -> None:
    outcome = json.loads(shop.outcome.read_text())
    print("\nXComs of the task plan")
    for key, value in outcome["metrics"].items():
        print(f"  {key:<22}{'null' if value is None else value}")
    print("\nTasks:", ", ".join(f"{task} {state}" for task, state in outcome["states"].items()))


def _print_headline(shop: SampleShop) -> None:
    metrics = json.loads(shop.outcome.read_text())["metrics"]
    print(
        f"\nThe second shop has real durations: {metrics['late_jobs']} of {metrics['jobs']} jobs "
        f"late, {metrics['frozen_operations']} of {metrics['operations']} operations frozen."
    )


def _print_plant(shop: SampleShop) -> None:
    metrics = json.loads(shop.outcome.read_text())["metrics"]
    print(
        f"\nThe plant has five machines: {metrics['late_jobs']} of {metrics['jobs']} jobs late, "
        f"{metrics['setup_slots']} slots of setups, {metrics['busiest_machine']} the busiest."
    )
