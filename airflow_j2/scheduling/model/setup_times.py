"""The setup rules as sparse tables for kernels: their size follows the rules, not the pairs."""

from bisect import bisect_right
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.model.compiled import kernel
from airflow_j2.scheduling.setups import ANY, Setups

UNKNOWN = -1  # the family of a machine that has none yet, and of steps in a shop without setups
_NO_RULE = -1


class SetupTimes(NamedTuple):
    """Families are numbered. A *row* is `machine * families + family`."""

    families: int
    default: Ints  # per machine: the rule that names no family
    leaving: Ints  # per row: the rule that names only the family before, or _NO_RULE
    entering: Ints  # the same for the family after
    first_pair: Ints  # per row of the family before, and one more: its first rule that names both
    pair_after: Ints  # per such rule
    pair_slots: Ints

    @classmethod
    def of(cls, setups: Setups, machines: int, number_of: Mapping[Any, int]) -> Self:
        """Rules for families without a number can never apply, and are left out."""
        families = len(number_of)
        default = np.zeros(machines, np.int64)
        leaving, entering = np.full((2, machines * families), _NO_RULE)
        pairs = []
        for machine, before, after, slots in setups.rules:
            row = machine * families
            if before is ANY and after is ANY:
                default[machine] = slots
            elif after is ANY and before in number_of:
                leaving[row + number_of[before]] = slots
            elif before is ANY and after in number_of:
                entering[row + number_of[after]] = slots
            elif before in number_of and after in number_of and before != after:
                pairs.append((row + number_of[before], number_of[after], slots))
        rows, afters, lengths = np.array(sorted(pairs), np.int64).reshape(-1, 3).T
        first_pair = rows.searchsorted(np.arange(machines * families + 1))
        return cls(families, default, leaving, entering, first_pair, afters, lengths)

    def pairs(self) -> tuple[Ints, Ints]:
        """Per rule that names both families: the rows of the one before and of the one after."""
        before = np.arange(len(self.leaving)).repeat(np.diff(self.first_pair))
        return before, before - before % max(self.families, 1) + self.pair_after

    def mirrored(self) -> Self:
        """For planning backwards in time."""
        before, after = self.pairs()
        order = np.lexsort((before, after))
        return self._replace(
            leaving=self.entering,
            entering=self.leaving,
            first_pair=after[order].searchsorted(np.arange(len(self.first_pair))),
            pair_after=before[order] % max(self.families, 1),
            pair_slots=self.pair_slots[order],
        )

    def longest(self) -> Ints:
        """Per machine: no setup there is longer."""
        longest = np.maximum(self.leaving, self.entering)
        np.maximum.at(longest, self.pairs()[0], self.pair_slots)
        by_machine = longest.reshape(len(self.default), self.families)
        slots: Ints = np.maximum(self.default, by_machine.max(axis=1, initial=0))
        return slots

    def shortest_into(self) -> Ints:
        """Per machine and family: no change into it is shorter, from whatever family."""
        leaving = self.leaving.reshape(len(self.default), self.families)
        general = np.where(leaving < 0, self.default[:, None], leaving)
        least = general.min(axis=1, initial=np.iinfo(np.int64).max).repeat(self.families)
        least = np.where(self.entering < 0, least, self.entering)
        rows = self.pairs()[1]
        all_named = np.bincount(rows, minlength=len(least)) == max(self.families - 1, 1)
        least[all_named] = self.pair_slots.max(initial=0)
        np.minimum.at(least, rows, self.pair_slots)
        return least.reshape(leaving.shape)


@kernel
def setup_time(setups: SetupTimes, machine: int, before: int, after: int) -> int:
    """The working slots that the machine needs between two families."""
    if before == after or min(before, after) == UNKNOWN:
        return 0
    row = machine * setups.families
    first = setups.first_pair[row + before]
    pair = bisect_right(setups.pair_after, after, first, setups.first_pair[row + before + 1]) - 1
    if pair >= first and setups.pair_after[pair] == after:
        return setups.pair_slots[pair]
    one_named = max(setups.leaving[row + before], setups.entering[row + after])
    return setups.default[machine] if one_named == _NO_RULE else one_named
