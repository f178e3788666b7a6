"""A limit on each job's wait, so that one forgotten job does not let all others be as late.

The shop's *shortfall* S is the least number for which every job can end by max(due, alone) + S,
where `alone` is when the job would end with the shop to itself. A job's limit is
max(due + 2S, alone + W), with the least W that can be met. Neither is ever past due + L, where L is
the least maximum lateness.

Twice S, because with S alone a busy shop has more late jobs for no gain. W and not S, because a
late job would otherwise get a fresh allowance each night.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints


@dataclass(frozen=True)
class Dates:
    due: Ints
    alone: Ints
    max_lateness: int

    @cached_property
    def lost(self) -> Flags:
        """The jobs that are late whatever the plan. Without any, S is L and the limit due + L."""
        return self.alone > self.due

    @cached_property
    def reachable(self) -> Ints:
        """The due slots without the time that is lost already."""
        return np.maximum(self.due, self.alone)

    def behind_by(self, shortfall: int) -> Ints:
        """The deadlines that a shop with this shortfall can meet."""
        return np.minimum(self.reachable + shortfall, self.due + self.max_lateness)

    def shortfall_in(self, completion: Ints) -> int:
        return int((completion - self.reachable).max(initial=0))

    def limits(self, shortfall: int, wait: int) -> Ints:
        allowed = np.maximum(self.due + 2 * shortfall, self.alone + wait)
        return np.minimum(allowed, self.due + self.max_lateness)

    def wait_in(self, shortfall: int, completion: Ints) -> int:
        """The least W for which these completions are within their limits."""
        beyond = completion > self.due + 2 * shortfall
        return int((completion - self.alone).max(where=beyond, initial=0))
