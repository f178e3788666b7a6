"""Tells the planner when a plan is not the one that the last run should have made."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from airflow_j2.adapters.plugin.catalog import Found
from airflow_j2.adapters.plugin.locations import Location
from airflow_j2.adapters.plugin.runs import Run
from airflow_j2.report.page import Notice
from airflow_j2.shop import wording

_TASKS_NAMED = 5
_A_NIGHT_MISSED = timedelta(days=1)  # until then a paused DAG has cost the planner nothing


def about_plan(found: Found, runs: Sequence[Run], now: datetime) -> Notice | None:
    """`runs` are newest first. A failure is told even while a later run is under way."""
    plan, under_way = found.plan, None
    made = wording.moment(plan.run_at, plan.zone)
    which = f"This is the plan of {made}, {wording.age(plan.age(now))} old."
    for run in runs:
        if run.run_at < plan.run_at:
            break
        attempt, name = run.attempt(found.task), f"The run of {_time(run, found)}"
        has_failed = run.state == "failed" or attempt.has_failed
        if _has_stored(run, found):
            if not has_failed:
                break
            title = "The last run failed, but stored this plan"
            return Notice(title, f"{which}{_failed_tasks(run)}", is_alarm=False)
        if has_failed:
            text = f"{name} stored no new plan for this shop. {which}{_failed_tasks(run)}"
            if attempt.state == "up_for_retry":
                text += " Airflow will try again."
            return Notice("The last run failed", text, is_alarm=True)
        if run.is_finished:
            title = "The last run did not plan this shop"
            return under_way or Notice(title, f"{name} left it out. {which}", is_alarm=True)
        under_way = Notice("A run is under way", f"{name} has not finished. {which}", False)
    return under_way


def about_pause(newest: Found, now: datetime) -> Notice | None:
    """For a paused DAG, which has no failed run to tell of."""
    if (age := newest.plan.age(now)) < _A_NIGHT_MISSED:
        return None
    text = f"Its newest plan is {wording.age(age)} old, and it makes no other until it is unpaused."
    return Notice("The DAG is paused", text, is_alarm=True)


def about_earlier_try(found: Found, run: Run | None) -> Notice | None:
    if run is None or _has_stored(run, found):
        return None
    stored = wording.moment(found.plan.stored_at, found.plan.zone)
    text = f"It was stored on {stored}. The task has run again since, or was cleared."
    return Notice("This plan is from an earlier try", text, run.attempt(found.task).has_failed)


def about_dag(runs: Sequence[Run], newest: Found | None) -> Notice | None:
    """For a page that is about no single shop."""
    for run in runs:
        if run.state == "failed" or run.failed_tasks:
            text = f"It was the run of {_time(run, newest)} ({newest.plan.zone})." if newest else ""
            return Notice("The last run failed", f"{text}{_failed_tasks(run)}".strip(), True)
    return None


def about_unreachable(locations: Sequence[Location]) -> Notice | None:
    if not locations:
        return None
    return Notice("Some plans cannot be read now", why_unreachable(locations), is_alarm=True)


def why_unreachable(locations: Sequence[Location]) -> str:
    names = ", ".join(sorted({repr(location.conn_id) for location in locations}))
    return (
        f"The database behind the connection {names} is down or refused us. "
        "Try again shortly; the API server's log has the details."
    )


def _has_stored(run: Run, found: Found) -> bool:
    """Whether the plan is the work of the run's last try. A cleared run keeps its earlier plan."""
    attempt = run.attempt(found.task)
    return (
        run.run_id == found.task.run_id
        and attempt.state in ("running", "success", "failed", "up_for_retry")
        and attempt.started_at is not None
        and attempt.started_at <= found.plan.stored_at
    )


def _time(run: Run, found: Found) -> str:
    return wording.moment(run.run_at, found.plan.zone)


def _failed_tasks(run: Run) -> str:
    names = run.failed_tasks
    if not names:
        return ""
    more = f" and {len(names) - _TASKS_NAMED} more" if len(names) > _TASKS_NAMED else ""
    tasks = "the task" if len(names) == 1 else "the tasks"
    named = ", ".join(map(repr, names[:_TASKS_NAMED]))
    return f" For the cause, see the log of {tasks} {named}{more}."
