"""Non-delay dispatching: a machine that falls free starts the most urgent operation that is ready.

No machine idles beside waiting work, so a long plan is not left with many short gaps.
"""

from bisect import bisect_right
from heapq import heapify, heappop, heappush

import numpy as np

from airflow_j2.scheduling.arrays import CHUNK, Ints
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.resources import Stops, Window

_NO_WORK = 1 << 63  # the next start of a machine that nothing is coming to


class _Queue:
    """One machine and its operations, which are known by their rank in the order of urgency."""

    def __init__(self, downtime: Stops, occupied: Stops) -> None:
        self._downtime = downtime
        self._free_at, self._next_stop = self._working_period(
            occupied.windows[-1][1] if occupied else 0
        )
        self._coming: list[tuple[int, int]] = []  # a heap of arrival and rank
        self._waiting: list[int] = []  # a heap of ranks
        self.next_start = _NO_WORK

    def expect(self, arrivals: list[tuple[int, int]]) -> None:
        self._coming = arrivals
        heapify(arrivals)
        self._look_ahead()

    def add(self, arrival: int, rank: int) -> None:
        if arrival <= self._free_at:
            heappush(self._waiting, rank)
            self.next_start = self._free_at
        else:
            heappush(self._coming, (arrival, rank))
            if not self._waiting:
                self._look_ahead()

    def run_next(self, lengths: list[int]) -> tuple[int, int]:
        """Returns the operation's rank and its end."""
        coming, waiting, now = self._coming, self._waiting, self.next_start
        while coming and coming[0][0] <= now:
            heappush(waiting, heappop(coming)[1])
        rank = heappop(waiting)
        self._free_at = end = now + lengths[rank]
        if end >= self._next_stop:
            end = self._downtime.finish_one(now, lengths[rank])
            self._free_at, self._next_stop = self._working_period(end)
        self.next_start = self._free_at
        if not waiting:
            self._look_ahead()
        return rank, end

    def _look_ahead(self) -> None:
        self.next_start = _NO_WORK
        if self._coming:
            self.next_start, _ = self._working_period(max(self._coming[0][0], self._free_at))

    def _working_period(self, since: int) -> Window:
        """The first working slot from then on, and the start of the next stop after it."""
        windows = self._downtime.windows
        index = bisect_right(windows, (since, _NO_WORK))
        start = max(since, windows[index - 1][1]) if index else since
        return start, windows[index][0] if index < len(windows) else _NO_WORK


def schedule(problem: Problem, order: Ints, context: Context) -> Ints:
    """Each step's end, with the most urgent first in `order`. Starts after all occupied slots."""
    steps = problem.steps
    rank_of = np.empty_like(order)
    rank_of[order] = np.arange(len(order))
    following = np.roll(rank_of, -1)
    following[steps.last] = -1
    successors, lengths = following[order].tolist(), steps.length[order].tolist()
    machines, ends = steps.machine[order].tolist(), [0] * len(order)

    finish = [resource.finish_one for resource in problem.resources]

    def travel(rank: int, time: int) -> tuple[int, int]:
        """Take a job through its steps off the machines, to its next operation or to its end."""
        while rank >= 0 and machines[rank] > B:
            ends[rank] = time = finish[machines[rank]](time, lengths[rank])
            rank = successors[rank]
        return rank, time

    a, b = queues = [_Queue(*both) for both in zip(problem.downtime, problem.occupied, strict=True)]
    openings = list(map(travel, rank_of[steps.first].tolist(), problem.release.tolist()))
    for side in (A, B):
        queues[side].expect(
            [(t, rank) for rank, t in openings if rank >= 0 and machines[rank] == side]
        )
    for count in range(int(steps.operations.sum())):
        if not count % CHUNK:
            context.check()
        rank, end = (a if a.next_start <= b.next_start else b).run_next(lengths)
        ends[rank], rank = end, successors[rank]
        if machines[rank] > B:
            rank, end = travel(rank, end)
        if rank >= 0:
            queues[machines[rank]].add(end, rank)
    return np.array(ends, np.int64)[rank_of]
