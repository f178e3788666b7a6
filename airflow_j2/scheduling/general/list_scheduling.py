"""List scheduling: the schedule generation schemes, which turn an order of the steps into a plan.

`forward` is the serial scheme and `non_delay` the parallel one (non-delay dispatching). `justify`
is forward-backward improvement. In every order, a job's steps stand in their own sequence.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from heapq import heapify, heappop, heappush

import numpy as np

from airflow_j2.scheduling.arrays import CHUNK, Ints, stable_argsort
from airflow_j2.scheduling.general import unit_time
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.resources import Downtime, Resources, Stops, Window

_ENDLESS = 1 << 63  # later than any time; also the next start of a machine without work
# A long plan collects thousands of gaps that are too short for anything. An operation looks at
# this many from its earliest start and then at the last so many, which keeps a pass linear.
_GAPS_LOOKED_AT = 12


def dispatch(problem: Problem, order: Ints, context: Context) -> Ints:
    """The plan in which each machine always starts the first of the operations that are ready."""
    if problem.one_slot:  # then no gap is too short, and the two schemes agree
        return forward(problem, order, context)
    ends = non_delay(problem, order, context)
    # That plan starts after the frozen window. A second pass fills the window's idle slots.
    return forward(problem, stable_argsort(ends), context) if any(problem.occupied) else ends


def forward(problem: Problem, order: Ints, context: Context) -> Ints:
    """The plan in which each step in turn takes the first gap that holds it whole."""
    return _place(problem, order, problem.release, problem.resources, problem.occupied, context)


def backward(problem: Problem, order: Ints, deadlines: Ints, context: Context) -> Ints:
    """Each step's start if, from the last to the first, it runs as late as it can.

    Release dates are ignored, so these starts only serve to put the steps in order.
    """
    occupied = problem.occupied[A].mirrored, problem.occupied[B].mirrored
    return -_place(problem, order[::-1], -deadlines, problem.resources.mirrored, occupied, context)


def justify(problem: Problem, ends: Ints, deadlines: Ints, context: Context) -> Ints:
    """Double justification: push a plan as late as the deadlines allow, then pull it forward.

    The late plan shows how urgent each step really is, with downtime and queues counted. Deadlines
    that the plan met are still met, unless a gap is overlooked; so callers check the result.
    """
    late = backward(problem, stable_argsort(ends), deadlines, context)
    return forward(problem, stable_argsort(late), context)


def _place(
    problem: Problem,
    order: Ints,
    release: Ints,
    resources: Resources,
    occupied: Downtime,
    context: Context,
) -> Ints:
    steps, ends = problem.steps, np.empty(problem.size, np.int64)
    if problem.one_slot:
        if not steps.one_slot:  # jobs that are fixed to their end take no time
            ends, order = release[steps.job], order[steps.on_machine[order]]
        blocked = (resources.machines[A] | occupied[A], resources.machines[B] | occupied[B])
        job, machine = steps.job[order], steps.machine[order]
        ends[order] = unit_time.first_fit(job, machine, release, blocked, context)
        return ends
    book = [
        _booking(resources.machines[A], occupied[A]),
        _booking(resources.machines[B], occupied[B]),
    ]
    book += [resources.elsewhere.finish_one, resources.wait.finish_one]
    reached: list[int] = release.tolist()  # per job
    for low in range(0, len(order), CHUNK):
        context.check()
        chunk = order[low : low + CHUNK]
        found: list[int] = []
        columns = (column[chunk].tolist() for column in (steps.job, steps.machine, steps.length))
        for job_index, resource, length in zip(*columns, strict=True):
            reached[job_index] = end = book[resource](reached[job_index], length)
            found.append(end)
        ends[chunk] = np.fromiter(found, np.int64, len(found))
    return ends


def _booking(downtime: Stops, occupied: Stops) -> Callable[[int, int], int]:
    """`_Gaps.book` for one machine. Its gaps are in working time, so they run across downtime."""
    to_working, end_at = downtime.scalar.to_working, downtime.scalar.end_at
    book = _Gaps([(to_working(start), to_working(end)) for start, end in occupied.windows]).book
    return (lambda since, length: end_at(book(to_working(since), length))) if downtime else book


class _Gaps:
    """The free intervals of one machine."""

    def __init__(self, occupied: list[Window]) -> None:
        self._starts = [-_ENDLESS, *(end for _, end in occupied)]
        self._ends = [*(start for start, _ in occupied), _ENDLESS]

    def book(self, start: int, length: int) -> int:
        """Takes the first `length` slots in a row from `start` on; returns their end."""
        starts, ends = self._starts, self._ends
        gap = bisect_left(ends, start + length)
        if starts[gap] > start:
            skip_at = gap + _GAPS_LOOKED_AT
            while ends[gap] - starts[gap] < length:
                gap += 1
                if gap == skip_at:
                    gap = max(gap, len(ends) - _GAPS_LOOKED_AT)
            start = starts[gap]
        end = start + length
        if start > starts[gap]:  # the gap's beginning stays free
            starts.insert(gap, starts[gap])
            ends.insert(gap, start)
            gap += 1
        if end < ends[gap]:
            starts[gap] = end
        else:
            del starts[gap], ends[gap]
        return end


class _Queue:
    """One machine and its operations, which are known by their rank in the order of urgency."""

    def __init__(self, downtime: Stops, occupied: Stops) -> None:
        self._downtime = downtime
        self._free_at, self._next_stop = self._working_period(
            occupied.windows[-1][1] if occupied else 0
        )
        self._coming: list[tuple[int, int]] = []  # a heap of arrival and rank
        self._waiting: list[int] = []  # a heap of ranks
        self.next_start = _ENDLESS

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
        self.next_start = _ENDLESS
        if self._coming:
            self.next_start, _ = self._working_period(max(self._coming[0][0], self._free_at))

    def _working_period(self, since: int) -> Window:
        """The first working slot from then on, and the start of the next stop after it."""
        windows = self._downtime.windows
        index = bisect_right(windows, (since, _ENDLESS))
        start = max(since, windows[index - 1][1]) if index else since
        return start, windows[index][0] if index < len(windows) else _ENDLESS


def non_delay(problem: Problem, order: Ints, context: Context) -> Ints:
    """A machine that falls free starts the first in `order` of the operations that are ready.

    No machine idles beside waiting work, so a long plan is not left with many short gaps. The plan
    starts after all occupied slots.
    """
    steps = problem.steps
    rank_of = np.empty_like(order)
    rank_of[order] = np.arange(len(order))
    following = np.roll(rank_of, -1)
    following[steps.last] = -1
    successors, lengths = following[order].tolist(), steps.length[order].tolist()
    machines, ends = steps.machine[order].tolist(), [0] * len(order)

    finish = {place: resource.finish_one for place, resource in problem.resources.items()}

    def travel(rank: int, time: int) -> tuple[int, int]:
        """Take a job through its steps off the machines, to its next operation or to its end."""
        while rank >= 0 and machines[rank] < 0:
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
        if machines[rank] < 0:
            rank, end = travel(rank, end)
        if rank >= 0:
            queues[machines[rank]].add(end, rank)
    return np.array(ends, np.int64)[rank_of]
