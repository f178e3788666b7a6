"""Closes a remaining gap with OR-Tools CP-SAT, if the extra `cpsat` is installed."""

from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import stable_argsort
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.model.passes import in_sequence
from airflow_j2.scheduling.model.problem import Feature, Problem
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.search.cpsat_model import CpModel, TooLarge

SUPPORTS = Feature.DURATIONS | Feature.MACHINES | Feature.GROUPS | Feature.LINKS | Feature.SETUPS


class Result(NamedTuple):
    plan: Plan
    bound: int


def is_installed() -> bool:
    return find_spec("ortools") is not None


def close_gap(problem: Problem, known: Result, seconds: float, context: SolverContext) -> Result:
    """A plan and a bound on the maximum lateness, each at least as good as the one known."""
    if not seconds or problem.size > context.params.cpsat_max_steps or not is_installed():
        return known
    from ortools.sat.python import cp_model

    try:
        model = CpModel(cp_model.CpModel(), problem, known.plan, known.bound, context)
    except TooLarge:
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
    machine = problem.place.copy()
    for member, options in enumerate(model.options):
        machine[[option.step for option in options if solver.value(option.chosen)]] = member
    order = stable_argsort(np.array([solver.value(end) for end in model.ends]))
    plan = min(known.plan, in_sequence(problem, order, machine, context), key=problem.max_lateness)
    if problem.occupied != problem.always_occupied:  # the search has not seen every plan
        return Result(plan, known.bound)
    return Result(plan, known.bound + max(0, round(solver.best_objective_bound)))
