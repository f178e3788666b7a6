"""CP-SAT as a peer: the usual interval model, with a dispatcher's plan as its hint and bound."""

from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import permutations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

NO_DUE = 10**9


@dataclass(eq=False)
class Operation:
    machines: list[str]  # to choose from; none for a step elsewhere
    slots: int
    family: str | None
    ready: int
    predecessors: list["Operation"]
    job_due: int = NO_DUE  # only on a job's last step
    due: int = NO_DUE  # by when it must end for every job behind it to be on time


class Placed(NamedTuple):
    machine: str | None
    start: int
    end: int


class Result(NamedTuple):
    dispatched: int  # the maximum lateness of the hint
    max_lateness: int
    proven: bool


class Problem:
    """A case in the form of plants.jsonl, as operations that follow their predecessors."""

    def __init__(self, case: dict[str, Any]) -> None:
        self.machines, self._groups = case["machines"], case.get("groups", {})
        self.setups = {
            (machine, before, after): slots
            for place, before, after, slots in case.get("setups", ())
            for machine in self._members(place)
        }
        jobs, last, self.operations = {job["job_id"]: job for job in case["jobs"]}, {}, []
        parts = {name: job.get("after", ()) for name, job in jobs.items()}
        for name in TopologicalSorter(parts).static_order():
            job, before = jobs[name], [last[part] for part in parts[name]]
            for place, slots in job["steps"]:
                family, ready = job.get("family"), job.get("ready", 0)
                before = [Operation(self._members(place), slots, family, ready, before)]
                self.operations += before
            [last[name]] = before
            last[name].job_due = last[name].due = job.get("due", NO_DUE)
        for operation in reversed(self.operations):
            for earlier in operation.predecessors:
                earlier.due = min(earlier.due, operation.due - operation.slots)

    def _members(self, place: str) -> list[str]:
        return [] if place == "elsewhere" else self._groups.get(place, [place])

    def setup(self, machine: str | None, before: Operation, after: Operation) -> int:
        return self.setups.get((machine, before.family, after.family), 0)


def dispatch(problem: Problem) -> dict[Operation, Placed]:
    """Non-delay dispatch by operation due date."""
    plan: dict[Operation, Placed] = {}
    latest: dict[str | None, Operation] = {}  # on each machine

    def choices() -> Iterator[tuple[Operation, Placed]]:
        for operation in problem.operations:
            if operation in plan or any(other not in plan for other in operation.predecessors):
                continue
            ready = max([operation.ready, *(plan[other].end for other in operation.predecessors)])
            for machine in operation.machines or [None]:
                start = ready
                if machine and (before := latest.get(machine)):
                    start = max(ready, plan[before].end + problem.setup(machine, before, operation))
                yield operation, Placed(machine, start, start + operation.slots)

    for _ in problem.operations:
        operation, placed = min(choices(), key=lambda choice: (choice[1].start, choice[0].due))
        plan[operation], latest[placed.machine] = placed, operation
    return plan


class Model(cp_model.CpModel):
    def __init__(self, problem: Problem, hint: dict[Operation, Placed], worst: int) -> None:
        super().__init__()
        self._problem, self._hint = problem, hint
        horizon = 2 * max(placed.end for placed in hint.values())
        self._start = {each: self._hinted(each.ready, horizon, hint[each].start) for each in hint}
        lateness = self._hinted(-NO_DUE, worst, worst)
        self._chosen: dict[str, dict[Operation, Any]] = {name: {} for name in problem.machines}
        for operation, start in self._start.items():
            for earlier in operation.predecessors:
                self.add(start >= self._start[earlier] + earlier.slots)
            self.add(lateness >= start + operation.slots - operation.job_due)
            self._choose_machine(operation)
        for machine in problem.machines:
            self._keep_apart(machine)
        for machine in sorted({machine for machine, _, _ in problem.setups}):
            self._leave_room_for_setups(machine)
        self.minimize(lateness)

    def _hinted(self, least: int, most: int, hint: int) -> cp_model.IntVar:
        variable = self.new_int_var(least, most, "")
        self.add_hint(variable, int(hint))
        return variable

    def _choose_machine(self, operation: Operation) -> None:
        for machine in operation.machines:
            self._chosen[machine][operation] = self._hinted(
                0, 1, machine == self._hint[operation].machine
            )
        if operation.machines:
            self.add_exactly_one(self._chosen[name][operation] for name in operation.machines)

    def _keep_apart(self, machine: str) -> None:
        self.add_no_overlap(
            self.new_optional_fixed_size_interval_var(self._start[each], each.slots, chosen, "")
            for each, chosen in self._chosen[machine].items()
        )

    def _leave_room_for_setups(self, machine: str) -> None:
        """A circuit through the machine's operations, and through None for its start and end."""
        chosen = self._chosen[machine]
        node = {operation: index for index, operation in enumerate([None, *chosen])}
        hinted = [each for each in self._hint if self._hint[each].machine == machine]
        successor = dict(zip([None, *hinted], [*hinted, None], strict=True))
        arcs = [(node[each], node[each], ~chosen[each]) for each in chosen]
        arcs.append((0, 0, self._hinted(0, 1, not hinted)))
        for before, after in permutations(node, 2):
            follows = self._hinted(0, 1, before in successor and successor[before] is after)
            arcs.append((node[before], node[after], follows))
            if before and after:
                gap = before.slots + self._problem.setup(machine, before, after)
                self.add(self._start[after] >= self._start[before] + gap).only_enforce_if(follows)
        self.add_circuit(arcs)


def solve_with_cpsat(case: dict[str, Any], seconds: float) -> Result:
    """On all cores. The time to make the hint and the model is not counted."""
    problem = Problem(case)
    hint = dispatch(problem)
    worst = max(placed.end - operation.job_due for operation, placed in hint.items())
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(Model(problem, hint, worst))
    assert status not in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID), solver.status_name(status)
    found = worst if status == cp_model.UNKNOWN else round(solver.objective_value)
    return Result(worst, found, status == cp_model.OPTIMAL)
