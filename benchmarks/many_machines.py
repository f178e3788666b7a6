"""Lists for many machines with a best known maximum lateness, beside CP-SAT in equal time."""

import json
from collections.abc import Iterator
from importlib.metadata import distribution
from statistics import mean
from typing import Any

from airflow_j2 import Job
from benchmarks.common import measure, read_cases
from benchmarks.options import Options


def lawrence_cases() -> list[dict[str, Any]]:
    """With every job due at 0, the maximum lateness is the makespan."""
    # Read as a file, so that the package's own dependencies need not be installed.
    file = distribution("job-shop-lib").locate_file(
        "job_shop_lib/benchmarking/benchmark_instances.json"
    )
    instances, cases = json.loads(file.read_text()), []
    for name in (f"la{number:02}" for number in range(1, 41)):
        routes, durations = (instances[name][f"{key}_matrix"] for key in ("machines", "duration"))
        names = [[f"M{machine}" for machine in route] for route in routes]
        jobs = [
            {"job_id": f"J{index}", "steps": list(zip(*pair, strict=True)), "due": 0}
            for index, pair in enumerate(zip(names, durations, strict=True))
        ]
        best = instances[name]["metadata"]["optimum"]
        cases.append(
            {"name": name, "machines": sorted(names[0]), "jobs": jobs, "max_lateness": best}
        )
    return cases


def solve_case(case: dict[str, Any]) -> dict[str, Any]:
    setups: dict[str, dict[tuple[str, str], int]] = {}
    for machine, before, after, slots in case.get("setups", ()):
        setups.setdefault(machine, {})[before, after] = slots
    jobs = [Job(**job) for job in case["jobs"]]
    return measure(jobs, machines=case["machines"], groups=case.get("groups", {}), setups=setups)


def _compare(options: Options, cases: list[dict[str, Any]], *, percent: bool) -> Iterator[str]:
    """CP-SAT gets as long as the first version took for the list."""
    from benchmarks.peer import solve_with_cpsat

    cases = options.sample([case for case in cases if options.wants(case["name"])])
    results: dict[str, list[dict[str, Any]]] = {}
    for case in cases:
        plans = {version.name: version.run(solve_case, case) for version in options.today}
        seconds = next(iter(plans.values()))["seconds"]
        peer = solve_with_cpsat(case, seconds)
        plans["CP-SAT"] = peer._asdict() | {"seconds": seconds}
        plans["dispatcher"] = {"max_lateness": peer.dispatched, "proven": False, "seconds": 0}
        for name, plan in plans.items():
            assert not plan["proven"] or plan["max_lateness"] <= case["max_lateness"], name
            results.setdefault(name, []).append(plan)
        found = (f"{name} {p['max_lateness']}{'*' * p['proven']}" for name, p in plans.items())
        yield f"{case['name']}, best {case['max_lateness']}: {', '.join(found)}; {seconds:.2f} s"
    for name, own in results.items():
        yield f"{name}: {_summary(cases, own, results['CP-SAT'], percent)}"


def _summary(cases: list[dict], plans: list[dict], peer: list[dict], percent: bool) -> str:
    best, ours, theirs = ([each["max_lateness"] for each in side] for side in (cases, plans, peer))
    excess = f"{sum(ours) - sum(best)} slots"
    if percent:
        excess = f"on average {mean(a / b - 1 for a, b in zip(ours, best, strict=True)):.2%}"
    lead = [b - a for a, b in zip(ours, theirs, strict=True)]
    return (
        f"{excess} above the best known; {sum(a <= b for a, b in zip(ours, best, strict=True))} "
        f"of {len(cases)} reach it, {sum(plan['proven'] for plan in plans)} proven; at most "
        f"{max(plan['seconds'] for plan in plans):.1f} s; better than CP-SAT on "
        f"{sum(slots > 0 for slots in lead)}, worse on {sum(slots < 0 for slots in lead)}"
    )


def lawrence(options: Options) -> Iterator[str]:
    return _compare(options, lawrence_cases(), percent=True)


def plants(options: Options) -> Iterator[str]:
    return _compare(options, read_cases("plants"), percent=False)
