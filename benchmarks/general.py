"""Routes, ready times and downtime together."""

from collections.abc import Iterator
from functools import partial
from random import Random

from airflow_j2 import Job, solve
from benchmarks.common import in_turns, overloaded

Downtime = dict[str, list[tuple[int, int]]]


def with_all_three(count: int, seed: int = 1) -> tuple[list[Job], Downtime]:
    """Random routes; a third of the jobs not ready yet; each machine down 4 times for 1%."""
    random, plain = Random(seed), overloaded(count, seed)
    jobs = [
        Job(
            job.job_id,
            route="".join(random.choices("AB", k=job.operations)),
            due=job.due,
            ready=random.randint(0, job.due - job.operations) if random.random() < 1 / 3 else None,
        )
        for job in plain
    ]
    span = sum(job.operations for job in jobs) // 2
    starts = {machine: random.sample(range(span), 4) for machine in "AB"}
    return jobs, {m: [(start, start + span // 100) for start in starts[m]] for m in "AB"}


def against_exact_path() -> Iterator[str]:
    for seed in (1, 2, 3):
        jobs, downtime = with_all_three(10_000, seed)
        general = partial(solve, jobs, downtime=downtime, time_limit=0)
        times = in_turns(5, general, partial(solve, overloaded(10_000, seed)))
        schedule, plain = general(), general(fewest_late=False)
        yield (
            f"{times}; lateness "
            f"{schedule.max_lateness}, gap {schedule.max_lateness - schedule.lower_bound}, "
            f"{schedule.late_jobs:,} late jobs instead of {plain.late_jobs:,}"
        )
