"""The search for the least of the shop's `possible_overtime` that saves as many jobs as all of it.

Overtime comes in pieces of one slot on one machine. The search bisects on how many of the earliest
pieces are needed, and then takes away those that are not. A capacity bound may prove the result.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from datetime import timedelta, tzinfo
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.precedence import latest_step_ends
from airflow_j2.scheduling.resources import Stops
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.parsing import is_repeated
from airflow_j2.shop.settings import Shop, possible_hours
from airflow_j2.shop.shifts import Span, merged
from airflow_j2.shop.value_parser import Instant, Period

_HORIZON = 50_000  # slot lengths on the clock: 17 months with slots of 15 minutes
_TWO_DAYS = timedelta(2)  # no shift lasts that long


class Piece(NamedTuple):
    """One slot of overtime, in Unix seconds."""

    start: int
    end: int
    machine: int


def horizon(plan: ShopPlan) -> int:
    """Until when overtime is considered: the plan's end, or the last due time if that is sooner."""
    calendar, (due, known) = plan.workload.calendar, plan.due_times
    assert calendar
    furthest = calendar.start + _HORIZON * calendar.length
    return min(int(due[known].max(initial=0)), int(plan.completion_times.max()), furthest)


def possible_pieces(workload: Workload, until: int) -> list[Piece]:
    """In the order of time. A machine has none while it works anyway, or is down."""
    calendar = workload.calendar
    assert calendar
    first, last = (as_datetime(t).date() for t in (calendar.start, max(until, calendar.start)))
    days = first - _TWO_DAYS, last + _TWO_DAYS
    possible = possible_hours(workload.shop).shifts_between(*days)
    shifts, pieces = calendar.hours.shifts_between(*days), []
    for machine in (A, B):
        working = Stops(shifts[machine] + calendar.hours.overtime[machine])
        down = Stops(
            (start, end)
            for machines, start, end in workload.given.downtime
            if machine in machines and isinstance(end, Instant)
        )
        free = Stops(possible[machine]) - working
        pieces += [
            Piece(start, end, machine)
            for start, end in _whole_slots(free.windows, working.windows, calendar.length)
            if calendar.start <= start and end <= until
            if down.finish_one(start, end - start) == end
        ]
    return sorted(pieces)


def _whole_slots(free: list[Span], working: list[Span], length: int) -> Iterator[Span]:
    """Overtime before a shift is counted back from it, so that the shift's slots do not move."""
    shift_starts = {start for start, _ in working}
    for start, end in free:
        first = start + (end - start) % length if end in shift_starts else start
        yield from ((time, time + length) for time in range(first, end - length + 1, length))


def as_periods(pieces: list[Piece]) -> list[Period]:
    """In the order of time. Hours that both machines have are one period."""
    a, b = (merged((p.start, p.end) for p in pieces if p.machine == m) for m in (A, B))
    return [
        Period([machine for machine, own in enumerate((a, b)) if span in own], *span)
        for span in sorted({*a, *b})
    ]


def overtime_setting(shop: Shop, pieces: list[Piece], zone: tzinfo) -> dict[str, Any]:
    """The key `overtime`, with these pieces after the entries that it has."""
    entries = [entry.model_dump(mode="json", exclude_none=True) for entry in shop.overtime]
    for machines, start, end in as_periods(pieces):
        entry = {"machine": shop.machines[machines[0]]} if len(machines) == 1 else {}
        entries.append(entry | {"start": _local(start, zone), "end": _local(end, zone)})
    return {"overtime": entries}


def _local(seconds: int, zone: tzinfo) -> str:
    time = as_datetime(seconds).astimezone(zone)
    return (time if is_repeated(time) else time.replace(tzinfo=None)).isoformat()


def lower_bound(
    without: Workload, workload: Workload, pieces: list[Piece], until: int
) -> tuple[int, int] | None:
    """How many of its pieces each machine needs at least, if no job is to be late.

    It is the most by which the work that is due by some time exceeds the regular hours until then.
    `workload` has all the pieces before `until`. None if the bound might not hold for fewer.
    """
    calendar, jobs, steps = workload.calendar, workload.jobs, workload.jobs.steps
    assert calendar
    starts, _, machines = np.array(pieces, np.int64).T
    slots = calendar.first_from(starts)
    gained = _working_slots(workload, until) - _working_slots(without, until)
    each_adds_its_slot = gained == len(pieces) and (calendar.starts(slots) == starts).all()
    if not (each_adds_its_slot and _is_on_the_clock(workload)):
        return None
    counted = jobs.has_due & (workload.due_times()[0] <= until)  # others may have later overtime
    deadlines = latest_step_ends(jobs, np.where(counted, jobs.due, 0), workload.resources)
    needs = []
    for machine, stops in enumerate(workload.resources.machines):
        own = np.flatnonzero(counted[steps.job] & (steps.machine == machine))
        own = own[deadlines[own].argsort()]
        due = deadlines[own].clip(0)
        regular = stops.to_working(due) - slots[machines == machine].searchsorted(due)
        needs.append(int((steps.length[own].cumsum() - regular).max(initial=0)))
    return needs[A], needs[B]


def _working_slots(workload: Workload, until: int) -> int:
    """Of both machines together."""
    assert workload.calendar
    end = workload.calendar.ended_by(np.array([until]))
    return sum(int(stops.to_working(end)[0]) for stops in workload.resources.machines)


def _is_on_the_clock(workload: Workload) -> bool:
    """A time that is given as a slot number moves when overtime adds slots before it."""
    downtime = all(isinstance(period.end, Instant) for period in workload.given.downtime)
    return downtime and bool(workload.given.jobs.columns["due"].on_clock.any())


class OvertimeSearch:
    """`is_enough` holds for all the pieces. It is asked `max_trials` times at most."""

    def __init__(
        self,
        pieces: list[Piece],
        needs: tuple[int, int],  # a lower bound for each machine
        is_enough: Callable[[list[Piece]], bool],
        max_trials: int,
    ) -> None:
        self._by_machine = [[piece for piece in pieces if piece.machine == m] for m in (A, B)]
        self._is_enough, self._max_trials = is_enough, max_trials
        self._best, self._needs = pieces, needs
        self._tried: set[tuple[Piece, ...]] = {()}  # without overtime, it is not enough

    def run(self) -> list[Piece]:
        self._try(self._earliest(*self._needs))
        self._remove_leading(self._best[::-1], likely=True)
        for machine in sorted((A, B), key=self._needs.__getitem__):
            self._remove_leading(self._chosen(machine)[::-1])
        self._remove_idle_hours()
        total = len(self._best)
        self._move_between_machines()
        if len(self._best) < total:
            self._remove_idle_hours()
        return self._best

    def _earliest(self, on_a: int, on_b: int) -> list[Piece]:
        return sorted(self._by_machine[A][:on_a] + self._by_machine[B][:on_b])

    def _chosen(self, machine: int) -> list[Piece]:
        return [piece for piece in self._best if piece.machine == machine]

    def _try(self, pieces: list[Piece]) -> bool:
        """Keeps these pieces if they are fewer than the best so far, and enough."""
        on_b = sum(piece.machine == B for piece in pieces)
        too_few = len(pieces) - on_b < self._needs[A] or on_b < self._needs[B]
        if too_few or len(pieces) >= len(self._best) or len(self._tried) > self._max_trials:
            return False
        if tuple(pieces) in self._tried:
            return False
        self._tried.add(tuple(pieces))
        if enough := self._is_enough(pieces):
            self._best = pieces
        return enough

    def _remove_leading(self, pieces: list[Piece], *, likely: bool = False) -> None:
        """Removes as many from the head of this list as it can, by bisection.

        Unless that is `likely` to succeed, one trial first settles whether it can remove any.
        """
        before = set(self._best)

        def is_too_many(count: int) -> bool:
            return not self._try(sorted(before.difference(pieces[:count])))

        if likely or not is_too_many(1):
            bisect_left(range(len(pieces) + 1), True, lo=1 if likely else 2, key=is_too_many)

    def _remove_idle_hours(self) -> None:
        """The earliest hours are of no use to a machine whose work has not arrived by then."""
        for machine in (A, B):
            self._remove_leading(self._chosen(machine))
        for machine in (A, B):
            for stretch in _stretches(self._chosen(machine))[::-1]:
                self._remove_leading(stretch[::-1])
                self._remove_leading([piece for piece in stretch if piece in self._best])

    def _move_between_machines(self) -> None:
        """A little more on one machine may save much on the other: a saddleback search."""
        on_a = self._needs[A]
        while on_a < len(self._best) and len(self._tried) <= self._max_trials:
            if not self._try(self._earliest(on_a, len(self._best) - 1 - on_a)):
                on_a += 1


def _stretches(pieces: list[Piece]) -> list[list[Piece]]:
    """One machine's pieces, in groups that follow one another without a pause."""
    numbered = groupby(
        enumerate(pieces), lambda at: at[1].start - at[0] * (at[1].end - at[1].start)
    )
    return [[piece for _, piece in group] for _, group in numbered]
