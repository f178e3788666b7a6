"""What the page says of a plan, for the states of a run that are hard to hold in a real Airflow."""

from dataclasses import replace
from datetime import timedelta

import pytest

from airflow_j2.adapters.link import TaskRun
from airflow_j2.adapters.plugin.catalog import Found
from airflow_j2.adapters.plugin.metadata import Attempt, Dag, Location, Pointer, Run
from airflow_j2.adapters.plugin.notices import about_failed_run, about_plan, about_scheduling
from tests.databases import FRIDAY_NOON
from tests.report.shops import read

TASK = TaskRun("dag", "plan", "run/0", 2)
ACTIVE = Dag(is_paused=False, has_import_errors=False, is_stale=False, next_run_due=None)


def run(days_later, state, task_state, map_index=2):
    run_id, run_at = f"run/{days_later}", FRIDAY_NOON + timedelta(days_later)
    task = TASK._replace(run_id=run_id, map_index=map_index)
    return Run(run_id, run_at, state, {task: Attempt(task_state, run_at)})


def days(count):
    return FRIDAY_NOON + timedelta(count)


def level(notice):
    return notice and ("alarm" if notice.is_alarm else "note")


@pytest.fixture
def found(sqlite):
    sqlite.fill([])
    sqlite.plan()
    return Found(Location("db", None), TASK, replace(read(sqlite).plan, stored_at=FRIDAY_NOON))


@pytest.mark.parametrize(
    ("runs", "expected", "fact"),
    [
        ([], None, ""),
        ([run(-1, "failed", "failed")], None, ""),
        ([run(0, "success", "success")], None, ""),
        ([replace(run(0, "success", "success"), attempts={})], None, ""),  # after db clean
        ([run(0, "failed", "failed")], "note", "stored"),
        ([run(3, "running", "running")], "note", "under way"),
        ([run(1, "queued", None)], "alarm", "under way"),  # for two days
        ([run(1, "running", "up_for_retry")], "alarm", "failed"),
        ([run(3, "running", "running"), run(1, "failed", "failed")], "alarm", "failed"),
        ([run(1, "success", "failed")], "alarm", "failed"),  # by a trigger rule
        ([run(1, "success", "upstream_failed", map_index=-1)], "alarm", "failed"),
        ([run(1, "success", "skipped")], "alarm", "not plan"),
        ([run(3, "running", "running"), run(1, "success", "skipped")], "alarm", "not plan"),
    ],
)
def test_a_plan_is_flagged_by_what_later_runs_did(found, runs, expected, fact):
    notice = about_plan(found, ACTIVE, runs, days(3))
    assert level(notice) == expected
    assert not notice or fact in notice.title


@pytest.mark.parametrize(
    ("state", "when_fresh", "when_old"),
    [
        ({}, None, None),
        ({"is_paused": True}, None, "alarm"),
        ({"has_import_errors": True, "is_stale": True}, "note", "alarm"),
        ({"is_stale": True}, "note", "alarm"),
        ({"next_run_due": days(1)}, None, "alarm"),  # the scheduler is down
        ({"next_run_due": days(7)}, None, None),  # a weekly DAG
    ],
)
def test_a_dag_that_gets_no_runs_raises_an_alarm_after_a_day(found, state, when_fresh, when_old):
    dag, runs = ACTIVE._replace(**state), [run(0, "success", "success")]
    levels = [level(about_scheduling(dag, found, runs, days(age))) for age in (0.5, 3)]
    assert levels == [when_fresh, when_old]


@pytest.mark.parametrize(
    ("state", "task_state", "fact"),
    [
        ({"is_paused": True}, None, "paused"),
        ({"is_paused": True}, "running", "under way"),
        ({"is_paused": True}, "up_for_retry", "unpaused"),
        ({"is_stale": True}, None, "no longer loaded"),
    ],
)
def test_a_run_that_airflow_will_not_start_is_not_under_way(found, state, task_state, fact):
    notice = about_plan(found, ACTIVE._replace(**state), [run(1, "queued", task_state)], days(1))
    assert fact in notice.title + notice.text


def test_only_a_dag_that_plans_is_taken_for_one():
    from airflow.sdk import DAG, task

    from airflow_j2.adapters.policy import plans
    from airflow_j2.operators import J2ScheduleOperator

    with DAG("plain") as plain:
        J2ScheduleOperator(task_id="plan", conn_id="db", table="jobs")
    with DAG("mapped") as mapped:
        J2ScheduleOperator.partial(task_id="plan", conn_id="db").expand(table=["a", "b"])
    with DAG("other") as other:
        task(lambda: None, task_id="nothing")()
    assert list(map(plans, (plain, mapped, other))) == [True, True, False]


def test_a_list_of_shops_has_an_alarm_only_if_a_failure_cost_a_plan(found):
    def above_list(failed, planning_task=TASK):
        pointer = Pointer(planning_task, failed.run_at, found.location, False, None)
        return level(about_failed_run([failed], [found], [pointer]))

    assert above_list(run(-1, "failed", "failed")) is None
    assert above_list(run(0, "failed", "failed")) == "note"  # over lateness_limit
    assert above_list(run(1, "failed", "failed")) == "alarm"
    new_shop = TASK._replace(map_index=3)
    assert above_list(run(0, "failed", "failed", map_index=3), new_shop) == "alarm"


def test_a_run_key_names_its_task_even_with_a_slash_in_the_run_id():
    assert TaskRun.of_run_key(TASK.run_key) == TASK
    assert TaskRun.of_run_key("dag/by hand") is None
