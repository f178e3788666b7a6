"""`solve`: picks the exact path whenever the input allows it."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from airflow_j2.control import Control
from airflow_j2.errors import InputError, show
from airflow_j2.limits import MAX_OPERATIONS, TIME_LIMIT
from airflow_j2.scheduling import exact, general
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.dispatch import forward
from airflow_j2.scheduling.downtime import Downtime, Stops, Window, parse_downtime
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.jobs import Job
from airflow_j2.scheduling.previous import Previous
from airflow_j2.scheduling.problem import FAR, Problem
from airflow_j2.scheduling.schedule import Schedule
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays


def solve(
    jobs: Iterable[Job],
    *,
    fewest_late: bool = True,
    downtime: Mapping[str, Iterable[Window]] | None = None,
    time_limit: float = TIME_LIMIT,
    max_operations: int = MAX_OPERATIONS,
) -> Schedule:
    """Plan the jobs for the least maximum lateness.

    :param fewest_late: among such plans, look for one with few late jobs.
    :param downtime: for "A" or "B", slots `(start, end)` in which it stands still; end excluded.
    :param time_limit: seconds that CP-SAT may spend on a gap to the lower bound; 0 turns it off.
    :param max_operations: larger input is refused.
    :raises InputError: for jobs or downtime that cannot be planned.
    """
    check_time_limit(time_limit)
    table = JobTable.from_jobs(jobs, max_operations)
    return Schedule(
        solve_table(table, parse_downtime(downtime), fewest_late, time_limit, Control())
    )


def check_time_limit(seconds: object) -> None:
    if not isinstance(seconds, int | float) or not 0 <= seconds <= math.inf:
        raise InputError(f"time_limit is {show(seconds)}, expected seconds, 0 or more")


def solve_table(
    jobs: JobTable,
    downtime: Downtime,
    fewest_late: bool,
    time_limit: float,
    control: Control,
    previous: Previous | None = None,
) -> ScheduleArrays:
    if not len(jobs):
        nothing = np.empty(0, np.int64)
        return ScheduleArrays(jobs, downtime, nothing, nothing, previous=previous)
    problem = Problem.of(jobs, downtime)
    promised = np.where(jobs.dated, jobs.due.clip(0, FAR), 3 * FAR) if fewest_late else None
    slots, proof = _plan(problem, promised, time_limit, control)
    return ScheduleArrays(jobs, downtime, slots, slots + 1, proof, previous=previous)


def _plan(
    problem: Problem, promised: Ints | None, time_limit: float, control: Control
) -> tuple[Ints, Bottleneck | None]:
    if not problem.dated.any():
        return forward(problem, problem.by_label(problem.due), control), None
    stops = exact.standstill(problem)
    if stops is not None and not _surely_collides(problem, stops):
        proof = exact.optimum(problem, stops)
        target = proof.bound + problem.base
        slots = exact.plan(problem, stops, target, promised if proof.bound > 0 else None, control)
        if not exact.collides(problem, slots):
            return slots, proof
    return general.plan(problem, promised, time_limit, control)


def _surely_collides(problem: Problem, stops: Stops) -> bool:
    """Whether a machine stops alone before it can be through its work: no use trying."""
    for machine, own in enumerate(problem.downtime):
        if alone := own - stops:
            load = int(np.count_nonzero(problem.machine == machine))
            if load and alone.windows[0][0] < stops.finish(0, load):
                return True
    return False
