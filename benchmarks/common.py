"""Job lists that several benchmarks use, and the stopwatches."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from random import Random
from statistics import median
from typing import Any, NamedTuple

from airflow_j2 import Job, solve
from benchmarks.versions import TOP

Downtime = dict[str, list[tuple[int, int]]]


def overloaded(count: int, seed: int = 1) -> list[Job]:
    """1 to 19 operations each, due evenly over 97% of the time that the work needs."""
    random = Random(seed)
    lengths = [random.randint(1, 19) for _ in range(count)]
    last = int(0.97 * sum(lengths) / 2)
    return [
        Job(f"SO-{number:07}", length, random.choice("AB"), due=random.randint(length, last))
        for number, length in enumerate(lengths)
    ]


def read_cases(file: str) -> list[dict[str, Any]]:
    lines = (TOP / "tests" / "scheduling" / "cases" / f"{file}.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


def warm_up() -> None:
    """Loads the compiled code, or compiles it, so that no measurement pays for that."""
    for case in read_cases("shops")[14:16]:
        solve([Job(**job) for job in case["jobs"]], downtime=case.get("downtime"), time_limit=0)


def measure(jobs: Iterable[Job], **arguments: Any) -> dict[str, Any]:
    """The figures of a plan made without CP-SAT, and its CPU time."""
    start = time.process_time()
    schedule = solve(jobs, time_limit=0, **arguments)
    return {
        "seconds": time.process_time() - start,
        "max_lateness": schedule.max_lateness,
        "gap": schedule.max_lateness - schedule.lower_bound,
        "proven": schedule.status == "optimal",
        "late_jobs": schedule.late_jobs,
    }


class Usage(NamedTuple):
    seconds: float  # on the clock, which includes waiting for a database
    cpu_seconds: float
    gigabytes: float
    output: str


def run_python(
    source: str, *arguments: object, folder: Path, environment: Mapping[str, str]
) -> Usage:
    start, line = time.perf_counter(), [sys.executable, "-c", source, *map(str, arguments)]
    with subprocess.Popen(line, cwd=folder, env=environment, stdout=subprocess.PIPE) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    cpu_seconds, gigabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9
    return Usage(time.perf_counter() - start, cpu_seconds, gigabytes, output)


def run_command(*arguments: object, folder: Path, environment: Mapping[str, str]) -> Usage:
    """The first call in a folder also compiles every module, as pip does when it installs them."""
    bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    source = "from airflow_j2.cli.main import main; main()"
    return run_python(source, *arguments, folder=folder, environment={**environment, **bytecode})


def write_shop(folder: Path, settings: Mapping[str, Any]) -> Path:
    def toml(value: object) -> str:
        if not isinstance(value, dict):
            return json.dumps(value)
        return "{" + ", ".join(f"{toml(key)} = {toml(value[key])}" for key in value) + "}"

    (path := folder / "shop.toml").write_text(
        "".join(f"{key} = {toml(value)}\n" for key, value in settings.items())
    )
    return path


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def in_turns(rounds: int, one: Callable[[], object], other: Callable[[], object]) -> str:
    """How many times as long `one` takes as `other`. A busy moment cannot favour either."""
    times = [(seconds(one), seconds(other)) for _ in range(rounds)]
    return ratio(*zip(*times, strict=True))


def ratio(ones: Sequence[float], others: Sequence[float]) -> str:
    """Round by round, since the best of each side may come from spells of different speed."""
    ratios = [one / other for one, other in zip(ones, others, strict=True)]
    return (
        f"{median(ratios):.2f}x (median of {len(ratios)}, {min(ratios):.2f} to "
        f"{max(ratios):.2f}): {median(ones):.3g} s against {median(others):.3g} s"
    )


def against_first(times: Mapping[str, Sequence[float]]) -> dict[str, str]:
    """Each version's times in words, as a ratio to those of the first version."""
    first = next(iter(times.values()))
    return {
        name: f"{median(own):.3g} s" if own is first else ratio(own, first)
        for name, own in times.items()
    }
