"""Which jobs keep their due date when not all can: a Moore-Hodgson sweep over the labels.

Each job meets either its `early` or its `late` deadline. Kept early, each of its operations loads
its machine from its early label up to its late one. The sweep starts with every job early, and
wherever a machine is overloaded lets go of the job with the most work left on it.
"""

from collections import defaultdict
from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import CHUNK, Flags, Ints, in_order, squeeze
from airflow_j2.scheduling.problem import Problem

# How many operations a machine can have ended by each of the given times.
Room = Callable[[int, Ints], Ints]


def choose_deadlines(
    problem: Problem, early: Ints, late: Ints, control: Control, room: Room | None = None
) -> Ints:
    """Each job's `early` or `late`, with few at `late`. All at `late` must be feasible.

    Without `room`, the result passes the exact capacity test.
    """
    sweep = _Sweep(problem, early, late, room)
    sweep.let_go_whole_jobs()
    sweep.let_go(control)
    sweep.take_back()
    return np.where(np.frombuffer(sweep.gone, bool), late, early)


class _Sweep:
    def __init__(self, problem: Problem, early: Ints, late: Ints, room: Room | None) -> None:
        self.problem = problem
        count = problem.count
        jobs = len(count)
        points, labels = squeeze(
            np.concatenate((early - count, late - count)) + 1, np.concatenate((count, count))
        )
        self.early, self.late = points[:jobs], points[jobs:]
        size = len(labels)
        cells = problem.rising(self.early) + problem.machine * np.int64(size)
        self.excess = np.bincount(cells, minlength=2 * size).reshape(2, size).cumsum(axis=1)
        self.excess -= np.array([room(0, labels), room(1, labels)]) if room else labels
        self.work_b = np.add.reduceat(problem.machine, problem.begin, dtype=np.int64)
        self.gone = bytearray(jobs)
        # Before the point `opened`, no job starts on the machine, so it loses slot 0.
        self.opened = [0, 0]
        self._openers: list[list[int]] = [[], []]
        self._last_opening = [0, 0]
        if room is None:
            for machine in (0, 1):
                openers = np.flatnonzero(problem.first == machine)
                self._last_opening[machine] = int(self.late[openers].min(initial=size))
                self._openers[machine] = openers[(-self.early[openers]).argsort()].tolist()
                self._reopen(machine)

    def _reopen(self, machine: int) -> None:
        openers, point = self._openers[machine], self._last_opening[machine]
        while openers and self.gone[openers[-1]]:
            openers.pop()
        self.opened[machine] = min(point, int(self.early[openers[-1]])) if openers else point

    def _loaded_by(self, jobs: Flags) -> tuple[Ints, Ints]:
        """The ranges of `excess`, as one flat array, that these jobs' operations load if early."""
        problem = self.problem
        count = problem.count[jobs]
        row = problem.machine[jobs.repeat(problem.count)] * np.int64(self.excess.shape[1])
        row += np.arange(len(row)) - (count.cumsum() - count).repeat(count)
        return row + self.early[jobs].repeat(count), row + self.late[jobs].repeat(count)

    def let_go_whole_jobs(self) -> None:
        """A head start for `let_go`, and far quicker: the same sweep by jobs, not labels.

        It takes only jobs far shorter than their delay, which move a block of load as a whole.
        """
        problem = self.problem
        jobs = np.flatnonzero(self.late - self.early > 32 * problem.count)
        if len(jobs) < 1000:
            return
        jobs = jobs[in_order((self.early + problem.count)[jobs])]
        count, late = problem.count[jobs], self.late[jobs]
        points = self.early[jobs] + count - 1
        over = self.excess[:, points]
        over[:, :-1][:, points[1:] == points[:-1]] = 0  # wait for all that end at one point
        on_b = self.work_b[jobs]
        work_a, work_b = (count - on_b).tolist(), on_b.tolist()
        returns = points.searchsorted(late).tolist()  # the step at which each loads again
        back_a, back_b = [0] * (len(jobs) + 1), [0] * (len(jobs) + 1)
        waiting: defaultdict[int, list[int]] = defaultdict(list)  # by minus the length, latest last
        lengths: list[int] = []  # a heap of the keys that have jobs
        chosen = []
        relief_a = relief_b = 0
        for step, (key, a, b) in enumerate(zip((-count).tolist(), *over.tolist(), strict=True)):
            if not (alike := waiting[key]):
                heappush(lengths, key)
            alike.append(step)
            relief_a -= back_a[step]
            relief_b -= back_b[step]
            # Single operations are left to `let_go`, which minds their machine.
            while (a > relief_a or b > relief_b) and lengths and lengths[0] < -1:
                job = (alike := waiting[lengths[0]]).pop()
                if not alike:
                    heappop(lengths)
                if returns[job] - step > step - job:  # else it would be back too soon to pay
                    chosen.append(job)
                    relief_a += work_a[job]
                    relief_b += work_b[job]
                    back_a[returns[job]] += work_a[job]
                    back_b[returns[job]] += work_b[job]
        np.frombuffer(self.gone, bool)[jobs[chosen]] = True
        for machine in (0, 1):
            self._reopen(machine)

    def let_go(self, control: Control) -> None:
        problem, gone, opened = self.problem, self.gone, self.opened
        jobs = len(gone)
        still_early, over = ~np.frombuffer(gone, bool), self.excess
        if not still_early.all():
            over = over - _cover(*self._loaded_by(~still_early), over.size).reshape(2, -1)
        full = (over >= 0).any(axis=0)  # no other point can become overloaded
        hot = np.flatnonzero(full)
        hot_before = np.concatenate(([0], full.cumsum())).data
        on_b = np.concatenate(([0], problem.machine.cumsum())).data
        machine_of, first = problem.machine.data, problem.first.data
        early, late = self.early.tolist(), self.late.tolist()
        begin, count = problem.begin.tolist(), problem.count.tolist()

        # A heap entry is one number: minus the work left, then the place in `preferred`.
        preferred = np.lexsort((-self.early, -problem.count))
        place = preferred.argsort()
        reaches_hot = hot.searchsorted(self.late + problem.count) > hot.searchsorted(self.early)
        arrivals = np.flatnonzero(still_early & (self.early < self.late) & reaches_hot)
        arrivals = arrivals[in_order(self.early[arrivals])]
        arrived_by = self.early[arrivals].searchsorted(hot, "right").data
        entries = [
            (place - work * jobs)[arrivals].tolist()
            for work in (problem.count - self.work_b, self.work_b)
        ]
        job_at = preferred.tolist()
        heaps: list[list[int]] = [[], []]
        pushed = [0, 0]
        relief = [0, 0]  # load taken off each machine at the current point
        changes = [[0] * (len(hot) + 1), [0] * (len(hot) + 1)]

        def relieve(machine: int, index: int, point: int, excess: int) -> None:
            heap, waiting = heaps[machine], []
            for entry in entries[machine][pushed[machine] : arrived_by[index]]:
                heappush(heap, entry)
            pushed[machine] = arrived_by[index]
            while heap and excess + (point < opened[machine]) > relief[machine]:
                entry = heappop(heap)
                job = job_at[entry % jobs]
                start, length = begin[job], count[job]
                passed = max(point + 1 - late[job], 0)  # these load the machine either way
                if gone[job] or passed >= length:
                    continue
                reached = min(point + 1 - early[job], length)
                left = on_b[start + length] - on_b[start + passed]
                now = on_b[start + reached] - on_b[start + passed]
                if not machine:
                    left, now = length - passed - left, reached - passed - now
                current = entry % jobs - left * jobs
                if current > entry:
                    heappush(heap, current)
                elif now:
                    release(job, passed, reached)
                elif left:
                    waiting.append(entry)
            for entry in waiting:
                heappush(heap, entry)

        def release(job: int, passed: int, reached: int) -> None:
            gone[job] = 1
            start, soon, later = begin[job], early[job], late[job]
            for step in range(passed, count[job]):
                machine = machine_of[start + step]
                if step < reached:
                    relief[machine] += 1
                else:
                    changes[machine][hot_before[soon + step]] += 1
                changes[machine][hot_before[later + step]] -= 1
            if soon == opened[first[job]]:
                self._reopen(first[job])

        change_a, change_b = changes
        for low in range(0, len(hot), CHUNK):
            control.check()
            points = hot[low : low + CHUNK]
            over_a, over_b = over[:, points].tolist()
            for index, (point, a, b) in enumerate(
                zip(points.tolist(), over_a, over_b, strict=True), low
            ):
                relief[0] += change_a[index]
                relief[1] += change_b[index]
                if a + (point < opened[0]) > relief[0]:
                    relieve(0, index, point, a)
                if b + (point < opened[1]) > relief[1]:
                    relieve(1, index, point, b)

    def take_back(self) -> None:
        """Shortest first, make early again the jobs that later choices have left room for."""
        problem, size = self.problem, self.excess.shape[1]
        gone = np.frombuffer(self.gone, bool) & (self.early < self.late)
        since, until = self._loaded_by(gone)
        slack = _cover(since, until, 2 * size) - self.excess.ravel()
        for machine in (0, 1):
            slack[machine * size : machine * size + self.opened[machine]] -= 1

        jobs = np.flatnonzero(gone)
        count = problem.count[jobs]
        begin = count.cumsum() - count
        hopeful = self._hopeful(slack, since, until, begin)
        order = np.lexsort((-self.early[jobs], count))
        budget = 10 * problem.size + 5_000_000  # points looked at; keeps the pass near-linear
        for index in order[hopeful[order]].tolist():
            job = int(jobs[index])
            first, soon = int(problem.first[job]), int(self.early[job])
            span = int(self.late[job] + count[index]) - soon
            if (budget := budget - span - 1000) < 0:
                break
            route = problem.machine[problem.begin[job] : problem.end[job]]
            offset = np.arange(len(route)) + route * np.int64(span)
            back = offset + int(self.late[job]) - soon
            offset[0] += max(self.opened[first] - soon, 0)  # it wins slot 0 back meanwhile
            extra = _cover(offset, back, 2 * span).reshape(2, span)
            window = slack.reshape(2, size)[:, soon : soon + span]
            if (extra <= window).all():
                window -= extra
                self.gone[job] = 0
                self.opened[first] = min(self.opened[first], soon)

    @staticmethod
    def _hopeful(slack: Ints, since: Ints, until: Ints, begin: Ints) -> Flags:
        """Per job: no operation after its first would load a point that is full already."""
        full = np.concatenate(([0], (slack <= 0).cumsum()))
        blocked = full[until] > full[since]
        blocked[begin] = False
        return ~np.logical_or.reduceat(blocked, begin)


def _cover(since: Ints, until: Ints, size: int) -> Ints:
    """How many of the ranges [since, until) hold each point."""
    return (np.bincount(since, minlength=size) - np.bincount(until, minlength=size)).cumsum()
