"""What the page says of a plan, for the states of a run that are hard to hold in a real Airflow."""

from datetime import timedelta

import pytest

from airflow_j2.adapters.plugin.catalog import Found
from airflow_j2.adapters.plugin.link import TaskRun
from airflow_j2.adapters.plugin.locations import Location
from airflow_j2.adapters.plugin.notices import about_plan
from airflow_j2.adapters.plugin.runs import Attempt, Run
from tests.databases import FRIDAY_NOON
from tests.report.shops import read

TASK = TaskRun("dag", "plan", "run/0", 2)


def run(days_later, state, task_state, map_index=2):
    run_id, run_at = f"run/{days_later}", FRIDAY_NOON + timedelta(days_later)
    task = TASK._replace(run_id=run_id, map_index=map_index)
    return Run(run_id, run_at, state, {task: Attempt(task_state, run_at)})


@pytest.mark.parametrize(
    ("runs", "title"),
    [
        ([], None),
        ([run(-1, "failed", "failed")], None),
        ([run(1, "running", "running")], "A run is under way"),
        ([run(1, "running", "up_for_retry")], "The last run failed"),
        ([run(2, "running", "running"), run(1, "failed", "failed")], "The last run failed"),
        ([run(1, "success", "failed")], "The last run failed"),  # by a trigger rule
        ([run(1, "success", "upstream_failed", map_index=-1)], "The last run failed"),
        ([run(1, "success", "skipped")], "The last run did not plan this shop"),
    ],
)
def test_a_plan_is_flagged_by_what_later_runs_did(sqlite, runs, title):
    sqlite.fill([])
    sqlite.plan()
    found = Found(Location("db", None), TASK, read(sqlite).plan)
    notice = about_plan(found, runs, FRIDAY_NOON + timedelta(3))
    assert (notice and notice.title) == title


def test_a_run_key_names_its_task_even_with_a_slash_in_the_run_id():
    assert TaskRun.of_run_key(TASK.run_key) == TASK
    assert TaskRun.of_run_key("dag/by hand") is None
