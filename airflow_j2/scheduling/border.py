"""From a job table to the problem that the algorithms solve, and from their answer back.

Huge due slots and fixed steps are dealt with here, once, so that no algorithm meets either.
"""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.downtime import Downtime
from airflow_j2.scheduling.far_dues import near_dues
from airflow_j2.scheduling.fixed import fix_steps
from airflow_j2.scheduling.job_table import ELSEWHERE, JobTable, Steps
from airflow_j2.scheduling.previous import Previous
from airflow_j2.scheduling.problem import Problem


class Border:
    """`problem` has the same jobs as the table, each ready when its fixed steps have ended.

    A job that is fixed to its end stays in it as a stub: one step elsewhere that takes no time.
    """

    def __init__(self, jobs: JobTable, downtime: Downtime, previous: Previous | None) -> None:
        self._jobs, self._downtime = jobs, downtime
        due, self._shift = near_dues(jobs)
        fixed = fix_steps(jobs, downtime, due, previous)
        self.window = fixed.window
        self._fixed_steps = np.array(list(fixed.ends), np.int64)
        self._fixed_ends = np.array(list(fixed.ends.values()), np.int64)
        self._remaining: Ints | None = None  # the table's steps that the problem has, if not all
        steps, ready = jobs.steps, jobs.ready
        if fixed.ends:
            steps, ready = self._without_fixed_steps()
        self.problem = Problem(
            steps, ready, due, jobs.dated, downtime, fixed.taken, fixed.surely_taken
        )

    def _without_fixed_steps(self) -> tuple[Steps, Ints]:
        steps = self._jobs.steps
        fixed = np.zeros(len(steps), bool)
        fixed[self._fixed_steps] = True
        ready = np.where(fixed[steps.last], 0, self._jobs.ready)
        np.maximum.at(ready, steps.job[self._fixed_steps], self._fixed_ends)
        remains = ~fixed
        remains[steps.last] = True
        self._remaining = remaining = np.flatnonzero(remains)
        stub = fixed[remaining]
        open_steps = Steps(
            count=steps.per_job(remains),
            machine=np.where(stub, ELSEWHERE, steps.machine[remaining]).astype(np.int8),
            length=np.where(stub, 0, steps.length[remaining]),
            number=steps.number[remaining],
        )
        return open_steps, ready

    def problem_steps(self, values: Ints) -> Ints:
        """Of a value for each of the table's steps, those for the problem's."""
        return values if self._remaining is None else values[self._remaining]

    def times(self, ends: Ints) -> tuple[Ints, Ints]:
        """The start and the end of each of the table's steps, from a plan of the problem."""
        steps = self._jobs.steps
        if self._remaining is not None:
            planned, ends = ends, np.empty(len(steps), np.int64)
            ends[self._remaining], ends[self._fixed_steps] = planned, self._fixed_ends
        starts = ends - steps.length
        for machine, stops in enumerate(self._downtime):
            if stops and not steps.one_slot:  # an operation may have paused
                own = np.flatnonzero(steps.machine == machine)
                starts[own] = stops.uncut(stops.cut(ends[own]) - steps.length[own])
        return starts, ends

    def real_proof(self, proof: Bottleneck) -> Bottleneck:
        """A proof about the problem, as one about the table."""
        return self._with_fixed_steps(proof).shifted(self._shift)

    def _with_fixed_steps(self, proof: Bottleneck) -> Bottleneck:
        """A job that is too long by itself is so with its fixed operations too."""
        if proof.nearest:
            nearest = self._with_fixed_steps(proof.nearest)
            return replace(proof, shares=nearest.shares, nearest=nearest)
        if proof.kind != "job":
            return proof
        shares = np.zeros_like(proof.shares)
        shares[proof.job] = self._jobs.steps.operations[proof.job]
        return replace(proof, shares=shares)
