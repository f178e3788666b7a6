"""Where steps take place, each resource with its own working time.

A machine does one operation at a time. Two more resources have unlimited capacity: *elsewhere* for
outside work, and the *clock* for waits, which also pass while the shop is closed. All answer one
question: if a step may start at time t, when does it end? A later start never gives an earlier end.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.jobs import ELSEWHERE, MACHINES
from airflow_j2.scheduling.setups import Setups

Window = tuple[int, int]

# No calendar reaches this many slots, and that many slots in seconds still fit 64 bits.
_BEYOND_CALENDAR = 1 << 40


class Stops:
    """A resource that works in every slot but those of its windows [start, end).

    A step pauses for a stop. A moment's *working time* is the number of working slots before it.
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
        self._working = self._starts - self._lost[:-1]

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

    def to_working(self, times: Ints) -> Ints:
        """The working time at each moment."""
        if not self:
            return times
        begun = self._starts.searchsorted(times, "right")
        working: Ints = np.maximum(times, self._resumes[begun]) - self._lost[begun]
        return working

    def from_working(self, working: Ints) -> Ints:
        """The slot that begins at each working time."""
        if not self:
            return working
        slots: Ints = working + self._lost[self._working.searchsorted(working, "right")]
        return slots

    def finish(self, since: Ints, length: Ints) -> Ints:
        return np.maximum(self.from_working(self.to_working(since) + length - 1) + 1, since)

    def finish_one(self, since: int, length: int) -> int:
        return max(self.scalar.end_at(self.scalar.to_working(since) + length), since)

    def latest_start(self, end: Ints, length: Ints) -> Ints:
        """When work of this length starts, if it is to be done by `end`."""
        return np.minimum(self.from_working(self.to_working(end) - length), end)

    def before(self, time: int) -> list[Window]:
        return [(start, min(end, time)) for start, end in self.windows if start < time]

    @property
    def table(self) -> Ints:
        """A column for each stop: start, end, working time, and the slots lost by its end."""
        return np.array([self._starts, self._resumes[1:], self._working, self._lost[1:]])

    @cached_property
    def scalar(self) -> "ScalarStops":
        columns = (self._starts, self._resumes, self._lost, self._working)
        return ScalarStops(*(column.tolist() for column in columns))

    @cached_property
    def mirrored(self) -> "Stops":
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


class ScalarStops:
    """A `Stops` for loops that convert one time after another, where NumPy is slow."""

    def __init__(
        self, starts: list[int], resumes: list[int], lost: list[int], working: list[int]
    ) -> None:
        self._starts, self._resumes, self._lost, self._working = starts, resumes, lost, working

    def to_working(self, time: int) -> int:
        begun = bisect_right(self._starts, time)
        resumes = self._resumes[begun]
        return (time if time > resumes else resumes) - self._lost[begun]

    def start_at(self, working: int) -> int:
        """When work begins that begins at this working time: after a stop there."""
        return working + self._lost[bisect_right(self._working, working)]

    def end_at(self, working: int) -> int:
        """When work ends that ends at this working time: before a stop there."""
        return working + self._lost[bisect_left(self._working, working)]


@dataclass(frozen=True)
class Clock:
    """The resource of a wait, such as cooling: its length is in seconds, and it never pauses.

    A wait begins when the slot before it ends, and is over at the next slot that begins after it.
    """

    closed: Stops  # the seconds that lie in no slot, counted from the beginning of slot 0
    slot_seconds: int

    def finish(self, since: Ints, length: Ints) -> Ints:
        near = since.clip(-_BEYOND_CALENDAR, _BEYOND_CALENDAR)
        begins = self.closed.from_working(self._origin + near * self.slot_seconds - 1) + 1
        ends: Ints = -(
            (self._origin - self.closed.to_working(begins + length)) // self.slot_seconds
        )
        ends += since - near
        return ends

    def finish_one(self, since: int, length: int) -> int:
        closed = self.closed.scalar
        begins = closed.end_at(self._origin + since * self.slot_seconds)
        return -((self._origin - closed.to_working(begins + length)) // self.slot_seconds)

    @cached_property
    def mirrored(self) -> "Clock":
        return Clock(self.closed.mirrored, self.slot_seconds)

    @cached_property
    def _origin(self) -> int:
        return self.closed.scalar.to_working(0)


Downtime = tuple[Stops, ...]  # per machine
NO_DOWNTIME: Downtime = (Stops(), Stops())


@dataclass(frozen=True)
class Resources:
    """The shop. A step's *place* is a machine's index, a group's after them, ELSEWHERE or WAIT."""

    machines: Downtime = NO_DOWNTIME  # each stops for downtime and for its own closed hours
    elsewhere: Stops = field(default_factory=Stops)
    wait: Clock | Stops = field(default_factory=Stops)  # only a shop with a clock has waits
    groups: tuple[tuple[int, ...], ...] = ()  # the machines of each
    setups: Setups = field(default_factory=Setups)
    names: tuple[str, ...] = MACHINES  # of the machines, and then of the groups

    def __getitem__(self, place: int) -> Stops | Clock:
        """The working time of a machine, of ELSEWHERE or of WAIT."""
        if place >= 0:
            return self.machines[place]
        return self.elsewhere if place == ELSEWHERE else self.wait

    @property
    def places(self) -> range:
        """The machines and the groups."""
        return range(len(self.machines) + len(self.groups))

    def members(self, place: int) -> tuple[int, ...]:
        """The machines that can do a step of this machine or group."""
        count = len(self.machines)
        return (place,) if place < count else self.groups[place - count]

    def items(self) -> list[tuple[int, Stops | Clock]]:
        return [(place, self[place]) for place in range(ELSEWHERE, len(self.machines))]

    @property
    def has_stops(self) -> bool:
        return any(resource for _, resource in self.items())

    @cached_property
    def mirrored(self) -> "Resources":
        machines = tuple(stops.mirrored for stops in self.machines)
        return replace(
            self, machines=machines, elsewhere=self.elsewhere.mirrored, wait=self.wait.mirrored
        )
