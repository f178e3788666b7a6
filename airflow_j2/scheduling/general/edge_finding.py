"""A lower bound by constraint propagation: edge finding (Carlier and Pinson, 1989 and 1994).

At a trial maximum lateness each operation has a time window. If it cannot end in time together
with all of its machine's operations that are due by some moment, it must follow them all, which
narrows its window; and likewise backwards in time. Narrower windows pass along each job, until
nothing changes. A window or a machine without room then proves that the lateness is impossible.
"""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.general.bounds import preemptive_ends
from airflow_j2.scheduling.general.operations import Operations
from airflow_j2.scheduling.job_table import A, B
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.problem import NEVER, Problem

_EFFORT_PER_ROUND, _EFFORT_PER_OPERATION = 1_500, 8
_MAX_SETS = 64  # per machine and round; leaving some out only weakens the bound


class _Infeasible(Exception):
    """No plan keeps all operations within their windows."""


class EdgeFinder:
    def __init__(self, problem: Problem, context: Context) -> None:
        self._problem = problem = replace(problem, occupied=problem.always_occupied)
        self._context, self._effort = context, context.params.edge_finding_effort
        self._ops = ops = Operations(problem)
        self._own = [np.flatnonzero(np.equal(ops.machine, machine)) for machine in (A, B)]
        self._length = np.array(ops.length, np.int64)
        self.order: Ints | None = None  # of the steps, by latest end at the last bound found

    def bound(self, low: int, high: int) -> int:
        """The least lateness from `low` to `high` that is not refuted, by bisection."""
        trial = low  # often the bound cannot be raised at all, and one trial shows it
        while low < high:
            try:
                self.order, high = self._ops.step_order(self._latest_ends(trial)), trial
            except _Infeasible:
                low = trial + 1
            trial = (low + high) // 2
        return low

    def _latest_ends(self, lateness: int) -> list[int]:
        """Narrows the windows to a fixpoint, or until the effort is spent."""
        ops = self._ops
        earliest, latest = np.zeros(ops.size, np.int64), np.full(ops.size, 2 * NEVER)
        deadlines = (self._problem.due + lateness).tolist()
        while True:
            self._context.check()
            starts, ends = self._along_jobs(earliest.tolist(), latest.tolist(), deadlines)
            if self._effort <= 0:
                return ends
            self._effort -= _EFFORT_PER_ROUND + _EFFORT_PER_OPERATION * ops.size
            earliest, latest = np.array(starts, np.int64), np.array(ends, np.int64)
            narrowed = [self._on_machine(machine, earliest, latest) for machine in (A, B)]
            if not any(narrowed):
                return ends

    def _along_jobs(
        self, earliest: list[int], latest: list[int], deadlines: list[int]
    ) -> tuple[list[int], list[int]]:
        """No operation starts before its job's previous one ends, or ends after the next starts."""
        ops = self._ops
        times = ops.release.copy()
        for op, job in enumerate(ops.job):
            earliest[op] = max(earliest[op], times[job])
            times[job] = ops.after[op][ops.end[op][earliest[op]]]
        times = deadlines.copy()
        for op in reversed(range(ops.size)):
            latest[op] = min(latest[op], ops.before[op][times[ops.job[op]]])
            times[ops.job[op]] = start = ops.start[op][latest[op]]
            if start < earliest[op]:
                raise _Infeasible
        return earliest, latest

    def _on_machine(self, machine: int, earliest: Ints, latest: Ints) -> bool:
        """Narrows the machine's windows in place, in its working time. Says whether any changed."""
        own, stops = self._own[machine], self._problem.downtime[machine]
        if not len(own):
            return False
        # Occupied slots take part as operations that cannot move.
        fixed = stops.to_working(
            np.array(self._problem.occupied[machine].windows, np.int64).reshape(-1, 2)
        )
        release = np.append(stops.to_working(earliest[own]), fixed[:, 0])
        deadline = np.append(stops.to_working(latest[own]), fixed[:, 1])
        length = np.append(self._length[own], fixed[:, 1] - fixed[:, 0])
        later = _adjusted_releases(release, deadline, length, self._context)
        sooner = -_adjusted_releases(-deadline, -release, length, self._context)
        earliest[own] = stops.from_working(later[: len(own)])
        latest[own] = stops.from_working(sooner[: len(own)] - 1) + 1
        return bool(((later > release) | (sooner < deadline))[: len(own)].any())


def _adjusted_releases(release: Ints, deadline: Ints, length: Ints, context: Context) -> Ints:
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
