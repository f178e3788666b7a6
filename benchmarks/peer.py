"""The general path against CP-SAT, which starts from a dispatcher's plan and has all cores."""

import time
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from ortools.sat.python import cp_model

from airflow_j2 import Job, solve
from airflow_j2.scheduling.resources import Stops
from benchmarks.general import Downtime, with_all_three
from benchmarks.steps import all_ready
from tests.scheduling.oracle import cases, steps_of

SECONDS = 20
Starts = dict[tuple[int, int], int]  # by the indexes of job and step


def dispatch(jobs: list[Job], stops: dict[str, Stops]) -> tuple[Starts, int]:
    """Non-delay dispatch by operation due date; returns the plan and its maximum lateness."""
    chains = [steps_of(job) for job in jobs]
    reached, following = [job.ready or 0 for job in jobs], dict.fromkeys(range(len(jobs)), 0)
    due = [job.due - sum(n for _, n in chain) for job, chain in zip(jobs, chains, strict=True)]
    starts, free = {}, {"A": 0, "B": 0}

    def key(job: int) -> tuple[int, int]:
        place, slots = chains[job][following[job]]
        return max(reached[job], free.get(place, 0)), due[job] + slots

    while following:
        job = min(following, key=key)
        step, (start, _) = following[job], key(job)
        place, slots = chains[job][step]
        starts[job, step], reached[job] = start, stops[place].finish_one(start, slots)
        if place in free:
            free[place] = reached[job]
        following[job], due[job] = step + 1, due[job] + slots
        if following[job] == len(chains[job]):
            del following[job]
    return starts, max(end - job.due for end, job in zip(reached, jobs, strict=True))


class Model(cp_model.CpModel):
    """Intervals in each machine's working time, as an operation pauses for downtime."""

    def __init__(self, jobs: list[Job], stops: dict[str, Stops], hint: Starts, worst: int) -> None:
        super().__init__()
        lateness = self.new_int_var(-max(job.due for job in jobs), worst, "")
        intervals = {"A": [], "B": [], "elsewhere": []}
        for index, job in enumerate(jobs):
            reached = job.ready or 0
            for step, (place, slots) in enumerate(steps_of(job)):
                start = self.new_int_var(0, job.due + worst, "")
                self.add_hint(start, hinted := stops[place].scalar.to_working(hint[index, step]))
                intervals[place].append(self.new_fixed_size_interval_var(start, slots, ""))
                self.add(self.slot(start, hinted, stops[place]) >= reached)
                reached = self.slot(start + slots - 1, hinted + slots - 1, stops[place]) + 1
            self.add(lateness >= reached - job.due)
        self.add_no_overlap(intervals["A"])
        self.add_no_overlap(intervals["B"])
        self.add_hint(lateness, worst)
        self.minimize(lateness)

    def slot(self, working: cp_model.LinearExpr, hinted: int, stops: Stops) -> cp_model.LinearExpr:
        slot = working
        for start, end in stops.windows:
            after, threshold = self.new_bool_var(""), stops.scalar.to_working(start)
            self.add(working >= threshold).only_enforce_if(after)
            self.add(working < threshold).only_enforce_if(~after)
            self.add_hint(after, hinted >= threshold)
            slot = slot + (end - start) * after
        return slot


class Run(NamedTuple):
    seconds: float
    proven: bool
    progress: list[tuple[float, int]]  # each better maximum lateness, and when it was found

    def lateness(self, seconds: float = float("inf")) -> int:
        """The dispatcher's plan counts as known from the start."""
        return min(value for when, value in self.progress if when <= seconds)


def theirs(jobs: list[Job], downtime: Downtime) -> Run:
    stops = {place: Stops(downtime.get(place, ())) for place in ("A", "B", "elsewhere")}
    hint, worst = dispatch(jobs, stops)
    model, solver, progress = Model(jobs, stops, hint, worst), cp_model.CpSolver(), [(0.0, worst)]

    class Recorder(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            progress.append((self.wall_time, round(self.objective_value)))

    solver.parameters.max_time_in_seconds = SECONDS
    proven = solver.solve(model, Recorder()) == cp_model.OPTIMAL
    return Run(solver.wall_time, proven, progress)  # without the time to build the model


def ours(jobs: list[Job], downtime: Downtime) -> Run:
    start = time.perf_counter()
    schedule = solve(jobs, downtime=downtime, time_limit=0, fewest_late=False)
    seconds = time.perf_counter() - start
    return Run(seconds, schedule.status == "optimal", [(seconds, schedule.max_lateness)])


def on_shop_lists() -> Iterator[str]:
    runs = []
    for case in cases("shops"):
        we, they = (side(case["jobs"], case.get("downtime") or {}) for side in (ours, theirs))
        assert not they.proven or they.lateness() == case["max_lateness"]
        runs.append((we, they))
        if they.proven and (not we.proven or they.seconds < we.seconds):
            own = f"{we.seconds:.2f} s" if we.proven else "no proof of ours"
            yield f"CP-SAT proves {case['name']} in {they.seconds:.2f} s, against {own}"
    both = [they.seconds / we.seconds for we, they in runs if we.proven and they.proven]
    excess = [they.lateness(we.seconds) - we.lateness() for we, they in runs]
    yield (
        f"we prove {sum(we.proven for we, _ in runs)} of {len(runs)}, in a median of "
        f"{median(we.seconds for we, _ in runs):.3f} s, and CP-SAT "
        f"{sum(they.proven for _, they in runs)} within {SECONDS} s. Where both do, it takes "
        f"{median(both):.0f}x ({min(both):.1f} to {max(both):.0f}). At equal time its plan is "
        f"worse on {sum(n > 0 for n in excess)}, by {sum(excess)} slots in all, and better on "
        f"{sum(n < 0 for n in excess)}"
    )


def on_long_lists() -> Iterator[str]:
    for make, count in ((all_ready, 100), (all_ready, 300), (with_all_three, 300)):
        for seed in (1, 2, 3):
            we, they = (side(*make(count, seed)) for side in (ours, theirs))
            yield (
                f"{make.__name__}, {count} jobs: {we.lateness()}{' proven' * we.proven} in "
                f"{we.seconds:.2f} s; CP-SAT has {they.lateness(we.seconds)} by then, and "
                f"{they.lateness()}{' proven' * they.proven} after {they.seconds:.1f} s"
            )
