"""The weights of tardy jobs, as a lexicographic order: by priority, then by the previous plan.

A job's *rank* is its place in that order. The searches settle one *level* at a time, from the
highest: the jobs of one rank, or of several neighbouring ranks in a large problem.
"""

from functools import cached_property

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Floats, Ints
from airflow_j2.scheduling.parameters import SolverContext

# However many ranks there are, they are settled in this many levels, as each costs a pass.
_MAX_LEVELS, _MIN_LEVELS = 24, 4


class Ranking:
    """A list of things to count among the late jobs. Fewer on an earlier count always wins.

    A job is *urgent* if its priority is above 0 and above another job's. The counts are:

    - for each urgent priority, from the highest: its late jobs;
    - for each other priority, from the highest: its newly late jobs, then its late jobs.

    A newly late urgent job counts with those of the first priority that is not urgent. So with the
    priorities 2, 1 and 0 the list is: late of 2, late of 1, newly late of any, late of 0.
    """

    def __init__(self, priority: Floats, was_on_time: Flags, has_due: Flags) -> None:
        self.priority, self.was_on_time = priority, was_on_time
        priorities = -np.unique(-priority[has_due])
        self._depths = len(priorities)
        self._urgent_depths = int(np.count_nonzero(priorities[:-1] > 0))
        self._depth: Ints = (-priorities).searchsorted(-priority)  # 0 for the highest priority

    def rankings(self) -> list[Ints]:
        """Ways to rank the jobs, where a higher rank is settled first.

        Keeping an urgent job on time because it was so before may cost two of its equals. Where
        that can happen there is a second ranking, and `cost` decides between their results.
        """
        urgent = self._depth < self._urgent_depths
        by_priority = -2 * self._depth  # doubled, so that a flag added to it only breaks ties
        rankings = [by_priority + self.was_on_time]
        if (urgent & self.was_on_time).any() and (urgent & ~self.was_on_time).any():
            rankings.append(by_priority + (self.was_on_time & ~urgent))
        return rankings

    def counts_of(self, jobs: Ints) -> Ints:
        """The indexes of the counts to which these jobs add if they are late."""
        return np.append(self.late_count[jobs], self.newly_late_count[jobs[self.was_on_time[jobs]]])

    def cost(self, late: Flags) -> list[int]:
        indexes = self.counts_of(np.flatnonzero(late))
        counts: list[int] = np.bincount(indexes, minlength=self.late_count.max() + 1).tolist()
        return counts

    def urgency(self, jobs: Ints) -> Floats:
        """From 1 for the highest urgent priority, over 0 for the first other one, down to -1."""
        above = self._urgent_depths - self._depth[jobs]
        below = max(1, self._depths - 1 - self._urgent_depths)
        urgency: Floats = above / np.where(above > 0, self._urgent_depths, below)
        return urgency

    @cached_property
    def newly_late_count(self) -> Ints:
        below_urgent: Ints = np.maximum(self._depth - self._urgent_depths, 0)
        return self._urgent_depths + 2 * below_urgent

    @cached_property
    def late_count(self) -> Ints:
        return np.where(self._depth < self._urgent_depths, self._depth, self.newly_late_count + 1)

    def most_urgent_first(self, jobs: Ints, due: Ints) -> Ints:
        """The order in which late jobs move forward: by priority, then the longest overdue."""
        return jobs[np.lexsort((due[jobs], self._depth[jobs]))]


def split_by_rank(jobs: Ints, rank: Ints, size: int, context: SolverContext) -> list[Ints]:
    """The jobs rank by rank from the highest. In a large problem, ranks share levels."""
    if not len(jobs):
        return []
    own = rank[jobs]
    ranks = np.flatnonzero(np.bincount(own - own.min()))[::-1] + own.min()
    most = min(_MAX_LEVELS, max(_MIN_LEVELS, context.params.level_effort // size), len(ranks))
    return [jobs[(own <= part[0]) & (own >= part[-1])] for part in np.array_split(ranks, most)]
