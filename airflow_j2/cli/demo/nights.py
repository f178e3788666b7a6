"""Runs the example DAGs for a few nights. Started by the demo, with Airflow's settings in place."""

import json
import runpy
import sys
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from airflow.models.xcom import XComModel
from airflow.utils.session import create_session

from airflow_j2.cli.demo import sample_data, sample_plant
from airflow_j2.cli.demo.folder import DemoFolder, SampleShop
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.loading import load_shop

_WORKING_DAYS = 5  # a week, in every shop


def _run_nights(shop: SampleShop, update: Callable[[Path, Path, datetime], None]) -> None:
    """The last night is now, and the others lie a working day apart."""
    dag = runpy.run_path(str(shop.dag_file))["dag"]
    now = datetime.now(UTC).replace(microsecond=0)
    calendar = Calendar(load_shop(shop.shop_file), now)
    slots_a_day = calendar.week_slots // _WORKING_DAYS
    earlier = calendar.starts(np.arange(1 - shop.nights, 0) * slots_a_day).tolist()
    for night in [*map(as_datetime, earlier), now]:
        update(shop.database, shop.shop_file, night)
        dag.get_task("plan").remedies = night == now  # they take longer than the plans
        run = dag.test(run_after=night, logical_date=night)
        if run.state != "success":  # dag.test() does not raise
            sys.exit(f"The DAG run ended as {run.state}.")
    states = {task.task_id: str(task.state) for task in run.get_task_instances()}
    with create_session() as session:
        pushed = XComModel.get_many(run_id=run.run_id, dag_ids=dag.dag_id, task_ids="plan")
        rows: Any = session.scalars(pushed)
        xcoms = {row.key: XComModel.deserialize_value(row) for row in rows}
    shop.outcome.write_text(json.dumps({"states": states, "metrics": xcoms["return_value"]}))


if __name__ == "__main__":
    folder = DemoFolder(Path(sys.argv[1]))
    _run_nights(folder.line, sample_data.update_line)
    _run_nights(folder.machine_shop, sample_data.update_machine_shop)
    _run_nights(folder.plant, sample_plant.update_plant)
