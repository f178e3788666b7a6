"""List scheduling for any route, ready time and downtime, forwards or backwards in time."""

from bisect import bisect_right
from operator import itemgetter

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import CHUNK, Ints
from airflow_j2.scheduling.downtime import Downtime, Stops
from airflow_j2.scheduling.problem import Problem

_BITS = 9
_PAGE = 1 << _BITS


class _Lane(dict[int, bytearray]):
    """One machine's taken slots, in pages made on first use, so an idle gap costs nothing."""

    def __init__(self, stops: Stops) -> None:
        super().__init__()
        self._windows = stops.windows
        self._skip: dict[int, int] = {}  # from a full page to a later one that may have room

    def __missing__(self, number: int) -> bytearray:
        page = self[number] = bytearray(_PAGE)
        low = number << _BITS
        for index in range(bisect_right(self._windows, low, key=itemgetter(1)), len(self._windows)):
            start, end = self._windows[index]
            if start >= low + _PAGE:
                break
            if start <= low and end >= low + _PAGE:
                self._skip[number] = end >> _BITS
            start, end = max(start - low, 0), min(end - low, _PAGE)
            page[start:end] = b"\1" * (end - start)
        return page

    def with_room(self, number: int) -> int:
        """The first page from this one on that has a free slot."""
        skip, passed = self._skip, []
        while number in skip or 0 not in self[number]:
            passed.append(number)
            number = skip.get(number, number + 1)
        for full in passed:
            skip[full] = number
        return number


def place(
    order: Ints, job: Ints, machine: Ints, ready: Ints, downtime: Downtime, control: Control
) -> Ints:
    """In `order`, give each operation its machine's first free slot once its job can go on.

    That is the plan of a dispatcher who always starts the first of the ready operations.
    """
    lanes = [_Lane(stops) for stops in downtime]
    earliest: list[int] = ready.tolist()
    slots = np.empty(len(order), np.int64)
    bits, mask = _BITS, _PAGE - 1
    for low in range(0, len(order), CHUNK):
        control.check()
        operations = order[low : low + CHUNK]
        ends: list[int] = []
        for owner, side in zip(job[operations].tolist(), machine[operations].tolist(), strict=True):
            slot = earliest[owner]
            page = lanes[side][slot >> bits]
            offset = slot & mask
            if page[offset]:
                slot -= offset
                offset = page.find(0, offset)
                if offset < 0:
                    number = lanes[side].with_room((slot >> bits) + 1)
                    page = lanes[side][number]
                    slot, offset = number << bits, page.find(0)
                slot += offset
            page[offset] = 1
            earliest[owner] = slot = slot + 1
            ends.append(slot)
        slots[operations] = np.fromiter(ends, np.int64, len(ends)) - 1
    return slots


def forward(problem: Problem, order: Ints, control: Control) -> Ints:
    return place(order, problem.job, problem.machine, problem.ready, problem.downtime, control)


def backward(problem: Problem, order: Ints, deadlines: Ints, control: Control) -> Ints:
    """From the last in `order` to the first, each as late as it can run. Ignores ready times."""
    mirror = (problem.downtime[0].mirrored(), problem.downtime[1].mirrored())
    return -1 - place(order[::-1], problem.job, problem.machine, -deadlines, mirror, control)
