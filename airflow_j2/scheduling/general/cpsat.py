"""Closes a remaining gap with OR-Tools CP-SAT, if the extra `cpsat` is installed."""

from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.downtime import NO_DOWNTIME
from airflow_j2.scheduling.far_dues import NEVER
from airflow_j2.scheduling.general.bounds import Bounds
from airflow_j2.scheduling.general.dispatch import forward
from airflow_j2.scheduling.job_table import ELSEWHERE
from airflow_j2.scheduling.problem import Problem

# Past these sizes the solver spends a usual time limit on presolve alone. A long operation needs
# variables for each stop of its machine.
MOST_STEPS, _MOST_STEPS_TIMES_STOPS = 5_000, 100_000


class Result(NamedTuple):
    ends: Ints
    bound: int


def worthwhile(problem: Problem, seconds: float) -> bool:
    size = int(problem.steps.count[problem.dated].sum())
    stops = 0 if problem.one_slot else max(len(stops.windows) for stops in problem.downtime)
    small = size <= MOST_STEPS and size * stops <= _MOST_STEPS_TIMES_STOPS
    return seconds > 0 and small and find_spec("ortools") is not None


def close_gap(
    problem: Problem, bounds: Bounds, known: Result, seconds: float, control: Control
) -> Result:
    """A plan and a bound on the maximum lateness, each at least as good as the one known."""
    from ortools.sat.python import cp_model

    model = _Model(cp_model.CpModel(), problem, bounds, known)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1  # parallel search does not repeat
    solver.parameters.catch_sigint_signal = False
    with control.interruptible(solver.stop_search):
        status = solver.solve(model.model)
    control.check()
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return known
    times = NEVER + np.arange(problem.size)  # jobs without a due date go last
    times[list(model.ends)] = [solver.value(end) for end in model.ends.values()]
    found = forward(problem, in_order(times), control)
    ends = min(known.ends, found, key=problem.max_lateness)
    if problem.taken != problem.surely_taken:  # the search has not seen every plan
        return Result(ends, known.bound)
    return Result(ends, known.bound + max(0, round(solver.best_objective_bound)))


class _Model:
    """The dated jobs' steps as intervals, each machine's on its own axis without its downtime."""

    def __init__(self, model: Any, problem: Problem, bounds: Bounds, known: Result) -> None:
        self.model, self._problem, self._known = model, problem, known
        self.ends: dict[int, Any] = {}  # by step
        # One slot cannot pause. Its stops are just taken slots, which is the far smaller model.
        self._pauses = NO_DOWNTIME if problem.one_slot else problem.downtime
        taken = problem.blocked if problem.one_slot else problem.taken
        self._lanes = [
            [self._fixed(*pauses.cut(np.array(window)).tolist()) for window in own.windows]
            for pauses, own in zip(self._pauses, taken, strict=True)
        ]
        reached = problem.max_lateness(known.ends)
        stop_ends = [end for stops in problem.blocked for _, end in stops.windows[-1:]]
        all_work = sum(problem.steps.slots.tolist())  # in Python's integers, which cannot overflow
        self._horizon = max([int(problem.ready.max()), *stop_ends]) + all_work
        self._earliest = bounds.earliest_end.tolist()
        self._latest = np.minimum(bounds.latest_end(reached), self._horizon).tolist()
        # Counted from the known bound, the objective is small enough to be exact as a float.
        self._gap = model.new_int_var(0, reached - known.bound, "gap")
        for job in np.flatnonzero(problem.dated).tolist():
            self._add_job(job)
        for lane in self._lanes:
            model.add_no_overlap(lane)
        model.add_hint(self._gap, reached - known.bound)
        model.minimize(self._gap)

    def _fixed(self, start: int, end: int) -> Any:
        return self.model.new_fixed_size_interval_var(start, end - start, "")

    def _add_job(self, job: int) -> None:
        problem, steps = self._problem, self._problem.steps
        time: Any = int(problem.ready[job])
        for step in range(steps.first[job], steps.last[job] + 1):
            if steps.machine[step] == ELSEWHERE:
                time = time + int(steps.length[step])
            else:
                start, end = self._add_operation(step)
                self.model.add(start >= time)
                time = end
            self.ends[step] = time
        if (deadline := int(problem.due[job]) + self._known.bound) <= self._horizon:
            self.model.add(deadline + self._gap >= time)

    def _add_operation(self, step: int) -> tuple[Any, Any]:
        """Returns its start and its end in real time."""
        machine, length = self._problem.steps.machine[step], int(self._problem.steps.length[step])
        axis = self._pauses[machine].axis
        low, high, hint = (
            axis.position(int(ends[step])) - length
            for ends in (self._earliest, self._latest, self._known.ends)
        )
        position = self.model.new_int_var(low, high, "")
        self.model.add_hint(position, hint)
        self._lanes[machine].append(self.model.new_fixed_size_interval_var(position, length, ""))
        first, last = (
            self._slot(machine, position + k, low + k, high + k, hint + k) for k in (0, length - 1)
        )
        return first, last + 1

    def _slot(self, machine: int, position: Any, low: int, high: int, hint: int) -> Any:
        """The real slot at a position between `low` and `high`: later by each stop before it."""
        pauses = self._pauses[machine]
        slot = position + (pauses.axis.start_at(low) - low)
        for start, end in pauses.windows:
            if low < (stop := pauses.axis.position(start)) <= high:
                behind = self.model.new_bool_var("")
                self.model.add(position >= stop).only_enforce_if(behind)
                self.model.add(position < stop).only_enforce_if(~behind)
                self.model.add_hint(behind, hint >= stop)
                slot = slot + (end - start) * behind
        return slot
