"""From `Job` objects to a `JobTable`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress
from operator import attrgetter, eq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from airflow_j2.common.defaults import MAX_OPERATIONS
from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.arrays import Ints, ranges
from airflow_j2.scheduling.job_table import ELSEWHERE, B, JobTable, Links, Steps, id_order
from airflow_j2.scheduling.jobs import MACHINES, Job, one_of
from airflow_j2.scheduling.precedence import cycles
from airflow_j2.scheduling.resources import Resources


def job_table(
    jobs: Iterable[Job], shop: Resources | None = None, max_operations: int = MAX_OPERATIONS
) -> JobTable:
    ids, jobs = _unfinished_by_id(list(jobs))
    due = [job.due for job in jobs]
    has_due = np.array([slot is not None for slot in due], bool)
    steps = _steps_of(jobs, shop or Resources(), max_operations)
    return JobTable(
        ids=ids,
        due=_column(due if has_due.all() else [slot or 0 for slot in due], np.int64),
        has_due=has_due,
        ready=_column([job.ready or 0 for job in jobs], np.int64).clip(0),
        priority=_column([job.priority for job in jobs], float),
        running=_column([job.running for job in jobs], bool),
        steps=steps,
        links=_links(ids, jobs, steps.first),
    )


def _column(values: list[Any], kind: Any) -> NDArray[Any]:
    """Most optional fields are never given, and zeros cost nothing."""
    return np.fromiter(values, kind, len(values)) if any(values) else np.zeros(len(values), kind)


def _unfinished_by_id(jobs: list[Job]) -> tuple[list[str], list[Job]]:
    if set(map(type, jobs)) - {Job}:
        for job in jobs:
            if not isinstance(job, Job):
                raise InputError(f"jobs holds {show(job)}, expected Job objects")
    ids = [str(job.job_id) for job in jobs]
    order = id_order(ids)
    ids, jobs = [ids[index] for index in order], [jobs[index] for index in order]
    if any(map(eq, ids, ids[1:])):
        name, times = Counter(ids).most_common(1)[0]
        raise InputError(f"job {show(name)}: appears {times} times, expected a unique job_id")
    unfinished = [job.done < (job.operations or len(job.steps or ())) for job in jobs]
    return list(compress(ids, unfinished)), list(compress(jobs, unfinished))


def _steps_of(jobs: list[Job], shop: Resources, max_operations: int) -> Steps:
    operations, done = [job.operations or 0 for job in jobs], [job.done for job in jobs]
    have_steps = 0 in operations
    total = sum(map(_busy_slots, jobs)) if have_steps else sum(operations) - sum(done)
    if total > max_operations:
        raise InputError(
            f"The jobs hold {total:,} {'busy slots' if have_steps else 'operations'}, more than "
            f"max_operations={max_operations:,}; the longest is job "
            f"{show(max(jobs, key=_busy_slots).job_id)}. Correct it, or raise max_operations."
        )
    if have_steps or len(shop.machines) < len(MACHINES):
        place_of = {"elsewhere": ELSEWHERE} | {name: index for index, name in enumerate(shop.names)}
        chains = [_open_steps(job, shop, place_of) for job in jobs]
        count = np.array(list(map(len, chains)), np.int64)
        steps = Steps(
            count,
            machine=np.array([place for chain in chains for place, _ in chain], np.int16),
            length=np.array([slots for chain in chains for _, slots in chain], np.int64),
            number=ranges(np.array(done, np.int64) + 1, count),
        )
    else:
        steps = Steps.of_chains(
            _column(operations, np.int64),
            _column([job.first_machine == "B" for job in jobs], np.int8),
            _column(done, np.int64),
            [job.route for job in jobs],
        )
    families = [job.family for job in jobs]
    if families.count(None) == len(jobs):
        return steps
    return replace(steps, family=np.array(families, object).repeat(steps.count))


def _busy_slots(job: Job) -> int:
    if job.steps is None:
        return (job.operations or 0) - job.done
    return sum([slots for place, slots in job.steps[job.done :] if place != "elsewhere"])


def _open_steps(job: Job, shop: Resources, place_of: dict[str, int]) -> Sequence[tuple[int, int]]:
    """Each one's place and slots."""
    if job.steps is None:
        first, numbers = job.first_machine == "B", range(job.done, job.operations or 0)
        machines = [MACHINES.index(job.route[n]) if job.route else (first + n) % 2 for n in numbers]
        if B in machines and len(shop.machines) <= B:
            raise InputError(
                f"job {show(job.job_id)} has an operation on B, but machines has only "
                f"{show(shop.names[0])}. Add a second machine, or give the job steps."
            )
        return [(machine, 1) for machine in machines]
    for number, step in enumerate(job.steps[job.done :], job.done + 1):
        if step[0] not in place_of:
            raise InputError(
                f"job {show(job.job_id)}: step {number} is {show(step)}, expected "
                f"{one_of([*shop.names, 'elsewhere'])}. Correct it, or add it to machines."
            )
    return [(place_of[place], slots) for place, slots in job.steps[job.done :]]


def links_to(ids: list[str], wanted: Iterable[tuple[Sequence[str | int], int]]) -> Links:
    """From each list of parts to its step. A part that is not among the ids is finished."""
    index_of = {job_id: index for index, job_id in enumerate(ids)}
    pairs = {(index_of.get(str(part), -1), step) for parts, step in wanted for part in parts}
    part, step = np.array(sorted(pair for pair in pairs if pair[0] >= 0), np.int64).reshape(-1, 2).T
    return Links(part, step, np.zeros_like(part))


def _links(ids: list[str], jobs: list[Job], first: Ints) -> Links:
    after = (job.parts for job in jobs)
    if not any(map(attrgetter("after"), jobs)):
        return Links()
    links = links_to(ids, zip(after, first.tolist(), strict=True))
    for cycle in cycles(len(ids), links.part, first.searchsorted(links.step)):
        names = ", ".join(show(ids[job]) for job in cycle[:10]) + ", ..." * (len(cycle) > 10)
        fault = (
            f"jobs {names} wait for each other" if cycle[1:] else f"job {names} waits for itself"
        )
        raise InputError(f"{fault}. Correct `after`, so that it has no cycle.")
    return links
