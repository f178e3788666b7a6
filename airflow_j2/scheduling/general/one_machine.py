"""A lower bound from each machine alone, where operations may be interrupted.

Each operation keeps its earliest start and its label, and forgets the rest of its job. For that
problem it is optimal always to work on the least label that has arrived (Jackson's rule).
"""

from heapq import heappop, heappush

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.downtime import NO_DOWNTIME
from airflow_j2.scheduling.general import one_slot


def interrupted_ends(earliest: Ints, length: Ints, control: Control) -> Ints:
    """The ends under Jackson's rule, of operations that are given in the order of their labels."""
    if length.max() == 1:  # nothing to interrupt, and this is quicker
        each = np.arange(len(length))
        return one_slot.place(each, np.zeros_like(each), earliest, NO_DOWNTIME, control)
    control.check()
    left, ends = length.tolist(), [0] * len(length)
    arrivals = in_order(earliest)
    times = earliest[arrivals]
    waiting: list[int] = []
    next_times = np.append(times[1:], times[-1] + length.sum()).tolist()
    for arrived, now, until in zip(arrivals.tolist(), times.tolist(), next_times, strict=True):
        heappush(waiting, arrived)
        while waiting and now + left[waiting[0]] <= until:
            now = ends[waiting[0]] = now + left[waiting[0]]
            heappop(waiting)
        if waiting:
            left[waiting[0]] -= until - now
    return np.array(ends, np.int64)


def busiest_since(earliest: Ints, length: Ints) -> int:
    """The earliest start from which the operations that cannot begin sooner end the latest."""
    latest_first = in_order(-earliest)
    finish = earliest[latest_first] + length[latest_first].cumsum()
    # Of equal ones the last, which names the most operations.
    return int(earliest[latest_first][::-1][finish[::-1].argmax()])
