"""Tells the planner when a plan is not the one that the last run should have made."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from airflow_j2.adapters.plugin.catalog import Found
from airflow_j2.adapters.plugin.metadata import Dag, Location, Pointer, Run
from airflow_j2.report.page import Notice
from airflow_j2.report.phrases import Phrases
from airflow_j2.shop import wording

_TASKS_NAMED = 5
_RUN_STATES = {"success": "The last run succeeded", "failed": "The last run failed"}
_OUT_OF_DATE = timedelta(days=1)  # until then, a nightly DAG that has stopped has missed no run
_RUN_OVERDUE = timedelta(hours=1)  # far more than a working scheduler takes to create a run


def about_plan(found: Found, dag: Dag, runs: Sequence[Run], now: datetime) -> Notice | None:
    """`runs` are newest first. A failure is reported even while a later run is under way."""
    plan, under_way = found.plan, None
    made = wording.moment(plan.run_at, plan.zone)
    which = f"This is the plan of {made}, {Phrases(plan).age(now)}."
    for run in runs:
        if run.run_at < plan.run_at:
            break
        attempt, name = run.attempt(found.task), f"The run of {_time(run, found)}"
        has_failed = run.state == "failed" or attempt.has_failed
        if _has_stored(run, found):
            if not has_failed:
                break
            title = "The last run failed, but stored this plan"
            return under_way or Notice(title, f"{which}{_failed_tasks(run)}", is_alarm=False)
        if has_failed:
            text = f"{name} stored no new plan for this shop. {which}{_failed_tasks(run)}"
            if attempt.state == "up_for_retry":
                text += " Airflow will try again" + (
                    "." if dag.starts_tasks else f" only when {_obstacle(dag)[1]}."
                )
            return Notice("The last run failed", text, is_alarm=True)
        if run.is_finished:
            title = "The last run did not plan this shop"
            return Notice(title, f"{name} left it out. {which}", is_alarm=True)
        if not dag.starts_tasks and attempt.state not in ("queued", "running"):
            title, remedy = _obstacle(dag)
            text = f"{name} will not start its tasks until {remedy}. {which}"
            under_way = Notice(title, text, is_alarm=True)
            continue
        is_stuck = run.run_at > plan.run_at and now - run.run_at > _OUT_OF_DATE
        under_way = Notice("A run is under way", f"{name} has not finished. {which}", is_stuck)
    return under_way


def about_scheduling(dag: Dag, newest: Found, runs: Sequence[Run], now: datetime) -> Notice | None:
    """For a DAG that gets no more runs, and so has no failed run to report."""
    age = newest.plan.age(now)
    is_old = age >= _OUT_OF_DATE
    until = f"Its newest plan is {wording.age(age)} old, and it makes no other until"
    if dag.has_import_errors or dag.is_stale or (dag.is_paused and is_old):
        title, remedy = _obstacle(dag)
        return Notice(title, f"{until} {remedy}.", is_alarm=is_old)
    if not is_old:
        return None
    last_run_at = max([newest.plan.run_at, *(run.run_at for run in runs)])
    is_idle = all(run.is_finished for run in runs)
    if is_idle and dag.next_run_due and last_run_at < dag.next_run_due < now - _RUN_OVERDUE:
        text = f"{until} Airflow starts a run. Check that its scheduler is running."
        return Notice("A run is overdue", text, is_alarm=True)
    return None


def about_dag(dag: Dag | None, runs: Sequence[Run]) -> list[Notice]:
    """What Airflow knows by itself, for when no plan can be read. That includes the shop's zone."""
    found = []
    for run in runs:
        name = f"It is the run of {wording.moment(run.run_at, UTC)} (UTC)."
        title = _RUN_STATES.get(run.state, "A run has not finished")
        found.append(Notice(title, name + _failed_tasks(run), is_alarm=run.state == "failed"))
    if dag and (dag.has_import_errors or not dag.starts_tasks):
        title, remedy = _obstacle(dag)
        found.append(Notice(title, f"It makes no plan until {remedy}.", is_alarm=True))
    return found


def about_earlier_try(found: Found, run: Run | None) -> Notice | None:
    if run is None or _has_stored(run, found):
        return None
    stored = wording.moment(found.plan.stored_at, found.plan.zone)
    text = f"It was stored on {stored}. The task has run again since, or was cleared."
    return Notice("This plan is from an earlier try", text, run.attempt(found.task).has_failed)


def about_failed_run(
    runs: Sequence[Run], shown: Sequence[Found], pointers: Sequence[Pointer]
) -> Notice | None:
    """For a page that is about no single shop. An alarm only if the failure cost a plan."""
    for run in runs:
        if shown and all(found.plan.run_at > run.run_at for found in shown):
            break
        if run.state != "failed" and not run.failed_tasks:
            continue
        text = _failed_tasks(run)
        if shown:
            text = f"It was the run of {_time(run, shown[0])} ({shown[0].plan.zone}).{text}"
        stored = [found for found in shown if found.plan.run_at >= run.run_at]
        planned = {found.task.name for found in stored}
        failed = {pointer.task.name for pointer in pointers if pointer.task in run.failed_tasks}
        is_complete = bool(shown) and len(stored) == len(shown) and failed <= planned
        return Notice("The last run failed", text.strip(), is_alarm=not is_complete)
    return None


def about_unreachable(pointers: Sequence[Pointer]) -> Notice | None:
    if not pointers:
        return None
    text = why_unreachable([pointer.location for pointer in pointers])
    return Notice("Some plans cannot be read now", text, is_alarm=True)


def why_unreachable(locations: Sequence[Location]) -> str:
    names = ", ".join(sorted({repr(location.conn_id) for location in locations}))
    return (
        f"The database behind the connection {names} is down, does not answer or refused the "
        "login. Try again shortly; the API server's log has the details."
    )


def _obstacle(dag: Dag) -> tuple[str, str]:
    """Why the DAG gets no runs, and what would end that."""
    if dag.has_import_errors:
        return "The DAG has an import error", "the error in Airflow's list of DAGs is fixed"
    if dag.is_stale:
        return "The DAG is no longer loaded", "Airflow finds it in a DAG file again"
    return "The DAG is paused", "the DAG is unpaused"


def _has_stored(run: Run, found: Found) -> bool:
    """Whether the plan is the work of the run's last try. A cleared run keeps its earlier plan."""
    if run.run_id != found.task.run_id:
        return False
    attempt = run.attempt(found.task)
    return not run.attempts or (
        attempt.state in ("running", "success", "failed", "up_for_retry")
        and attempt.started_at is not None
        and attempt.started_at <= found.plan.stored_at
    )


def _time(run: Run, found: Found) -> str:
    return wording.moment(run.run_at, found.plan.zone)


def _failed_tasks(run: Run) -> str:
    names = [task.name for task in run.failed_tasks]
    if not names:
        return ""
    more = f" and {len(names) - _TASKS_NAMED} more" if len(names) > _TASKS_NAMED else ""
    tasks = "the task" if len(names) == 1 else "the tasks"
    named = ", ".join(map(repr, names[:_TASKS_NAMED]))
    return f" For the cause, see the log of {tasks} {named}{more}."
