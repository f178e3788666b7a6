"""Bounds that come with a witness: one job, or the load of one machine or group.

For a load these are Jackson's preemptive bound, and an overload check of the operations' time
windows at a trial lateness, which also counts stops, setups and starvation.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.bounds import starvation
from airflow_j2.scheduling.bounds.capacity import Capacity, preemptive_ends
from airflow_j2.scheduling.due_dates import UNDATED
from airflow_j2.scheduling.model.passes import earliest_times, latest_times
from airflow_j2.scheduling.model.problem import Feature, Problem
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import Window

SUPPORTS = Feature.DURATIONS | Feature.MACHINES | Feature.GROUPS | Feature.LINKS | Feature.SETUPS

_PER_CHECK = 2_000  # the effort that checking one set of operations costs by itself
_MIN_STOPS, _MIN_TRIALS = 8, 4  # however long the list


class _Load(NamedTuple):
    place: int  # a machine or a group
    operations: Ints  # those that no other machine can do
    capacity: Capacity


class Bounds:
    def __init__(self, problem: Problem, context: SolverContext) -> None:
        assert problem.features in SUPPORTS, "every problem needs a first bound"
        if problem.occupied != problem.always_occupied:
            problem = replace(problem, occupied=problem.always_occupied)
        self.problem, self._context, self._params = problem, context, context.params
        self.earliest = earliest_times(problem, context)
        self._loads = list(_loads(problem))

    def latest_end(self, lateness: int) -> Ints:
        """Per step: when it must end, if no job is to be later than that."""
        return latest_times(self.problem, self.problem.due + lateness, self._context).end

    def initial(self, due: Ints) -> Bottleneck:
        """The best of each job alone and each load alone. `due` are the operation due dates."""
        proofs = [self._job_alone(), *(self._jackson(load, due) for load in self._loads)]
        return max(proofs, key=lambda proof: proof.bound)

    def _job_alone(self) -> Bottleneck:
        problem = self.problem
        worst = int((self.earliest.end[problem.last] - problem.due).argmax())
        last = problem.last[worst]
        job, by, finish = problem.owner[last], problem.due[worst], self.earliest.end[last]
        return Bottleneck(
            kind="job",
            bound=int(finish - by),
            shares=self._shares(np.flatnonzero(problem.on_machine & (problem.owner == job))),
            job=int(job),
            by=int(by),
            finish=int(finish),
        )

    def _jackson(self, load: _Load, due: Ints) -> Bottleneck:
        own, capacity = load.operations[stable_argsort(due[load.operations])], load.capacity
        earliest, length = capacity.until(self.earliest.start[own]), self.problem.length[own]
        ends = capacity.done_at(preemptive_ends(earliest, length, self._context))
        worst = int((ends - due[own]).argmax())
        by, finish = int(due[own[worst]]), int(ends[worst])
        rivals = np.flatnonzero((due[own] <= by) & (ends <= finish))
        since = _busiest_since(earliest[rivals], length[rivals])
        return Bottleneck(
            kind="machine",
            bound=finish - by,
            shares=self._shares(own[rivals[earliest[rivals] >= since]]),
            machine=load.place,
            since=int(capacity.done_at(np.array([since + 1]))[0]) - 1,
            by=by,
            finish=finish,
        )

    def _shares(self, operations: Ints) -> Ints:
        return np.bincount(self.problem.owner[operations], minlength=self.problem.owners)

    def tighten(self, best: Bottleneck, low: int, high: int) -> Bottleneck:
        """Bisects for the highest lateness below `high` that the overload check refutes."""
        problem = self.problem
        if not (problem.resources.has_stops or Feature.SETUPS in problem.features):
            return best  # the check would know no more than Jackson's bound
        trial = low  # often the bound cannot be raised at all, and one test shows it
        for _ in range(max(_MIN_TRIALS, self._params.overload_bisection_effort // problem.size)):
            if low >= high:
                break
            if proof := self._refute(trial, best.since):
                best, low = proof, trial + 1
            else:
                high = trial
            trial = (low + high - 1) // 2
        return best

    def _refute(self, lateness: int, likely_since: int) -> Bottleneck | None:
        """Operations of one load that cannot fit between their earliest start and latest end."""
        latest = self.latest_end(lateness)
        for load in self._loads:
            own = load.operations[latest[load.operations] < UNDATED]
            own, stops = own[stable_argsort(latest[own])], self._starving_stops(load.place)
            for since in self._starts(own, len(stops), likely_since):
                chosen = load._replace(operations=own[self.earliest.start[own] >= since])
                if proof := self._overload(chosen, since, latest[chosen.operations], stops):
                    return replace(proof, bound=lateness + 1, allowance=lateness)
        return None

    def _starving_stops(self, machine: int) -> list[Window]:
        """The longest stops of the other machine, in which this one could work."""
        problem, stops = self.problem, self.problem.resources.machines
        if problem.features not in starvation.SUPPORTS or machine >= len(stops):
            return []
        windows = (stops[1 - machine] - (stops[machine] | problem.occupied[machine])).windows
        longest_first = sorted(windows, key=lambda window: window[0] - window[1])
        return longest_first[: max(_MIN_STOPS, self._params.starvation_effort // problem.size)]

    def _starts(self, own: Ints, stops: int, likely: int) -> Iterator[int]:
        """The moments from which to count: all that matter if time allows, else a spread."""
        if not len(own):
            return
        starts = np.sort(self.earliest.start[own])
        starts = starts[np.diff(starts, prepend=-1) > 0]  # np.unique takes several times as long
        per_start = (self.problem.size + _PER_CHECK * len(self._loads)) * (stops + 1)
        affordable = max(1, self._params.overload_check_effort // per_start)
        yield from starts[:: -(-len(starts) // affordable)].tolist()
        if starts[0] < likely <= starts[-1]:
            yield likely

    def _overload(
        self, load: _Load, since: int, by: Ints, stops: list[Window]
    ) -> Bottleneck | None:
        """The worst leading part of the load, if it does not fit between `since` and its `by`."""
        problem, chosen, setups = self.problem, load.operations, self._least_setups(load)
        before = load.capacity.until(np.array([since]))
        needed, room = problem.length[chosen].cumsum() + setups, load.capacity.until(by) - before
        idle, earliest = np.zeros_like(room), self.earliest.start[chosen]
        for start, end in stops:
            if max(start, since) < min(end, by[-1]):
                stop = (max(start, since), end)
                idle += starvation.starved_slots(problem.owner, chosen, earliest, by, stop)
        # The starved slots are known only once all that share a last slot are counted.
        excess = np.where(np.append(by[1:] > by[:-1], True), needed + idle - room, 0)
        at = int(excess.argmax())
        if excess[at] <= 0:
            return None
        starved = bool(needed[at] <= room[at])
        return Bottleneck(
            kind="starved" if starved else "machine",
            bound=0,
            shares=self._shares(chosen[: at + 1]),
            machine=load.place,
            setup_slots=int(setups[at]),
            since=since,
            by=int(by[at]),
            finish=int(load.capacity.done_at(before + needed[at] + idle[at] * starved)[0]),
        )

    def _least_setups(self, load: _Load) -> Ints:
        """For each leading part of the load: the setup slots that must lie among its operations.

        Some machine changes into each of its families, from whatever other. Only the first family
        on each machine may have been set up before. This needs no triangle inequality.
        """
        problem, members = self.problem, list(self.problem.resources.members(load.place))
        slots = np.zeros_like(load.operations)
        if Feature.SETUPS in problem.features:
            families, first = np.unique(problem.family[load.operations], return_index=True)
            slots[first] = problem.shortest_setups[members].min(axis=0)[families] * (families >= 0)
        least: Ints = (slots.cumsum() - len(members) * np.maximum.accumulate(slots)).clip(0)
        return least


def _loads(problem: Problem) -> Iterator[_Load]:
    resources = problem.resources
    # A bound may let an operation pause for occupied slots as it does for downtime.
    stops = [own | more for own, more in zip(resources.machines, problem.occupied, strict=True)]
    members = [set(resources.members(place)) for place in resources.places]
    for place, machines in enumerate(members):
        within = [other for other, own in enumerate(members) if own <= machines]
        if len(operations := np.flatnonzero(np.isin(problem.place, within))):
            yield _Load(place, operations, Capacity([stops[machine] for machine in machines]))


def _busiest_since(earliest: Ints, length: Ints) -> int:
    """The earliest start from which the operations that cannot begin sooner end the latest."""
    latest_first = stable_argsort(-earliest)
    finish = earliest[latest_first] + length[latest_first].cumsum()
    # Of equal ones the last, which names the most operations.
    return int(earliest[latest_first][::-1][finish[::-1].argmax()])
