"""The exact path against a textbook version, against CP-SAT, and against itself."""

import re
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median

from airflow_j2 import Job, solve
from benchmarks.common import best_of, overloaded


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
    theirs, ours, default = best_of(5, partial(textbook, jobs), plain, partial(solve, jobs))
    yield f"{theirs / ours:.1f}x faster: {ours:.2f} s against {theirs:.2f} s"
    yield (
        f"with fewest_late {default:.2f} s, and {solve(jobs).late_jobs:,} late jobs "
        f"instead of {plain().late_jobs:,}"
    )


def interval_model(jobs: list[Job], optimum: int) -> None:
    """The usual job shop model, solved with default settings on all cores."""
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
    assert (solver.solve(model), solver.value(lateness)) == (cp_model.OPTIMAL, optimum)


def against_cpsat() -> Iterator[str]:
    results = []
    for seed in range(1, 10):
        jobs = overloaded(100, seed)
        [ours] = best_of(50, partial(solve, jobs))
        [theirs] = best_of(2, partial(interval_model, jobs, solve(jobs).max_lateness))
        results.append((theirs / ours, ours, theirs))
    ratios, ours, theirs = zip(*results, strict=True)
    yield (
        f"{median(ratios):,.0f}x faster (median of 9 lists, {min(ratios):,.0f} to "
        f"{max(ratios):,.0f}): {median(ours) * 1000:.2f} ms against {median(theirs):.2f} s"
    )


def _time_and_peak(count: int) -> tuple[float, float]:
    [time] = best_of(3, partial(solve, overloaded(count)))
    # Unlike getrusage, this peak is not inherited from the parent process.
    [kilobytes] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return time, int(kilobytes) * 1024 / 1e9


def ten_times_the_size() -> Iterator[str]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (small, _), (large, peak) = pool.map(_time_and_peak, (100_000, 1_000_000))
    yield f"{large / small:.1f}x the time: {large:.1f} s against {small:.2f} s, peak {peak:.2f} GB"
