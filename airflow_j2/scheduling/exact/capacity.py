"""The capacity test: can jobs that alternate, all ready in slot 0, meet their deadlines?

They can if and only if each job alone can, and for every time t each machine has the slots for its
operations with labels up to t. It has t slots, or t - 1 if none of those operations opens a job.
"""

from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints, compress_ranges, original_values
from airflow_j2.scheduling.job_table import A, B, Steps


class Overload(NamedTuple):
    """The least maximum lateness against some deadlines, and where it arises."""

    slots: int
    machine: int | None  # None: `job` alone is too long
    label: int = 0
    job: int = 0


def worst_overload(steps: Steps, deadlines: Ints) -> Overload:
    """The deadlines can all be met if and only if `slots` is 0 or less."""
    count, first_machine = steps.count, steps.machine[steps.first]
    first_label = deadlines - count + 1
    job = int(first_label.argmin())
    worst = Overload(1 - int(first_label[job]), machine=None, job=job)
    first_point = compress_ranges(first_label, count)
    labels = original_values(first_label, count, first_point)
    load = load_by_point(first_point, count, first_machine, len(labels))
    for machine in (A, B):
        loaded = int(load[machine].searchsorted(1))  # a machine without work cannot be late
        if loaded == len(labels):
            continue
        excess = load[machine] - labels
        excess[: first_point.min(where=first_machine == machine, initial=len(labels))] += 1
        at = loaded + int(excess[loaded:].argmax())
        if excess[at] > worst.slots:
            worst = Overload(int(excess[at]), machine, label=int(labels[at]))
    return worst


def load_by_point(first_point: Ints, count: Ints, first_machine: Ints, size: int) -> Ints:
    """For each machine and point: its operations up to there, if each job has one per point.

    A job is on A at every even point or at every odd one. So it is enough to count, from their
    ends alone, the jobs of either kind that are under way at each point.
    """
    width = size + 1
    begins = ((first_point + first_machine) & 1) * width + first_point
    change = np.bincount(begins, minlength=2 * width)
    np.subtract.at(change, begins + count, 1)
    load = change.reshape(2, width)[:, :size]
    load.cumsum(axis=1, out=load)
    load[:, 1::2] = load[::-1, 1::2].copy()  # at odd points the two kinds swap machines
    return load.cumsum(axis=1, out=load)
