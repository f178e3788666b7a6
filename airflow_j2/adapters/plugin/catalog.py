"""Finds the stored plans of a DAG, a run or a task.

Plans are found by their run key, which begins with the DAG's id. So a reader who may see one DAG
never gets the plan of another, even if both write to the same tables.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from airflow_j2.adapters.plugin import locations
from airflow_j2.adapters.plugin.link import TaskRun
from airflow_j2.adapters.plugin.locations import Location, Pointer
from airflow_j2.common.control import Control
from airflow_j2.errors import InputError
from airflow_j2.hooks import J2Hook
from airflow_j2.store.reports import plans
from airflow_j2.store.reports.rows import PlanSummary
from airflow_j2.store.reports.snapshot import NoSuchPlan, Snapshot, open_snapshot

log = logging.getLogger(__name__)


class Found(NamedTuple):
    location: Location
    task: TaskRun
    plan: PlanSummary


@dataclass
class Search:
    pointers: list[Pointer]
    found: list[Found] = field(default_factory=list)  # newest first
    unreachable: list[Location] = field(default_factory=list)


@contextmanager
def opened(location: Location) -> Iterator[Snapshot]:
    engine = J2Hook(location.conn_id).get_sqlalchemy_engine()
    try:
        with open_snapshot(engine, location.schema, Control()) as snapshot:
            yield snapshot
    finally:
        engine.dispose()


def latest(dag_id: str) -> Search:
    """For each shop, the newest plan that the DAG has stored."""
    search = _search(locations.of_dag(dag_id), lambda db: plans.newest_by_shop(db, f"{dag_id}/"))
    # A task whose target has changed has left an older plan of its shop in the other database.
    newest: dict[tuple[str, str], Found] = {}
    for found in search.found:
        newest.setdefault((found.plan.shop, found.task.name), found)
    search.found = list(newest.values())
    return search


def of_run(dag_id: str, run_id: str) -> Search:
    pointers = locations.of_run(dag_id, run_id)
    keys = [pointer.task.run_key for pointer in pointers]
    return _search(pointers, lambda db: plans.by_run_keys(db, keys))


def of_task(task: TaskRun) -> Search:
    """A plan outlives its run in Airflow's database; the DAG's other runs then show the way."""
    pointers = locations.of_task(task) or locations.of_dag(task.dag_id)
    return _search(pointers, lambda db: plans.by_run_keys(db, [task.run_key]))


def _search(pointers: list[Pointer], read: Callable[[Snapshot], Iterable[PlanSummary]]) -> Search:
    search = Search(pointers)
    in_use = {pointer.location for pointer in pointers if pointer.has_stored}
    for location in dict.fromkeys(pointer.location for pointer in pointers):
        try:
            with opened(location) as snapshot:
                search.found += [
                    Found(location, task, plan)
                    for plan in read(snapshot)
                    if (task := TaskRun.of_run_key(plan.run_key))
                ]
        except NoSuchPlan:
            continue
        except Exception as error:
            if isinstance(error, InputError) and location not in in_use:
                continue  # such as a SQLite file that no run has got far enough to create
            # The details may name hosts and accounts, so they stay in the log.
            log.exception("Cannot read the plans behind the connection %r", location.conn_id)
            search.unreachable.append(location)
    search.found.sort(key=lambda found: (found.plan.run_at, found.plan.stored_at), reverse=True)
    return search
