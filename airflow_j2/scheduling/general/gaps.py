"""Places steps of any length, each in the first gap of its machine that holds it whole."""

from bisect import bisect_left

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import CHUNK, Ints
from airflow_j2.scheduling.downtime import Downtime, Stops
from airflow_j2.scheduling.job_table import ELSEWHERE

_ENDLESS = 1 << 63
# A long plan collects thousands of gaps that are too short for anything. An operation looks at
# this many from its earliest start and then at the last so many, which keeps a pass linear.
_GAPS_LOOKED_AT = 12


class Gaps:
    """One machine's free stretches. They are kept as positions, so they run across downtime."""

    def __init__(self, downtime: Stops, taken: Stops) -> None:
        self._axis = axis = downtime.axis
        self._starts = [-_ENDLESS, *(axis.position(end) for _, end in taken.windows)]
        self._ends = [*(axis.position(start) for start, _ in taken.windows), _ENDLESS]

    def book(self, earliest: int, length: int) -> int:
        """Takes the first `length` working slots in a row from `earliest`; returns their end."""
        starts, ends = self._starts, self._ends
        start = self._axis.position(earliest)
        gap = bisect_left(ends, start + length)
        if starts[gap] > start:
            skip_at = gap + _GAPS_LOOKED_AT
            while ends[gap] - starts[gap] < length:
                gap += 1
                if gap == skip_at:
                    gap = max(gap, len(ends) - _GAPS_LOOKED_AT)
            start = starts[gap]
        end = start + length
        if start > starts[gap]:  # the gap's beginning stays free
            starts.insert(gap, starts[gap])
            ends.insert(gap, start)
            gap += 1
        if end < ends[gap]:
            starts[gap] = end
        else:
            del starts[gap], ends[gap]
        return self._axis.end_at(end)


def place(
    job: Ints,
    machine: Ints,
    length: Ints,
    ready: Ints,
    downtime: Downtime,
    taken: Downtime,
    control: Control,
) -> Ints:
    """The ends of these steps, if each in turn follows its job's previous one as soon as it can."""
    book = [Gaps(*both).book for both in zip(downtime, taken, strict=True)]
    reached: list[int] = ready.tolist()  # per job
    ends = np.empty(len(job), np.int64)
    for low in range(0, len(job), CHUNK):
        control.check()
        chunk = slice(low, low + CHUNK)
        found: list[int] = []
        columns = (job[chunk].tolist(), machine[chunk].tolist(), length[chunk].tolist())
        for owner, side, slots in zip(*columns, strict=True):
            end = reached[owner] + slots if side == ELSEWHERE else book[side](reached[owner], slots)
            reached[owner] = end
            found.append(end)
        ends[chunk] = np.fromiter(found, np.int64, len(found))
    return ends
