"""Closes a remaining gap with OR-Tools CP-SAT, if the extra `cpsat` is installed."""

from bisect import bisect_right
from importlib.util import find_spec
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.general.bounds import Bounds
from airflow_j2.scheduling.general.list_scheduling import forward
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import NEVER, Problem
from airflow_j2.scheduling.resources import NO_DOWNTIME

_MAX_TABULATED_SLOTS = 10_000_000  # over the windows of all steps off the machines that can pause


class Result(NamedTuple):
    ends: Ints
    bound: int


class _TooLarge(Exception):
    """The model would spend a usual time limit on presolve alone."""


def is_installed() -> bool:
    return find_spec("ortools") is not None


def close_gap(
    problem: Problem, bounds: Bounds, known: Result, seconds: float, context: Context
) -> Result:
    """A plan and a bound on the maximum lateness, each at least as good as the one known."""
    size = int(problem.steps.count[problem.has_due].sum())
    if not seconds or size > context.params.cpsat_max_steps or not is_installed():
        return known
    from ortools.sat.python import cp_model

    try:
        model = _Model(cp_model.CpModel(), problem, bounds, known, context)
    except _TooLarge:
        return known
    context.control.stage("Closing the gap with CP-SAT")
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1  # parallel search does not repeat
    solver.parameters.catch_sigint_signal = False
    with context.control.interruptible(solver.stop_search):
        status = solver.solve(model.model)
    context.check()
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return known
    times = NEVER + np.arange(problem.size)  # the jobs outside the model go last
    times[list(model.ends)] = [solver.value(end) for end in model.ends.values()]
    found = forward(problem, stable_argsort(times), context)
    ends = min(known.ends, found, key=problem.max_lateness)
    if problem.occupied != problem.always_occupied:  # the search has not seen every plan
        return Result(ends, known.bound)
    return Result(ends, known.bound + max(0, round(solver.best_objective_bound)))


class _Model:
    """The operations as intervals, each machine's in its own working time."""

    def __init__(
        self, model: Any, problem: Problem, bounds: Bounds, known: Result, context: Context
    ) -> None:
        self.model, self._problem, self._known = model, problem, known
        self.ends: dict[int, Any] = {}  # by step
        self._indicators_left = context.params.cpsat_max_stop_variables
        self._slots_left = _MAX_TABULATED_SLOTS
        reached = problem.max_lateness(known.ends)
        self._earliest_start = bounds.earliest_start.tolist()
        self._earliest_end = bounds.earliest_end.tolist()
        self._latest_end = bounds.latest_end(reached).tolist()
        # One slot cannot pause. Its stops are just occupied slots, which is the far smaller model.
        self._pauses = NO_DOWNTIME if problem.one_slot else problem.downtime
        self._intervals: list[list[Any]] = [[], []]  # per machine
        # Counted from the known bound, the objective is small enough to be exact as a float.
        self._gap = model.new_int_var(0, reached - known.bound, "gap")
        # Leaving a job out keeps the bound true, and one that is due so late can follow all others.
        for job in np.flatnonzero(problem.due + known.bound <= _horizon(problem)).tolist():
            self._add_job(job)
        for machine in (A, B):
            self._add_no_overlap(machine)
        model.add_hint(self._gap, reached - known.bound)
        model.minimize(self._gap)

    def _add_no_overlap(self, machine: int) -> None:
        problem, intervals = self._problem, self._intervals[machine]
        last = max((self._latest_end[step] for step in self.ends), default=0)
        for window in (problem.blocked if problem.one_slot else problem.occupied)[machine].windows:
            if window[0] < last:
                start, end = map(self._pauses[machine].scalar.to_working, window)
                intervals.append(self.model.new_fixed_size_interval_var(start, end - start, ""))
        self.model.add_no_overlap(intervals)

    def _add_job(self, job: int) -> None:
        problem, steps = self._problem, self._problem.steps
        time: Any = int(problem.release[job])
        for step in range(steps.first[job], steps.last[job] + 1):
            add = self._add_operation if steps.on_machine[step] else self._add_lag
            self.ends[step] = time = add(step, time)
        self.model.add(int(problem.due[job]) + self._known.bound + self._gap >= time)

    def _add_operation(self, step: int, since: Any) -> Any:
        """Returns its end in real time."""
        machine, length = self._problem.steps.machine[step], int(self._problem.steps.length[step])
        low, high, hint = (
            self._pauses[machine].scalar.to_working(int(ends[step])) - length
            for ends in (self._earliest_end, self._latest_end, self._known.ends)
        )
        start = self.model.new_int_var(low, high, "")
        self.model.add_hint(start, hint)
        self._intervals[machine].append(self.model.new_fixed_size_interval_var(start, length, ""))
        first, last = (
            self._slot(machine, start + k, low + k, high + k, hint + k) for k in (0, length - 1)
        )
        self.model.add(first >= since)
        return last + 1

    def _slot(self, machine: int, working: Any, low: int, high: int, hint: int) -> Any:
        """The slot at a working time between `low` and `high`: later by each stop before it."""
        windows, time = self._pauses[machine].windows, self._pauses[machine].scalar
        first, last = (bisect_right(windows, (time.start_at(edge), NEVER)) for edge in (low, high))
        slot = working + (time.start_at(low) - low)
        for start, end in windows[first:last]:
            slot = slot + (end - start) * self._indicator(working, time.to_working(start), hint)
        return slot

    def _add_lag(self, step: int, since: Any) -> Any:
        """A step off the machines. Its end is a piecewise linear function of its start."""
        steps = self._problem.steps
        resource, length = self._problem.resources[steps.machine[step]], int(steps.length[step])
        if isinstance(since, int):
            return resource.finish_one(since, length)
        if not (resource and length):
            return since + length
        low, high = self._earliest_start[step], self._latest_end[step]
        self._slots_left -= high - low
        if self._slots_left < 0:
            raise _TooLarge
        starts = np.arange(low, high + 1)
        ends = resource.finish(starts, np.full(len(starts), length))
        end = self.model.new_int_var(self._earliest_end[step], high, "")
        self.model.add_hint(end, int(self._known.ends[step]))
        # Within a piece the end keeps step with the start, or else stays where it is.
        slope = np.diff(ends, append=NEVER)
        jumps, bends = slope[:-1] > 1, np.diff(slope, prepend=slope[0])[:-1] != 0
        edges = [0, *(np.flatnonzero(jumps | bends) + 1).tolist()]
        hint = int(self._known.ends[step - 1])
        begun = [True, *(self._indicator(since, low + edge, hint) for edge in edges[1:]), False]
        for edge, (inside, past) in zip(edges, pairwise(begun), strict=True):
            self.model.add(end >= int(ends[edge])).only_enforce_if(inside)
            if slope[edge] == 1:
                not_past = True if past is False else ~past
                self.model.add(end >= since + int(ends[edge] - starts[edge])).only_enforce_if(
                    [inside, not_past]
                )
        return end

    def _indicator(self, time: Any, threshold: int, hint: int) -> Any:
        """A variable that is true if and only if the time has reached the threshold."""
        self._indicators_left -= 1
        if self._indicators_left < 0:
            raise _TooLarge
        reached = self.model.new_bool_var("")
        self.model.add(time >= threshold).only_enforce_if(reached)
        self.model.add(time < threshold).only_enforce_if(~reached)
        self.model.add_hint(reached, hint >= threshold)
        return reached


def _horizon(problem: Problem) -> int:
    """Twice the time that all steps take one after another, for any order to fit."""
    steps = problem.steps
    occupied_until = [end for own in problem.occupied for _, end in own.windows[-1:]]
    start = time = max([int(problem.release.max()), *occupied_until])
    for resource, length in zip(steps.machine.tolist(), steps.length.tolist(), strict=True):
        time = problem.resources[resource].finish_one(time, length)
    return min(2 * time - start, NEVER // 2)
