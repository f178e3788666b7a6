"""The search for the least overtime that saves as many jobs as any, within a number of estimates.

More hours do not always leave fewer jobs late, since a plan spends them on its worst job first. So
unless all the hours save every job that can be saved, the search first samples smaller choices. It
then takes hours away from the best choice, by bisection and from coarse to fine.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import islice, permutations, zip_longest
from typing import NamedTuple

import numpy as np

from airflow_j2.pipeline.remedies.overtime_bound import Need
from airflow_j2.pipeline.remedies.pieces import Pieces
from airflow_j2.pipeline.remedies.trials import margin_of_noise
from airflow_j2.scheduling.arrays import Flags, Ints

_COARSEST = 16  # the first bisections count in this fraction of the hours, and later ones finer
_FEW_STRETCHES = 12  # among more, a random choice all but never beats the earliest hours
_DRAWS = 10  # random choices for each estimate, as on a short list most of them are repeats
NEAR_MISS = 3  # late jobs in an estimate that a plan with full effort may still save


class Estimate(NamedTuple):
    chosen: Flags  # per piece
    worked: Flags  # per piece: whether its machine has work in it
    late_jobs: int
    may_cure: bool  # the lower bound does not rule out a plan without late jobs

    @property
    def slots(self) -> int:
        return int(self.chosen.sum())


class OvertimeSearch:
    def __init__(
        self,
        pieces: Pieces,
        estimate: Callable[[Flags], Estimate],
        with_all: Estimate,
        late_jobs: int,  # without overtime
        max_estimates: int,
    ) -> None:
        self._pieces, self._estimate, self._late_jobs = pieces, estimate, late_jobs
        self._max_estimates, self._all = max_estimates, with_all.chosen
        self._estimates = {np.packbits(with_all.chosen).tobytes(): with_all}
        self._needs: list[Need] = []

    @property
    def fewest_late(self) -> int:
        return min(each.late_jobs for each in self._estimates.values())

    @property
    def target(self) -> int:
        """The most late jobs with which a choice counts as enough."""
        return self.fewest_late + margin_of_noise(self.fewest_late, self._late_jobs)

    @property
    def best(self) -> Estimate:
        target = self.target
        enough = (each for each in self._estimates.values() if each.late_jobs <= target)
        return min(enough, key=lambda each: each.slots)

    @property
    def is_exhausted(self) -> bool:
        return len(self._estimates) >= self._max_estimates

    def finalists(self) -> list[Estimate]:
        """The choices that a plan with full effort may find enough, the smallest first."""
        target = self.target
        return sorted(
            (
                each
                for each in self._estimates.values()
                if each.late_jobs <= target or (each.may_cure and each.late_jobs <= NEAR_MISS)
            ),
            key=lambda each: each.slots,
        )

    def sample(self, late_anyway: int) -> None:
        """Tries choices from all over the range: the longer, if they are few or none has helped."""
        is_short = len(np.unique(self._pieces.stretch)) <= _FEW_STRETCHES
        sources = [self._earliest(_ever_finer(len(self._pieces)))]
        sources += [self._earliest(2**power for power in range(len(self._pieces).bit_length()))]
        sources += [islice(self._random(), _DRAWS * self._max_estimates)] * is_short
        for chosen in (each for turn in zip_longest(*sources) for each in turn if each is not None):
            share = 1 / 2 if is_short or self.fewest_late >= self._late_jobs else 1 / 4
            is_spent = len(self._estimates) >= share * self._max_estimates
            if is_spent or self.fewest_late <= late_anyway:
                return
            self._evaluate(chosen)

    def reduce(self, needs: list[Need], shortest_first: list[int]) -> None:
        """`needs` are those of a plan without late jobs; `shortest_first` ranks the machines."""
        self._needs = needs
        if not self.target:
            self._try(self._only([np.flatnonzero(own)[:slots] for own, slots in needs]))
        self._try(self.best.chosen & self.best.worked)
        self._remove_leading([self._of_machine(machine) for machine in shortest_first[::-1]])
        grain = self.best.slots
        while grain > 1 and not self.is_exhausted:
            grain = max(min(self.best.slots // _COARSEST, grain // 4), 1)
            self._remove_hours(shortest_first[::-1], grain)
        self._remove_from_stretches()
        for gains, loses in permutations(shortest_first, 2):
            self._exchange(gains, loses)

    def _earliest(self, counts: Iterator[int]) -> Iterator[Flags]:
        return (np.arange(len(self._pieces)) < count for count in counts)

    def _random(self) -> Iterator[Flags]:
        """The beginning of some stretches, each up to a random length. Seeded, for a retry."""
        pieces, random = self._pieces, np.random.default_rng(0)
        position = (pieces.start - pieces.start[pieces.stretch]) // pieces.length
        lengths = np.bincount(pieces.stretch, minlength=len(pieces))
        while True:
            is_used = random.random(len(pieces)) < random.random()
            yield position < (random.integers(0, lengths + 1) * is_used)[pieces.stretch]

    def _remove_hours(self, machines: list[int], grain: int) -> None:
        """The latest hours come too late, and the earliest before a machine's work has arrived."""
        self._remove_leading(_batches(np.flatnonzero(self.best.chosen)[::-1], grain))
        for machine in machines:
            self._try(self._without(self.best.chosen, [self._of_machine(machine)]))
            self._remove_leading(_batches(self._of_machine(machine)[::-1], grain))
        for machine in machines:
            self._remove_leading(_batches(self._of_machine(machine), grain))

    def _remove_from_stretches(self) -> None:
        stretch = self._pieces.stretch
        for each in np.unique(stretch[self.best.chosen])[::-1]:
            for direction in (-1, 1):
                if not self.is_exhausted:
                    own = np.flatnonzero(self.best.chosen & (stretch == each))
                    self._remove_leading(_batches(own[::direction], 1))

    def _exchange(self, gains: int, loses: int) -> None:
        """A little more on one machine may save much on another: a saddleback search."""
        if self.is_exhausted or not len(self._of_machine(loses)):
            return
        slots, machine = self.best.slots, self._pieces.machine
        others = self.best.chosen & (machine != gains) & (machine != loses)
        more, fewer = (np.flatnonzero(machine == each) for each in (gains, loses))
        count = len(self._of_machine(gains))
        while count <= len(more) and not self.is_exhausted:
            if (rest := self.best.slots - 1 - int(others.sum()) - count) < 0:
                break
            count += not self._try(others | self._only([more[:count], fewer[:rest]]))
        if self.best.slots < slots:
            self._remove_hours([gains, loses], grain=1)

    def _remove_leading(self, batches: list[Ints]) -> None:
        """Removes as many from the head of this list as it can."""
        before, batches = self.best.chosen, [batch for batch in batches if len(batch)]

        def is_too_many(count: int) -> bool:
            return not self._try(self._without(before, batches[:count]))

        if batches and not is_too_many(1):
            bisect_left(range(len(batches) + 1), True, lo=2, key=is_too_many)

    def _try(self, chosen: Flags) -> bool:
        """Whether this choice is smaller than the best so far, and enough."""
        if chosen.sum() >= self.best.slots:
            return False
        if not self.target and any((chosen & own).sum() < slots for own, slots in self._needs):
            return False
        estimate = self._evaluate(chosen)
        return estimate is not None and estimate.late_jobs <= self.target

    def _evaluate(self, chosen: Flags) -> Estimate | None:
        key = np.packbits(chosen).tobytes()
        if key not in self._estimates and chosen.any() and not self.is_exhausted:
            self._estimates[key] = self._estimate(chosen)
        return self._estimates.get(key)

    def _of_machine(self, machine: int) -> Ints:
        """Its pieces in the best choice."""
        return np.flatnonzero(self.best.chosen & (self._pieces.machine == machine))

    def _only(self, batches: list[Ints]) -> Flags:
        return ~self._without(self._all, batches)

    @staticmethod
    def _without(chosen: Flags, batches: list[Ints]) -> Flags:
        rest = chosen.copy()
        for batch in batches:
            rest[batch] = False
        return rest


def _batches(pieces: Ints, size: int) -> list[Ints]:
    return [pieces[start : start + size] for start in range(0, len(pieces), size)]


def _ever_finer(total: int) -> Iterator[int]:
    """The numbers below the total: a half of it, then the quarters, the eighths and so on."""
    seen, parts = {0, total}, 2
    while len(seen) <= total:
        for count in (total * part // parts for part in range(1, parts, 2)):
            if count not in seen:
                seen.add(count)
                yield count
        parts *= 2
