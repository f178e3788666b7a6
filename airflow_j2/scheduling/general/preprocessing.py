"""Preprocessing: from a job table to the problem of its open steps, and back.

Running and frozen steps are dealt with here, once, so that no search or bound meets them.
"""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.general.frozen_window import fix_steps
from airflow_j2.scheduling.job_table import ELSEWHERE, no_indexes
from airflow_j2.scheduling.model.building import build_problem
from airflow_j2.scheduling.model.decoder import ANY_MACHINE, Plan
from airflow_j2.scheduling.resources import Downtime, Stops
from airflow_j2.scheduling.schedule_arrays import FrozenWindow, Previous, StepTimes
from airflow_j2.scheduling.task import Task


class Preprocessor:
    """`whole` has all steps of the table, and `problem` those that are not fixed.

    A job that is fixed to its end stays in `problem` as one step elsewhere that takes no time.
    """

    def __init__(self, task: Task) -> None:
        jobs, due, previous, context = task.jobs, task.due.slots, task.previous, task.context
        self._jobs = jobs
        self.whole, self._step_of = build_problem(jobs, due, task.resources)
        self._previous = self._renumbered(previous or Previous(jobs.has_due))
        running = self._running_steps(due)
        self._fixed = fixed = fix_steps(self.whole, running, self._previous, context)
        self.window = FrozenWindow(no_indexes(), fixed.released)
        self._open, self.problem = np.arange(self.whole.size), self.whole
        if fixed.flags.any():
            number = np.zeros(self.whole.size, np.int64)
            number[self._step_of] = np.arange(len(self._step_of))
            self.window = FrozenWindow(number[fixed.frozen], fixed.released)
            self._remove_fixed_steps(np.append(running, fixed.frozen).astype(np.int64))

    def _renumbered(self, previous: Previous) -> Previous:
        machine = np.full(self.whole.size, ANY_MACHINE)
        if previous.step_machine is not None:
            machine[self._step_of] = previous.step_machine
        sequence, order = self._step_of[previous.sequence], self._step_of[previous.order]
        return replace(previous, sequence=sequence, order=order, step_machine=machine)

    def _running_steps(self, due: Ints) -> Ints:
        """The most urgent first, but one that may take any machine of a group after all others."""
        jobs, running = self._jobs, np.flatnonzero(self._jobs.running)
        if not len(running):
            return running
        first = jobs.steps.first[running]
        steps, operation_due = self._step_of[first], due[running] - jobs.steps.slots_after[first]
        assert self._previous.step_machine is not None
        on_group = self.whole.place[steps] >= self.whole.machine_count
        undecided = on_group & (self._previous.step_machine[steps] == ANY_MACHINE)
        return steps[np.lexsort((operation_due, -jobs.priority[running], undecided))]

    def _remove_fixed_steps(self, given: Ints) -> None:
        """`given` are the running and frozen ones, without the new ones that those must follow."""
        whole, (fixed, plan, _, _) = self.whole, self._fixed
        remains = ~fixed
        remains[whole.last] = True
        self._open, family = np.flatnonzero(remains), whole.initial_family.copy()
        operations = np.flatnonzero(fixed & whole.on_machine)
        for step in operations[plan.end[operations].argsort()].tolist():
            family[plan.machine[step]] = whole.family[step]
        self.problem = replace(
            whole,
            place=np.where(fixed, ELSEWHERE, whole.place),
            length=np.where(fixed, 0, whole.length),
            release=np.where(fixed, plan.end, whole.release),
            initial_family=family,
            occupied=self._occupied_by(operations),
            always_occupied=self._occupied_by(given),
        ).select(self._open, plan.end)

    def _occupied_by(self, steps: Ints) -> Downtime:
        """Work between fixed operations would change their setups, so such a machine takes none."""
        plan, has_setups = self._fixed.plan, self.whole.setups.longest() > 0
        starts, occupied = self.whole.starts(plan), []
        for machine in range(self.whole.machine_count):
            own = steps[plan.machine[steps] == machine]
            since = starts[own] * ~has_setups[machine]
            occupied.append(Stops(zip(since.tolist(), plan.end[own].tolist(), strict=True)))
        return tuple(occupied)

    def previous_sequence(self, steps: Ints) -> tuple[Ints, Ints]:
        """For these steps of `problem`: their previous positions or -1, and their machines."""
        position, order = np.full(self.whole.size, -1), self._previous.order
        position[order] = np.arange(len(order))
        assert self._previous.step_machine is not None
        return position[self._open[steps]], self._previous.step_machine[self._open[steps]]

    def times(self, plan: Plan) -> StepTimes:
        """Those of the table's steps, from a plan of `problem`."""
        fixed = self._fixed
        if fixed.flags.any():
            planned, plan = plan, Plan(*(column.copy() for column in fixed.plan))
            moved = ~fixed.flags[self._open]
            for column, values in zip(plan, planned, strict=True):
                column[self._open[moved]] = values[moved]
        columns = (self.whole.starts(plan), plan.end, plan.machine, plan.setup)
        return StepTimes(*(column[self._step_of] for column in columns))

    def with_fixed_steps(self, proof: Bottleneck) -> Bottleneck:
        """A job that is too long by itself is so with its fixed operations too."""
        if proof.nearest:
            nearest = self.with_fixed_steps(proof.nearest)
            return replace(proof, shares=nearest.shares, nearest=nearest)
        if proof.kind != "job":
            return proof
        shares = np.zeros_like(proof.shares)
        shares[proof.job] = self._jobs.steps.operations[proof.job]
        return replace(proof, shares=shares)
