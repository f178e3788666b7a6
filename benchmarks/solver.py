"""The exact path against a textbook version, and against itself."""

import re
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from airflow_j2 import Job, solve
from benchmarks.common import in_turns, overloaded
from benchmarks.options import Options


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


def against_textbook(options: Options) -> Iterator[str]:
    jobs, rounds = overloaded(100_000), options.rounds(5)
    assert textbook(jobs) == solve(jobs).max_lateness
    plain = partial(solve, jobs, fewest_late=False)
    yield f"the textbook version takes {in_turns(rounds, partial(textbook, jobs), plain)}"
    yield (
        f"fewest_late takes {in_turns(rounds, partial(solve, jobs), plain)}, for "
        f"{solve(jobs).late_jobs:,} late jobs instead of {plain().late_jobs:,}"
    )


def _peak_gigabytes(count: int) -> float:
    solve(overloaded(count))
    # Unlike getrusage, this peak is not inherited from the parent process.
    [kilobytes] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kilobytes) * 1024 / 1e9


def ten_times_the_size(options: Options) -> Iterator[str]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        peak = pool.submit(_peak_gigabytes, 1_000_000).result()
    large, small = (partial(solve, overloaded(count)) for count in (1_000_000, 100_000))
    yield f"{in_turns(options.rounds(3), large, small)}; peak {peak:.2f} GB"
