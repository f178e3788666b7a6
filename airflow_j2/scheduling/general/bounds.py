"""Lower bounds on the maximum lateness that hold for any problem."""

from collections.abc import Iterator

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.alone import ends_alone
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.downtime import Window, mirrored
from airflow_j2.scheduling.general.one_machine import busiest_since, interrupted_ends
from airflow_j2.scheduling.general.starvation import starved_slots
from airflow_j2.scheduling.job_table import ELSEWHERE, A, B
from airflow_j2.scheduling.problem import Problem

# Operations that one test of a lateness may look at, if it has the choice: about a millisecond's
# worth. A look costs 2,000 by itself. Looking at fewer stops or starts only weakens a bound.
_EFFORT, _PER_LOOK = 100_000, 2_000
_FEWEST_STOPS, _STOPS_EFFORT = 8, 2_000_000
_FEWEST_TESTS, _TESTS_EFFORT = 4, 400_000


class Bounds:
    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control = problem, control
        steps, (a, b) = problem.steps, problem.surely_taken
        # A bound may let an operation pause for taken slots as it does for downtime.
        self._stops = (problem.downtime[A] | a, problem.downtime[B] | b)
        self.earliest_end = ends_alone(steps, problem.ready, self._stops)
        self.earliest_start = np.roll(self.earliest_end, 1)
        self.earliest_start[steps.first] = problem.ready
        self._dated = problem.dated[steps.job]

    def latest_end(self, lateness: int) -> Ints:
        """Per step: when it must end, if its job is to be no later than that."""
        steps, deadlines = self._problem.steps, self._problem.due + lateness
        starts = -ends_alone(steps.mirrored, -deadlines[::-1], mirrored(self._stops))[::-1]
        ends = np.roll(starts, -1)
        ends[steps.last] = deadlines
        return ends

    def first(self, by_label: Ints) -> Bottleneck:
        """The best of each job alone and each machine alone."""
        return max(self._job_alone(), self._machine_alone(by_label), key=lambda proof: proof.bound)

    def _job_alone(self) -> Bottleneck:
        problem = self._problem
        completion = problem.completion(self.earliest_end)
        job = int((completion - problem.due).argmax())
        by, finish = int(problem.due[job]), int(completion[job])
        shares = np.zeros_like(completion)
        shares[job] = problem.steps.operations[job]
        return Bottleneck(
            kind="job", bound=finish - by, shares=shares, job=job, by=by, finish=finish
        )

    def _machine_alone(self, by_label: Ints) -> Bottleneck:
        steps, labels = self._problem.steps, self._problem.labels(self._problem.due)
        ends = self.earliest_end.copy()
        for machine, stops in enumerate(self._stops):
            if len(own := by_label[steps.machine[by_label] == machine]):
                earliest = stops.cut(self.earliest_start[own])
                positions = interrupted_ends(earliest, steps.length[own], self._control)
                ends[own] = stops.uncut(positions - 1) + 1
        worst = int((ends - labels).argmax())
        if (machine := int(steps.machine[worst])) == ELSEWHERE:
            return self._job_alone()
        stops, by, finish = self._stops[machine], int(labels[worst]), int(ends[worst])
        rivals = np.flatnonzero((steps.machine == machine) & (labels <= by) & (ends <= finish))
        earliest = stops.cut(self.earliest_start[rivals])
        since = busiest_since(earliest, steps.length[rivals])
        return Bottleneck(
            kind="machine",
            bound=finish - by,
            shares=self._shares(rivals[earliest >= since]),
            machine=machine,
            since=stops.axis.start_at(since),
            by=by,
            finish=finish,
        )

    def _shares(self, operations: Ints) -> Ints:
        return np.bincount(self._problem.steps.job[operations], minlength=len(self._problem.due))

    def tighten(self, best: Bottleneck, reached: int) -> Bottleneck:
        """Raise the bound towards a lateness that a plan has `reached`, by bisection."""
        if not any(self._stops):  # `refute` knows more than `first` only about stops
            return best
        low, high = best.bound, reached
        trial = low  # often the bound cannot be raised at all, and one test shows it
        for _ in range(max(_FEWEST_TESTS, _TESTS_EFFORT // self._problem.size)):
            if low >= high:
                break
            self._control.check()
            if proof := self.refute(trial, best.since):
                best, low = proof, trial + 1
            else:
                high = trial
            trial = (low + high - 1) // 2
        return best

    def refute(self, lateness: int, likely_since: int) -> Bottleneck | None:
        """Operations of one machine that cannot fit between their earliest start and latest end."""
        latest = self.latest_end(lateness)
        for machine in (A, B):
            own = np.flatnonzero((self._problem.steps.machine == machine) & self._dated)
            own = own[in_order(latest[own])]
            windows = self._starving_stops(machine)
            for since in self._starts(own, len(windows), likely_since):
                chosen = own[self.earliest_start[own] >= since]
                if proof := self._overload(
                    machine, chosen, since, latest[chosen], windows, lateness
                ):
                    return proof
        return None

    def _starving_stops(self, machine: int) -> list[Window]:
        """The longest stops of the other machine, in which this one could work."""
        problem = self._problem
        if not problem.one_slot:
            return []
        windows = (problem.downtime[1 - machine] - self._stops[machine]).windows
        longest_first = sorted(windows, key=lambda window: window[0] - window[1])
        return longest_first[: max(_FEWEST_STOPS, _STOPS_EFFORT // problem.size)]

    def _starts(self, own: Ints, windows: int, likely: int) -> Iterator[int]:
        """The moments from which to count: all that matter if time allows, else a spread."""
        if not len(own):
            return
        starts = np.sort(self.earliest_start[own])
        starts = starts[np.diff(starts, prepend=-1) > 0]  # np.unique takes several times as long
        affordable = max(1, _EFFORT // ((self._problem.size + _PER_LOOK) * (windows + 1)))
        yield from starts[:: -(-len(starts) // affordable)].tolist()
        if starts[0] < likely <= starts[-1]:
            yield likely

    def _overload(
        self, machine: int, chosen: Ints, since: int, by: Ints, windows: list[Window], lateness: int
    ) -> Bottleneck | None:
        """The worst leading part of `chosen`, if it does not fit between `since` and its `by`."""
        steps, stops = self._problem.steps, self._stops[machine]
        needed, room = steps.length[chosen].cumsum(), stops.cut(by) - stops.axis.position(since)
        idle, earliest = np.zeros_like(room), self.earliest_start[chosen]
        for start, end in windows:
            if max(start, since) < min(end, by[-1]):
                idle += starved_slots(steps, chosen, earliest, by, (max(start, since), end))
        # The starved slots are known only once all that share a last slot are counted.
        excess = np.where(np.append(by[1:] > by[:-1], True), needed + idle - room, 0)
        at = int(excess.argmax())
        if excess[at] <= 0:
            return None
        starved = bool(needed[at] <= room[at])
        return Bottleneck(
            kind="starved" if starved else "machine",
            bound=lateness + 1,
            shares=self._shares(chosen[: at + 1]),
            machine=machine,
            since=since,
            by=int(by[at]),
            finish=stops.finish(since, int(needed[at] + idle[at] * starved)),
            allowance=lateness,
        )
