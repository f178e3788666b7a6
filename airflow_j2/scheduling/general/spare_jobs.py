"""Jobs without a due date, or with far more time than they can need, only fill idle time.

They are left out of the search, which makes it shorter, and keeps them from reordering the rest.
"""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints, stable_argsort
from airflow_j2.scheduling.bounds.capacity import Capacity
from airflow_j2.scheduling.due_dates import LONGER_THAN_ANY_PLAN, UNDATED
from airflow_j2.scheduling.model.decoder import ANY_MACHINE, Plan
from airflow_j2.scheduling.model.passes import (
    in_sequence,
    longest_path_from,
    operation_due_dates,
)
from airflow_j2.scheduling.model.problem import Feature, Problem
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.search.dispatching import dispatch


def distant_jobs(problem: Problem, earliest: Ints, context: SolverContext) -> Flags:
    """Per job: whether it can wait for several times the backlog, and be no worse than the worst.

    The backlog is the time that the busiest machine or group needs for its work.
    """
    resources, backlog = problem.resources, 0
    if problem.one_slot:  # they are quick to search, and take no part in the annealing
        return np.zeros(len(problem.due), bool)
    work = np.bincount(problem.place[problem.on_machine], problem.length[problem.on_machine])
    for place in np.flatnonzero(work).tolist():
        capacity = Capacity([resources.machines[m] for m in resources.members(place)])
        backlog = max(backlog, int(capacity.done_at(work[[place]].astype(np.int64))[0]))
    slack = problem.due - earliest
    return slack - max(0, int(slack.min())) > context.params.distant_slack * backlog


class Competition:
    """The `problem` of the jobs that compete for the machines, and of all that they wait for."""

    def __init__(self, whole: Problem, competing: Flags, context: SolverContext) -> None:
        """`competing` has a flag for each job of `whole`."""
        self._whole, self._context = whole, context
        needed = whole.per_step(competing, False) | _may_shorten_setups(whole)
        if not whole.features & (Feature.LINKS | Feature.SETUPS):
            needed = competing[whole.job]
        else:
            nothing = np.zeros(whole.size, np.int64)
            needed = longest_path_from(whole, needed + nothing, nothing, context) > 0
        self.steps, self._others = np.flatnonzero(needed), np.flatnonzero(~needed)
        part = whole.select(self.steps) if len(self._others) else whole
        dated = part.due < UNDATED
        self.problem = (
            part if dated.all() else replace(part, last=part.last[dated], due=part.due[dated])
        )

    def with_the_others(self, plan: Plan) -> Plan:
        """The others take the gaps: by due date, and those without one by priority."""
        whole, context = self._whole, self._context
        if not len(self._others) and Feature.SETUPS not in whole.features:
            return plan
        order = np.append(self.steps[self.problem.order_of(plan)], self._order_of_the_others())
        machine = np.full(whole.size, ANY_MACHINE)
        machine[self.steps] = plan.machine
        plan = in_sequence(whole, order, machine, context, kept=len(self.steps))
        if Feature.SETUPS in whole.features:  # an operation in a gap may have shortened a setup
            plan = in_sequence(whole, whole.order_of(plan), plan.machine, context)
        return plan

    def _order_of_the_others(self) -> Ints:
        if not len(self._others):
            return self._others
        others = self._whole.select(self._others)
        if Feature.SETUPS in others.features:
            return self._others[others.order_of(without_haste(others, self._context))]
        return self._others[stable_argsort(operation_due_dates(others, others.due, self._context))]


def without_haste(problem: Problem, context: SolverContext) -> Plan:
    """A machine finishes its family, unless a job of a higher priority waits."""
    patience = 0
    if problem.size and Feature.SETUPS in problem.features:
        patience = LONGER_THAN_ANY_PLAN // (2 * problem.owners)
    return dispatch(problem, operation_due_dates(problem, problem.due, context), context, patience)


def _may_shorten_setups(problem: Problem) -> Flags:
    """Per step: whether a detour through it may be quicker than some setup.

    Such a step can help the others, so no bound would hold for a problem without it.
    """
    flags = np.zeros(problem.size, bool)
    if Feature.SETUPS in problem.features:
        saving = problem.setups.longest() - 2 * problem.shortest_setups.min(axis=1)
        for place in problem.resources.places:
            most = saving[list(problem.resources.members(place))].max()
            flags |= (problem.place == place) & (problem.length < most)
    return flags
