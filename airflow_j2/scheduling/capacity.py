"""The capacity test, which is exact for alternating jobs that are all ready in slot 0."""

from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints, squeeze
from airflow_j2.scheduling.problem import FAR, Problem


class Shortfall(NamedTuple):
    """The least maximum lateness against some deadlines, and where it arises."""

    slots: int
    machine: int | None  # None: `job` alone is too long
    label: int = 0
    job: int = 0


def shortfall(problem: Problem, deadlines: Ints) -> Shortfall:
    """The deadlines can all be met if and only if `slots` is 0 or less."""
    count, first = problem.count, problem.first
    opening = deadlines - count + 1
    job = int(opening.argmin())
    worst = Shortfall(1 - int(opening[job]), None, job=job)
    point, labels = squeeze(opening, count)
    load = _operations_per_point(point, count, first, len(labels))
    for machine in (0, 1):
        done = load[machine].cumsum()
        excess = done - labels
        # Slot 0 is of use only once one of the operations is a job's first.
        excess[: point.min(where=first == machine, initial=len(labels))] += 1
        excess[: done.searchsorted(1)] = -7 * FAR
        at = int(excess.argmax())
        if excess[at] > worst.slots:
            worst = Shortfall(int(excess[at]), machine, int(labels[at]))
    return worst


def _operations_per_point(point: Ints, count: Ints, first: Ints, size: int) -> Ints:
    """Counted from the jobs' ends alone: a job is on A at every even point or at every odd one."""
    width = size + 1
    row = ((point + first) & 1) * width + point
    change = np.bincount(row, minlength=2 * width) - np.bincount(row + count, minlength=2 * width)
    load = change.reshape(2, width)[:, :size].cumsum(axis=1)
    load[:, 1::2] = load[::-1, 1::2].copy()
    return load
