"""The Moore-Hodgson algorithm for few tardy jobs, adapted to several machines, ranks and limits.

Take the jobs in the order in which they fall due. While a machine has more work than capacity,
reject the job with the lowest rank and the most work on it. Its work comes back at its limit.

Invariant: at each event, `relief` is the work of the jobs that were rejected and are not back yet.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints, stable_argsort
from airflow_j2.scheduling.due_dates import UNDATED
from airflow_j2.scheduling.parameters import SolverContext

_NO_USE = -1  # the stack of jobs without work on the machine
_FAR = 8  # times the mean distance between due slots; a nearer return is not worth an event


class Events(NamedTuple):
    """The times at which the algorithm acts. Each covers the interval up to the next."""

    times: Ints
    jobs: Ints
    is_job: Flags  # else no job is due then, and the entry in `jobs` means nothing


def events(jobs: Ints, first_due: Ints, back: Ints) -> Events:
    """An event where each job's work begins to fall due, and where work is `back` long before one.

    Without the latter, the algorithm would notice too late when jobs are due on whole days.
    """
    dues, backs = np.sort(first_due[jobs]), np.sort(back[jobs])
    distance = abs(int(backs[-1]) - int(dues[0])) // len(jobs) + 1
    following = np.append(dues, 2 * UNDATED)[dues.searchsorted(backs)]
    backs = backs[(following - backs) // _FAR > distance]
    times = np.append(first_due[jobs], backs[np.diff(backs // distance, prepend=-1) != 0])
    order = stable_argsort(times)
    is_job = order < len(jobs)
    return Events(times[order], jobs[order * is_job], is_job)


class Candidates(NamedTuple):
    """The job of each event. An event without one has no work."""

    rank: Ints
    work: Ints  # per machine and job
    returns: Ints  # the first event that the job no longer relieves in full


def worst_by_event(excess: Ints, starts: Ints) -> Ints:
    """The greatest of `excess[starts[i]:starts[i + 1]]`, and 0 where that is empty."""
    worst: Ints = np.maximum.reduceat(np.append(excess, 0), starts)
    worst[:-1][starts[1:] == starts[:-1]] = 0
    return worst


def moore_hodgson(jobs: Candidates, excess: Ints, context: SolverContext) -> Flags:
    """Which jobs to reject, given each machine's worst `excess` at each event if none is."""
    context.check()
    rejected, returns = bytearray(len(jobs.rank)), jobs.returns.tolist()
    machines = [
        _Machine(jobs, number, needs, _RejectionQueue(jobs, number, returns, rejected))
        for number, needs in enumerate(excess)
    ]
    for event in range(len(rejected)):
        for machine in machines:
            machine.relief -= machine.back[event]
            while machine.excess[event] > machine.relief:
                if (job := machine.queue.take(event)) is None:
                    break  # jobs that relieve this event only in part are left to the caller
                rejected[job] = True
                for relieved in machines:
                    relieved.relief += relieved.work[job]
                    relieved.back[returns[job]] += relieved.work[job]
    return np.frombuffer(rejected, bool)


class _Machine:
    def __init__(self, jobs: Candidates, number: int, excess: Ints, queue: "_RejectionQueue"):
        self.work: list[int] = jobs.work[number].tolist()
        self.excess: list[int] = excess.tolist()
        self.back = [0] * (len(excess) + 1)  # by event: the work that returns
        self.queue, self.relief = queue, 0


class _RejectionQueue:
    """The jobs that could relieve one machine. Equal jobs share a stack, with the latest on top.

    A job that is over halfway to its return is *stale*: it would be back too soon to pay. It goes
    only if no job of its rank is fresh. The stacks are numbered in the order in which they go.
    """

    def __init__(
        self, jobs: Candidates, machine: int, returns: list[int], rejected: bytearray
    ) -> None:
        own, rank = jobs.work[machine], jobs.rank - jobs.rank.min()
        merit = own + jobs.work.sum(axis=0)  # its work on other machines counts half
        self._span = int(merit.max()) + 1  # from a job's fresh stack to its stale one
        fresh_stack = (2 * rank + 1) * self._span - 1 - merit
        self._stack_of: list[int] = np.where(own > 0, fresh_stack, _NO_USE).tolist()
        self._stacks: dict[int, list[int]] = {_NO_USE: []}
        self._numbers: list[int] = []  # a heap of the other stacks' numbers
        self._returns, self._rejected, self._arrived = returns, rejected, 0

    def take(self, event: int) -> int | None:
        stacks, numbers, returns = self._stacks, self._numbers, self._returns
        for job in range(self._arrived, event + 1):
            (stacks.get(self._stack_of[job]) or self._stack(self._stack_of[job])).append(job)
        self._arrived = event + 1
        while numbers:
            stack = stacks[number := numbers[0]]
            while stack and (self._rejected[stack[-1]] or returns[stack[-1]] <= event):
                stack.pop()
            if not stack:
                del stacks[heappop(numbers)]
            elif number == self._stack_of[job := stack[-1]] and returns[job] - event <= event - job:
                # Those below it came earlier, so they are stale too.
                self._stack(number + self._span).extend(stack)
                stack.clear()
            else:
                return stack.pop()
        return None

    def _stack(self, number: int) -> list[int]:
        if number not in self._stacks:
            self._stacks[number] = []
            heappush(self._numbers, number)
        return self._stacks[number]
