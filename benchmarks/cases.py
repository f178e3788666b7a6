"""The tests' lists for two machines: optima, proofs, late jobs and time, in each version."""

from collections.abc import Iterator
from typing import Any

from airflow_j2 import Job
from benchmarks.common import against_first, measure, read_cases
from benchmarks.options import Options

SMALL, LARGE = range(30, 61), range(120, 401)  # jobs in a list of shops.jsonl
WITH_OPTIMA = ("general", "steps", "shops", "flow-shops", "alternating", "overloaded", "waiting")


def solve_case(file: str, name: str, fewest_late: bool) -> dict[str, Any]:
    [case] = [case for case in read_cases(file) if case["name"] == name]
    jobs = [Job(**job) for job in case["jobs"]]
    if not fewest_late:  # which refuses priorities; they do not bear on the maximum lateness
        jobs = [Job(**job | {"priority": 0}) for job in case["jobs"]]
    return measure(jobs, downtime=case.get("downtime"), fewest_late=fewest_late)


def _shops(sizes: range) -> list[dict[str, Any]]:
    return [case for case in read_cases("shops") if len(case["jobs"]) in sizes]


def optima(options: Options) -> Iterator[str]:
    for file in filter(options.wants, WITH_OPTIMA):
        cases, first = options.sample(read_cases(file)), None
        for version in options.versions:
            plans = {c["name"]: version.recall(solve_case, file, c["name"], False) for c in cases}
            best = {
                c["name"] for c in cases if plans[c["name"]]["max_lateness"] == c["max_lateness"]
            }
            proven = {name for name, plan in plans.items() if plan["proven"]}
            assert proven <= best, f"A false proof in {version.name}: {proven - best}"
            first = first or (best, proven)
            lost = sorted((first[0] - best) | (first[1] - proven))
            yield (
                f"{file}, {version.name}: {len(best)} of {len(cases)} at the optimum, "
                f"{len(proven)} proven{f'; lost: {lost}' if lost else ''}"
            )


def late_jobs(options: Options) -> Iterator[str]:
    rows = {"30 to 60 jobs": ("shops", _shops(SMALL)), "120 to 400 jobs": ("shops", _shops(LARGE))}
    rows |= {f: (f, read_cases(f)) for f in ("alternating", "overloaded", "waiting", "crowded")}
    for row in filter(options.wants, rows):
        file, cases = rows[row][0], options.sample(rows[row][1])
        known = [case.get("late_jobs", case.get("reached_late_jobs")) for case in cases]
        for version in options.versions:
            plans = [version.recall(solve_case, file, case["name"], True) for case in cases]
            line = f"{row}, {version.name}: {sum(p['late_jobs'] for p in plans):,} late"
            line += f" in {len(cases)} lists"
            if pairs := [(p["late_jobs"], k) for p, k in zip(plans, known, strict=True) if k]:
                ours, fewest = map(sum, zip(*pairs, strict=True))
                line += f"; {ours:,} where the fewest known are {fewest:,}"
            if all("seconds" in plan for plan in plans):
                line += f"; at most {max(plan['seconds'] for plan in plans):.2g} s"
            yield line


def speed(options: Options) -> Iterator[str]:
    """With default settings, on the lists of 30 to 60 jobs."""
    times: dict[str, list[float]] = {version.name: [] for version in options.versions}
    for case in options.sample(_shops(SMALL)):
        for version in options.versions:
            plan = version.run(solve_case, "shops", case["name"], True)
            times[version.name].append(plan["seconds"])
    for name, words in against_first(times).items():
        yield f"{name}: {sum(times[name]):.3g} s in all; a list takes {words}"
