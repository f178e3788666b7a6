"""The steps whose times are given and not planned: running steps, and the frozen window.

The window keeps the previous plan's sequence and not its times. Its operations are scheduled again
in their old order, each as early as today's facts allow (a right shift, or a left shift). Only an
operation whose material has slipped is passed by the next ones, as it would be on the floor.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.model.compiled import Backend
from airflow_j2.scheduling.model.decoder import NONE, Plan, end_after, ready_time, setup_after
from airflow_j2.scheduling.model.passes import earliest_times
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.model.setup_times import UNKNOWN
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.schedule_arrays import Previous, ReleaseCause


class Fixed(NamedTuple):
    """Every predecessor of a fixed step is fixed too."""

    flags: Flags  # per step
    plan: Plan  # of those
    frozen: list[int]  # in the order in which they were fixed
    released: dict[ReleaseCause, int]


def fix_steps(problem: Problem, running: Ints, previous: Previous, context: SolverContext) -> Fixed:
    """`previous` is in the problem's numbers, and has every step's machine."""
    if not (len(running) or len(previous.sequence)):
        return Fixed(np.zeros(problem.size, bool), problem.empty_plan(), [], {})
    partial = _PartialPlan(problem, previous, context)
    for step in running.tolist():
        partial.fix([step], running=True)
    pending = [step for step in previous.sequence.tolist() if not partial.fixed[step]]
    slipped, frozen, released = _slipped(problem, previous, context), [], Counter[ReleaseCause]()
    while pending:
        pending.remove(step := _next(partial, pending, slipped))
        if (steps := partial.steps_through(step)) is None:
            released["earlier step"] += 1
        elif partial.start(steps) >= previous.window_end:
            released["starts too late"] += 1
        else:
            partial.fix(steps)
            frozen.append(step)
    return Fixed(partial.fixed, partial.plan, frozen, dict(released))


def _slipped(problem: Problem, previous: Previous, context: SolverContext) -> set[int]:
    """The operations of the sequence whose material now comes after their planned start."""
    if previous.sequence_start is None or not problem.release.any():
        return set()
    ready, with_material_there = (
        earliest_times(problem, context, release).start[previous.sequence]
        for release in (problem.release, np.zeros_like(problem.release))
    )
    return set(previous.sequence[ready > np.maximum(previous.sequence_start, with_material_there)])


def _next(partial: "_PartialPlan", pending: list[int], slipped: set[int]) -> int:
    """The first operation, unless it has slipped and one that may pass it can start sooner."""
    if pending[0] not in slipped or not partial.steps_through(pending[0]):
        return pending[0]
    starts, in_turn = {}, set()  # the machines on which an operation has not slipped
    for step in pending:
        if (machine := partial.previous_machine[step]) not in in_turn:
            if steps := partial.steps_through(step):
                starts[step] = partial.start(steps)
            if step not in slipped:
                in_turn.add(machine)
    return min(starts, key=starts.__getitem__)


class _PartialPlan:
    """The steps that are fixed so far. Each new one goes after all others on its machine."""

    def __init__(self, problem: Problem, previous: Previous, context: SolverContext) -> None:
        assert previous.step_machine is not None
        self._problem, self._model = problem, problem.model(Backend(0, context))
        self._without_setups = self._model._replace(family=np.full(problem.size, UNKNOWN))
        self._in_sequence = set(previous.sequence.tolist())
        self._last = [NONE] * problem.machine_count
        self.previous_machine = np.where(
            problem.place < problem.machine_count, problem.place, previous.step_machine
        )
        self.plan, self.fixed = problem.empty_plan(), np.zeros(problem.size, bool)

    def steps_through(self, step: int) -> list[int] | None:
        """The step, after its predecessors that are not fixed yet. None if one must be planned.

        Those off the machines come along, and so does a new operation of the step's own job.
        """
        problem, (first, predecessors) = self._problem, self._model.predecessors
        found, stack = {step}, [step]
        while stack:
            later = stack.pop()
            for other in predecessors[first[later] : first[later + 1]]:
                if self.fixed[other] or other in found:
                    continue
                of_a_part = problem.owner[other] != problem.owner[step]
                if other in self._in_sequence or (of_a_part and problem.on_machine[other]):
                    return None
                found.add(other)
                stack.append(other)
        return sorted(found)

    def start(self, steps: list[int]) -> int:
        """When the last of these steps would start if they were fixed next."""
        self._place(steps, self._last.copy(), running=False)
        last, plan = steps[-1:], self.plan
        stops = self._problem.resources.machines[plan.machine[last[0]]]
        return int(stops.latest_start(plan.end[last], self._problem.length[last])[0])

    def fix(self, steps: list[int], *, running: bool = False) -> None:
        self._place(steps, self._last, running=running)
        self.fixed[steps] = True

    def _place(self, steps: list[int], last: list[int], *, running: bool) -> None:
        model, plan = self._without_setups if running else self._model, self.plan
        for step in steps:
            ready, ends = ready_time(model, plan, step), {}
            for machine in self._machines(step):
                before = last[machine] if machine >= 0 else NONE
                ends[machine] = end_after(model, machine, step, ready, before, plan.end[before])
            plan.machine[step] = machine = min(ends, key=ends.__getitem__)
            plan.end[step] = ends[machine]
            if machine >= 0:
                plan.setup[step] = setup_after(model, machine, last[machine], step)
                last[machine] = step

    def _machines(self, step: int) -> tuple[int, ...]:
        """A step of a group keeps the machine that it had."""
        members = self._problem.resources.members(int(self._problem.place[step]))
        kept = int(self.previous_machine[step])
        return (kept,) if kept in members else members
