"""Closes a remaining gap with OR-Tools CP-SAT, if the extra `cpsat` is installed."""

from importlib.util import find_spec

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling.arrays import Ints, in_order
from airflow_j2.scheduling.dispatch import forward
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.relaxation import Relaxation

# Past this size the solver spends a usual time limit on presolve alone.
MOST_OPERATIONS = 5_000


def worthwhile(problem: Problem, seconds: float) -> bool:
    size = problem.count[problem.dated].sum()
    return seconds > 0 and size <= MOST_OPERATIONS and find_spec("ortools") is not None


def close_gap(
    relaxation: Relaxation, slots: Ints, bound: int, seconds: float, control: Control
) -> tuple[Ints, int]:
    """A plan and a bound on the target, each at least as good as the one given."""
    from ortools.sat.python import cp_model

    problem = relaxation.problem
    met = problem.target_met(slots)
    stop_ends = [end for stops in problem.downtime for _, end in stops.windows[-1:]]
    horizon = max([int(problem.ready.max()), *stop_ends]) + problem.size
    earliest = relaxation.earliest.tolist()
    latest = np.minimum(relaxation.latest(met), horizon).tolist()

    model = cp_model.CpModel()
    # Counted from the known bound, the objective is small enough to be exact as a float.
    gap = model.new_int_var(0, met - bound, "gap")
    lanes = [
        [model.new_fixed_size_interval_var(start, end - start, "") for start, end in stops.windows]
        for stops in problem.downtime
    ]
    starts = {}
    for job in np.flatnonzero(problem.dated).tolist():
        begin, end = int(problem.begin[job]), int(problem.end[job])
        for operation in range(begin, end):
            start = starts[operation] = model.new_int_var(
                earliest[operation], latest[operation], ""
            )
            model.add_hint(start, int(slots[operation]))
            lanes[problem.machine[operation]].append(
                model.new_fixed_size_interval_var(start, 1, "")
            )
            if operation > begin:
                model.add(start > starts[operation - 1])
        if (deadline := int(problem.due[job]) + bound) <= horizon:
            model.add(starts[end - 1] < deadline + gap)
    for lane in lanes:
        model.add_no_overlap(lane)
    model.add_hint(gap, met - bound)
    model.minimize(gap)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1  # parallel search does not repeat
    solver.parameters.catch_sigint_signal = False
    with control.interruptible(solver.stop_search):
        status = solver.solve(model)
    control.check()
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return slots, bound
    if solver.value(gap) < met - bound:
        priorities = problem.labels(problem.due)  # jobs without a due date stay last
        priorities[list(starts)] = [solver.value(start) for start in starts.values()]
        slots = forward(problem, in_order(priorities), control)
    return slots, bound + max(0, round(solver.best_objective_bound))
