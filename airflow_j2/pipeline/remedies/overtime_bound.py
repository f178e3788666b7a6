"""A lower bound on the overtime that leaves no job late.

Take a machine or a group, and two times. The operations that only its machines can do, that are not
ready before the first time and must end by the second, have to fit between the two. What exceeds
the regular hours there must be overtime. Setups, queues and the frozen window are left out, which
can only lower the bound.
"""

from typing import NamedTuple

import numpy as np

from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.pipeline.remedies.pieces import Pieces
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.model.building import latest_step_ends
from airflow_j2.shop.value_parser import Instant

_NO_DEADLINE = 1 << 39  # a slot that no chain of steps leads back from to the plan


class Need(NamedTuple):
    """At least `slots` of the flagged pieces are needed."""

    pieces: Flags
    slots: int


def needs(without: Workload, with_all: Workload, pieces: Pieces, until: int) -> list[Need] | None:
    """Those of a set of machines and groups that share no machine, so that their slots add up.

    `with_all` has all the pieces, which end by `until`. None if the bound might not hold.
    """
    if not (_keeps_the_slots(without, with_all, pieces) and _is_on_the_clock(without, with_all)):
        return None
    capacity, resources = _Capacity(with_all, pieces, until), with_all.resources
    sets = {frozenset(resources.members(place)) for place in range(len(resources.names))}
    chosen: dict[frozenset[int], Need] = {}
    for machines in sorted(sets, key=lambda each: (len(each), sorted(each))):
        need, rivals = capacity.need(machines), [each for each in chosen if each & machines]
        if need.slots > sum(chosen[each].slots for each in rivals):
            chosen = {each: chosen[each] for each in chosen if each not in rivals}
            chosen[machines] = need
    return list(chosen.values())


class _Capacity:
    """Times are slots of the workload with all pieces. With fewer, no step has more time."""

    def __init__(self, workload: Workload, pieces: Pieces, until: int) -> None:
        jobs, steps = workload.jobs, workload.jobs.steps
        assert workload.calendar
        self._steps, self._resources, self._machine = steps, workload.resources, pieces.machine
        self._slot = workload.calendar.first_from(pieces.start)
        # A job that is due after `until` could have overtime that is not among the pieces.
        counts = jobs.has_due & (workload.due_times()[0] <= until)
        deadlines = np.where(counts, jobs.due, _NO_DEADLINE)
        self._latest_end = latest_step_ends(jobs, deadlines, workload.resources).clip(0)
        self._counted = self._latest_end <= deadlines.max(where=counts, initial=0)
        self._ready = jobs.ready[steps.job]
        if steps.ready is not None:
            self._ready = np.maximum(self._ready, steps.ready)
        self._ready[steps.first[jobs.running]] = 0

    def need(self, machines: frozenset[int]) -> Need:
        resources, steps = self._resources, self._steps
        places = [p for p in range(len(resources.names)) if machines >= set(resources.members(p))]
        own = np.flatnonzero(self._counted & np.isin(steps.machine, places))
        own = own[self._latest_end[own].argsort()]
        ready, ends = self._ready[own], self._latest_end[own]
        offered = np.isin(self._machine, list(machines))

        def regular_slots(until: Ints) -> Ints:
            working = sum(resources.machines[machine].to_working(until) for machine in machines)
            regular: Ints = working - self._slot[offered].searchsorted(until)
            return regular

        best, regular_by_end = Need(offered, 0), regular_slots(ends)
        starts = np.unique(ready)
        for since, regular_before in zip(starts, regular_slots(starts), strict=True):
            work = np.where(ready >= since, steps.length[own], 0).cumsum()
            excess = work - (regular_by_end - regular_before).clip(0)
            if excess.max() > best.slots:
                within = (since <= self._slot) & (self._slot < ends[excess.argmax()])
                best = Need(offered & within, int(excess.max()))
        return best


def _keeps_the_slots(without: Workload, with_all: Workload, pieces: Pieces) -> bool:
    """Whether each piece is one more slot of its machine, and no regular slot has moved."""
    before, after = without.calendar, with_all.calendar
    assert before
    assert after
    last = np.array([pieces.start[-1] + pieces.length])
    regular = before.starts(np.arange(before.first_from(last)[0] + 1))
    starts = np.append(regular, pieces.start)
    if (after.starts(after.first_from(starts)) != starts).any():
        return False
    return _working_slots(with_all, last) - _working_slots(without, last) == len(pieces)


def _working_slots(workload: Workload, until: Ints) -> int:
    """Of all machines together."""
    assert workload.calendar
    end = workload.calendar.ended_by(until)
    return sum(int(stops.to_working(end)[0]) for stops in workload.resources.machines)


def _is_on_the_clock(without: Workload, with_all: Workload) -> bool:
    """A due time or a stop that is given as a slot number moves when overtime comes before it."""
    stay = np.array_equal(without.due_times()[0], with_all.due_times()[0])
    return stay and all(isinstance(period.end, Instant) for period in without.given.downtime)
