"""Lists of 100,000 operations and more in each version, and long chains and wide assemblies."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from random import Random
from typing import Any

from airflow_j2 import Job
from benchmarks.common import Downtime, against_first, measure, overloaded, ratio
from benchmarks.general import with_all_three
from benchmarks.options import Options
from benchmarks.steps import all_ready, short_jobs, with_lengths

LINKED_JOBS = 10_000
Maker = Callable[[int, int], tuple[list[Job], Downtime]]


def alternating(count: int, seed: int) -> tuple[list[Job], Downtime]:
    return overloaded(count, seed), {}


def solve_made(make: Maker, count: int, seed: int) -> dict[str, Any]:
    jobs, downtime = make(count, seed)
    return measure(jobs, downtime=downtime)


def _compare(options: Options, make: Maker, count: int, seeds: range) -> Iterator[str]:
    plans: dict[str, list[dict[str, Any]]] = {version.name: [] for version in options.versions}
    for seed in seeds:
        for version in options.versions:
            plans[version.name].append(version.run(solve_made, make, count, seed))
    times = against_first({name: [p["seconds"] for p in own] for name, own in plans.items()})
    for name, own in plans.items():
        figures = (f"{key} {[p[key] for p in own]}" for key in ("max_lateness", "gap", "late_jobs"))
        yield f"{make.__name__}, {name}: {times[name]}; {', '.join(figures)}"


def general_path(options: Options) -> Iterator[str]:
    for make in (short_jobs, all_ready, with_lengths, with_all_three):
        if options.wants(make.__name__):
            yield from _compare(options, make, 10_000, options.seeds(3))


def exact_path(options: Options) -> Iterator[str]:
    yield from _compare(options, alternating, 100_000, options.seeds(5))


def solve_linked(shape: str, seed: int) -> dict[str, Any]:
    """Jobs of 1 to 3 operations of 1 to 16 slots, due in their order."""
    random, jobs, work = Random(seed), [], 0
    for number in range(LINKED_JOBS + 1):
        steps = [(random.choice("AB"), random.randint(1, 16)) for _ in range(random.randint(1, 3))]
        work += sum(slots for _, slots in steps)
        jobs.append(Job(f"J{number:05}", steps=steps, due=work * random.randint(45, 55) // 100))
    names = [job.job_id for job in jobs]
    if shape == "chain":
        jobs[1:] = [replace(job, after=[part]) for job, part in zip(jobs[1:], names, strict=False)]
    elif shape == "assembly":
        jobs[-1] = replace(jobs[-1], after=names[:-1])
    return measure(jobs)


def links(options: Options) -> Iterator[str]:
    for version in options.today:
        times: dict[str, list[float]] = {"no links": [], "chain": [], "assembly": []}
        for seed in options.seeds(3):
            for shape, own in times.items():
                own.append(version.run(solve_linked, shape, seed)["seconds"])
        for shape in ("chain", "assembly"):
            yield f"{shape}, {version.name}: {ratio(times[shape], times['no links'])} without links"
