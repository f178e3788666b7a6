"""The job lists, and the stopwatch."""

import time
from collections.abc import Callable, Sequence
from random import Random
from statistics import median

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


def in_turns(rounds: int, one: Callable[[], object], other: Callable[[], object]) -> str:
    """How many times as long `one` takes as `other`."""
    times = [(seconds(one), seconds(other)) for _ in range(rounds)]
    return ratio(*zip(*times, strict=True))


def ratio(ones: Sequence[float], others: Sequence[float]) -> str:
    """Round by round, since the best of each side may come from spells of different speed."""
    ratios = [one / other for one, other in zip(ones, others, strict=True)]
    return (
        f"{median(ratios):.2f}x (median of {len(ratios)} rounds, {min(ratios):.2f} to "
        f"{max(ratios):.2f}): {median(ones):.3g} s against {median(others):.3g} s"
    )
