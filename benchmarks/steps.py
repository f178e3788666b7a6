"""Long lists of operations of 1 to 60 slots."""

from dataclasses import replace
from random import Random

from airflow_j2 import Job
from benchmarks.common import Downtime
from benchmarks.general import with_all_three

LONGEST = 60


def with_lengths(count: int, seed: int) -> tuple[list[Job], Downtime]:
    """The jobs of `with_all_three`, with every time stretched by the mean length."""
    random, (jobs, downtime), mean = Random(seed), with_all_three(count, seed), (1 + LONGEST) / 2
    jobs = [
        Job(
            job.job_id,
            steps=[(machine, random.randint(1, LONGEST)) for machine in job.route],
            due=int(job.due * mean),
            ready=int((job.ready or 0) * mean),
        )
        for job in jobs
    ]
    return jobs, {m: [(int(s * mean), int(e * mean)) for s, e in downtime[m]] for m in "AB"}


def all_ready(count: int, seed: int) -> tuple[list[Job], Downtime]:
    """The same steps without ready times or downtime, and so due a tenth sooner."""
    jobs, _ = with_lengths(count, seed)
    return [replace(job, ready=None, due=job.due * 9 // 10) for job in jobs], {"A": [], "B": []}


def short_jobs(count: int, seed: int) -> tuple[list[Job], Downtime]:
    """As many operations as in `count` of the other jobs, but 1 to 5 to a job, all ready."""
    random = Random(seed)
    chains = [
        [(random.choice("AB"), random.randint(1, LONGEST)) for _ in range(random.randint(1, 5))]
        for _ in range(count * 10 // 3)
    ]
    last = int(0.97 * sum(slots for chain in chains for _, slots in chain) / 2)
    jobs = [
        Job(f"SO-{number:07}", steps=chain, due=random.randint(5 * LONGEST, last))
        for number, chain in enumerate(chains)
    ]
    return jobs, {"A": [], "B": []}
