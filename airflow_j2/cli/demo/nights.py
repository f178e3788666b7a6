"""Runs the example DAG for a few nights. Started by the demo, with Airflow's settings in place."""

import json
import runpy
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from airflow.models.xcom import XComModel
from airflow.utils.session import create_session

from airflow_j2.cli.demo import orders
from airflow_j2.cli.demo.folder import DemoFolder
from airflow_j2.metrics import Metrics
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.loading import load_shop

_SLOTS_A_DAY = 32


def main(folder: DemoFolder, count: int) -> None:
    dag = runpy.run_path(str(folder.dags / "j2_nightly.py"))["dag"]
    now = datetime.now(UTC).replace(microsecond=0)
    calendar = Calendar(load_shop(folder.shop_file), now)
    earlier = calendar.starts(np.arange(1 - count, 0) * _SLOTS_A_DAY).tolist()
    for night in [*map(as_datetime, earlier), now]:
        orders.update(folder.database, folder.shop_file, night)
        run = dag.test(run_after=night, logical_date=night)
        if run.state != "success":  # dag.test() does not raise
            sys.exit(f"The DAG run ended as {run.state}.")
    states = {task.task_id: str(task.state) for task in run.get_task_instances()}
    with create_session() as session:
        rows: Any = session.scalars(XComModel.get_many(run_id=run.run_id, task_ids="plan"))
        pushed = {row.key: XComModel.deserialize_value(row) for row in rows}
    xcoms = {key: pushed.get(key) for key in Metrics.__annotations__}
    folder.outcome.write_text(json.dumps({"states": states, "xcoms": xcoms}))


if __name__ == "__main__":
    main(DemoFolder(Path(sys.argv[1])), int(sys.argv[2]))
