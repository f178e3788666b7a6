"""The job lists, and the stopwatch."""

import time
from collections.abc import Callable
from random import Random

from airflow_j2 import Job


def overloaded(count: int, seed: int = 1) -> list[Job]:
    """1 to 19 operations each, due evenly over 97% of the time that the work needs."""
    random = Random(seed)
    lengths = [random.randint(1, 19) for _ in range(count)]
    last = int(0.97 * sum(lengths) / 2)
    return [
        Job(f"SO-{number:07}", length, random.choice("AB"), due=random.randint(length, last))
        for number, length in enumerate(lengths)
    ]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_of(rounds: int, *works: Callable[[], object]) -> list[float]:
    """The works take turns, so that a busy moment on the machine cannot favour one."""
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]
