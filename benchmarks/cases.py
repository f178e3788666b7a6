"""How near the plans come to the known optima of the test lists."""

from collections.abc import Iterator

from airflow_j2 import Schedule, solve
from tests.scheduling.oracle import cases


def solved(name: str, known: str, **options: float) -> list[tuple[dict, Schedule]]:
    return [
        (case, solve(case["jobs"], downtime=case.get("downtime"), **options))
        for case in cases(name)
        if case.get(known) is not None
    ]


def maximum_lateness() -> Iterator[str]:
    for name in ("general", "steps", "shops", "flow-shops"):
        for label, options in (("without", {"time_limit": 0}), ("with", {})):
            plans = solved(name, "max_lateness", fewest_late=False, **options)
            best = sum(plan.max_lateness == case["max_lateness"] for case, plan in plans)
            proven = sum(plan.status == "optimal" for _, plan in plans)
            yield f"{name}, {label} CP-SAT: {best} of {len(plans)} at the optimum, {proven} proven"


def late_jobs() -> Iterator[str]:
    for name in ("alternating", "overloaded", "waiting", "shops"):
        plans = solved(name, "late_jobs", time_limit=0)
        ours = sum(plan.late_jobs for _, plan in plans)
        fewest = sum(case["late_jobs"] for case, _ in plans)
        urgent = sum(
            plan.lateness[job.job_id] > 0
            for case, plan in plans
            for job in case["jobs"]
            if job.priority
        )
        fewest_urgent = sum(case.get("late_urgent_jobs", 0) for case, _ in plans)
        yield (
            f"{name}, {len(plans)} lists: {ours} late jobs, the fewest being {fewest}; "
            f"{urgent} urgent ones, the fewest being {fewest_urgent}"
        )
    for case, plan in solved("crowded", "reached_late_jobs", time_limit=0):
        yield (
            f"{case['name']}: {plan.late_jobs} late jobs at lateness {plan.max_lateness}, "
            f"against {case['reached_late_jobs']} at {case['reached_max_lateness']}"
        )
