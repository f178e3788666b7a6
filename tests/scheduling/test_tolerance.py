from dataclasses import replace
from random import Random

import pytest

from airflow_j2 import InputError, Job, quote, solve
from airflow_j2.scheduling.check import verify
from tests.scheduling.oracle import (
    assert_valid,
    cases,
    every_outcome,
    plans_within_limits,
    random_downtime,
    random_jobs,
    random_step_jobs,
)

KINDS = {
    "exact": lambda random: random_jobs(random, most=3, longest=3),
    "routes": lambda random: random_jobs(random, most=3, longest=3, routes=True, ready=True),
    "steps": lambda random: random_step_jobs(random, most=3, longest=2),
}


@pytest.mark.parametrize(("kind", "may_miss"), [("exact", 0), ("routes", 2), ("steps", 2)])
def test_a_tolerance_buys_as_many_jobs_as_exhaustive_search_finds(kind, may_miss):
    random, missed, bought = Random(21), 0, 0
    for _ in range(100):
        jobs = [replace(job, due=job.due and job.due // 2) for job in KINDS[kind](random)]
        jobs += [Job("old", 2, "A", due=random.randint(-3, 2))]
        downtime, tolerance = random_downtime(random, together=True), random.randint(1, 6)
        strict, relaxed = (solve(jobs, downtime=downtime, tolerance=n) for n in (0, tolerance))
        verify(relaxed._arrays)
        assert_valid(relaxed, jobs, downtime)
        assert relaxed.least_max_lateness == strict.max_lateness == strict.least_max_lateness
        assert relaxed.max_lateness <= strict.max_lateness + tolerance
        assert (relaxed.status == "optimal") == (relaxed.max_lateness == relaxed.lower_bound)
        assert relaxed.late_jobs <= strict.late_jobs

        limits, due = plans_within_limits(jobs, downtime)[1], {job.job_id: job.due for job in jobs}
        fewest = min(
            sum(ends[name] > due[name] for name in limits)
            for ends in every_outcome(jobs, downtime)
            if all(ends[name] <= limit + tolerance for name, limit in limits.items())
        )
        missed += relaxed.late_jobs != fewest
        bought += relaxed.late_jobs < strict.late_jobs
    assert missed <= may_miss
    assert bought > 5


@pytest.mark.parametrize("kind", KINDS)
def test_a_tolerance_makes_no_job_late_in_a_shop_that_has_none(kind):
    random = Random(22)
    for _ in range(100):
        jobs = [replace(job, due=random.randint(0, 9)) for job in KINDS[kind](random)]
        spare = max(solve(jobs, fewest_late=False).max_lateness or 0, 0)
        jobs = [replace(job, due=job.due + spare) for job in jobs]
        assert solve(jobs, tolerance=50).late_jobs == 0


def test_one_slot_jobs_spend_no_tolerance_that_buys_nothing():
    for case in cases("alternating"):
        strict, relaxed = solve(case["jobs"]), solve(case["jobs"], tolerance=3)
        assert relaxed.late_jobs < strict.late_jobs or relaxed.status == "optimal"


def test_an_hour_of_tolerance_lets_a_rush_job_pass_one_that_is_long_overdue():
    jobs = [
        Job("old", steps=[("A", 64)], due=-1600),
        Job("rush", steps=[("A", 4)], due=8, priority=1),
    ]
    assert solve(jobs, tolerance=3).completion["rush"] == 68
    schedule = solve(jobs, tolerance=4)
    assert (schedule.completion["rush"], schedule.status) == (4, "feasible")
    assert (schedule.least_max_lateness, schedule.max_lateness) == (1664, 1668)


def test_a_machine_does_not_stand_idle_for_a_job_with_weeks_to_spare():
    jobs = [
        Job("x", steps=[("elsewhere", 24), ("A", 4)], due=400, running=True),
        Job("y", steps=[("A", 25)], due=480),
    ]
    assert solve(jobs).a[0] is None
    assert solve(jobs, tolerance=4).a[0] == ("y", 1)


def test_a_quote_may_use_the_tolerance_of_late_jobs():
    jobs = [Job("old", steps=[("A", 10)], due=-50)]
    assert [quote(jobs, steps=[("A", 2)], tolerance=n).due for n in (0, 1, 2)] == [12, 12, 2]


def test_a_huge_tolerance_does_not_overflow():
    jobs = [Job("long", steps=[("A", 5)], due=1), Job("short", steps=[("A", 2)], due=2)]
    assert solve(jobs, tolerance=10**30).completion == {"short": 2, "long": 7}


@pytest.mark.parametrize("value", [-1, "2", 1.5, float("nan"), True, None])
def test_a_bad_tolerance_is_refused_with_its_name_and_value(value):
    for call in (solve, lambda jobs, **options: quote(jobs, route="A", **options)):
        with pytest.raises(InputError, match=f"tolerance is {value!r}"):
            call([], tolerance=value)


def test_a_plain_list_refuses_a_tolerance():
    with pytest.raises(InputError, match=r"tolerance is 2.*fewest_late"):
        solve([], tolerance=2, fewest_late=False)
