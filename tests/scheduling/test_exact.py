import subprocess
import sys
from random import Random

import pytest

from airflow_j2 import InputError, Job, solve
from tests.scheduling.oracle import (
    assert_valid,
    cases,
    late_jobs_at_least,
    least_max_lateness,
    numbers_in,
    random_downtime,
    random_jobs,
)


@pytest.fixture(autouse=True)
def _exact_path_only(monkeypatch):
    monkeypatch.delattr("airflow_j2.scheduling.general.path._Search")  # undated lists need none


@pytest.mark.parametrize("fewest_late", [True, False])
def test_known_optima_are_reached_and_proven(fewest_late):
    for case in cases("alternating") + cases("overloaded"):
        schedule = solve(case["jobs"], fewest_late=fewest_late)
        assert_valid(schedule, case["jobs"])
        assert (schedule.max_lateness, schedule.status) == (case["max_lateness"], "optimal")


@pytest.mark.parametrize("stops", [False, True])
def test_small_lists_match_exhaustive_search(stops):
    random = Random(1)
    for _ in range(600):
        jobs = random_jobs(random)
        downtime = random_downtime(random, together=True) if stops else None
        schedule = solve(jobs, downtime=downtime)
        assert_valid(schedule, jobs, downtime)
        assert schedule.max_lateness == schedule.lower_bound == least_max_lateness(jobs, downtime)


def test_keeping_jobs_on_time_never_costs_maximum_lateness():
    random = Random(2)
    for _ in range(1500):
        jobs = random_jobs(random, most=random.choice([3, 8, 30]), longest=random.choice([2, 9]))
        downtime = random_downtime(random, together=True) if random.random() < 0.3 else None
        assert solve(jobs, downtime=downtime).status == "optimal"


@pytest.mark.parametrize("name", ["alternating", "overloaded"])
def test_late_jobs_are_within_three_percent_of_the_fewest(name):
    found = sum(solve(case["jobs"]).late_jobs for case in cases(name))
    fewest = sum(case["late_jobs"] for case in cases(name))
    assert fewest <= found <= 1.03 * fewest


def test_a_large_list_has_nearly_as_few_late_jobs_as_a_linear_program_allows():
    random = Random(7)
    jobs = [
        Job(str(number), 2 * random.randint(1, 9), random.choice("AB"), random.randint(20, 14_000))
        for number in range(4000)
    ]
    schedule = solve(jobs)
    assert_valid(schedule, jobs)
    assert schedule.status == "optimal"
    fewest = late_jobs_at_least(jobs, schedule.max_lateness)
    assert fewest <= schedule.late_jobs <= 1.03 * fewest


def test_the_plain_list_takes_operations_by_label_then_id():
    jobs = [Job("y", 2, "A", due=3), Job("x", 2, "A", due=3), Job("z", 1, "B", due=9)]
    schedule = solve(jobs, fewest_late=False)
    assert schedule.a == [("x", 1), ("y", 1), None]
    assert schedule.b == [("z", 1), ("x", 2), ("y", 2)]
    assert (schedule.a[0].job_id, schedule.b[-1].number) == ("x", 2)
    assert schedule.lateness == {"x": -1, "y": 0, "z": -8}


def test_the_order_of_the_input_does_not_change_the_plan():
    jobs = cases("overloaded")[0]["jobs"]
    one, other = solve(jobs), solve(Random(3).sample(jobs, len(jobs)))
    assert (one.a, one.b) == (other.a, other.b)


def test_an_empty_list_is_an_empty_plan():
    schedule = solve([])
    assert (list(schedule.a), schedule.max_lateness, schedule.status) == ([], None, "optimal")


def test_jobs_without_a_due_date_come_last_and_have_no_lateness():
    schedule = solve([Job("a", 1, "A"), Job("b", 1, "A", due=10**18)])
    assert schedule.a == [("b", 1), ("a", 1)]
    assert schedule.lateness == {"a": None, "b": 1 - 10**18}
    assert solve([Job("a", 2, "A")]).max_lateness is None


@pytest.mark.parametrize("fewest_late", [True, False])
@pytest.mark.parametrize("overdue", [-(10**9), -9 * 10**18])
def test_one_long_overdue_job_makes_nobody_else_late(overdue, fewest_late):
    jobs = [Job("a", 1, "A", due=2**63 - 1), Job("b", 1, "A", due=2), Job("c", 1, "A", due=1)]
    schedule = solve([*jobs, Job("old", 1, "B", due=overdue)], fewest_late=fewest_late)
    assert (schedule.max_lateness, schedule.status) == (1 - overdue, "optimal")
    assert schedule.late_jobs == 1


def test_finished_operations_keep_their_numbers_and_machines():
    schedule = solve([Job("wip", 5, "A", due=2, done=3), Job("over", 2, "A", due=-9, done=2)])
    assert (schedule.a, schedule.b) == ([None, ("wip", 5)], [("wip", 4), None])
    assert schedule.lateness == {"wip": 0}


def test_input_that_only_looks_general_is_solved_exactly():
    jobs = [Job("a", route="AABAB", done=1, due=3, ready=-4), Job("b", route="BA", due=9, ready=0)]
    schedule = solve(jobs, downtime={"A": [(1, 3), (50, 60)], "B": [(1, 2), (2, 3)]})
    assert (schedule.max_lateness, schedule.status) == (3, "optimal")


def test_a_long_stop_of_both_machines_counts_in_full():
    stop = [(1, 10**14)]
    schedule = solve([Job("a", 2, "A", due=2)], downtime={"A": stop, "B": stop})
    assert schedule.max_lateness == schedule.lower_bound == 10**14 - 1


def test_the_bottleneck_names_the_machine_or_the_job():
    crowd = [Job(name, 2, "A", due=2) for name in "xyz"]
    machine, job = solve(crowd).bottleneck, solve([Job("long", 5, "B", due=3)]).bottleneck
    # The slots that are lacking, the operations, and when they are needed and can be done.
    assert ("Machine A" in machine, numbers_in(machine)) == (True, [2, 3, 1, 3])
    assert ("'long'" in job, numbers_in(job)) == (True, [2, 5, 5, 3])


@pytest.mark.parametrize(
    ("due", "stop", "margin"),
    [
        (2, (500, 501), "10 slots short"),
        (2, (5, 8), "13 slots short"),
        (100, (500, 501), "88 slots to spare"),
    ],
)
def test_a_stop_of_both_machines_keeps_the_margin_in_the_sentence(due, stop, margin):
    jobs = [Job(str(number), 1, "A", due=due) for number in range(12)]
    assert margin in solve(jobs, downtime={"A": [stop], "B": [stop]}).bottleneck


def test_a_stop_behind_the_bottleneck_is_told_as_a_limit():
    jobs, stop = [Job(name, 2, "A", due=2) for name in "xyz"], [(3, 9)]
    bottleneck = solve(jobs, downtime={"A": stop, "B": stop}).bottleneck
    assert ("Machine A" in bottleneck, numbers_in(bottleneck)) == (True, [3, 2, 7, 3])
    assert "short" not in bottleneck


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Job("j", 2.5, "A"), "job 'j': operations is 2.5, expected a whole number"),
        (lambda: Job("j", 0, "A"), "operations is 0"),
        (lambda: Job("j", 2, "C"), "first_machine is 'C'"),
        (lambda: Job("j", 2, "A", done=3), "done is 3, expected a whole number from 0 to 2"),
        (lambda: Job("j", 2, "A", due=10**30), "due is 1000"),
        (lambda: Job("j", route="ABC"), "route is 'ABC'"),
        (lambda: Job("j", 3, route="AB"), "operations is 3, expected 2"),
        (lambda: Job(None, 1, "A"), "job_id is None"),
        (lambda: solve([Job(1, 1, "A"), Job("1", 1, "B")]), "job '1': appears 2 times"),
        (lambda: solve([Job("j", 10**12, "A")]), "max_operations=20,000,000.*job 'j'"),
        (lambda: solve([{"job_id": "j"}]), "expected Job objects"),
        (lambda: solve([], downtime={"C": []}), "downtime has 'C', expected 'A' or 'B'"),
        (lambda: solve([], downtime={"A": [(4, 2)]}), r"downtime of A holds \(4, 2\)"),
        (lambda: solve([], time_limit=-1), "time_limit is -1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_library_imports_no_airflow():
    code = "import sys; from airflow_j2 import *; solve([]); print('airflow' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
