"""On the general path: takes a new plan through the tight moments in the way that an old one went.

A moment is *tight* if a job ends there with little to spare. The old plan got through, and a new
order would miss the deadline by chance.
"""

import numpy as np

from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.problem import Problem

# A dispatcher needs a run of about this many operations to fall back into an old plan's step.
_RUN_UP = 10


class Guard:
    """The stretches of the plan `ends` around the jobs that have less than `spare` to spare."""

    def __init__(self, problem: Problem, ends: Ints, deadlines: Ints, spare: int) -> None:
        self._problem, self._deadlines = problem, deadlines
        completion = problem.completion(ends)
        tight = np.sort(completion[deadlines - completion < spare])
        run_up = max(spare, _RUN_UP * problem.longest_operation)
        begins, closes = tight - run_up, tight + spare
        apart = begins[1:] > closes[:-1]
        inner_edges = np.column_stack((closes[:-1][apart], begins[1:][apart])).ravel()
        self._ends, self._edges = ends, np.concatenate((begins[:1], inner_edges, closes[-1:]))

    def applied_to(self, order: Ints) -> Ints:
        """`order`, but no step crosses a stretch: the same work lies before it as in the plan."""
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        return self._merged(self._ends, place) if len(self._edges) else order

    def covers_the_worst_miss(self, ends: Ints) -> bool:
        completion = self._problem.completion(ends)
        return bool(
            self._edges.searchsorted(completion[(completion - self._deadlines).argmax()]) & 1
        )

    def restored_in(self, ends: Ints) -> Ints:
        """The order of a new plan, but that of the old one within each stretch."""
        return self._merged(ends, ends)

    def _merged(self, times: Ints, new_places: Ints) -> Ints:
        part = self._edges.searchsorted(times)  # the odd parts are the stretches
        within = in_order(np.where(part & 1, self._ends, new_places))
        return within[in_order(part[within])]
