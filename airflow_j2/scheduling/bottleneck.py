"""Why no plan can do better: the facts behind a lower bound. `explanation` words them."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

from airflow_j2.scheduling.arrays import Ints


@dataclass(frozen=True, kw_only=True)
class Bottleneck:
    """Some operations must end by slot `by`, and cannot end before slot `finish`.

    They are one job's ("job") or one machine's ("machine"; "starved" when it also runs out of
    work while the other is down). A "combined" bound comes from reasoning about both machines, and
    has no such witness. A "queue" proves nothing: it tells where `job` waits in one plan, and
    `bound` is that wait.
    """

    kind: Literal["job", "machine", "starved", "combined", "queue"]
    bound: int  # no plan has a smaller maximum lateness
    shares: Ints = field(repr=False, compare=False)  # per job: how many of the operations it owns
    job: int = 0
    machine: int = 0  # or a group
    setup_slots: int = 0  # the least that the operations need, which `finish` counts
    since: int = 0  # none of them can start before this slot
    by: int = 0
    finish: int = 0
    allowance: int = 0  # `by` lets every job be this late
    nearest: Self | None = None  # of a combined bound: the best one that has a witness

    def raised_to(self, bound: int) -> Self:
        """This proof, or a combined one if the bound is higher."""
        if bound <= self.bound:
            return self
        nearest = self.nearest or self
        return type(self)(kind="combined", bound=bound, shares=self.shares, nearest=nearest)

    def shifted(self, slots: int) -> Self:
        """The same proof for due slots that lie that much earlier."""
        if self.nearest:
            return replace(self, bound=self.bound + slots, nearest=self.nearest.shifted(slots))
        if self.allowance:
            return replace(self, bound=self.bound + slots, allowance=self.allowance + slots)
        return replace(self, bound=self.bound + slots, by=self.by - slots)
