"""The slots that one machine must lose while the other is down, for one-slot operations."""

import numpy as np

from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.downtime import Window
from airflow_j2.scheduling.job_table import Steps


def starved_slots(steps: Steps, chosen: Ints, earliest: Ints, by: Ints, window: Window) -> Ints:
    """For each leading part of `chosen`: the slots of the window that it cannot fill.

    `chosen` are operations of one machine, each with its `earliest` start, in the order of the
    slots `by` which they must end. While the other machine is down no job can cross it, so each
    job supplies at most one run of consecutive operations.
    """
    start, end = window
    first_unfinished = int(by.searchsorted(start, "right"))
    places = first_unfinished + np.flatnonzero(earliest[first_unfinished:] < end)
    places = places[in_order(chosen[places])]  # job by job
    operations = chosen[places]
    job, index = steps.job[operations].astype(np.int64), np.arange(len(operations))
    follows_on = (np.diff(operations, prepend=-2) == 1) & (np.diff(job, prepend=-1) == 0)
    run_so_far = index - np.maximum.accumulate(np.where(follows_on, 0, index))
    # Rises with each new job, and whenever a job's longest run so far grows by one.
    longest = np.maximum.accumulate(job * len(index) + run_so_far)
    supply = np.zeros(len(chosen), np.int64)
    supply[places[np.diff(longest, prepend=-1) > 0]] = 1
    idle: Ints = np.maximum(np.minimum(by, end) - start - supply.cumsum(), 0)
    return idle
