"""The exact path against a textbook version, against CP-SAT, and against itself."""

import re
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from airflow_j2 import Job, solve
from benchmarks.common import best_of, in_turns, overloaded, ratio

CPSAT_SECONDS = 60


def textbook(jobs: list[Job]) -> int:
    """Brucker's algorithm with lists and dicts; returns the maximum lateness."""
    by_label = defaultdict(list)
    for job in sorted(jobs, key=lambda job: job.job_id):
        for number in range(1, job.operations + 1):
            by_label[job.due - job.operations + number].append((job, number))
    plan, idle, ends = {"A": {}, "B": {}}, {"A": 0, "B": 0}, {}
    for label in sorted(by_label):
        for job, number in by_label[label]:
            machine = "A" if (job.first_machine == "A") == (number % 2 == 1) else "B"
            slot = max(idle[machine], ends.get(job.job_id, 0))
            plan[machine][slot] = (job.job_id, number)
            ends[job.job_id] = slot + 1
            while idle[machine] in plan[machine]:
                idle[machine] += 1
    return max(ends[job.job_id] - job.due for job in jobs)


def against_textbook() -> Iterator[str]:
    jobs = overloaded(100_000)
    assert textbook(jobs) == solve(jobs).max_lateness
    plain = partial(solve, jobs, fewest_late=False)
    yield f"the textbook version takes {in_turns(5, partial(textbook, jobs), plain)}"
    yield (
        f"fewest_late takes {in_turns(5, partial(solve, jobs), plain)}, for "
        f"{solve(jobs).late_jobs:,} late jobs instead of {plain().late_jobs:,}"
    )


def interval_model(jobs: list[Job]) -> int | None:
    """The usual job shop model on all cores; returns the maximum lateness, if it is proven."""
    from ortools.sat.python import cp_model

    model, horizon = cp_model.CpModel(), sum(job.operations for job in jobs)
    lateness = model.new_int_var(-horizon, horizon, "")
    lanes = [[], []]
    for job in jobs:
        end = 0
        for step in range(job.operations):
            start = model.new_int_var(0, horizon, "")
            lane = lanes[(step + (job.first_machine == "B")) % 2]
            lane.append(model.new_fixed_size_interval_var(start, 1, ""))
            model.add(start >= end)
            end = start + 1
        model.add(lateness >= end - job.due)
    for lane in lanes:
        model.add_no_overlap(lane)
    model.minimize(lateness)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = CPSAT_SECONDS
    return solver.value(lateness) if solver.solve(model) == cp_model.OPTIMAL else None


def against_cpsat() -> Iterator[str]:
    for count, seeds in ((100, 9), (1_000, 3)):
        ours, theirs, proven = [], [], 0
        for seed in range(1, seeds + 1):
            jobs = overloaded(count, seed)
            ours += best_of(20, partial(solve, jobs))
            start = time.perf_counter()
            found = interval_model(jobs)
            theirs.append(time.perf_counter() - start)
            assert found in (None, solve(jobs).max_lateness)
            proven += found is not None
        yield (
            f"{count * 10:,} operations: CP-SAT takes {ratio(theirs, ours)}, and proves {proven} "
            f"of {seeds} lists within {CPSAT_SECONDS} s"
        )


def _peak_gigabytes(count: int) -> float:
    solve(overloaded(count))
    # Unlike getrusage, this peak is not inherited from the parent process.
    [kilobytes] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kilobytes) * 1024 / 1e9


def ten_times_the_size() -> Iterator[str]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        peak = pool.submit(_peak_gigabytes, 1_000_000).result()
    large, small = (partial(solve, overloaded(count)) for count in (1_000_000, 100_000))
    yield f"{in_turns(7, large, small)}; peak {peak:.2f} GB"


def with_priorities_and_yesterday() -> Iterator[str]:
    """One job in twenty has become urgent, and a long-forgotten one has turned up."""
    jobs = overloaded(100_000)
    yesterday, forgotten = solve(jobs), Job("forgotten", 1, "A", due=-1_000_000)
    ranked = [replace(job, priority=index % 20 == 0) for index, job in enumerate(jobs)]
    tonight = partial(solve, [*ranked, forgotten], previous=yesterday)
    lateness = tonight().lateness
    urgent = sum(lateness[job.job_id] > 0 for job in ranked if job.priority)
    newly = sum(lateness[name] > 0 >= before for name, before in yesterday.lateness.items())
    yield (
        f"{in_turns(5, tonight, partial(solve, jobs))}; {urgent} urgent jobs are late, "
        f"and {newly} that were on time"
    )
