"""What compiling costs: a new process solves a list twice, with an empty and with a full cache."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import run_python
from benchmarks.options import Options
from benchmarks.versions import Version

PROGRAM = """
from benchmarks.cases import solve_case
from benchmarks.common import read_cases

name = next(case["name"] for case in read_cases("shops") if len(case["jobs"]) == 60)
print(*(solve_case("shops", name, True)["seconds"] for _ in range(2)))
"""


def cold_and_warm(options: Options) -> Iterator[str]:
    with TemporaryDirectory() as name:
        environment = Version("fast", NUMBA_CACHE_DIR=name).environment
        for state in ("cold", "warm"):
            usage = run_python(PROGRAM, folder=Path(name), environment=environment)
            first, second = map(float, usage.output.split())
            yield (
                f"{state}: the first plan of 60 jobs takes {first:.1f} s, and the second "
                f"{second:.1f} s; {usage.gigabytes:.2f} GB"
            )
