"""Finds the stored plans of a DAG, a run or a task.

Plans are found by their run key, which begins with the DAG's id. So a reader who may see one DAG
never gets the plan of another, even if both write to the same tables.
"""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import NamedTuple

from airflow.sdk.exceptions import AirflowNotFoundException

from airflow_j2.adapters.link import TaskRun
from airflow_j2.adapters.plugin import metadata, target
from airflow_j2.adapters.plugin.metadata import Location, Pointer
from airflow_j2.errors import InputError
from airflow_j2.store.reports import plans
from airflow_j2.store.reports.rows import PlanSummary
from airflow_j2.store.stored import NoSuchPlan, Snapshot

log = logging.getLogger(__name__)

# A shop that the DAG has left out for this long was renamed or closed, and not just skipped.
RETIRED_AFTER = timedelta(days=7)
_PARALLEL_READS = 32  # targets are read side by side, so that their timeouts do not add up

_Query = Callable[[Snapshot], Sequence[PlanSummary]]


class Found(NamedTuple):
    location: Location
    task: TaskRun
    plan: PlanSummary


@dataclass(frozen=True)
class Search:
    pointers: list[Pointer]
    found: list[Found]  # newest first
    unreachable: list[Pointer]  # those whose database could not be read


def latest(dag_id: str) -> Search:
    """For each shop, the newest plan that the DAG has stored."""
    search = _search(metadata.pointers(dag_id), lambda db: plans.newest_by_shop(db, f"{dag_id}/"))
    # A task whose target has changed has left an older plan of its shop in the other database.
    newest: dict[tuple[str, str], Found] = {}
    for found in search.found:
        newest.setdefault((found.plan.shop, found.task.name), found)
    missed = [
        pointer
        for pointer in search.unreachable
        if not any(_supersedes(found, pointer) for found in search.found)
    ]
    return replace(search, found=list(newest.values()), unreachable=missed)


def of_run(dag_id: str, run_id: str) -> Search:
    pointers = metadata.pointers(dag_id, run_id=run_id)
    keys = [pointer.task.run_key for pointer in pointers]
    return _search(pointers, lambda db: plans.by_run_keys(db, keys))


def of_task(task: TaskRun) -> Search:
    """A plan outlives its run in Airflow's database. The DAG's other runs then name its target."""
    pointers = metadata.pointers(**task._asdict()) or metadata.pointers(task.dag_id)
    return _search(pointers, lambda db: plans.by_run_keys(db, [task.run_key]))


def _supersedes(found: Found, pointer: Pointer) -> bool:
    """Whether this plan makes it irrelevant what that task instance stored."""
    later_by = found.plan.run_at - pointer.run_at
    if later_by <= timedelta(0):
        return False
    if later_by > RETIRED_AFTER or not pointer.has_stored:
        return True
    if pointer.shop is None:
        return found.task.name == pointer.task.name
    return found.plan.shop == pointer.shop


def _search(pointers: list[Pointer], query: _Query) -> Search:
    in_use = {pointer.location for pointer in pointers if pointer.has_stored}
    locations = list(dict.fromkeys(pointer.location for pointer in pointers))
    with ThreadPoolExecutor(_PARALLEL_READS) as executor:
        answers = executor.map(lambda at: _read(at, query, is_in_use=at in in_use), locations)
        stored = dict(zip(locations, answers, strict=True))
    found = [
        Found(location, task, plan)
        for location in locations
        for plan in stored[location] or ()
        if (task := TaskRun.of_run_key(plan.run_key))
    ]
    found.sort(key=lambda found: (found.plan.run_at, found.plan.stored_at), reverse=True)
    unreachable = [pointer for pointer in pointers if stored[pointer.location] is None]
    return Search(pointers, found, unreachable)


def _read(location: Location, query: _Query, *, is_in_use: bool) -> Sequence[PlanSummary] | None:
    """None if the database cannot be read."""
    try:
        return target.read(location, lambda snapshot, _: query(snapshot))
    except NoSuchPlan:
        return []
    except Exception as error:
        if isinstance(error, InputError | AirflowNotFoundException) and not is_in_use:
            return []  # a mistyped connection id, or a SQLite file that no run has created
        # The details may name hosts and accounts, so they stay in the log.
        log.exception("Cannot read the plans behind the connection %r", location.conn_id)
        return None
