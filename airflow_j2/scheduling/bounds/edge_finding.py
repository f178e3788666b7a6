"""A lower bound by constraint propagation: edge finding (Carlier and Pinson, 1989 and 1994).

At a trial maximum lateness each operation has a time window. If it cannot end in time together
with all of its machine's operations that are due by some moment, it must follow them all, which
narrows its window; and likewise backwards in time. Narrower windows pass along the arcs, until
nothing changes. A window or a machine without room then proves that the lateness is impossible.
"""

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.bounds.capacity import preemptive_ends
from airflow_j2.scheduling.model.decoder import NEVER
from airflow_j2.scheduling.model.passes import earliest_times, latest_times
from airflow_j2.scheduling.model.problem import Feature, Problem
from airflow_j2.scheduling.parameters import SolverContext

# Setups are left out, and a group's operations only pass their windows on. Both relax the problem.
SUPPORTS = Feature.DURATIONS | Feature.MACHINES | Feature.GROUPS | Feature.LINKS | Feature.SETUPS

_EFFORT_PER_MACHINE, _EFFORT_PER_STEP = 750, 8  # in each round
_MAX_SETS = 64  # per machine and round; leaving some out only weakens the bound


class _Infeasible(Exception):
    """No plan keeps all operations within their windows."""


class EdgeFinder:
    """The problem's occupied slots must be those that every plan leaves alone."""

    def __init__(self, problem: Problem, context: SolverContext) -> None:
        self._problem, self._context = problem, context
        self._effort = context.params.edge_finding_effort
        self._own = [np.flatnonzero(problem.place == m) for m in range(problem.machine_count)]
        self.latest_end: Ints | None = None  # per step, at the last bound found

    def bound(self, low: int, high: int) -> int:
        """The least lateness from `low` to `high` that is not refuted, by bisection."""
        trial = low  # often the bound cannot be raised at all, and one trial shows it
        while low < high:
            try:
                self.latest_end, high = self._latest_ends(trial), trial
            except _Infeasible:
                low = trial + 1
            trial = (low + high) // 2
        return low

    def _latest_ends(self, lateness: int) -> Ints:
        """Narrows the windows to a fixpoint, or until the effort is spent."""
        problem, context = self._problem, self._context
        earliest, latest = problem.release, problem.per_step(problem.due + lateness, NEVER)
        while True:
            earliest, earliest_end = earliest_times(problem, context, earliest)
            latest = latest_times(problem, problem.due, context, latest).end
            if (earliest_end > latest).any():
                raise _Infeasible
            if self._effort <= 0:
                return latest
            self._effort -= _EFFORT_PER_MACHINE * len(self._own) + _EFFORT_PER_STEP * problem.size
            narrowed = [self._on_machine(m, earliest, latest) for m in range(len(self._own))]
            if not any(narrowed):
                return latest

    def _on_machine(self, machine: int, earliest: Ints, latest: Ints) -> bool:
        """Narrows the machine's windows in place, in its working time. Says whether any changed."""
        own, stops = self._own[machine], self._problem.resources.machines[machine]
        if not len(own):
            return False
        # Occupied slots take part as operations that cannot move.
        fixed_start, fixed_end = stops.to_working(self._problem.occupied[machine].table[:2])
        release = np.append(stops.to_working(earliest[own]), fixed_start)
        deadline = np.append(stops.to_working(latest[own]), fixed_end)
        length = np.append(self._problem.length[own], fixed_end - fixed_start)
        later = _adjusted_releases(release, deadline, length, self._context)
        sooner = -_adjusted_releases(-deadline, -release, length, self._context)
        earliest[own] = stops.from_working(later[: len(own)])
        latest[own] = stops.from_working(sooner[: len(own)] - 1) + 1
        return bool(((later > release) | (sooner < deadline))[: len(own)].any())


def _adjusted_releases(release: Ints, deadline: Ints, length: Ints, context: SolverContext) -> Ints:
    """Each operation's release date, moved past every set of operations that it must follow."""
    by_deadline = stable_argsort(deadline)
    deadlines = deadline[by_deadline]
    ends = preemptive_ends(release[by_deadline], length[by_deadline], context)
    # The earliest completion of each set: the operations that are due by one of the deadlines.
    completion = np.maximum.accumulate(ends)
    slack = deadlines - completion
    if slack.min() < 0:
        raise _Infeasible
    sets = np.flatnonzero((slack[:-1] < length.max()) & (deadlines[:-1] < deadlines[1:]))
    if not len(sets):
        return release
    sets = sets[stable_argsort(slack[sets])[:_MAX_SETS], None]

    # A row for each set, and a column for each operation in the order of release.
    order = stable_argsort(release)
    inside = deadline[order] <= deadlines[sets]
    work_from_here = (length[order] * inside)[:, ::-1].cumsum(axis=1)[:, ::-1]
    together = np.maximum.accumulate(release[order] + work_from_here, axis=1) + length[order]
    follows = ~inside & (together > deadlines[sets])
    adjusted = release.copy()
    adjusted[order] = np.where(follows, completion[sets], release[order]).max(axis=0)
    return np.maximum(adjusted, release)
