"""Minimises the maximum lateness, and gives a lower bound on it.

Each stage runs only while there is a gap between the plan and the bound, the cheapest first.
"""

from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.general import cpsat, johnson
from airflow_j2.scheduling.general.bounds import Bounds
from airflow_j2.scheduling.general.edge_finding import EdgeFinder
from airflow_j2.scheduling.general.list_scheduling import dispatch
from airflow_j2.scheduling.general.local_search import improve
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import Problem

_MIN_DISPATCHES = 3  # of the bisection on operation due dates, however long the list
_NEAR = 5  # longest operations; on a long list, a smaller gap is left to the local search
_FEW_DUE_DATES = 200  # Johnson's rule only orders jobs that share one, and costs a pass


class Best(NamedTuple):
    ends: Ints
    proof: Bottleneck


def optimise(problem: Problem, time_limit: float, context: Context) -> Best:
    """CP-SAT, if it is installed, gets `time_limit` seconds for the gap that is left at the end."""
    return _Search(problem, context).run(time_limit)


def can_meet(problem: Problem, time_limit: float, context: Context) -> bool | None:
    """Whether every job can end by its due slot; None if that could not be settled."""
    ends, proof = _Search(problem, context, threshold=0).run(time_limit)
    if problem.max_lateness(ends) <= 0:
        return True
    return False if proof.bound > 0 else None


class _Search:
    """With a `threshold`, it only decides whether that maximum lateness is possible."""

    def __init__(self, problem: Problem, context: Context, threshold: int | None = None) -> None:
        self._problem, self._context, self._threshold = problem, context, threshold
        self._bounds, order = Bounds(problem, context), problem.due_date_order(problem.due)
        self._proof = self._bounds.initial(order)
        if problem.resources.has_stops:
            order = stable_argsort(self._bounds.latest_end(self._goal))
        self._ends = dispatch(problem, order, context)

    def run(self, time_limit: float) -> Best:
        stages = (
            self._dispatch_around_stops,
            self._check_overloads,
            self._apply_johnsons_rule,
            self._find_edges,
            self._search_locally,
            lambda: self._call_cpsat(time_limit),
        )
        for stage in stages:
            if self._goal < self._decisive_bound:
                stage()
        return Best(self._ends, self._proof)

    @property
    def _goal(self) -> int:
        """A plan with this maximum lateness ends the search."""
        bound = self._proof.bound
        return bound if self._threshold is None else max(bound, self._threshold)

    @property
    def _decisive_bound(self) -> int:
        """A lower bound this high ends the search."""
        reached = self._problem.max_lateness(self._ends)
        return reached if self._threshold is None else min(reached, self._threshold + 1)

    def _keep(self, plan: Ints) -> None:
        self._ends = min(self._ends, plan, key=self._problem.max_lateness)

    def _try(self, order: Ints) -> None:
        self._keep(dispatch(self._problem, order, self._context))

    def _dispatch_around_stops(self) -> None:
        """Operation due dates that count the stops depend on the lateness, so that is bisected."""
        if not self._problem.resources.has_stops:
            return
        problem, context = self._problem, self._context
        low, high = self._goal, self._decisive_bound
        trial, passes = low, problem.passes_for(context.params.dispatch_effort)
        near = 0 if passes > _MIN_DISPATCHES else _NEAR * problem.longest_operation
        for attempt in range(max(_MIN_DISPATCHES, passes)):
            if attempt:  # the first plan was made for the first trial
                self._try(stable_argsort(self._bounds.latest_end(trial)))
            high = self._decisive_bound
            low = trial + 1 if high > trial else low
            if high - low <= near:
                break
            trial = (low + high - 1) // 2

    def _check_overloads(self) -> None:
        self._proof = self._bounds.tighten(self._proof, self._goal, self._decisive_bound)

    def _apply_johnsons_rule(self) -> None:
        problem, context = self._problem, self._context
        if problem.one_slot:
            return
        bound = johnson.flow_shop_bound(problem, self._bounds.earliest_start, context)
        if bound is not None:
            self._proof = self._proof.raised_to(bound)
        if len(np.unique(problem.due)) <= min((len(problem.due) + 1) // 2, _FEW_DUE_DATES):
            self._try(johnson.step_order(problem))

    def _find_edges(self) -> None:
        if self._problem.size > self._context.params.edge_finding_max_steps:
            return
        finder, goal = EdgeFinder(self._problem, self._context), self._goal
        if (bound := finder.bound(goal, self._decisive_bound)) > goal:
            self._proof = self._proof.raised_to(bound)
        if finder.order is not None:
            self._try(finder.order)

    def _search_locally(self) -> None:
        self._ends = improve(self._problem, self._ends, self._goal, self._context)

    def _call_cpsat(self, seconds: float) -> None:
        goal = self._goal
        known = cpsat.Result(self._ends, goal)
        self._ends, bound = cpsat.close_gap(
            self._problem, self._bounds, known, seconds, self._context
        )
        if bound > goal:
            self._proof = self._proof.raised_to(bound)
