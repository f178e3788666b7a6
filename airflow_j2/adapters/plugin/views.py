"""What each address shows. `root` is the path below which the plugin is served."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

from fastapi.responses import Response

from airflow_j2.adapters.plugin import catalog, notices, responses
from airflow_j2.adapters.plugin.catalog import Found
from airflow_j2.adapters.plugin.link import TaskRun, dag_path
from airflow_j2.adapters.plugin.responses import PlanQuery
from airflow_j2.adapters.plugin.runs import Run, dag_state, last_runs, run_of
from airflow_j2.report import page
from airflow_j2.report.page import Entry, Link, Notice

# A shop that the DAG has left out for this long was renamed or closed, and not just skipped.
_RETIRED_AFTER = timedelta(days=7)


def latest(root: str, dag_id: str, query: PlanQuery) -> Response:
    """The DAG's only plan, the plan of `query.shop`, or a list of the shops, worst first."""
    if (state := dag_state(dag_id)) == "unknown":
        text = f"Airflow has no DAG named {dag_id!r}. Check the address."
        return responses.message("No such DAG", text, 404)
    now = datetime.now(UTC)
    search, runs = catalog.latest(dag_id), last_runs(dag_id, now)
    all_shops = Link("All shops", f"{root}{dag_path(dag_id)}/latest")
    retired = [found for found in search.found if _is_retired(found, search.found[0], runs)]
    active = [found for found in search.found if found not in retired]
    chosen = active
    if query.shop is not None:
        chosen = [found for found in search.found if found.plan.shop == query.shop]
    if not chosen:
        return _no_latest_plan(search, runs, all_shops, query.shop)
    newest = search.found[0]
    about_all_shops = (
        notices.about_pause(newest, now) if state == "paused" else None,
        notices.about_unreachable(search.unreachable),
    )

    def link(found: Found) -> Link:
        namesakes = sum(other.plan.shop == found.plan.shop for other in search.found)
        by_name = f"{all_shops.url}?{urlencode({'shop': found.plan.shop})}"
        return Link(found.plan.shop, by_name if namesakes == 1 else root + found.task.path)

    if len(chosen) == 1:
        (found,) = chosen
        others = [all_shops] if active != chosen else list(map(link, retired))
        told = _given(notices.about_plan(found, runs, now), *about_all_shops)
        return responses.plan(found, query, _served(root, found, query, now, told, others))
    if query.format == "csv":
        text = "A dispatch list is for one shop. Open the shop's plan and download it there."
        return responses.message("Choose a shop", text, 400, link=all_shops)
    entries = [
        Entry(link(found), found.task.name, found.plan, notices.about_plan(found, runs, now))
        for found in sorted(chosen, key=_worst_first)
    ]
    told = _given(notices.about_dag(runs, newest), *about_all_shops)
    return responses.html(page.listing("Latest plans", entries, now, told, [*map(link, retired)]))


def run(root: str, dag_id: str, run_id: str) -> Response:
    """The run's plans, in the order of its tasks."""
    search = catalog.of_run(dag_id, run_id)
    stored = {found.task: found.plan for found in reversed(search.found)}
    entries = []
    for pointer in sorted(search.pointers, key=lambda pointer: pointer.task):
        plan = stored.get(pointer.task)
        if plan or pointer.has_stored:
            shop = plan.shop if plan else pointer.shop or pointer.task.name
            is_down = pointer.location in search.unreachable
            gone = "cannot be read now" if is_down else "is no longer stored"
            notice = None if plan else Notice(f"The plan {gone}", "", is_alarm=False)
            entries.append(
                Entry(Link(shop, root + pointer.task.path), pointer.task.name, plan, notice)
            )
    if not entries:
        text = "No task of this run has stored a plan. Plans from a J2ScheduleOperator appear here."
        return responses.message("No plans in this run", text)
    told = _given(notices.about_unreachable(search.unreachable))
    return responses.html(page.listing("Plans of this run", entries, datetime.now(UTC), told, []))


def task(root: str, task: TaskRun, query: PlanQuery) -> Response:
    search = catalog.of_task(task)
    to_latest = Link("Latest plan", f"{root}{dag_path(task.dag_id)}/latest")
    if search.found:
        found = search.found[0]
        told = _given(notices.about_earlier_try(found, run_of(task)))
        served = _served(root, found, query, datetime.now(UTC), told, [to_latest])
        return responses.plan(found, query, served)
    if search.unreachable:
        return responses.unreachable(search.unreachable)
    if any(pointer.task == task and pointer.has_stored for pointer in search.pointers):
        return responses.pruned()
    text = "This task has not stored a plan. If it failed, its log says why."
    return responses.message("No plan", text, 404, link=to_latest)


def _no_latest_plan(
    search: catalog.Search, runs: Sequence[Run], all_shops: Link, shop: str | None
) -> Response:
    if search.unreachable:
        return responses.unreachable(search.unreachable)
    if shop is not None:
        text = f"This DAG has no stored plan for a shop named {shop!r}."
        return responses.message("No such shop", text, 404, link=all_shops)
    text = "This DAG has no stored plan. Plans from a J2ScheduleOperator appear here."
    told = _given(notices.about_dag(runs, None)) if search.pointers else []
    return responses.message("No plan yet", text, notices=told)


def _is_retired(found: Found, newest: Found, runs: Sequence[Run]) -> bool:
    is_failing = any(run.attempt(found.task).has_failed for run in runs)
    return newest.plan.run_at - found.plan.run_at > _RETIRED_AFTER and not is_failing


def _worst_first(found: Found) -> tuple[bool, int, int, str]:
    """By working time, since the shops' slots may differ in length."""
    plan = found.plan
    minutes = (plan.max_lateness or 0) * (plan.slot_minutes or 1)
    return plan.max_lateness is None, -minutes, -plan.late_jobs, plan.shop


def _given(*told: Notice | None) -> list[Notice]:
    return [notice for notice in told if notice]


def _served(
    root: str,
    found: Found,
    query: PlanQuery,
    now: datetime,
    told: Sequence[Notice],
    links: Sequence[Link],
) -> page.Served:
    return page.Served(
        now=now,
        plan_url=root + found.task.path,
        query="" if query.shop is None else urlencode({"shop": query.shop}) + "&",
        notices=told,
        links=links,
    )
