"""Jackson's preemptive schedule: the relaxation of the shop to one machine, 1|r_j,pmtn|Lmax.

Each operation keeps its earliest start and its due date, and may be interrupted. It is then optimal
always to work on the released operation with the earliest due date.
"""

from heapq import heappop, heappush

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.general import unit_time
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.resources import NO_DOWNTIME


def preemptive_ends(earliest: Ints, length: Ints, context: Context) -> Ints:
    """The ends under Jackson's rule, of operations given in the order of their due dates."""
    if length.max() == 1:  # nothing to interrupt, and this is quicker
        each = np.arange(len(length))
        return unit_time.first_fit(each, np.zeros_like(each), earliest, NO_DOWNTIME, context)
    context.check()
    left, ends = length.tolist(), [0] * len(length)
    arrivals = stable_argsort(earliest)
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
    latest_first = stable_argsort(-earliest)
    finish = earliest[latest_first] + length[latest_first].cumsum()
    # Of equal ones the last, which names the most operations.
    return int(earliest[latest_first][::-1][finish[::-1].argmax()])
