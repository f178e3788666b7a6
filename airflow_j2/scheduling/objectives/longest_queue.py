"""Explains a shortfall from the plan itself, where no proof about one machine explains it.

That happens when work is running or frozen, or when long operations stand in each other's way.
"""

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays


def longest_queue(schedule: ScheduleArrays, earliest: Ints) -> Bottleneck | None:
    """The job that loses the most, and the operations that it waits behind on one machine."""
    jobs, steps = schedule.jobs, schedule.jobs.steps
    has_due = np.flatnonzero(jobs.has_due)
    modified_due = np.maximum(jobs.due, earliest)
    job = int(has_due[(schedule.completion - modified_due)[has_due].argmax()])
    ahead = [_ahead_of(schedule, job, machine) for machine in (A, B)]
    machine = max((A, B), key=lambda side: steps.length[ahead[side]].sum())
    if not len(ahead[machine]):
        return None
    by, finish = int(modified_due[job]), int(schedule.completion[job])
    shares = np.bincount(steps.job[ahead[machine]], minlength=len(jobs))
    return Bottleneck(
        kind="queue",
        bound=finish - by,
        shares=shares,
        job=job,
        machine=machine,
        by=by,
        finish=finish,
    )


def _ahead_of(schedule: ScheduleArrays, job: int, machine: int) -> Ints:
    """The operations that end on the machine while the job waits for it."""
    steps, ends = schedule.jobs.steps, schedule.step_end
    own = np.arange(steps.first[job], steps.last[job] + 1)
    starts = schedule.step_start[own]
    arrives = np.maximum(np.append(0, ends[own[:-1]]), schedule.jobs.ready[job]).clip(max=starts)
    waits = np.column_stack((arrives, starts))[steps.machine[own] == machine]
    during_a_wait = waits.ravel().searchsorted(ends) & 1
    return np.flatnonzero(during_a_wait & (steps.machine == machine))
