from random import Random

import pytest

from airflow_j2 import InputError, Job, solve
from airflow_j2.scheduling.check import verify
from tests.scheduling.oracle import (
    assert_valid,
    cases,
    least_max_lateness,
    numbers_in,
    random_downtime,
    random_step_jobs,
)


def names(lane):
    return "".join(operation.job_id if operation else "." for operation in lane)


def test_without_cpsat_most_known_optima_are_reached_and_no_bound_is_false():
    reached = 0
    for case in cases("steps"):
        schedule = solve(case["jobs"], downtime=case["downtime"], time_limit=0, fewest_late=False)
        assert_valid(schedule, case["jobs"], case["downtime"])
        assert schedule.lower_bound <= case["max_lateness"] <= schedule.max_lateness
        reached += schedule.max_lateness == case["max_lateness"]
    assert reached >= 48


@pytest.mark.slow
def test_with_cpsat_every_known_optimum_is_proven():
    for case in cases("steps"):
        schedule = solve(case["jobs"], downtime=case["downtime"], time_limit=120, fewest_late=False)
        assert_valid(schedule, case["jobs"], case["downtime"])
        assert (schedule.max_lateness, schedule.status) == (case["max_lateness"], "optimal")


@pytest.mark.parametrize("time_limit", [0, 10])
def test_bounds_and_plans_bracket_exhaustive_search(time_limit):
    random = Random(8 + time_limit)
    for _ in range(200):
        jobs, downtime = random_step_jobs(random), random_downtime(random)
        schedule = solve(jobs, downtime=downtime, time_limit=time_limit)
        assert_valid(schedule, jobs, downtime)
        verify(schedule._arrays)
        if (optimum := least_max_lateness(jobs, downtime)) is not None:
            assert schedule.lower_bound <= optimum <= schedule.max_lateness
        assert schedule.status == "optimal" or not time_limit


def test_an_operation_pauses_for_downtime_but_not_for_another_job():
    jobs = [Job("x", steps=[("A", 4)], due=6), Job("y", steps=[("A", 1)], ready=2, due=7)]
    schedule = solve(jobs, downtime={"A": [(2, 4)]})
    assert names(schedule.a) == "xx..xxy"
    assert set(schedule.a[:6]) == {("x", 1), None}


def test_a_machine_waits_for_an_urgent_job_if_that_is_better():
    jobs = [Job("x", steps=[("A", 5)], due=9), Job("y", steps=[("A", 2)], ready=1, due=3)]
    assert names(solve(jobs, time_limit=0).a) == ".yyxxxxx"


def test_steps_elsewhere_take_time_and_count_in_the_numbering():
    steps = [("A", 9), ("elsewhere", 2), ("B", 1), ("elsewhere", 3)]
    schedule = solve([Job("x", steps=steps, done=1, due=4), Job("y", steps=[("elsewhere", 7)])])
    assert schedule.b == [None, None, ("x", 3), None, None, None, None]
    assert (schedule.completion, schedule.max_lateness) == ({"x": 6, "y": 7}, 2)


def test_running_steps_go_first_and_the_most_urgent_of_them_first_of_all():
    jobs = [
        Job("x", steps=[("A", 2)], due=50, running=True, ready=9),
        Job("y", steps=[("A", 1), ("B", 1)], due=40, running=True),
        Job("z", steps=[("A", 1)], due=1),
    ]
    schedule = solve(jobs)
    assert (names(schedule.a), schedule.max_lateness, schedule.status) == ("yxxz", 3, "optimal")


def test_one_slot_steps_that_alternate_take_the_exact_path(monkeypatch):
    monkeypatch.delattr("airflow_j2.scheduling.solver.GeneralPath")
    for case in cases("alternating"):
        jobs = [
            Job(
                job.job_id,
                steps=[
                    ("AB"[(n + (job.first_machine == "B")) % 2], 1) for n in range(job.operations)
                ],
                due=job.due,
            )
            for job in case["jobs"]
        ]
        schedule, plain = solve(jobs), solve(case["jobs"])
        assert (schedule.a, schedule.b, schedule.status) == (plain.a, plain.b, "optimal")


def test_the_bottleneck_counts_operations_and_their_time():
    jobs = [Job(name, steps=[("A", 1), ("B", 10)], due=15) for name in "xy"]
    bottleneck = solve(jobs).bottleneck
    assert ("Machine B" in bottleneck, numbers_in(bottleneck)) == (True, [6, 2, 15, 21])


@pytest.mark.parametrize("seed", [1, 2])
def test_a_long_list_ends_near_its_bound_with_few_late_jobs(seed):
    random = Random(seed)
    jobs = [
        Job(
            str(number),
            steps=[
                (random.choice("AB"), random.randint(1, 60)) for _ in range(random.randint(1, 5))
            ],
            due=random.randint(300, 165_000),
        )
        for number in range(4000)
    ]
    plain, few = (solve(jobs, fewest_late=on) for on in (False, True))
    verify(few._arrays)
    assert few.max_lateness <= plain.max_lateness <= few.lower_bound + 60
    assert few.late_jobs < 0.5 * plain.late_jobs


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"steps": []}, r"job 'j': steps is \[\], expected a list such as"),
        ({"steps": "AB"}, "steps is 'AB'"),
        ({"steps": [("A", 1), ("C", 2)]}, r"job 'j': step 2 is \('C', 2\), expected 'A', 'B' or"),
        ({"steps": [("A", 0)]}, "at least 1 on a machine"),
        ({"steps": [("A", 1.5)]}, "a whole number of slots"),
        ({"steps": [("A", True)]}, "a whole number of slots"),
        ({"steps": [("elsewhere", -1)]}, "step 1 is"),
        ({"steps": [("elsewhere", 10**16)]}, "expected at most 1e15"),
        (
            {"steps": [("A", 1)], "route": "A"},
            "route is 'A', expected None, since the job has steps",
        ),
        ({"steps": [("A", 1)], "done": 2}, "done is 2, expected a whole number from 0 to 1"),
        ({"steps": [("A", 1)], "running": "no"}, "running is 'no', expected True or False"),
        ({"steps": [("A", 10**12)]}, "1,000,000,000,000 busy slots, more than max_operations"),
    ],
)
def test_bad_steps_are_named(fields, message):
    with pytest.raises(InputError, match=message):
        solve([Job("j", **fields)])


def test_a_long_wait_elsewhere_costs_no_memory():
    jobs = [Job(name, steps=[("elsewhere", 10**14), ("A", 2)], due=5) for name in "xy"]
    assert solve(jobs).completion == {"x": 10**14 + 2, "y": 10**14 + 4}


def test_a_bound_that_no_machine_explains_alone_still_names_the_fullest():
    jobs = [Job("x", steps=[("A", 5)], due=5), Job("y", steps=[("A", 2)], ready=1, due=4)]
    bottleneck = solve(jobs).bottleneck
    assert ("Machine A" in bottleneck, numbers_in(bottleneck)) == (True, [3, 2, 2, 5, 7])


def test_a_negative_bound_is_told_as_time_to_spare():
    jobs = [Job("x", steps=[("A", 5)], due=15), Job("y", steps=[("A", 2)], ready=1, due=14)]
    schedule = solve(jobs)
    assert (schedule.lower_bound, numbers_in(schedule.bottleneck)[0]) == (-7, 7)
