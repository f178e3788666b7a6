"""The capacity of a machine or of a group, and Jackson's preemptive schedule on it."""

from collections.abc import Sequence
from heapq import heappop, heappush

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.due_dates import LONGER_THAN_ANY_PLAN
from airflow_j2.scheduling.model import unit_time
from airflow_j2.scheduling.model.compiled import Backend, allocating_kernel
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import NO_DOWNTIME, Stops


class Capacity:
    """Some machines as one, which does a slot of work in each slot for each that is open."""

    def __init__(self, machines: Sequence[Stops]) -> None:
        self._machines = machines
        self._edges = np.unique([0, *(t for own in machines for span in own.windows for t in span)])
        self._until_edge = self.until(self._edges)
        self._rate = (self.until(self._edges + 1) - self._until_edge).clip(1)

    def until(self, times: Ints) -> Ints:
        """The work that can be done from slot 0 to each time."""
        near = times.clip(-LONGER_THAN_ANY_PLAN, LONGER_THAN_ANY_PLAN)  # so that sums fit
        work: Ints = np.sum([own.to_working(near) for own in self._machines], axis=0)
        return work

    def done_at(self, work: Ints) -> Ints:
        """The earliest time at which that much work, 1 or more, can be done."""
        edge = self._until_edge.searchsorted(work) - 1
        times: Ints = self._edges[edge] - (self._until_edge[edge] - work) // self._rate[edge]
        return times


def preemptive_ends(earliest: Ints, length: Ints, context: SolverContext) -> Ints:
    """Jackson's preemptive schedule, for operations given in the order of their due dates.

    It relaxes the shop to one machine, 1|r_j,pmtn|Lmax: each operation keeps its earliest start and
    its due date, and may be interrupted. It is then optimal always to work on the released
    operation with the earliest due date.
    """
    if length.max() == 1:  # nothing to interrupt, and this is quicker
        each = np.arange(len(length))
        return unit_time.first_fit(each, np.zeros_like(each), earliest, NO_DOWNTIME, context)
    backend, arrivals = Backend(len(length), context), stable_argsort(earliest)
    until = np.append(earliest[arrivals[1:]], earliest.max() + length.sum())
    ends, columns = backend.load(np.zeros_like(length)), (arrivals, earliest, until, length.copy())
    backend.run(_work_by_due_date, *map(backend.load, columns), ends)
    return np.asarray(ends, np.int64)


@allocating_kernel
def _work_by_due_date(arrivals: Ints, earliest: Ints, until: Ints, left: Ints, ends: Ints) -> None:
    """From each arrival `until` the next."""
    waiting = [0][:0]  # Numba cannot type a bare []
    for index in range(len(arrivals)):
        heappush(waiting, arrivals[index])
        now = earliest[arrivals[index]]
        while waiting and now + left[waiting[0]] <= until[index]:
            now += left[waiting[0]]
            ends[heappop(waiting)] = now
        if waiting:
            left[waiting[0]] -= until[index] - now
