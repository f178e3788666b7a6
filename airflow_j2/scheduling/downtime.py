"""The slots in which a machine stands still."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from functools import cached_property
from numbers import Integral
from typing import overload

import numpy as np

from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.jobs import LAST_SLOT, MACHINES

Window = tuple[int, int]


class Stops:
    """One machine's windows [start, end), merged and in order.

    With the windows cut out, time becomes a *position*: the number of working slots before it.
    """

    def __init__(self, windows: Iterable[Window] = ()) -> None:
        self.windows: list[Window] = []
        for start, end in sorted(windows):
            if self.windows and start <= self.windows[-1][1]:
                self.windows[-1] = (self.windows[-1][0], max(end, self.windows[-1][1]))
            elif start < end:
                self.windows.append((start, end))
        self._starts, ends = np.array(self.windows, np.int64).reshape(-1, 2).T.copy()
        # By the number of windows that have begun: the last one's end, and the slots lost in all.
        self._resumes = np.append(np.iinfo(np.int64).min, ends)
        self._lost = np.append(0, (ends - self._starts).cumsum())
        self._positions = self._starts - self._lost[:-1]

    def __bool__(self) -> bool:
        return bool(self.windows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stops) and self.windows == other.windows

    def next_open(self, slots: Ints) -> Ints:
        """The first working slot at or after each slot."""
        opens: Ints = np.maximum(slots, self._resumes[self._starts.searchsorted(slots, "right")])
        return opens

    def covers(self, slots: Ints) -> Flags:
        return self.next_open(slots) > slots

    def cut(self, times: Ints) -> Ints:
        """The position of each time."""
        if not self:
            return times
        begun = self._starts.searchsorted(times, "right")
        positions: Ints = np.maximum(times, self._resumes[begun]) - self._lost[begun]
        return positions

    def uncut(self, positions: Ints) -> Ints:
        """The working slot that begins at each position."""
        if not self:
            return positions
        slots: Ints = positions + self._lost[self._positions.searchsorted(positions, "right")]
        return slots

    @overload
    def finish(self, since: int, slots: int) -> int: ...
    @overload
    def finish(self, since: Ints, slots: Ints) -> Ints: ...
    def finish(self, since: int | Ints, slots: int | Ints) -> int | Ints:
        """When that many slots of work end at the earliest."""
        ends = self.uncut(self.cut(np.atleast_1d(since)) + slots - 1) + 1
        return ends if isinstance(since, np.ndarray) else int(ends[0])

    @cached_property
    def axis(self) -> "Axis":
        columns = (self._starts, self._resumes, self._lost, self._positions)
        return Axis(*(column.tolist() for column in columns))

    @cached_property
    def mirrored(self) -> "Stops":
        """The same windows with time running backwards: time t becomes -t."""
        return Stops((-end, -start) for start, end in self.windows)

    def __or__(self, other: "Stops") -> "Stops":
        return Stops(self.windows + other.windows) if other else self

    def __sub__(self, other: "Stops") -> "Stops":
        if not (self and other):
            return self
        edges = np.unique(np.array(self.windows + other.windows))
        kept = self.covers(edges[:-1]) & ~other.covers(edges[:-1])
        return Stops(zip(edges[:-1][kept].tolist(), edges[1:][kept].tolist(), strict=True))

    def __and__(self, other: "Stops") -> "Stops":
        return self - (self - other)


class Axis:
    """A `Stops` for loops that convert one time after another, where NumPy is slow."""

    def __init__(
        self, starts: list[int], resumes: list[int], lost: list[int], positions: list[int]
    ) -> None:
        self._starts, self._resumes, self._lost, self._positions = starts, resumes, lost, positions

    def position(self, time: int) -> int:
        begun = bisect_right(self._starts, time)
        resumes = self._resumes[begun]
        return (time if time > resumes else resumes) - self._lost[begun]

    def start_at(self, position: int) -> int:
        """When work begins that begins at this position: after a stop there."""
        return position + self._lost[bisect_right(self._positions, position)]

    def end_at(self, position: int) -> int:
        """When work ends that ends at this position: before a stop there."""
        return position + self._lost[bisect_left(self._positions, position)]


Downtime = tuple[Stops, Stops]
NO_DOWNTIME: Downtime = (Stops(), Stops())


def mirrored(downtime: Downtime) -> Downtime:
    return downtime[0].mirrored, downtime[1].mirrored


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
