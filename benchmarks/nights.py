"""Replan a busy shop night after night, run each day as planned, and count what customers got."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from random import Random

from airflow_j2 import Job, Schedule, solve
from benchmarks.options import Options

SLOTS_A_DAY, NIGHTS, LOAD = 32, 150, 0.92
FORGOTTEN = Job("stale", 1, "A", due=-2000)  # in every night's list, and never closed


def new_jobs(random: Random, night: int) -> Iterator[Job]:
    """A day's intake swings widely around the load. Due slots count from the first night."""
    wanted, number = random.gammavariate(3, 1 / 3) * LOAD * 2 * SLOTS_A_DAY, 0
    while wanted > (operations := random.randint(1, 12)) * random.random():
        first, days = random.choice("AB"), random.randint(1, 6)
        yield Job(f"J{night}-{number}", operations, first, due=(night + days) * SLOTS_A_DAY)
        wanted, number = wanted - operations, number + 1


def work_a_day(schedule: Schedule, book: dict[str, Job], now: int) -> dict[str, int]:
    """Books the day's operations, and returns the lateness of each job that was finished."""
    for operation in filter(None, [*schedule.a[:SLOTS_A_DAY], *schedule.b[:SLOTS_A_DAY]]):
        if job := book.get(operation.job_id):
            book[job.job_id] = replace(job, done=job.done + 1)
    finished = [name for name, job in book.items() if job.done == job.operations]
    return {name: now + schedule.completion[name] - book.pop(name).due for name in finished}


def one_shop(seed: int, stale: bool, fewest_late: bool) -> Counter:
    random, book, delivered, shown_on_time = Random(seed), {}, {}, set()
    schedule, night = None, 0
    while book or night < NIGHTS:
        if night < NIGHTS:
            book |= {job.job_id: job for job in new_jobs(random, night)}
        now = night * SLOTS_A_DAY
        jobs = [replace(job, due=job.due - now) for job in book.values()] + [FORGOTTEN] * stale
        schedule = solve(jobs, previous=schedule, fewest_late=fewest_late)
        shown_on_time |= {name for name, slots in schedule.lateness.items() if slots <= 0}
        delivered |= work_a_day(schedule, book, now)
        night += 1
    late = {name: slots for name, slots in delivered.items() if slots > 0}
    return Counter(
        late_jobs=len(late),
        worst=max(late.values(), default=0),
        tardiness=sum(late.values()),
        shown_on_time_but_late=len(shown_on_time & late.keys()),
    )


def totals(seeds: Iterable[int], stale: bool, fewest_late: bool = True) -> Counter:
    return sum((one_shop(seed, stale, fewest_late) for seed in seeds), Counter())


def against_the_plain_list(options: Options) -> Iterator[str]:
    for stale in (False, True):
        for fewest_late in (True, False):
            name = f"{'default' if fewest_late else 'plain list'}{', forgotten job' * stale}"
            yield f"{name}: {dict(totals(options.seeds(3), stale, fewest_late))}"
