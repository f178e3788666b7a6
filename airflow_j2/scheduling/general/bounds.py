"""Lower bounds on the maximum lateness that come with a witness: one job, or one machine.

For a machine these are Jackson's preemptive bound, and an overload check of the operations' time
windows at a trial lateness. That also counts downtime, and *starvation*: the slots in which a
machine must idle because the other is down and sends it no work.
"""

from collections.abc import Iterator
from dataclasses import replace
from heapq import heappop, heappush

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.general import unit_time
from airflow_j2.scheduling.job_table import A, B, Steps
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem, earliest_ends, latest_ends
from airflow_j2.scheduling.resources import NO_DOWNTIME, Window

_PER_CHECK = 2_000  # the effort that checking one set of operations costs by itself
_MIN_STOPS, _MIN_TRIALS = 8, 4  # however long the list


class Bounds:
    def __init__(self, problem: Problem, context: Context) -> None:
        self._problem, self._context, self._params = problem, context, context.params
        steps, (a, b) = problem.steps, problem.always_occupied
        # A bound may let an operation pause for occupied slots as it does for downtime.
        self._stops = (problem.downtime[A] | a, problem.downtime[B] | b)
        self._resources = replace(problem.resources, machines=self._stops)
        self.earliest_end = earliest_ends(steps, problem.release, self._resources)
        self.earliest_start = np.roll(self.earliest_end, 1)
        self.earliest_start[steps.first] = problem.release
        self._has_due = problem.has_due[steps.job]

    def latest_end(self, lateness: int) -> Ints:
        """Per step: when it must end, if its job is to be no later than that."""
        return latest_ends(self._problem.steps, self._problem.due + lateness, self._resources)

    def initial(self, order: Ints) -> Bottleneck:
        """The best of each job alone and each machine alone."""
        return max(self._job_alone(), self._machine_alone(order), key=lambda proof: proof.bound)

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

    def _machine_alone(self, order: Ints) -> Bottleneck:
        steps, due = self._problem.steps, self._problem.operation_due_dates(self._problem.due)
        ends = self.earliest_end.copy()
        for machine, stops in enumerate(self._stops):
            if len(own := order[steps.machine[order] == machine]):
                earliest = stops.to_working(self.earliest_start[own])
                positions = preemptive_ends(earliest, steps.length[own], self._context)
                ends[own] = stops.from_working(positions - 1) + 1
        worst = int((ends - due).argmax())
        if (machine := int(steps.machine[worst])) < 0:
            return self._job_alone()
        stops, by, finish = self._stops[machine], int(due[worst]), int(ends[worst])
        rivals = np.flatnonzero((steps.machine == machine) & (due <= by) & (ends <= finish))
        earliest = stops.to_working(self.earliest_start[rivals])
        since = _busiest_since(earliest, steps.length[rivals])
        return Bottleneck(
            kind="machine",
            bound=finish - by,
            shares=self._shares(rivals[earliest >= since]),
            machine=machine,
            since=stops.scalar.start_at(since),
            by=by,
            finish=finish,
        )

    def _shares(self, operations: Ints) -> Ints:
        return np.bincount(self._problem.steps.job[operations], minlength=len(self._problem.due))

    def tighten(self, best: Bottleneck, low: int, high: int) -> Bottleneck:
        """Bisects for the highest lateness below `high` that the overload check refutes."""
        if not self._resources.has_stops:  # `refute` knows more than `initial` only about stops
            return best
        trial = low  # often the bound cannot be raised at all, and one test shows it
        for _ in range(
            max(_MIN_TRIALS, self._params.overload_bisection_effort // self._problem.size)
        ):
            if low >= high:
                break
            self._context.check()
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
            own = np.flatnonzero((self._problem.steps.machine == machine) & self._has_due)
            own = own[stable_argsort(latest[own])]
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
        return longest_first[: max(_MIN_STOPS, self._params.starvation_effort // problem.size)]

    def _starts(self, own: Ints, windows: int, likely: int) -> Iterator[int]:
        """The moments from which to count: all that matter if time allows, else a spread."""
        if not len(own):
            return
        starts = np.sort(self.earliest_start[own])
        starts = starts[np.diff(starts, prepend=-1) > 0]  # np.unique takes several times as long
        per_start = (self._problem.size + _PER_CHECK) * (windows + 1)
        affordable = max(1, self._params.overload_check_effort // per_start)
        yield from starts[:: -(-len(starts) // affordable)].tolist()
        if starts[0] < likely <= starts[-1]:
            yield likely

    def _overload(
        self, machine: int, chosen: Ints, since: int, by: Ints, windows: list[Window], lateness: int
    ) -> Bottleneck | None:
        """The worst leading part of `chosen`, if it does not fit between `since` and its `by`."""
        steps, stops = self._problem.steps, self._stops[machine]
        needed, capacity = (
            steps.length[chosen].cumsum(),
            stops.to_working(by) - stops.scalar.to_working(since),
        )
        idle, earliest = np.zeros_like(capacity), self.earliest_start[chosen]
        for start, end in windows:
            if max(start, since) < min(end, by[-1]):
                idle += starved_slots(steps, chosen, earliest, by, (max(start, since), end))
        # The starved slots are known only once all that share a last slot are counted.
        excess = np.where(np.append(by[1:] > by[:-1], True), needed + idle - capacity, 0)
        at = int(excess.argmax())
        if excess[at] <= 0:
            return None
        starved = bool(needed[at] <= capacity[at])
        return Bottleneck(
            kind="starved" if starved else "machine",
            bound=lateness + 1,
            shares=self._shares(chosen[: at + 1]),
            machine=machine,
            since=since,
            by=int(by[at]),
            finish=stops.finish_one(since, int(needed[at] + idle[at] * starved)),
            allowance=lateness,
        )


def starved_slots(steps: Steps, chosen: Ints, earliest: Ints, by: Ints, window: Window) -> Ints:
    """For each leading part of `chosen`: the slots of the window that it cannot fill.

    `chosen` are operations of one machine, each with its `earliest` start, in the order of the
    slots `by` which they must end. While the other machine is down no job can cross it, so each
    job supplies at most one run of consecutive operations.
    """
    start, end = window
    first_unfinished = int(by.searchsorted(start, "right"))
    entries = first_unfinished + np.flatnonzero(earliest[first_unfinished:] < end)
    entries = entries[stable_argsort(chosen[entries])]  # job by job
    operations = chosen[entries]
    job, index = steps.job[operations].astype(np.int64), np.arange(len(operations))
    follows_on = (np.diff(operations, prepend=-2) == 1) & (np.diff(job, prepend=-1) == 0)
    run_so_far = index - np.maximum.accumulate(np.where(follows_on, 0, index))
    # Rises with each new job, and whenever a job's longest run so far grows by one.
    longest = np.maximum.accumulate(job * len(index) + run_so_far)
    supply = np.zeros(len(chosen), np.int64)
    supply[entries[np.diff(longest, prepend=-1) > 0]] = 1
    idle: Ints = np.maximum(np.minimum(by, end) - start - supply.cumsum(), 0)
    return idle


def preemptive_ends(earliest: Ints, length: Ints, context: Context) -> Ints:
    """Jackson's preemptive schedule, for operations given in the order of their due dates.

    It relaxes the shop to one machine, 1|r_j,pmtn|Lmax: each operation keeps its earliest start and
    its due date, and may be interrupted. It is then optimal always to work on the released
    operation with the earliest due date.
    """
    if length.max() == 1:  # nothing to interrupt, and this is quicker
        each = np.arange(len(length))
        return unit_time.first_fit(each, np.zeros_like(each), earliest, NO_DOWNTIME, context)
    context.check()
    left, ends = length.tolist(), [0] * len(length)
    arrivals = stable_argsort(earliest)
    times = earliest[arrivals]
    waiting: list[int] = []
    next_times = np.append(times[1:], times[-1] + length.sum()).tolist()
    for arrived, now, until in zip(arrivals.tolist(), times.tolist(), next_times, strict=True):
        heappush(waiting, arrived)
        while waiting and now + left[waiting[0]] <= until:
            now = ends[waiting[0]] = now + left[waiting[0]]
            heappop(waiting)
        if waiting:
            left[waiting[0]] -= until - now
    return np.array(ends, np.int64)


def _busiest_since(earliest: Ints, length: Ints) -> int:
    """The earliest start from which the operations that cannot begin sooner end the latest."""
    latest_first = stable_argsort(-earliest)
    finish = earliest[latest_first] + length[latest_first].cumsum()
    # Of equal ones the last, which names the most operations.
    return int(earliest[latest_first][::-1][finish[::-1].argmax()])
