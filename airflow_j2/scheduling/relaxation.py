"""Lower bounds that hold for any route, ready time and downtime."""

from collections.abc import Iterator

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Flags, Ints, in_order
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.dispatch import place
from airflow_j2.scheduling.downtime import Downtime
from airflow_j2.scheduling.problem import Problem

_WORK = 2_000_000  # operations that the starvation test may look at, whatever the size
_STOPS_FOLLOWED = 32  # per job; ignoring further ones only weakens a bound


class Relaxation:
    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.earliest = _unhindered(problem.ready, problem.count, problem.machine, problem.downtime)

    def latest(self, target: int) -> Ints:
        """The last slot in which each operation can run with its job meeting the target."""
        problem = self.problem
        mirror = (problem.downtime[0].mirrored(), problem.downtime[1].mirrored())
        start = -(problem.due + target)[::-1]
        return -1 - _unhindered(start, problem.count[::-1], problem.machine[::-1], mirror)[::-1]

    def first_bound(self, order: Ints) -> Bottleneck:
        """The best of each job alone and each machine alone, given the operations by label."""
        problem = self.problem
        completion = problem.completion(self.earliest)
        job = int((completion - problem.due).argmax())
        due, finish = int(problem.due[job]) + problem.base, int(completion[job])
        shares = np.where(np.arange(len(completion)) == job, problem.count, 0)
        alone = Bottleneck("job", finish - due, shares, by=due, finish=finish)

        # With the chains cut, least label first is optimal on each machine.
        each = np.arange(problem.size)
        slots = place(order, each, problem.machine, self.earliest, problem.downtime, self.control)
        labels = problem.labels(problem.due)
        worst = int((slots - labels).argmax())
        by, finish = int(labels[worst]) + problem.base, int(slots[worst]) + 1
        if finish - by <= alone.bound:
            return alone
        machine = int(problem.machine[worst])
        rivals = (problem.machine == machine) & (labels <= labels[worst]) & (slots < finish)
        since = self._busy_since(machine, slots[rivals])
        rivals &= slots >= since
        since = int(self.earliest[rivals].min())
        return Bottleneck("machine", finish - by, self._shares(rivals), machine, since, by, finish)

    def _busy_since(self, machine: int, slots: Ints) -> int:
        """Where the last unbroken stretch of these slots begins."""
        slots = np.sort(slots)
        breaks = np.flatnonzero(np.diff(self.problem.downtime[machine].cut(slots)) > 1)
        return int(slots[breaks[-1] + 1 if len(breaks) else 0])

    def _shares(self, operations: Flags | Ints) -> Ints:
        return np.bincount(self.problem.job[operations], minlength=len(self.problem.count))

    def tighten(self, best: Bottleneck, met: int) -> Bottleneck:
        """Raise the bound towards the target `met`, by bisection on `refute`."""
        problem = self.problem
        low, high = best.bound + problem.base, met
        trial, tests = low, max(4, _WORK // (5 * problem.size))  # often the first test settles it
        while low < high and tests:
            self.control.check()
            if proof := self.refute(trial, best):
                best, low = proof, trial + 1
            else:
                high = trial
            trial, tests = (low + high - 1) // 2, tests - 1
        return best

    def refute(self, target: int, hint: Bottleneck) -> Bottleneck | None:
        """A set of one machine's operations that cannot fit between their first and last slots."""
        problem, latest = self.problem, self.latest(target)
        for machine in (0, 1):
            own = np.flatnonzero((problem.machine == machine) & problem.dated[problem.job])
            if not len(own):
                continue
            own = own[in_order(latest[own])]
            stops = problem.downtime[machine]
            windows = (problem.downtime[1 - machine] - stops).windows
            windows = sorted(windows, key=lambda w: w[0] - w[1])[: max(8, _WORK // problem.size)]
            for since in self._starts(own, len(windows), hint):
                chosen = own[self.earliest[own] >= since]
                by = latest[chosen] + 1
                needed = np.arange(1, len(chosen) + 1)
                room = stops.cut(by) - stops.cut(np.array([since]))
                idle = np.zeros_like(room)
                for start, end in windows:
                    if max(start, since) < min(end, by[-1]):
                        idle += self._starved(chosen, by, max(start, since), end)
                # The starved slots are known only once all that share a last slot are counted.
                whole = np.append(by[1:] > by[:-1], True)
                excess = np.where(whole, needed + idle - room, 0)
                at = int(excess.argmax())
                if excess[at] > 0:
                    allowance = target - problem.base
                    return Bottleneck(
                        "machine" if needed[at] > room[at] else "starved",
                        allowance + 1,
                        self._shares(chosen[: at + 1]),
                        machine,
                        since,
                        int(by[at]),
                        stops.finish(since, at + 1 + int(idle[at]) * bool(needed[at] <= room[at])),
                        allowance,
                    )
        return None

    def _starts(self, own: Ints, windows: int, hint: Bottleneck) -> Iterator[int]:
        """The moments from which to count: all that matter if time allows, else a spread."""
        starts = np.sort(self.earliest[own])
        starts = starts[np.diff(starts, prepend=-1) > 0]  # np.unique takes several times as long
        affordable = max(1, _WORK // (20 * (self.problem.size + 2000) * (windows + 1)))
        yield from starts[:: -(-len(starts) // affordable)].tolist()
        if starts[0] < hint.since <= starts[-1]:
            yield hint.since

    def _starved(self, chosen: Ints, by: Ints, start: int, end: int) -> Ints:
        """For each leading part of `chosen`: the slots of the window that it cannot fill.

        While the other machine is down no job can cross it, so each job supplies at most one run
        of consecutive operations.
        """
        low = int(by.searchsorted(start, "right"))
        places = low + np.flatnonzero(self.earliest[chosen[low:]] < end)
        places = places[in_order(chosen[places])]
        operations = chosen[places]
        job = self.problem.job[operations].astype(np.int64)
        step = np.arange(len(operations))
        joined = (np.diff(operations, prepend=-2) == 1) & (np.diff(job, prepend=-1) == 0)
        run = step - np.maximum.accumulate(np.where(joined, 0, step))
        longest = np.maximum.accumulate(job * len(step) + run)
        supply = np.zeros(len(chosen), np.int64)
        supply[places[np.diff(longest, prepend=-1) > 0]] = 1
        idle: Ints = np.maximum(np.minimum(by, end) - start - supply.cumsum(), 0)
        return idle


def _unhindered(start: Ints, count: Ints, machine: Ints, downtime: Downtime) -> Ints:
    """Each operation's slot if its job had both machines to itself."""
    end = count.cumsum()
    slots: Ints = (start - end + count).repeat(count) + np.arange(len(machine))
    if not any(downtime):
        return slots
    job = np.arange(len(count)).repeat(count)
    moving = np.arange(len(machine))
    for _ in range(_STOPS_FOLLOWED):
        now = slots[moving]
        wait = np.where(machine[moving], downtime[1].next_open(now), downtime[0].next_open(now))
        wait -= now
        held = np.flatnonzero(wait)
        if not len(held):
            break
        jobs, first = np.unique(job[moving[held]], return_index=True)
        held = held[first]
        lengths = end[jobs] - moving[held]
        moving = (end[jobs] - lengths.cumsum()).repeat(lengths) + np.arange(lengths.sum())
        slots[moving] += wait[held].repeat(lengths)
    return slots
