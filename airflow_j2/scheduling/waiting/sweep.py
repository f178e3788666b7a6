"""Moore and Hodgson's sweep with whole jobs: near-linear, and the first guess for long lists.

Rule: take the jobs in the order of their due slots. While a machine has more work than room, let
go the job with the lowest rank and the most work on it. Its work comes back at its limit.

Invariant: at each step, `relief` is the work of the jobs that were let go and are not back yet.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Flags, Ints, in_order
from airflow_j2.scheduling.job_table import A, B


class Candidates(NamedTuple):
    """Jobs in the order of their due slots. Step i lasts from job i's to the next one's."""

    rank: Ints
    work: Ints  # per machine and job
    returns: Ints  # the first step that the job no longer relieves in full


def worst_by_step(excess: Ints, starts: Ints) -> Ints:
    """The greatest of `excess[starts[i]:starts[i + 1]]`, and 0 where that is empty."""
    worst: Ints = np.maximum.reduceat(np.append(excess, 0), starts)
    worst[:-1][starts[1:] == starts[:-1]] = 0
    return worst


def sweep(jobs: Candidates, excess: Ints, control: Control) -> Flags:
    """Which jobs to let go, given each machine's worst `excess` in each step if none is."""
    gone, returns = bytearray(len(jobs.rank)), jobs.returns.tolist()
    a, b = machines = [_Machine(jobs, machine, returns, gone) for machine in (A, B)]
    # Only in these steps can anything be needed, so the others are passed over.
    hot = np.flatnonzero((excess > 0).any(axis=0))
    next_hot = hot.searchsorted(jobs.returns).tolist()
    back_a, back_b = [0] * (len(hot) + 1), [0] * (len(hot) + 1)
    relief_a = relief_b = 0
    control.check()
    for index, (step, need_a, need_b) in enumerate(
        zip(hot.tolist(), *excess[:, hot].tolist(), strict=True)
    ):
        relief_a -= back_a[index]
        relief_b -= back_b[index]
        while need_a > relief_a or need_b > relief_b:
            job = a.victim(step) if need_a > relief_a else None
            if job is None and (need_b <= relief_b or (job := b.victim(step)) is None):
                break  # jobs that relieve this step only in part are left to the caller
            gone[job] = True
            on_a, on_b = (machine.work[job] for machine in machines)
            relief_a, relief_b = relief_a + on_a, relief_b + on_b
            back_a[next_hot[job]] += on_a
            back_b[next_hot[job]] += on_b
    return np.frombuffer(gone, bool)


class _Machine:
    """The jobs that could relieve one machine, with the first to go on top."""

    def __init__(self, jobs: Candidates, machine: int, returns: list[int], gone: bytearray) -> None:
        own, count = jobs.work[machine], len(jobs.rank)
        order = np.arange(count)[::-1]  # of equal jobs the latest, which stays away the longest
        order = order[in_order(-(own + jobs.work.sum(axis=0))[order])]
        order = order[in_order(jobs.rank[order])]
        place = np.empty_like(order)
        place[order] = np.arange(count)
        self.work: list[int] = own.tolist()
        self._job_at, self._place = order.tolist(), place.tolist()
        self._rank, self._returns, self._gone = jobs.rank.data, returns, gone
        self._arrived = 0
        self._fresh: list[int] = []  # a heap of places
        self._stale: list[int] = []  # the same for jobs that are over halfway to their return

    def victim(self, step: int) -> int | None:
        """A stale job would be back too soon to pay, so it goes only if no equal is fresh."""
        fresh, stale, job_at, returns = self._fresh, self._stale, self._job_at, self._returns
        for job in range(self._arrived, step + 1):
            if self.work[job]:
                heappush(fresh, self._place[job])
        self._arrived = step + 1
        while fresh:
            job = job_at[fresh[0]]
            if self._gone[job] or returns[job] <= step:
                heappop(fresh)
            elif returns[job] - step <= step - job:
                heappush(stale, heappop(fresh))
            else:
                break
        while stale and (self._gone[job := job_at[stale[0]]] or returns[job] <= step):
            heappop(stale)
        if stale and (not fresh or self._rank[job_at[stale[0]]] < self._rank[job_at[fresh[0]]]):
            return job_at[heappop(stale)]
        return job_at[heappop(fresh)] if fresh else None
