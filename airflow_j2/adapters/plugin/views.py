"""What each address shows. `root` is the path below which the plugin is served."""

from collections.abc import Sequence
from datetime import UTC, datetime
from urllib.parse import urlencode

from fastapi.responses import Response

from airflow_j2.adapters.link import TaskRun, dag_path
from airflow_j2.adapters.plugin import catalog, metadata, notices, responses
from airflow_j2.adapters.plugin.catalog import Found, Search
from airflow_j2.adapters.plugin.metadata import Pointer, Run
from airflow_j2.adapters.plugin.responses import PlanQuery
from airflow_j2.report import page
from airflow_j2.report.page import Entry, Link, Notice

_FORGOTTEN = (
    "If `airflow db clean` has removed its runs, Airflow no longer knows where the plan is stored. "
    "The plan itself is not deleted, and the DAG's next run makes it reachable again."
)


def latest(root: str, dag_id: str, query: PlanQuery) -> Response:
    """The DAG's only plan, the plan of `query.shop`, or a list of the shops, worst first."""
    if (dag := metadata.dag(dag_id)) is None:
        text = f"Airflow has no DAG named {dag_id!r}. Check the address."
        return responses.message("No such DAG", text, 404)
    now = datetime.now(UTC)
    search, runs = catalog.latest(dag_id), metadata.last_runs(dag_id, now)
    all_shops = Link("All shops", f"{root}{dag_path(dag_id)}/latest")
    retired = [found for found in search.found if _is_retired(found, search.found[0], runs)]
    active = [found for found in search.found if found not in retired]
    chosen = active
    if query.shop is not None:
        chosen = [found for found in search.found if found.plan.shop == query.shop]
    if not chosen:
        return _no_latest_plan(dag_id, search, runs, all_shops, query.shop)
    missed = search.unreachable
    if query.shop is not None:
        missed = [pointer for pointer in missed if _may_replace(pointer, chosen[0])]
    about_all_shops = (
        notices.about_scheduling(dag, search.found[0], runs, now),
        notices.about_unreachable(missed),
    )

    def link(found: Found) -> Link:
        namesakes = sum(other.plan.shop == found.plan.shop for other in search.found)
        by_name = f"{all_shops.url}?{urlencode({'shop': found.plan.shop})}"
        return Link(found.plan.shop, by_name if namesakes == 1 else root + found.task.path)

    if len(chosen) == 1:
        (found,) = chosen
        others = [all_shops] if active != chosen else list(map(link, retired))
        alerts = _present(notices.about_plan(found, dag, runs, now), *about_all_shops)
        return responses.plan(found, query, _served(root, found, query, now, alerts, others))
    if query.format == "csv":
        text = "A dispatch list is for one shop. Open the shop's plan and download it there."
        return responses.message("Choose a shop", text, 400, link=all_shops)
    entries = [
        Entry(link(found), found.task.name, found.plan, notices.about_plan(found, dag, runs, now))
        for found in sorted(chosen, key=_worst_first)
    ]
    planners = search.pointers if query.shop is None else []
    alerts = _present(notices.about_failed_run(runs, chosen, planners), *about_all_shops)
    return responses.html(page.listing("Latest plans", entries, now, alerts, [*map(link, retired)]))


def run(root: str, dag_id: str, run_id: str) -> Response:
    """The run's plans, in the order of its tasks."""
    search = catalog.of_run(dag_id, run_id)
    stored = {found.task: found.plan for found in reversed(search.found)}
    entries = []
    for pointer in sorted(search.pointers, key=lambda pointer: pointer.task):
        plan = stored.get(pointer.task)
        if plan or pointer.has_stored:
            shop = plan.shop if plan else pointer.shop or pointer.task.name
            is_down = pointer in search.unreachable
            gone = "cannot be read now" if is_down else "is no longer stored"
            notice = None if plan else Notice(f"The plan {gone}", "", is_alarm=False)
            entries.append(
                Entry(Link(shop, root + pointer.task.path), pointer.task.name, plan, notice)
            )
    if not entries:
        if not search.pointers and not _has_task_records(metadata.run(dag_id, run_id)):
            return responses.message("No record of this run's tasks", _FORGOTTEN)
        text = "No task of this run has stored a plan. Plans from a J2ScheduleOperator appear here."
        return responses.message("No plans in this run", text)
    alerts = _present(notices.about_unreachable(search.unreachable))
    return responses.html(page.listing("Plans of this run", entries, datetime.now(UTC), alerts, []))


def task(root: str, task: TaskRun, query: PlanQuery) -> Response:
    search = catalog.of_task(task)
    to_latest = Link("Latest plan", f"{root}{dag_path(task.dag_id)}/latest")
    its_run = metadata.run(task.dag_id, task.run_id)
    if search.found:
        found = search.found[0]
        alerts = _present(notices.about_earlier_try(found, its_run))
        served = _served(root, found, query, datetime.now(UTC), alerts, [to_latest])
        return responses.plan(found, query, served)
    if search.unreachable:
        return responses.unreachable(task.dag_id, [each.location for each in search.unreachable])
    if any(pointer.task == task and pointer.has_stored for pointer in search.pointers):
        return responses.pruned()
    if not search.pointers and not _has_task_records(its_run):
        return responses.message("No record of this task", _FORGOTTEN, 404, link=to_latest)
    text = "This task has not stored a plan. If it failed, its log says why."
    return responses.message("No plan", text, 404, link=to_latest)


def _no_latest_plan(
    dag_id: str, search: Search, runs: Sequence[Run], all_shops: Link, shop: str | None
) -> Response:
    if search.unreachable:
        return responses.unreachable(dag_id, [each.location for each in search.unreachable])
    if not search.pointers and not any(run.is_finished and run.attempts for run in runs):
        text = f"Airflow has no record of a finished run of this DAG's tasks. {_FORGOTTEN}"
        return responses.message("No plan yet, or no record of it", text, 404 if shop else 200)
    if shop is not None:
        text = f"This DAG has no stored plan for a shop named {shop!r}."
        return responses.message("No such shop", text, 404, link=all_shops)
    text = "This DAG has no stored plan. Plans from a J2ScheduleOperator appear here."
    alerts = _present(notices.about_failed_run(runs, [], [])) if search.pointers else []
    return responses.message("No plan yet", text, notices=alerts)


def _has_task_records(run: Run | None) -> bool:
    """`airflow db clean` keeps a DAG's last scheduled run, but not its task instances."""
    return bool(run and run.attempts)


def _may_replace(pointer: Pointer, found: Found) -> bool:
    return pointer.run_at > found.plan.run_at and pointer.shop in (None, found.plan.shop)


def _is_retired(found: Found, newest: Found, runs: Sequence[Run]) -> bool:
    is_failing = any(run.attempt(found.task).has_failed for run in runs)
    return newest.plan.run_at - found.plan.run_at > catalog.RETIRED_AFTER and not is_failing


def _worst_first(found: Found) -> tuple[bool, int, int, str]:
    """By working time, since the shops' slots may differ in length."""
    plan = found.plan
    minutes = (plan.max_lateness or 0) * (plan.slot_minutes or 1)
    return plan.max_lateness is None, -minutes, -plan.late_jobs, plan.shop


def _present(*alerts: Notice | None) -> list[Notice]:
    """Of two with the same title, the first."""
    by_title: dict[str, Notice] = {}
    for notice in filter(None, alerts):
        by_title.setdefault(notice.title, notice)
    return list(by_title.values())


def _served(
    root: str,
    found: Found,
    query: PlanQuery,
    now: datetime,
    alerts: Sequence[Notice],
    links: Sequence[Link],
) -> page.Served:
    return page.Served(
        now=now,
        plan_url=root + found.task.path,
        query="" if query.shop is None else urlencode({"shop": query.shop}) + "&",
        notices=alerts,
        links=links,
    )
