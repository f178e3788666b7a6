"""A problem's operations in plain lists, for searches that place the same ones again and again.

Downtime, occupied slots and the steps off the machines all become memoized functions of time, so
the searches need no case for any of them.
"""

from bisect import bisect_right
from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.resources import Resources, Stops

T = TypeVar("T")
_Lag = tuple[tuple[int, int], ...]  # consecutive steps off the machines: resource and length


class Memo(dict[int, T]):
    """A function of time as a dict, which is several times quicker to look up than to call."""

    def __init__(self, function: Callable[[int], T]) -> None:
        super().__init__()
        self._function = function

    def __missing__(self, time: int) -> T:
        value = self[time] = self._function(time)
        return value


class Operations:
    """The steps on machines, numbered from 0. A job's last one is followed by `size + job`.

    Each operation has four functions of time:

    - `end`: from when it may start, to its earliest end;
    - `after`: from its end, to when its job's next operation may start, or the job is complete;
    - `before` and `start`: the same two backwards, which give its latest end and latest start.
    """

    def __init__(self, problem: Problem) -> None:
        steps, resources = problem.steps, problem.resources
        self._problem, self.step = problem, np.flatnonzero(steps.on_machine)
        self.size, job = len(self.step), steps.job[self.step]
        self.job: list[int] = job.tolist()
        self.machine: list[int] = steps.machine[self.step].tolist()
        self.length: list[int] = steps.length[self.step].tolist()
        is_last = np.diff(job, append=-1) != 0
        self.successor: list[int] = np.where(
            is_last, self.size + job, np.arange(self.size) + 1
        ).tolist()

        leading, following = _lags(problem)
        # Per job: when its first operation may start, or its completion if it has none.
        self.release = [
            _end_of_lag(resources, lag, time)
            for lag, time in zip(leading, problem.release.tolist(), strict=True)
        ]
        self.first = list(range(self.size, self.size + len(leading)))  # per job
        for operation in reversed(range(self.size)):
            self.first[self.job[operation]] = operation

        mirrored, occupied = resources.mirrored, problem.occupied
        fit = list(map(_first_fit, resources.machines, occupied))
        fit_back = list(map(_first_fit, mirrored.machines, (own.mirrored for own in occupied)))
        end = cache(lambda machine, length: Memo(lambda t: fit[machine](t, length)))
        start = cache(lambda machine, length: Memo(lambda t: -fit_back[machine](-t, length)))
        after = cache(lambda lag: Memo(lambda t: _end_of_lag(resources, lag, t)))
        before = cache(lambda lag: Memo(lambda t: -_end_of_lag(mirrored, lag[::-1], -t)))
        self.end: list[Memo[int]] = list(map(end, self.machine, self.length))
        self.start: list[Memo[int]] = list(map(start, self.machine, self.length))
        self.after: list[Memo[int]] = list(map(after, following))
        self.before: list[Memo[int]] = list(map(before, following))

    def arrivals(self) -> list[int | None]:
        """Per operation and then per job: its time as far as release dates alone tell it."""
        known: list[int | None] = [None] * (self.size + len(self.first))
        for first, time in zip(self.first, self.release, strict=True):
            known[first] = time
        return known

    def step_order(self, times: list[int]) -> Ints:
        """An order of all steps, in which the operations stand by these times."""
        steps = self._problem.steps
        # A step off the machines takes the time of its job's next operation, or else goes last.
        following = self.step.searchsorted(np.arange(len(steps)))
        same_job = np.append(self.job, -1)[following] == steps.job
        last = max(times, default=0) + 1
        return stable_argsort(np.where(same_job, np.array([*times, last])[following], last))


def _lags(problem: Problem) -> tuple[list[_Lag], list[_Lag]]:
    """The steps off the machines: per job those before its operations, and those after each."""
    steps = problem.steps
    leading: list[_Lag] = []
    following: list[_Lag] = []
    columns = (steps.job.tolist(), steps.machine.tolist(), steps.length.tolist())
    for job, resource, length in zip(*columns, strict=True):
        if job == len(leading):
            leading.append(())
            current = leading
        if resource >= 0:
            following.append(())
            current = following
        else:
            current[-1] += ((resource, length),)
    return leading, following


def _end_of_lag(resources: Resources, lag: _Lag, time: int) -> int:
    for resource, length in lag:
        time = resources[resource].finish_one(time, length)
    return time


def _first_fit(downtime: Stops, occupied: Stops) -> Callable[[int, int], int]:
    """The end of an operation of some length, in the first gap from some time that holds it."""
    if not (downtime or occupied):
        return int.__add__
    time = downtime.scalar
    starts = [time.to_working(start) for start, _ in occupied.windows]
    ends = [time.to_working(end) for _, end in occupied.windows]

    def end_of(since: int, length: int) -> int:
        start = time.to_working(since)
        window = bisect_right(ends, start)
        while window < len(starts) and starts[window] < start + length:
            start, window = ends[window], window + 1
        return time.end_at(start + length)

    return end_of
