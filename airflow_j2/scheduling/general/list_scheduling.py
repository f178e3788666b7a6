"""List scheduling (the serial schedule generation scheme) and forward-backward improvement.

Each function takes an order of the steps in which a job's steps stand in their own sequence.
"""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from airflow_j2.scheduling.arrays import CHUNK, Ints, stable_argsort
from airflow_j2.scheduling.general import non_delay, unit_time
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.resources import Downtime, Resources, Stops, Window

_ENDLESS = 1 << 63
# A long plan collects thousands of gaps that are too short for anything. An operation looks at
# this many from its earliest start and then at the last so many, which keeps a pass linear.
_GAPS_LOOKED_AT = 12


def dispatch(problem: Problem, order: Ints, context: Context) -> Ints:
    """The plan in which each machine always starts the first of the operations that are ready."""
    if problem.one_slot:  # then no gap is too short, and the two schemes agree
        return forward(problem, order, context)
    ends = non_delay.schedule(problem, order, context)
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
        blocked = (resources.a | occupied[A], resources.b | occupied[B])
        job, machine = steps.job[order], steps.machine[order]
        ends[order] = unit_time.first_fit(job, machine, release, blocked, context)
        return ends
    book = [_booking(resources.a, occupied[A]), _booking(resources.b, occupied[B])]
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
