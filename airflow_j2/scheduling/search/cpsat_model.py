"""The problem as a CP-SAT model: operations are intervals, each in its machine's working time."""

from bisect import bisect_right
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np

from airflow_j2.scheduling.model.compiled import Backend
from airflow_j2.scheduling.model.decoder import NEVER, NONE, Plan, setup_after
from airflow_j2.scheduling.model.passes import earliest_times, latest_times
from airflow_j2.scheduling.model.problem import Problem
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import NO_DOWNTIME


class TooLarge(Exception):
    """The model would spend a usual time limit on presolve alone."""


class Option(NamedTuple):
    """An operation on one of the machines that can do it."""

    step: int
    start: Any
    chosen: Any


class CpModel:
    """Of the plans that are no later than `known`, which is also its hint."""

    def __init__(
        self, model: Any, problem: Problem, known: Plan, bound: int, context: SolverContext
    ):
        self.model, self._problem, self._known = model, problem, known
        self._kernel_model = problem.model(Backend(0, context))
        self._booleans_left = context.params.cpsat_max_booleans
        self._slots_left = context.params.cpsat_max_tabulated_slots
        reached = problem.max_lateness(known)
        self._ready, self._earliest_end = (t.tolist() for t in earliest_times(problem, context))
        latest = latest_times(problem, problem.due + reached, context).end
        self._latest_end = np.minimum(latest, np.maximum(_horizon(problem), known.end)).tolist()
        # One slot cannot pause. Its stops are just occupied slots, which is the far smaller model.
        self._pauses = NO_DOWNTIME if problem.one_slot else problem.resources.machines
        self.ends: list[Any] = []  # per step
        self.options: list[list[Option]] = [[] for _ in self._pauses]  # per machine
        for step, place in enumerate(problem.place.tolist()):
            add = self._add_operation if place >= 0 else self._add_lag
            self.ends.append(add(step, *self._add_precedence(step)))
        for machine, longest in enumerate(problem.setups.longest().tolist()):
            self._add_no_overlap(machine)
            if longest:
                self._add_setups(machine)
        self._add_objective(bound, reached)

    def _add_objective(self, bound: int, reached: int) -> None:
        """Counted from the known bound, the lateness is small enough to be exact as a float."""
        gap = self._variable(0, reached - bound, hint=reached - bound)
        for last, due in zip(self._problem.last.tolist(), self._problem.due.tolist(), strict=True):
            if due + bound < self._latest_end[last]:
                self.model.add(due + bound + gap >= self.ends[last])
        self.model.minimize(gap)

    def _add_precedence(self, step: int) -> tuple[Any, int]:
        """Returns a time from which the step may start, and its value in the known plan."""
        (first, values), release = self._kernel_model.predecessors, int(self._problem.release[step])
        before = list(values[first[step] : first[step + 1]])
        hint = max([release, *self._known.end[before].tolist()])
        if len(before) == 1 and release <= self._earliest_end[before[0]]:
            return self.ends[before[0]], hint
        if not before:
            return release, hint
        ready = self._variable(self._ready[step], self._latest_end[step], hint)
        for other in before:
            self.model.add(ready >= self.ends[other])
        return ready, hint

    def _add_operation(self, step: int, ready: Any, _: int) -> Any:
        """Returns its end. On a group it is done by exactly one of the members."""
        members = self._problem.resources.members(int(self._problem.place[step]))
        if len(members) == 1:
            return self._add_option(step, members[0], ready, chosen=True)
        end = self._variable(
            self._earliest_end[step], self._latest_end[step], self._known.end[step]
        )
        choices = [self._boolean(self._known.machine[step] == machine) for machine in members]
        self.model.add_exactly_one(choices)
        for machine, chosen in zip(members, choices, strict=True):
            own_end = self._add_option(step, machine, ready, chosen)
            self.model.add(end == own_end).only_enforce_if(chosen)
        return end

    def _add_option(self, step: int, machine: int, ready: Any, chosen: Any) -> Any:
        length, time = int(self._problem.length[step]), self._pauses[machine].scalar
        low = max(
            time.to_working(self._ready[step]), time.to_working(self._earliest_end[step]) - length
        )
        high = max(low, time.to_working(self._latest_end[step]) - length)
        hint = min(max(time.to_working(int(self._known.end[step])) - length, low), high)
        start = self._variable(low, high, hint)
        self.options[machine].append(Option(step, start, chosen))
        first, last = (
            self._slot(machine, start + k, low + k, high + k, hint + k) for k in (0, length - 1)
        )
        self.model.add(first >= ready).only_enforce_if(chosen)
        return last + 1

    def _add_no_overlap(self, machine: int) -> None:
        problem, model, blocked = self._problem, self.model, self._problem.occupied[machine]
        intervals = [
            model.new_optional_fixed_size_interval_var(start, int(problem.length[step]), chosen, "")
            for step, start, chosen in self.options[machine]
        ]
        if problem.one_slot:
            blocked |= problem.resources.machines[machine]
        last = max(self._latest_end)
        for window in (window for window in blocked.windows if window[0] < last):
            start, end = map(self._pauses[machine].scalar.to_working, window)
            intervals.append(model.new_fixed_size_interval_var(start, end - start, ""))
        model.add_no_overlap(intervals)

    def _add_setups(self, machine: int) -> None:
        """A circuit through the machine's operations, from and back to node 0."""
        options, kernel_model, known = self.options[machine], self._kernel_model, self._known
        own = np.flatnonzero(known.machine == machine)
        planned = set(pairwise([NONE, *own[known.end[own].argsort()].tolist(), NONE]))
        origin = Option(NONE, int(kernel_model.initially_free[machine]), True)
        arcs = [(0, 0, self._boolean(not len(own)))]
        for node, option in enumerate(options, 1):
            if option.chosen is not True:
                arcs.append((node, node, ~option.chosen))
                self.model.add_implication(arcs[0][2], ~option.chosen)
        for (tail, one), (head, other) in permutations(enumerate([origin, *options]), 2):
            arcs.append((tail, head, follows := self._boolean((one.step, other.step) in planned)))
            if head:
                slots = setup_after(kernel_model, machine, one.step, other.step)
                slots += self._problem.length[one.step] if tail else 0
                self.model.add(other.start >= one.start + int(slots)).only_enforce_if(follows)
        self.model.add_circuit(arcs)

    def _slot(self, machine: int, working: Any, low: int, high: int, hint: int) -> Any:
        """The slot at a working time between `low` and `high`: later by each stop before it."""
        windows, time = self._pauses[machine].windows, self._pauses[machine].scalar
        first, last = (bisect_right(windows, (time.start_at(edge), NEVER)) for edge in (low, high))
        slot = working + (time.start_at(low) - low)
        for start, end in windows[first:last]:
            slot = slot + (end - start) * self._indicator(working, time.to_working(start), hint)
        return slot

    def _add_lag(self, step: int, since: Any, hint: int) -> Any:
        """A step off the machines. Its end is a piecewise linear function of its start."""
        problem = self._problem
        resource, length = problem.resources[problem.place[step]], int(problem.length[step])
        if isinstance(since, int):
            return resource.finish_one(since, length)
        if not (resource and length):
            return since + length
        low, high = self._ready[step], self._latest_end[step]
        self._slots_left -= high - low
        if self._slots_left < 0:
            raise TooLarge
        starts = np.arange(low, high + 1)
        ends = resource.finish(starts, np.full(len(starts), length))
        end = self._variable(self._earliest_end[step], high, self._known.end[step])
        # Within a piece the end keeps step with the start, or else stays where it is.
        slope = np.diff(ends, append=NEVER)
        jumps, bends = slope[:-1] > 1, np.diff(slope, prepend=slope[0])[:-1] != 0
        edges = [0, *(np.flatnonzero(jumps | bends) + 1).tolist()]
        begun = [True, *(self._indicator(since, low + edge, hint) for edge in edges[1:]), False]
        for edge, (inside, past) in zip(edges, pairwise(begun), strict=True):
            self.model.add(end >= int(ends[edge])).only_enforce_if(inside)
            if slope[edge] == 1:
                not_past = True if past is False else ~past
                self.model.add(end >= since + int(ends[edge] - starts[edge])).only_enforce_if(
                    [inside, not_past]
                )
        return end

    def _indicator(self, time: Any, threshold: int, hint: int) -> Any:
        """A variable that is true if and only if the time has reached the threshold."""
        reached = self._boolean(hint >= threshold)
        self.model.add(time >= threshold).only_enforce_if(reached)
        self.model.add(time < threshold).only_enforce_if(~reached)
        return reached

    def _boolean(self, hint: object) -> Any:
        self._booleans_left -= 1
        if self._booleans_left < 0:
            raise TooLarge
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, bool(hint))
        return variable

    def _variable(self, low: int, high: int, hint: int) -> Any:
        variable = self.model.new_int_var(low, high, "")
        self.model.add_hint(variable, int(hint))
        return variable


def _horizon(problem: Problem) -> int:
    """No semi-active plan ends later: each step in turn takes as long as the slowest could."""
    setup = int(problem.setups.longest().max())
    slowest = [
        (resource, int(problem.length.max(where=problem.place == place, initial=0)))
        if place < 0
        else (resource, problem.longest_operation + setup)
        for place, resource in problem.resources.items()
    ]
    occupied_until = [end for own in problem.occupied for _, end in own.windows[-1:]]
    time = max([int(problem.release.max()), *occupied_until])
    for _ in range(problem.size):
        time = min(max(resource.finish_one(time, length) for resource, length in slowest), NEVER)
    return time
