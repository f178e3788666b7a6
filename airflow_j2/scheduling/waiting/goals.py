"""Which jobs deserve most to be on time."""

from functools import cached_property

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Floats, Ints

# A job list with many priorities is settled in at most this many turns, as each costs a pass.
_MOST_TURNS, _FEWEST_TURNS, _TURNS_EFFORT = 24, 4, 500_000


class Goals:
    """A list of things to count among the late jobs. Fewer on an earlier count always wins.

    A job is *urgent* if its priority is above 0 and above another job's. The counts are:

    - for each urgent priority, from the highest: its late jobs;
    - for each other priority, from the highest: its newly late jobs, then its late jobs.

    A newly late urgent job counts with those of the first priority that is not urgent. So with the
    priorities 2, 1 and 0 the list is: late of 2, late of 1, newly late of any, late of 0.
    """

    def __init__(self, priority: Floats, was_on_time: Flags, dated: Flags) -> None:
        self.priority, self._was_on_time = priority, was_on_time
        levels = -np.unique(-priority[dated])
        self._urgent_levels = int(np.count_nonzero(levels[:-1] > 0))
        self._depth: Ints = (-levels).searchsorted(-priority)  # 0 for the highest priority

    def rankings(self) -> list[Ints]:
        """Ways to rank the jobs, where a higher rank is settled first.

        Keeping an urgent job on time because it was so before may cost two of its equals. Where
        that can happen there is a second ranking, and `cost` decides between their results.
        """
        urgent = self._depth < self._urgent_levels
        by_priority = -2 * self._depth  # doubled, so that a flag added to it only breaks ties
        rankings = [by_priority + self._was_on_time]
        if (urgent & self._was_on_time).any() and (urgent & ~self._was_on_time).any():
            rankings.append(by_priority + (self._was_on_time & ~urgent))
        return rankings

    def counts_of(self, jobs: Ints) -> Ints:
        """The places in the list at which these jobs count if they are late."""
        return np.append(self._late_count[jobs], self._newly_count[jobs[self._was_on_time[jobs]]])

    def cost(self, late: Flags) -> list[int]:
        places = self.counts_of(np.flatnonzero(late))
        counts: list[int] = np.bincount(places, minlength=self._late_count.max() + 1).tolist()
        return counts

    @cached_property
    def _newly_count(self) -> Ints:
        below_urgent: Ints = np.maximum(self._depth - self._urgent_levels, 0)
        return self._urgent_levels + 2 * below_urgent

    @cached_property
    def _late_count(self) -> Ints:
        return np.where(self._depth < self._urgent_levels, self._depth, self._newly_count + 1)

    def most_deserving_first(self, jobs: Ints, due: Ints) -> Ints:
        """The order in which late jobs move forward: by priority, then the longest overdue."""
        return jobs[np.lexsort((due[jobs], self._depth[jobs]))]


def turns(jobs: Ints, rank: Ints, size: int) -> list[Ints]:
    """The jobs rank by rank from the highest. In a problem of a large `size`, ranks share turns."""
    if not len(jobs):
        return []
    own = rank[jobs]
    ranks = np.flatnonzero(np.bincount(own - own.min()))[::-1] + own.min()
    most = min(_MOST_TURNS, max(_FEWEST_TURNS, _TURNS_EFFORT // size), len(ranks))
    return [jobs[(own <= part[0]) & (own >= part[-1])] for part in np.array_split(ranks, most)]
