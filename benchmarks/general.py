"""Long lists of one-slot operations, with routes, ready times and downtime together."""

from random import Random

from airflow_j2 import Job
from benchmarks.common import Downtime, overloaded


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
