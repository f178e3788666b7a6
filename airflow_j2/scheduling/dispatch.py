"""List scheduling for any route, ready time and downtime, forwards or backwards in time."""

from bisect import bisect_right
from operator import itemgetter
from typing import Any

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import CHUNK, Ints
from airflow_j2.scheduling.downtime import Downtime
from airflow_j2.scheduling.problem import Problem

_BITS = 9
_PAGE = 1 << _BITS

# The slots taken on A and on B, each with a taken one after its end, and the page's first slot.
# One flat tuple, because the loop in `place` is most of this path's time.
_Page = tuple[Any, ...]


class _Pages(dict[int, _Page]):
    """The time axis in pages made on first use, so that an idle gap costs nothing."""

    def __init__(self, downtime: Downtime) -> None:
        super().__init__()
        self._downtime = downtime
        # Per machine: from a full page to a later one that may have room.
        self._skip: tuple[dict[int, int], ...] = ({}, {})

    def __missing__(self, number: int) -> _Page:
        page = self[number] = (self._lane(0, number), self._lane(1, number), number << _BITS)
        return page

    def _lane(self, machine: int, number: int) -> bytearray:
        taken, low = bytearray(_PAGE) + b"\1", number << _BITS
        windows = self._downtime[machine].windows
        for index in range(bisect_right(windows, low, key=itemgetter(1)), len(windows)):
            start, end = windows[index]
            if start >= low + _PAGE:
                break
            if start <= low and end >= low + _PAGE:
                self._skip[machine][number] = end >> _BITS
            start, end = max(start - low, 0), min(end - low, _PAGE)
            taken[start:end] = b"\1" * (end - start)
        return taken

    def next_with_room(self, machine: int, page: _Page) -> _Page:
        skip, number = self._skip[machine], (page[2] >> _BITS) + 1
        if 0 in (page := self[skip.get(number, number)])[machine]:
            return page
        passed = []
        while number in skip or 0 not in self[number][machine]:
            passed.append(number)
            number = skip.get(number, number + 1)
        for full in passed:
            skip[full] = number
        return self[number]


def place(
    order: Ints, job: Ints, machine: Ints, ready: Ints, downtime: Downtime, control: Control
) -> Ints:
    """In `order`, give each operation its machine's first free slot once its job can go on.

    That is the plan of a dispatcher who always starts the first of the ready operations.
    """
    pages = _Pages(downtime)
    # Per job: the page that it has reached, and the first offset in it that the job can use.
    reached = list(map(pages.__getitem__, (ready >> _BITS).tolist()))
    offsets: list[int] = (ready & (_PAGE - 1)).tolist()
    slots = np.empty(len(order), np.int64)
    for low in range(0, len(order), CHUNK):
        control.check()
        operations = order[low : low + CHUNK]
        found: list[int] = []
        for owner, side in zip(job[operations].tolist(), machine[operations].tolist(), strict=True):
            page, offset = reached[owner], offsets[owner]
            taken = page[side]
            if taken[offset] and (offset := taken.find(0, offset)) < 0:
                page = reached[owner] = pages.next_with_room(side, page)
                taken = page[side]
                offset = taken.find(0)
            taken[offset] = 1
            offsets[owner] = offset + 1
            found.append(page[2] + offset)
        slots[operations] = np.fromiter(found, np.int64, len(found))
    return slots


def forward(problem: Problem, order: Ints, control: Control) -> Ints:
    return place(order, problem.job, problem.machine, problem.ready, problem.downtime, control)


def backward(problem: Problem, order: Ints, deadlines: Ints, control: Control) -> Ints:
    """From the last in `order` to the first, each as late as it can run. Ignores ready times."""
    mirror = (problem.downtime[0].mirrored(), problem.downtime[1].mirrored())
    return -1 - place(order[::-1], problem.job, problem.machine, -deadlines, mirror, control)
