"""Measures the figures of docs/performance.md."""

import os
from argparse import ArgumentParser
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from benchmarks import (
    cache,
    cases,
    large_plant,
    long_lists,
    many_machines,
    nights,
    page,
    remedies,
    solver,
    store,
)
from benchmarks.options import Options
from benchmarks.simulation import days
from benchmarks.versions import all_versions

ALL = {
    "optima": cases.optima,
    "late-jobs": cases.late_jobs,
    "speed": cases.speed,
    "cache": cache.cold_and_warm,
    "long": long_lists.general_path,
    "links": long_lists.links,
    "lawrence": many_machines.lawrence,
    "plants": many_machines.plants,
    "large-plant": large_plant.from_postgres,
    "floor": days.floor,
    "plant": days.plant,
    "nights": nights.against_the_plain_list,
    "remedies": remedies.against_solving,
    "exact": long_lists.exact_path,
    "textbook": solver.against_textbook,
    "scale": solver.ten_times_the_size,
    **{kind: partial(store.whole_command, kind) for kind in ("postgres", "sqlite", "mysql")},
    "page": page.against_a_small_plan,
}


def main() -> None:
    parser = ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"by default all: {', '.join(ALL)}")
    add("--versions", default="0.3.0,fast,plain", help="plain is without Numba (%(default)s)")
    add("--count", type=int, help="this many seeds, lists or rounds")
    add("--first-seed", type=int, default=1)
    add("--only", default="", metavar="TEXT", help="the rows or lists with this in their name")
    add("--saved", type=Path, metavar="FILE", help="keeps and reuses 0.3.0's plans, not its times")
    given = parser.parse_args()
    os.environ.pop("AIRFLOW_J2_NO_NUMBA", None)  # or "fast" would be interpreted too
    versions = {version.name: version for version in all_versions(given.saved)}
    for chosen, known in ((given.names, ALL), (given.versions.split(","), versions)):
        if unknown := sorted(set(chosen) - set(known)):
            parser.error(f"There is no {', '.join(unknown)}; choose from {', '.join(known)}.")
    with ExitStack() as stack:
        compared = [stack.enter_context(versions[name]) for name in given.versions.split(",")]
        options = Options(compared, given.count, given.first_seed, given.only)
        for name in given.names or ALL:
            for line in ALL[name](options):
                print(f"{name:<11} {line}", flush=True)


if __name__ == "__main__":
    main()
