"""Starvation: slots in which a machine must idle, as the other is down and sends it no work."""

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.model.problem import Feature
from airflow_j2.scheduling.resources import Window

SUPPORTS = Feature(0)  # one-slot operations on two machines, and nothing more


def starved_slots(owner: Ints, chosen: Ints, earliest: Ints, by: Ints, window: Window) -> Ints:
    """For each leading part of `chosen`: the slots of the window that it cannot fill.

    `chosen` are operations of one machine, each with its `earliest` start, in the order of the
    slots `by` which they must end. While the other machine is down no job can cross it, so each
    job supplies at most one run of consecutive operations.
    """
    start, end = window
    first_unfinished = int(by.searchsorted(start, "right"))
    entries = first_unfinished + np.flatnonzero(earliest[first_unfinished:] < end)
    entries = entries[stable_argsort(chosen[entries])]  # job by job
    operations = chosen[entries]
    job, index = owner[operations].astype(np.int64), np.arange(len(operations))
    follows_on = (np.diff(operations, prepend=-2) == 1) & (np.diff(job, prepend=-1) == 0)
    run_so_far = index - np.maximum.accumulate(np.where(follows_on, 0, index))
    # Rises with each new job, and whenever a job's longest run so far grows by one.
    longest = np.maximum.accumulate(job * len(index) + run_so_far)
    supply = np.zeros(len(chosen), np.int64)
    supply[entries[np.diff(longest, prepend=-1) > 0]] = 1
    idle: Ints = np.maximum(np.minimum(by, end) - start - supply.cumsum(), 0)
    return idle
