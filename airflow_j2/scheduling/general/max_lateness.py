"""Minimises the maximum lateness, and gives a lower bound on it.

The `STAGES` run in turn, the cheapest first, for as long as there is a gap between the plan and the
bound. The debug log has each one's time and gain.
"""

import logging
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.bounds import edge_finding, johnson, machine_load
from airflow_j2.scheduling.general.previous_plan import PreviousSequence
from airflow_j2.scheduling.model.decoder import Plan
from airflow_j2.scheduling.model.passes import operation_due_dates, passes_for
from airflow_j2.scheduling.model.problem import Feature, Problem
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.search import cpsat, dispatching, iterated_search, local_search

log = logging.getLogger(__name__)


class Best(NamedTuple):
    plan: Plan
    proof: Bottleneck


def minimise(
    problem: Problem, time_limit: float, context: SolverContext, previous: PreviousSequence | None
) -> Best:
    """CP-SAT, if it is installed, gets `time_limit` seconds for the gap that is left at the end."""
    if previous:
        return _Search(problem, time_limit, context, previous.plans, previous.search_share).run()
    return _Search(problem, time_limit, context).run()


def can_meet(problem: Problem, time_limit: float, context: SolverContext) -> bool | None:
    """Whether every job can end by its due slot; None if that could not be settled."""
    plan, proof = _Search(
        problem, time_limit, context, share=context.params.least_share, threshold=0
    ).run()
    if problem.max_lateness(plan) <= 0:
        return True
    return False if proof.bound > 0 else None


class _Search:
    """With a `threshold`, it only decides whether that maximum lateness is possible."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float,
        context: SolverContext,
        known: Sequence[Plan] = (),
        share: float = 1,
        threshold: int | None = None,
    ) -> None:
        self._problem, self._context = problem, context
        self._time_limit, self._share, self._threshold = time_limit, share, threshold
        self._bounds = machine_load.Bounds(problem, context)
        self._due = operation_due_dates(problem, problem.due, context)
        self._proof = self._bounds.initial(self._due)
        if problem.resources.has_stops:
            self._due = self._bounds.latest_end(self._goal)
        plans = [*known, dispatching.dispatch(problem, self._due, context)]
        self._plan = min(plans, key=problem.max_lateness)

    def run(self) -> Best:
        for name, supports, stage in STAGES:
            if self._goal < self._decisive_bound and self._problem.features in supports:
                began, lateness, bound = time.perf_counter(), self._lateness, self._proof.bound
                stage(self)
                log.debug(
                    "%s took %.3f s: maximum lateness %d to %d, lower bound %d to %d",
                    *(name, time.perf_counter() - began),
                    *(lateness, self._lateness, bound, self._proof.bound),
                )
        return Best(self._plan, self._proof)

    @property
    def _lateness(self) -> int:
        return self._problem.max_lateness(self._plan)

    @property
    def _goal(self) -> int:
        """A plan with this maximum lateness ends the search."""
        bound = self._proof.bound
        return bound if self._threshold is None else max(bound, self._threshold)

    @property
    def _decisive_bound(self) -> int:
        """A lower bound this high ends the search."""
        return (
            self._lateness if self._threshold is None else min(self._lateness, self._threshold + 1)
        )

    def _dispatch(self, due: Ints, patience: int = 0) -> None:
        plan = dispatching.dispatch(self._problem, due, self._context, patience)
        self._plan = min(self._plan, plan, key=self._problem.max_lateness)

    def dispatch_by_family(self) -> None:
        if longest := int(self._problem.setups.longest().max()):
            for patience in self._context.params.patiences:
                self._dispatch(self._due, patience * longest)

    def dispatch_around_stops(self) -> None:
        """Latest ends count the stops, and so depend on the lateness. That is bisected."""
        problem, context = self._problem, self._context
        low = self._goal + 1
        if not problem.resources.has_stops:
            return
        for _ in range(passes_for(problem, context.params.dispatch_effort, context)):
            if low >= self._decisive_bound:
                break
            trial = (low + self._decisive_bound - 1) // 2
            self._dispatch(self._bounds.latest_end(trial))
            low = trial + 1 if self._decisive_bound > trial else low

    def check_overloads(self) -> None:
        self._proof = self._bounds.tighten(self._proof, self._goal, self._decisive_bound)

    def apply_johnsons_rule(self) -> None:
        problem, context = self._problem, self._context
        if problem.one_slot:  # the overload check knows as much
            return
        bound = johnson.flow_shop_bound(problem, self._bounds.earliest.start, context)
        self._proof = self._proof.raised_to(bound)
        if 2 * len(np.unique(problem.due)) <= len(problem.due) + 1:  # it orders jobs due together
            self._dispatch(johnson.ranks(problem))

    def find_edges(self) -> None:
        if self._problem.size > self._context.params.edge_finding_max_steps:
            return
        finder, goal = edge_finding.EdgeFinder(self._bounds.problem, self._context), self._goal
        if (bound := finder.bound(goal, self._decisive_bound)) > goal:
            self._proof = self._proof.raised_to(bound)
        if finder.latest_end is not None:
            self._dispatch(finder.latest_end)

    def justify(self) -> None:
        problem, plan, context = self._problem, self._plan, self._context
        if problem.one_slot:
            effort = context.params.unit_time_search_effort
            self._plan = iterated_search.iterated_search(problem, plan, self._goal, effort, context)
        elif self._lateness - self._goal > problem.longest_operation:  # less is for tabu search
            self._plan = iterated_search.justify_by_bisection(problem, plan, self._goal, context)

    def search_locally(self) -> None:
        if not self._problem.one_slot:
            self._plan = local_search.local_search(
                self._problem, self._plan, self._goal, self._share, self._context
            )

    def call_cpsat(self) -> None:
        known = cpsat.Result(self._plan, self._goal)
        self._plan, bound = cpsat.close_gap(self._problem, known, self._time_limit, self._context)
        if bound > known.bound:
            self._proof = self._proof.raised_to(bound)


class Stage(NamedTuple):
    name: str
    supports: Feature
    run: Callable[[_Search], None]


STAGES = (
    Stage("Dispatching by family", dispatching.SUPPORTS, _Search.dispatch_by_family),
    Stage("Dispatching around stops", dispatching.SUPPORTS, _Search.dispatch_around_stops),
    Stage("The overload check", machine_load.SUPPORTS, _Search.check_overloads),
    Stage("Johnson's rule", johnson.SUPPORTS, _Search.apply_johnsons_rule),
    Stage("Edge finding", edge_finding.SUPPORTS, _Search.find_edges),
    Stage("Justification", iterated_search.SUPPORTS, _Search.justify),
    Stage("Local search", local_search.SUPPORTS, _Search.search_locally),
    Stage("CP-SAT", cpsat.SUPPORTS, _Search.call_cpsat),
)
