"""Routes, ready times and downtime together."""

from collections.abc import Iterator
from functools import partial
from random import Random

from airflow_j2 import Job, solve
from benchmarks.common import in_turns, overloaded, seconds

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


def pyjobshop_lateness(jobs: list[Job], downtime: Downtime) -> float:
    from pyjobshop import Model

    model = Model()
    machines = {name: model.add_machine() for name in "AB"}
    for name, machine in machines.items():
        stops: list[tuple[int, int]] = []
        for start, end in sorted(downtime[name]):
            stops.append((stops.pop()[0] if stops and start <= stops[-1][1] else start, end))
        for start, end in stops:  # it does far better with fixed tasks than with its `breaks`
            stop = model.add_task(earliest_start=start, latest_start=start)
            model.add_mode(stop, machine, end - start)
    for job in jobs:
        owner, previous = model.add_job(release_date=job.ready or 0, due_date=job.due), None
        for name, slots in job.steps or [(letter, 1) for letter in job.route]:
            task = model.add_task(job=owner)
            model.add_mode(task, machines[name], slots)
            if previous:
                model.add_end_before_start(previous, task)
            previous = task
    model.set_objective(weight_max_tardiness=1)  # the same as lateness, as these jobs are late
    return model.solve(time_limit=30, display=False).objective


def against_pyjobshop() -> Iterator[str]:
    for seed in (1, 2, 3):
        jobs, downtime = with_all_three(300, seed)
        ours = partial(solve, jobs, downtime=downtime)
        time, schedule = seconds(ours), ours()
        yield (
            f"lateness {schedule.max_lateness} ({schedule.status}, {time:.2f} s) "
            f"against {pyjobshop_lateness(jobs, downtime):.0f} within 30 s"
        )
