"""On the general path: the jobs whose turn it is to be brought on time."""

from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.problem import Problem


class Turn(NamedTuple):
    jobs: Ints
    # For all jobs: the due slot of one that an earlier turn has brought on time, else its limit.
    deadlines: Ints
    rank: Ints  # for all jobs too

    def late(self, problem: Problem, ends: Ints) -> Ints:
        return self.jobs[(problem.completion(ends) > problem.due)[self.jobs]]

    def cost(self, problem: Problem, ends: Ints) -> list[int]:
        """The late jobs of each rank, from the highest."""
        ranks = self.rank[self.jobs]
        depths = ranks.max() - self.rank[self.late(problem, ends)]
        counts: list[int] = np.bincount(depths, minlength=np.ptp(ranks) + 1).tolist()
        return counts

    def holding(self, problem: Problem, ends: Ints) -> Ints:
        """The deadlines, with the jobs that the plan has on time held to their due slots."""
        held, late = self.deadlines.copy(), self.late(problem, ends)
        held[self.jobs] = problem.due[self.jobs]
        held[late] = self.deadlines[late]
        return held
