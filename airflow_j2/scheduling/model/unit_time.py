"""List scheduling for one-slot operations: each takes the first free slot that it can use."""

from bisect import bisect_right
from operator import itemgetter
from typing import Any

import numpy as np

from airflow_j2.scheduling.arrays import CHUNK, Ints
from airflow_j2.scheduling.model.decoder import NEVER, Plan
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import Downtime, Stops

# 512 slots: a page is searched in one quick call, and a job far from all others wastes little.
_BITS = 9
_PAGE = 1 << _BITS

# Which slots are occupied on A, which on B, and the page's first slot. Each row has one more slot,
# always occupied, so that a job may point past the end. A plain tuple is the quickest to index.
_Page = tuple[Any, ...]
_FIRST_SLOT = 2


class _Pages(dict[int, _Page]):
    """The time axis in pages made on first use, so that an idle gap costs nothing."""

    def __init__(self, blocked: Downtime) -> None:
        super().__init__()
        self._blocked = blocked
        # Per machine: from a full page to a later one that may have room.
        self._skip: tuple[dict[int, int], ...] = ({}, {})

    def __missing__(self, number: int) -> _Page:
        page = self[number] = (self._row(0, number), self._row(1, number), number << _BITS)
        return page

    def _row(self, machine: int, number: int) -> bytearray:
        occupied, low = bytearray(_PAGE) + b"\1", number << _BITS
        windows = self._blocked[machine].windows
        for index in range(bisect_right(windows, low, key=itemgetter(1)), len(windows)):
            start, end = windows[index]
            if start >= low + _PAGE:
                break
            if start <= low and end >= low + _PAGE:
                self._skip[machine][number] = end >> _BITS
            start, end = max(start - low, 0), min(end - low, _PAGE)
            occupied[start:end] = b"\1" * (end - start)
        return occupied

    def next_with_room(self, machine: int, page: _Page) -> _Page:
        skip, number = self._skip[machine], (page[_FIRST_SLOT] >> _BITS) + 1
        if 0 in (page := self[skip.get(number, number)])[machine]:
            return page
        passed = []
        while number in skip or 0 not in self[number][machine]:
            passed.append(number)
            number = skip.get(number, number + 1)
        for full in passed:
            skip[full] = number
        return self[number]


def serial(problem: Problem, order: Ints, deadlines: Ints | None, context: SolverContext) -> Plan:
    """What `passes.serial` gives, ten times as fast as the interpreted decoder."""
    blocked = tuple(map(Stops.__or__, problem.resources.machines, problem.occupied))
    release = problem.release[problem.opens_job]
    if deadlines is not None:
        blocked = tuple(stops.mirrored for stops in blocked)
        release = -problem.per_step(deadlines, NEVER)[np.roll(problem.opens_job, -1)]
    job, plan = problem.opens_job.cumsum() - 1, problem.empty_plan()
    plan.end[:], order = release[job], order[problem.on_machine[order]]  # a fixed job takes no time
    plan.end[order] = first_fit(job[order], problem.place[order], release, blocked, context)
    return plan


def first_fit(
    job: Ints, machine: Ints, release: Ints, blocked: Downtime, context: SolverContext
) -> Ints:
    """The ends of these operations, if each in turn gets its machine's first free slot.

    It waits for its job's release date, and for the job's operations before it in the list.
    """
    pages = _Pages(blocked)
    # Per job: the page that it has reached, and the first offset in it that the job can use.
    reached = list(map(pages.__getitem__, (release >> _BITS).tolist()))
    offsets: list[int] = (release & (_PAGE - 1)).tolist()
    ends = np.empty(len(job), np.int64)
    for low in range(0, len(job), CHUNK):
        context.check()
        chunk = slice(low, low + CHUNK)
        found: list[int] = []
        for owner, side in zip(job[chunk].tolist(), machine[chunk].tolist(), strict=True):
            page, offset = reached[owner], offsets[owner]
            occupied = page[side]
            if occupied[offset] and (offset := occupied.find(0, offset)) < 0:
                page = reached[owner] = pages.next_with_room(side, page)
                occupied = page[side]
                offset = occupied.find(0)
            occupied[offset] = 1
            offsets[owner] = offset = offset + 1
            found.append(page[_FIRST_SLOT] + offset)
        ends[chunk] = np.fromiter(found, np.int64, len(found))
    return ends
