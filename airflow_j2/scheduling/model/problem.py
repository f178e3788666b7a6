"""The scheduling problem as searches and bounds see it: steps, the arcs between them, due dates."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints, stable_argsort
from airflow_j2.scheduling.jobs import WAIT
from airflow_j2.scheduling.model.compiled import Backend
from airflow_j2.scheduling.model.decoder import NEVER, Lists, Model, Plan, Timelines
from airflow_j2.scheduling.model.setup_times import UNKNOWN, SetupTimes
from airflow_j2.scheduling.model.working_time import Calendars
from airflow_j2.scheduling.resources import Downtime, Resources, Stops


class Feature(Flag):
    """What a problem has beyond one-slot operations on two machines, ready times and stops."""

    DURATIONS = auto()  # longer operations, steps off the machines, or material for a later step
    MACHINES = auto()  # one, or more than two
    GROUPS = auto()
    LINKS = auto()  # arcs between jobs
    SETUPS = auto()


class Arcs(NamedTuple):
    """Each step `after` starts only when its step `before` has ended."""

    before: Ints
    after: Ints


@dataclass
class Problem:
    """Steps are numbered so that every arc leads to a higher number, and a job's are neighbours.

    `last` and `due` have an entry for each job whose end matters, in the order of the steps, and
    "per job" means that. Treat a problem as immutable.
    """

    resources: Resources
    setups: SetupTimes
    place: Ints  # per step: a machine, a group, ELSEWHERE or WAIT
    length: Ints  # slots; seconds for a wait
    release: Ints
    family: Ints  # its number in `setups`; UNKNOWN where no machine of its place has setups
    owner: Ints  # its job's index in the `JobTable`
    owners: int  # how many jobs that has
    arcs: Arcs
    last: Ints  # per job: its last step
    due: Ints  # per job; small enough that adding a lateness cannot overflow
    initial_family: Ints  # per machine
    occupied: Downtime  # by running and frozen work; no operation spans these slots
    # The part of `occupied` that every plan must leave alone. Lower bounds count on no more.
    always_occupied: Downtime
    _models: dict[Any, Model] = field(default_factory=dict, init=False, repr=False)

    def with_due(self, due: Ints) -> Self:
        """It shares what has been worked out so far, as none of that depends on due dates."""
        changed = copy(self)
        changed.due = due
        return changed

    def select(self, chosen: Ints, end: Ints | None = None) -> Self:
        """The problem of these steps, in ascending order. Their other predecessors `end` then."""
        number = np.full(self.size, -1)
        number[chosen] = np.arange(len(chosen))
        before, after = number[self.arcs.before], number[self.arcs.after]
        release, entering = self.release[chosen], (before < 0) & (after >= 0)
        if end is not None:
            np.maximum.at(release, after[entering], end[self.arcs.before[entering]])
        inside, jobs = (before >= 0) & (after >= 0), number[self.last] >= 0
        return replace(
            self,
            place=self.place[chosen],
            length=self.length[chosen],
            release=release,
            family=self.family[chosen],
            owner=self.owner[chosen],
            arcs=Arcs(before[inside], after[inside]),
            last=number[self.last[jobs]],
            due=self.due[jobs],
        )

    @cached_property
    def features(self) -> Feature:
        empty = (self.length == 0) & self.opens_job & np.roll(self.opens_job, -1)  # a fixed job
        is_unit = (self.on_machine & (self.length == 1)) | empty
        present = {
            Feature.DURATIONS: not is_unit.all() or self.release[~self.opens_job].any(),
            Feature.MACHINES: self.machine_count != 2,
            Feature.GROUPS: self.place.max(initial=0) >= self.machine_count,
            Feature.LINKS: (self.owner[self.arcs.before] != self.owner[self.arcs.after]).any(),
            Feature.SETUPS: (self.family != UNKNOWN).any(),
        }
        return Feature(sum(feature.value for feature, is_there in present.items() if is_there))

    @property
    def one_slot(self) -> bool:
        """Whether it has nothing but one-slot operations on two machines."""
        return not self.features

    # Its measures.

    @property
    def size(self) -> int:
        return len(self.place)

    @property
    def machine_count(self) -> int:
        return len(self.resources.machines)

    @cached_property
    def on_machine(self) -> Flags:
        return self.place >= 0

    @cached_property
    def opens_job(self) -> Flags:
        return np.diff(self.owner, prepend=-1) != 0

    @cached_property
    def min_slots(self) -> Ints:
        """Per step: the fewest slots that it can take. A wait may pass while the shop is closed."""
        return np.where(self.place == WAIT, 0, self.length)

    @cached_property
    def longest_operation(self) -> int:
        return int(self.length.max(where=self.on_machine, initial=1))

    @cached_property
    def mean_operation(self) -> float:
        return float(self.length[self.on_machine].mean()) if self.on_machine.any() else 1.0

    @cached_property
    def shortest_setups(self) -> Ints:
        """Per machine and family: no change into it is shorter."""
        return self.setups.shortest_into()

    @cached_property
    def job(self) -> Ints:
        """Per step: the next job to end, which is its own or one that waits for it."""
        return self.last.searchsorted(np.arange(self.size)).clip(max=len(self.last) - 1)

    @property
    def table_jobs(self) -> Ints:
        """Per job: its index in the `JobTable`."""
        return self.owner[self.last]

    def sum_per_job(self, values: Ints) -> Ints:
        return np.diff(values.cumsum()[self.last], prepend=0)

    def per_step(self, values: Any, default: float) -> Any:
        """A value for each job, at its last step."""
        spread = np.full(self.size, default, np.result_type(values, default))
        spread[self.last] = values
        return spread

    # Its plans.

    def completion(self, plan: Plan) -> Ints:
        return plan.end[self.last]

    def max_lateness(self, plan: Plan) -> int:
        return self.violation(plan, self.due)

    def violation(self, plan: Plan, deadlines: Ints) -> int:
        """By how much the worst job misses its deadline; 0 or less if all are met."""
        return int((self.completion(plan) - deadlines).max(initial=-NEVER))

    def order_of(self, plan: Plan) -> Ints:
        """The steps by their starts, not counting pauses. That keeps every arc and sequence."""
        return stable_argsort(plan.end - self.min_slots)

    def keeps_arcs(self, order: Ints) -> bool:
        position = stable_argsort(order)
        return bool((position[self.arcs.before] < position[self.arcs.after]).all())

    def starts(self, plan: Plan) -> Ints:
        """Per step. One that pauses for a stop starts earlier than its length says."""
        starts = plan.end - self.length
        for place, stops in self.resources.items():
            if stops and isinstance(stops, Stops):
                own = np.flatnonzero(plan.machine == place)
                starts[own] = stops.latest_start(plan.end[own], self.length[own])
        if (waits := self.place == WAIT).any():
            ready = self.release.copy()
            np.maximum.at(ready, self.arcs.after, plan.end[self.arcs.before])
            starts[waits] = ready[waits]
        return starts

    # What kernels work on.

    def model(self, backend: Backend, deadlines: Ints | None = None) -> Model:
        """With `deadlines`, the mirrored model: each job is released at minus its deadline."""
        key = (backend.compiled, deadlines is not None)
        if key not in self._models:
            self._models[key] = backend.load(self._model(mirrored=deadlines is not None))
        if deadlines is None:
            return self._models[key]
        return self._models[key]._replace(release=backend.load(-self.per_step(deadlines, NEVER)))

    def _model(self, *, mirrored: bool) -> Model:
        resources, occupied, (before, after) = self.resources, self.occupied, self.arcs
        setups, family = self.setups, self.initial_family
        # A setup must follow the fixed work with which a machine begins.
        free = np.array(list(map(_end_of_opening_work, occupied, resources.machines)))
        if mirrored:
            resources, occupied = resources.mirrored, tuple(stops.mirrored for stops in occupied)
            before, after, setups = after, before, setups.mirrored()
            family, free = np.full_like(family, UNKNOWN), np.full_like(free, -2 * NEVER)
        by_step = stable_argsort(after)
        first_arc = np.append(0, np.bincount(after, minlength=self.size).cumsum())
        return Model(
            place=self.place,
            length=self.length,
            release=self.release,
            family=self.family,
            predecessors=Lists(first_arc, before[by_step]),
            members=as_lists([resources.members(place) for place in resources.places]),
            calendars=Calendars.of(resources),
            occupied=Calendars.of_stops(list(map(_in_working_time, occupied, resources.machines))),
            setups=setups,
            initial_family=family,
            initially_free=free,
        )

    def empty_plan(self) -> Plan:
        return Plan(self.place.astype(np.int64), *np.zeros((2, self.size), np.int64))

    def empty_timelines(self, model: Model, gaps_searched: int) -> Timelines:
        """Each operation that may come to a machine can add one gap there."""
        room = np.zeros(self.machine_count, np.int64)
        for place, count in enumerate(np.bincount(self.place[self.on_machine]).tolist()):
            room[list(self.resources.members(place))] += count
        gap_start, gap_end, gap_family, gap_next = np.zeros((4, room.sum() + 1), np.int64)
        return Timelines(
            free_at=np.array(model.initially_free),
            family=np.array(model.initial_family),
            first_gap=room.cumsum() - room,
            past_gap=room.cumsum() - room,
            gap_start=gap_start,
            gap_end=gap_end,
            gap_family=gap_family,
            gap_next=gap_next,
            gaps_searched=gaps_searched,
        )


def as_lists(lists: Sequence[Sequence[int]]) -> Lists:
    values = np.array([value for each in lists for value in each], np.int64)
    return Lists(np.cumsum([0, *map(len, lists)]), values)


def copy_of(plan: Plan) -> Plan:
    """In new arrays, from a kernel's lists too."""
    return Plan(*(np.array(column, np.int64) for column in plan))


def _end_of_opening_work(occupied: Stops, stops: Stops) -> int:
    start, end = occupied.windows[0] if occupied else (0, 0)
    return stops.scalar.to_working(end) if start == 0 else 0


def _in_working_time(occupied: Stops, stops: Stops) -> Stops:
    if not (occupied and stops):
        return occupied
    return Stops(map(tuple, stops.to_working(np.array(occupied.windows)).tolist()))
