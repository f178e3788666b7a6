"""The slots in which a machine stands still."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from numbers import Integral

import numpy as np

from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.jobs import LAST_SLOT, MACHINES

Window = tuple[int, int]


class Stops:
    """One machine's windows [start, end), merged and in order."""

    def __init__(self, windows: Iterable[Window] = ()) -> None:
        self.windows: list[Window] = []
        for start, end in sorted(windows):
            if self.windows and start <= self.windows[-1][1]:
                self.windows[-1] = (self.windows[-1][0], max(end, self.windows[-1][1]))
            elif start < end:
                self.windows.append((start, end))

    def __bool__(self) -> bool:
        return bool(self.windows)

    @cached_property
    def _arrays(self) -> tuple[Ints, Ints, Ints]:
        """Starts; then, by the number of windows begun, the last one's end and the slots lost."""
        starts, ends = np.array(self.windows, np.int64).reshape(-1, 2).T
        lost = np.concatenate(([0], (ends - starts).cumsum()))
        return starts.copy(), np.concatenate(([np.iinfo(np.int64).min], ends)), lost

    def next_open(self, slots: Ints) -> Ints:
        """The first working slot at or after each slot."""
        starts, ends, _ = self._arrays
        return np.maximum(slots, ends[starts.searchsorted(slots, "right")])

    def covers(self, slots: Ints) -> Flags:
        return self.next_open(slots) > slots

    def cut(self, times: Ints) -> Ints:
        """Times on an axis of working slots only."""
        if not self:
            return times
        starts, _, lost = self._arrays
        resumed = self.next_open(times)
        return resumed - lost[starts.searchsorted(resumed, "right")]

    def uncut(self, positions: Ints) -> Ints:
        """The real slot of each position on that axis."""
        if not self:
            return positions
        starts, _, lost = self._arrays
        return positions + lost[(starts - lost[:-1]).searchsorted(positions, "right")]

    def finish(self, since: int, operations: int) -> int:
        """When that many operations end at the earliest."""
        return int(self.uncut(self.cut(np.array([since])) + operations - 1)[0]) + 1

    def mirrored(self) -> "Stops":
        """The same windows with time running backwards: slot t becomes -t - 1."""
        return Stops((-end, -start) for start, end in self.windows)

    def __or__(self, other: "Stops") -> "Stops":
        return Stops(self.windows + other.windows)

    def __sub__(self, other: "Stops") -> "Stops":
        if not (self and other):
            return self
        edges = np.unique(np.array(self.windows + other.windows))
        kept = self.covers(edges[:-1]) & ~other.covers(edges[:-1])
        return Stops(zip(edges[:-1][kept].tolist(), edges[1:][kept].tolist(), strict=True))

    def __and__(self, other: "Stops") -> "Stops":
        return self - (self - other)


Downtime = tuple[Stops, Stops]
NO_DOWNTIME: Downtime = (Stops(), Stops())


def parse_downtime(downtime: Mapping[str, Iterable[Window]] | None) -> Downtime:
    if downtime is None:
        return NO_DOWNTIME
    if not isinstance(downtime, Mapping) or set(downtime) - set(MACHINES):
        raise InputError(
            f"downtime is {show(downtime)}, expected windows for 'A' or 'B': {{'B': [(2, 4)]}}"
        )
    a, b = (Stops(_window(name, w) for w in downtime.get(name, ())) for name in MACHINES)
    return a, b


def _window(machine: str, window: object) -> Window:
    match window:
        case (Integral() as start, Integral() as end) if int(start) <= int(end) <= LAST_SLOT:
            return max(int(start), 0), max(int(end), 0)
    raise InputError(
        f"downtime of {machine} holds {show(window)}, expected a pair of slot numbers "
        "(start, end) with start <= end <= 1e15"
    )
