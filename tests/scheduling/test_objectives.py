import re
from dataclasses import replace
from random import Random

import pytest

from airflow_j2 import InputError, Job, solve
from airflow_j2.scheduling.check import verify
from benchmarks.nights import totals
from tests.scheduling.oracle import (
    alone,
    assert_valid,
    cases,
    late_jobs_at_least,
    numbers_in,
    plans_within_limits,
    random_downtime,
    random_jobs,
    random_step_jobs,
)


def late(schedule):
    return {name for name, slots in schedule.lateness.items() if slots is not None and slots > 0}


def with_on_time(names):
    return solve([Job(name, 1, "A", due=10**9) for name in names])


def test_known_lists_have_their_shortfall_and_nearly_the_fewest_late_jobs():
    urgent = total = 0
    for case in cases("waiting"):
        jobs = case["jobs"]
        schedule = solve(jobs)
        assert_valid(schedule, jobs)
        assert (schedule.max_lateness, schedule.status) == (case["max_lateness"], "optimal")
        assert schedule.shortfall == case["shortfall"]
        for job in jobs:  # W is never more than S
            limit = max(job.due + case["shortfall"], alone(job)) + case["shortfall"]
            assert schedule.completion[job.job_id] <= limit
        urgent += sum(job.priority > 0 for job in jobs if job.job_id in late(schedule))
        total += schedule.late_jobs
    assert urgent <= 1 + sum(case["late_urgent_jobs"] for case in cases("waiting"))
    assert total <= 1.03 * sum(case["late_jobs"] for case in cases("waiting"))


def random_night(random, jobs):
    """The jobs with priorities and perhaps a forgotten one, and those that were on time."""
    jobs = [replace(job, priority=random.choice([0, 0, 1, 2])) for job in jobs]
    jobs.append(Job("old", 1, "A", due=random.choice([-40, 2, 3])))
    return jobs, {job.job_id for job in jobs if random.random() < 0.4}


def objectives_in_order(jobs, was_on_time, ends):
    dated = [job for job in jobs if job.due is not None and job.job_id in ends]
    missed = [job for job in dated if ends[job.job_id] > job.due]
    lowest = min(job.priority for job in dated)
    by_priority = [sum(job.priority == p > lowest for job in missed) for p in (2, 1)]
    return *by_priority, sum(job.job_id in was_on_time for job in missed), len(missed)


@pytest.mark.parametrize("stops", [False, True])
def test_on_the_exact_path_each_objective_is_met_as_exhaustive_search_meets_it(stops):
    random = Random(11)
    for _ in range(150):
        jobs, was_on_time = random_night(random, random_jobs(random, most=4, longest=3))
        jobs = [replace(job, due=job.due and job.due * 2 // 3) for job in jobs]
        downtime = random_downtime(random, together=True) if stops else None
        schedule = solve(jobs, downtime=downtime, previous=with_on_time(was_on_time))
        shortfall, limits, outcomes = plans_within_limits(jobs, downtime)
        ours = schedule.completion
        assert schedule.shortfall == shortfall
        assert all(ours[name] <= limit for name, limit in limits.items())
        best = min(objectives_in_order(jobs, was_on_time, ends) for ends in outcomes)
        assert objectives_in_order(jobs, was_on_time, ours) == best

        due = {job.job_id: job.due for job in jobs}
        waiting = [job for job in jobs if job.job_id in late(schedule)]
        waiting.sort(key=lambda job: (-job.priority, job.due, job.job_id))
        on_time = limits.keys() - late(schedule)
        outcomes = [ends for ends in outcomes if all(ends[name] <= due[name] for name in on_time)]
        earliest = min([ends[job.job_id] for job in waiting] for ends in outcomes)
        assert [ours[job.job_id] for job in waiting] == earliest


@pytest.mark.parametrize("steps", [False, True])
def test_on_the_general_path_the_objectives_are_nearly_always_met_in_their_order(steps):
    random, missed = Random(12), 0
    for _ in range(150):
        jobs = random_jobs(random, most=3, routes=True, ready=True)
        jobs, was_on_time = random_night(
            random, random_step_jobs(random, most=3) if steps else jobs
        )
        downtime = random_downtime(random)
        schedule = solve(jobs, downtime=downtime, previous=with_on_time(was_on_time))
        verify(schedule._arrays)
        assert schedule.status == "optimal"
        shortfall, _, outcomes = plans_within_limits(jobs, downtime)
        assert schedule.shortfall >= shortfall
        best = min(objectives_in_order(jobs, was_on_time, ends) for ends in outcomes)
        ours = objectives_in_order(jobs, was_on_time, schedule.completion)
        missed += (schedule.shortfall, ours) != (shortfall, best)
    assert missed <= 3


@pytest.mark.parametrize("case", cases("crowded"), ids=lambda case: case["reached_late_jobs"])
@pytest.mark.slow
def test_crowded_lists_come_within_five_percent_of_a_slow_search(case):
    schedule = solve(case["jobs"], downtime=case["downtime"], time_limit=0)
    assert_valid(schedule, case["jobs"], case["downtime"])
    assert schedule.late_jobs <= 1.05 * case["reached_late_jobs"]


# Each way to fill machine A for three slots or for one: the exact path, routes, and steps.
SHAPES = {
    "exact": lambda slots: {"operations": 2 * slots - 1, "first_machine": "A"},
    "route": lambda slots: {"route": "A" * slots},
    "steps": lambda slots: {"steps": [("A", slots)]},
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_no_number_of_lesser_jobs_outweighs_an_urgent_or_a_promised_one(shape):
    big = Job("big", **shape(3), due=alone(Job("big", **shape(3))))
    small = [Job(f"s{n}", **shape(1), due=big.due) for n in range(big.due)]
    promised = with_on_time(job.job_id for job in small)
    small += [Job(f"crowd{n}", 1, "B", due=100) for n in range(110)]  # which allow a lateness of 10

    def late_on_a(*jobs, **options):
        return {name for name in late(solve([*jobs, *small], **options)) if "crowd" not in name}

    assert late_on_a(big) == {"big"}
    assert "big" not in late_on_a(big, previous=with_on_time(["big"]))
    assert "big" not in late_on_a(replace(big, priority=0.5), previous=promised)


def test_one_long_job_is_late_rather_than_three_short_ones():
    jobs = [Job("long", steps=[("A", 3)], due=3), *(Job(n, 1, "A", due=3) for n in "xyz")]
    assert late(solve(jobs)) == {"long"}


def test_a_job_of_low_priority_does_not_unsettle_the_ordinary_ones():
    jobs = [Job("big", route="AAA", due=3), *(Job(n, 1, "A", due=3) for n in "xyz")]
    stock = Job("stock", 1, "B", due=99, priority=-1)
    assert late(solve([*jobs, stock], previous=with_on_time(["big"]))) == set("xyz")


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_a_forgotten_job_neither_lets_others_wait_nor_hides_the_bottleneck(shape):
    jobs = [Job(f"j{n:02}", **shape(2), due=3 + 2 * n - 2 * (n > 0)) for n in range(40)]
    schedule = solve([*jobs, Job("old", 1, "B", due=-1000)])
    assert (schedule.max_lateness, schedule.status) == (1001, "optimal")
    assert 0 < schedule.shortfall <= 2
    assert max(schedule.lateness[job.job_id] for job in jobs) <= 2 * schedule.shortfall
    assert re.search("'old'.*overdue.*machine A", schedule.bottleneck)


@pytest.mark.parametrize("route", [None, "AABB"])
@pytest.mark.slow
def test_a_long_list_keeps_its_urgent_and_its_promised_jobs_on_time(route):
    random = Random(13)
    jobs = [
        Job(
            str(n),
            4 if route else random.randint(1, 7),
            "A",
            random.randint(50, 21_000),
            route=route,
        )
        for n in range(12_000)
    ]
    first = solve(jobs)
    urgent = set(sorted(late(first))[::10])
    second = solve([replace(job, priority=job.job_id in urgent) for job in jobs], previous=first)
    verify(second._arrays)
    assert second.max_lateness == first.max_lateness
    # The jobs that are due last fill the bottleneck, and are late in every plan that keeps to it.
    could = {job.job_id for job in jobs if job.due < 17_000}
    assert not urgent & could & late(second)
    assert len(late(second) - late(first)) <= 2 * len(urgent)
    assert late(solve(jobs, previous=first)) <= late(first)


@pytest.mark.slow
def test_a_year_of_plans_serves_the_customers():
    plain, forgotten = totals([1, 2, 3], stale=False), totals([1, 2, 3], stale=True)
    assert plain["tardiness"] <= 19_600
    assert plain["shown_on_time_but_late"] <= 118
    assert plain["late_jobs"] <= 428
    assert forgotten["worst"] <= 442


def test_the_shortfall_is_zero_on_time_and_unknown_without_the_objectives():
    jobs = [Job("a", 2, "A", due=5)]
    assert solve(jobs).shortfall == 0
    assert solve(jobs, fewest_late=False).shortfall is None
    assert solve([Job("a", 2, "A")]).shortfall is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: solve([Job("j", 1, "A", priority=2)], fewest_late=False),
            "'j': priority is 2, but",
        ),
        (lambda: Job("j", 1, "A", priority="high"), "priority is 'high', expected a number"),
        (lambda: Job("j", 1, "A", priority=float("nan")), "priority is nan"),
        (lambda: Job("j", 1, "A", priority=10**400), "priority is 1000"),
        (lambda: solve([], previous={}), "previous is {}, expected a Schedule"),
    ],
)
def test_a_bad_priority_or_previous_plan_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_shortfall_that_no_bound_explains_is_told_from_the_plan():
    jobs = [
        Job("old", steps=[("A", 2)], due=-900),
        Job("busy", steps=[("A", 6)], due=50, running=True),
    ]
    schedule = solve(jobs)
    assert schedule.shortfall == 6
    cause = schedule.bottleneck.partition("lost already")[2]
    assert "'old'" in cause
    assert "machine A" in cause
    assert numbers_in(cause) == [6, 1]


def test_a_job_that_is_short_of_time_and_queues_too_is_named_once():
    jobs = [
        Job("tight", steps=[("A", 2)], due=1),
        Job("busy", steps=[("A", 6)], due=50, running=True),
    ]
    bottleneck = solve(jobs).bottleneck
    assert bottleneck.count("'tight'") == 1
    assert "machine A" in bottleneck


@pytest.mark.parametrize("steps", [False, True])
def test_behind_an_overdue_job_every_shortfall_names_a_machine_and_its_jobs(steps):
    random, explained = Random(14), 0
    for _ in range(80):
        jobs = random_step_jobs(random) if steps else random_jobs(random)
        schedule = solve([*jobs, Job("old", 2, "A", due=-500)], time_limit=0)
        if schedule.shortfall:
            explained += 1
            assert re.search("lost already, .*machine [AB]", schedule.bottleneck)
            assert schedule._arrays.shares.any()
    assert explained > 20


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.slow
def test_jobs_due_on_whole_days_are_kept_on_time_like_others(shape):
    """A is a quarter overloaded. By each day's end, a fifth of its work must have been put off."""
    random = Random(15)
    sizes = [random.randint(1, 5) for _ in range(3000)]
    day = sum(sizes) * 4 // 5 // 10
    jobs = [Job(str(n), **shape(size), due=day * (n % 10 + 1)) for n, size in enumerate(sizes)]
    schedule = solve(jobs, time_limit=0)
    assert schedule.late_jobs <= 1.1 * late_jobs_at_least(jobs, schedule.max_lateness)
