"""Outside the proven class: dispatch, improve, and bound what may be left to gain."""

import numpy as np

from airflow_j2.control import Control
from airflow_j2.scheduling import cpsat
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.dispatch import forward
from airflow_j2.scheduling.problem import Problem
from airflow_j2.scheduling.relaxation import Relaxation
from airflow_j2.scheduling.search import fewer_late, improve


def plan(
    problem: Problem, promised: Ints | None, time_limit: float, control: Control
) -> tuple[Ints, Bottleneck]:
    """A plan, with few jobs ending after their `promised` slot, and a true lower bound."""
    relaxation = Relaxation(problem, control)

    def polished(slots: Ints) -> Ints:
        if promised is None or problem.target_met(slots) <= problem.base:
            return slots
        return fewer_late(problem, slots, promised, relaxation.earliest, control)

    order = problem.by_label(problem.due)
    proof = relaxation.first_bound(order)
    slots = improve(problem, forward(problem, order, control), proof.bound + problem.base, control)
    slots = polished(slots)
    proof = relaxation.tighten(proof, problem.target_met(slots))

    bound = proof.bound + problem.base
    if problem.target_met(slots) > bound and cpsat.worthwhile(problem, time_limit):
        control.stage("Closing the gap with CP-SAT")
        found, proven = cpsat.close_gap(relaxation, slots, bound, time_limit, control)
        if found is not slots:
            slots = polished(found)
        if proven > bound:
            proof = Bottleneck("search", proven - problem.base, np.zeros_like(problem.count))
    return slots, proof


def can_meet(problem: Problem, time_limit: float, control: Control) -> bool | None:
    """Whether every job can end by its due slot; None if that could not be settled."""
    relaxation = Relaxation(problem, control)
    order = problem.by_label(problem.due)
    slots = forward(problem, order, control)
    if problem.target_met(slots) <= 0:
        return True
    proof = relaxation.first_bound(order)
    if proof.bound > 0 or relaxation.refute(0, proof):
        return False
    slots, bound = improve(problem, slots, 0, control), 0
    if problem.target_met(slots) > 0 and cpsat.worthwhile(problem, time_limit):
        slots, bound = cpsat.close_gap(relaxation, slots, 0, time_limit, control)
    if problem.target_met(slots) <= 0:
        return True
    return False if bound > 0 else None
