"""Time-window decomposition: a stretch of a long plan as a problem of its own.

The steps before the window keep their times, and those after it keep their sequence.
"""

from dataclasses import replace

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.model.decoder import NEVER, Plan
from airflow_j2.scheduling.model.passes import in_sequence
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import Stops


class TimeWindow:
    """The steps `order[low:high]` of a plan, where `order` is the plan's order of time."""

    def __init__(self, whole: Problem, plan: Plan, order: Ints, low: int, high: int) -> None:
        self._whole, self._whole_plan = whole, plan
        self._before, self.steps, self.after = order[:low], np.sort(order[low:high]), order[high:]
        self.plan = Plan(*(column[self.steps] for column in plan))
        occupied, family = list(whole.occupied), whole.initial_family.copy()
        for machine, step in self._first_on_each_machine(self._before[::-1]):
            occupied[machine] |= Stops([(0, int(plan.end[step]))])
            family[machine] = whole.family[step]
        part = whole.select(self.steps, plan.end)
        self.problem = replace(part, occupied=tuple(occupied), initial_family=family)

    def needed_by(self) -> Ints:
        """Per step of the window: when it must end so as to delay no step after the window."""
        whole, plan, arcs = self._whole, self._whole_plan, self._whole.arcs
        starts, needed = np.full((2, whole.size), NEVER)
        starts[self.after] = whole.starts(plan)[self.after]
        np.minimum.at(needed, arcs.before, starts[arcs.after])
        for machine, step in self._first_on_each_machine(self.after):
            setup_start = whole.resources.machines[machine].latest_start(
                starts[[step]], plan.setup[[step]]
            )
            np.minimum(needed, setup_start, out=needed, where=plan.machine == machine)
        return needed[self.steps]

    def merged(self, found: Plan, context: SolverContext) -> Plan:
        """The whole plan with this plan of the window. The caller judges whether it is better."""
        order = np.concatenate((self._before, self.steps[self.problem.order_of(found)], self.after))
        machine = self._whole_plan.machine.copy()
        machine[self.steps] = found.machine
        return in_sequence(self._whole, order, machine, context)

    def _first_on_each_machine(self, steps: Ints) -> list[tuple[int, int]]:
        machines, first = np.unique(self._whole_plan.machine[steps], return_index=True)
        return [
            (m, step) for m, step in zip(machines.tolist(), steps[first], strict=True) if m >= 0
        ]
