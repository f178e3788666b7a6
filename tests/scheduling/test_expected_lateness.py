from random import Random

import pytest

from airflow_j2 import Job, solve
from airflow_j2.scheduling.check import verify
from benchmarks.steps import with_lengths
from tests.scheduling.oracle import cases, every_outcome, random_step_jobs


def test_a_rush_job_is_on_time_where_that_costs_no_maximum_lateness():
    jobs = [
        Job("R", steps=[("B", 8), ("A", 8)], due=20, priority=9),
        Job("B", steps=[("A", 16)], due=28),
        Job("C", steps=[("A", 20)], due=44),
        Job("D", steps=[("A", 4)], due=16),
    ]
    schedule = solve(jobs, time_limit=0)
    assert schedule.lateness["R"] <= 0
    assert schedule.status == "optimal"


def test_a_late_job_does_not_take_the_last_slack_of_one_that_is_on_time():
    jobs = [
        *(Job(name, steps=[("B", 20)], due=20) for name in "xy"),  # any job may be 20 late
        Job("late", steps=[("A", 8)], due=0),
        Job("on time", steps=[("A", 8)], due=16),
    ]
    assert solve(jobs).completion["on time"] == 8


def test_jobs_without_a_due_date_run_by_priority_and_delay_no_other():
    jobs = [Job(name, steps=[("A", 2)], priority=9 * (name == "z")) for name in "xyz"]
    assert solve(jobs).completion["z"] == 2
    assert solve([*jobs, Job("dated", steps=[("A", 3)], due=50)]).completion["z"] == 5
    jobs = [Job(name, 3, "A", priority=9 * (name == "z")) for name in "xyz"]
    assert solve(jobs).completion["z"] == 3


def test_a_retry_gives_the_same_plan_whatever_the_order_of_the_jobs():
    jobs = cases("shops")[0]["jobs"][:15]
    one, again = solve(jobs, time_limit=0), solve(jobs[::-1], time_limit=0)
    assert (one.a, one.b) == (again.a, again.b)


def test_hardly_any_plan_ends_some_job_sooner_and_none_later():
    random, dominated = Random(31), 0
    for _ in range(150):
        jobs = [job for job in random_step_jobs(random) if job.due is not None]
        ours = solve(jobs, time_limit=0).completion
        dominated += any(
            ends != ours and all(ends[name] <= ours[name] for name in ours)
            for ends in every_outcome(jobs)
        )
    assert dominated <= 1


@pytest.mark.slow
def test_shop_lists_have_few_late_jobs_and_no_limit_past_the_maximum_lateness():
    late = 0
    for case in filter(lambda case: case.get("late_jobs") is not None, cases("shops")):
        schedule = solve(case["jobs"], downtime=case["downtime"], time_limit=0)._arrays
        verify(schedule)
        assert schedule.max_lateness == case["max_lateness"]
        assert (schedule.limits.deadlines <= schedule.jobs.due + schedule.max_lateness).all()
        late += schedule.late_jobs
    assert late <= 435  # the fewest known are 408


@pytest.mark.slow
def test_justifying_around_stops_leaves_room_to_bring_jobs_on_time():
    """These lists have 302 late jobs, and 470 if justification may push any job far back."""
    lists = [with_lengths(600, seed) for seed in (1, 4)]
    assert sum(solve(jobs, downtime=stops, time_limit=0).late_jobs for jobs, stops in lists) <= 340
