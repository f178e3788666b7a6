"""The least maximum lateness that can be found, and a bound on what may be left to gain."""

from typing import NamedTuple

from airflow_j2.common.control import Control
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.general import cpsat
from airflow_j2.scheduling.general.bounds import Bounds
from airflow_j2.scheduling.general.close_up import improve_close_up
from airflow_j2.scheduling.general.dispatch import dispatch
from airflow_j2.scheduling.general.search import improve
from airflow_j2.scheduling.problem import Problem


class Best(NamedTuple):
    ends: Ints
    proof: Bottleneck


def optimise(problem: Problem, time_limit: float, control: Control) -> Best:
    """Dispatch by label, improve, bound, and let CP-SAT have `time_limit` seconds for the gap."""
    bounds, order = Bounds(problem, control), problem.by_label(problem.due)
    proof = bounds.first(order)
    ends = improve(problem, dispatch(problem, order, control), proof.bound, control)
    ends = improve_close_up(problem, ends, proof.bound, control)
    proof = bounds.tighten(proof, problem.max_lateness(ends))
    if problem.max_lateness(ends) > proof.bound and cpsat.worthwhile(problem, time_limit):
        control.stage("Closing the gap with CP-SAT")
        known = cpsat.Result(ends, proof.bound)
        ends, bound = cpsat.close_gap(problem, bounds, known, time_limit, control)
        if bound > proof.bound:
            proof = Bottleneck(kind="search", bound=bound, shares=proof.shares, nearest=proof)
    return Best(ends, proof)


def can_meet(problem: Problem, time_limit: float, control: Control) -> bool | None:
    """Whether every job can end by its due slot; None if that could not be settled."""
    order = problem.by_label(problem.due)
    ends = dispatch(problem, order, control)
    if problem.max_lateness(ends) <= 0:
        return True
    bounds = Bounds(problem, control)
    proof = bounds.first(order)
    if proof.bound > 0 or bounds.refute(0, proof.since):
        return False
    found = cpsat.Result(improve(problem, ends, 0, control), bound=0)
    if problem.max_lateness(found.ends) > 0 and cpsat.worthwhile(problem, time_limit):
        found = cpsat.close_gap(problem, bounds, found, time_limit, control)
    if problem.max_lateness(found.ends) <= 0:
        return True
    return False if found.bound > 0 else None
