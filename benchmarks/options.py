"""What the command line can change about a benchmark."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from benchmarks.versions import Version

T = TypeVar("T")


@dataclass(frozen=True)
class Options:
    versions: Sequence[Version]
    count: int | None  # of seeds, lists or rounds, in place of each benchmark's own
    first_seed: int
    only: str

    def seeds(self, usual: int) -> range:
        return range(self.first_seed, self.first_seed + self.rounds(usual))

    def rounds(self, usual: int) -> int:
        return self.count or usual

    def sample(self, items: Sequence[T]) -> list[T]:
        """Evenly spread, since the lists of a file grow in size."""
        count = min(self.rounds(len(items)), len(items))
        return [items[index * len(items) // count] for index in range(count)]

    def wants(self, row: str) -> bool:
        return self.only in row

    @property
    def today(self) -> list[Version]:
        """For a benchmark that the earlier release cannot run."""
        return [version for version in self.versions if not version.commit]
