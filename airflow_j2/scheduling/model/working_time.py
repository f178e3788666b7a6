"""Time arithmetic for kernels. A moment's *working time* counts the working slots before it."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.jobs import WAIT
from airflow_j2.scheduling.model.compiled import kernel
from airflow_j2.scheduling.resources import Clock, Resources, Stops

# No calendar reaches this many slots, and that many slots in seconds still fit 64 bits.
_BEYOND_CALENDAR = 1 << 40


class Calendars(NamedTuple):
    """The stops of all resources, one after the other. ELSEWHERE and WAIT index from the end."""

    first: Ints  # per resource: the index of its first stop
    past: Ints  # and the index past its last
    start: Ints  # per stop; in seconds for WAIT, whose stops are the hours that lie in no slot
    end: Ints
    working: Ints  # the working time at which it begins
    lost: Ints  # its length, and that of the resource's earlier stops
    slot_seconds: int

    @classmethod
    def of(cls, resources: Resources) -> Self:
        wait = resources.wait
        clock = wait if isinstance(wait, Clock) else Clock(wait, 1)
        return cls.of_stops([*resources.machines, resources.elsewhere, clock.closed])._replace(
            slot_seconds=clock.slot_seconds
        )

    @classmethod
    def of_stops(cls, resources: Sequence[Stops]) -> Self:
        counts = np.array([len(stops.windows) for stops in resources])
        start, end, working, lost = np.concatenate([stops.table for stops in resources], axis=1)
        return cls(counts.cumsum() - counts, counts.cumsum(), start, end, working, lost, 1)


@kernel
def to_working(calendars: Calendars, resource: int, time: int) -> int:
    first, past = calendars.first[resource], calendars.past[resource]
    if first == past or time < calendars.start[first]:
        return time
    stop = bisect_right(calendars.start, time, first, past) - 1
    return max(time, calendars.end[stop]) - calendars.lost[stop]


@kernel
def end_at(calendars: Calendars, resource: int, working: int) -> int:
    """When work ends that ends at this working time: before a stop there, not after it."""
    first, past = calendars.first[resource], calendars.past[resource]
    if first == past or working <= calendars.working[first]:
        return working
    return working + calendars.lost[bisect_right(calendars.working, working - 1, first, past) - 1]


@kernel
def end_off_machine(calendars: Calendars, resource: int, ready: int, length: int) -> int:
    """A step elsewhere takes `length` working slots, and a wait that many seconds.

    A wait begins when the slot before it ends, and is over at the next slot that begins after it.
    """
    if length == 0:
        return ready
    if resource != WAIT:
        return end_at(calendars, resource, to_working(calendars, resource, ready) + length)
    near = min(max(ready, -_BEYOND_CALENDAR), _BEYOND_CALENDAR)
    origin = to_working(calendars, resource, 0)
    over = end_at(calendars, resource, origin + near * calendars.slot_seconds) + length
    slots = -((origin - to_working(calendars, resource, over)) // calendars.slot_seconds)
    return slots + ready - near
