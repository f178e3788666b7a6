import threading
import tracemalloc
from random import Random

import pytest

from airflow_j2 import Job, solve
from airflow_j2.common.control import Cancelled, Control, Progress
from airflow_j2.scheduling.arguments import parse_shop
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.solver import solve_table
from airflow_j2.scheduling.tabulating import job_table
from airflow_j2.scheduling.task import Options
from tests.scheduling.oracle import (
    assert_valid,
    cases,
    least_max_lateness,
    random_downtime,
    random_jobs,
)


def test_without_cpsat_nearly_all_known_optima_are_reached_and_no_bound_is_false():
    reached = 0
    for case in cases("general"):
        schedule = solve(case["jobs"], downtime=case["downtime"], time_limit=0)
        assert_valid(schedule, case["jobs"], case["downtime"])
        assert schedule.lower_bound <= case["max_lateness"] <= schedule.max_lateness
        assert (schedule.status == "optimal") == (schedule.lower_bound == schedule.max_lateness)
        reached += schedule.max_lateness == case["max_lateness"]
    assert reached >= 48


@pytest.mark.slow
def test_over_a_third_of_plain_dispatchs_late_jobs_are_saved():
    plain, default = (
        sum(
            solve(case["jobs"], downtime=case["downtime"], time_limit=0, fewest_late=few).late_jobs
            for case in cases("general")
        )
        for few in (False, True)
    )
    assert default < plain * 2 / 3


@pytest.mark.slow
def test_with_cpsat_every_known_optimum_is_proven_and_repeats():
    for case in cases("general"):
        one, again = (solve(case["jobs"], downtime=case["downtime"]) for _ in range(2))
        assert_valid(one, case["jobs"], case["downtime"])
        assert (one.max_lateness, one.status) == (case["max_lateness"], "optimal")
        assert (one.a, one.b) == (again.a, again.b)


@pytest.mark.parametrize("time_limit", [0, 10])
def test_bounds_and_plans_bracket_exhaustive_search(time_limit):
    random = Random(4)
    for _ in range(500):
        jobs = random_jobs(random, routes=random.random() < 0.7, ready=random.random() < 0.6)
        downtime = random_downtime(random)
        schedule = solve(jobs, downtime=downtime, time_limit=time_limit)
        assert_valid(schedule, jobs, downtime)
        if (optimum := least_max_lateness(jobs, downtime)) is not None:
            assert schedule.lower_bound <= optimum <= schedule.max_lateness
        assert schedule.status == "optimal" or not time_limit


def test_a_machine_that_starves_raises_the_bound():
    # Alone, either machine is through by slot 41. But three jobs fill only three slots of the
    # other's downtime, so seven more are lost.
    jobs, downtime = (
        [Job(name, 20, "A", due=40) for name in "xyz"],
        {"A": [(30, 40)], "B": [(10, 20)]},
    )
    schedule = solve(jobs, downtime=downtime, time_limit=0)
    assert 1 + 7 <= schedule.lower_bound <= least_max_lateness(jobs, downtime)
    assert "runs out of work while B" in schedule.bottleneck


def test_a_large_plan_is_valid_and_has_far_fewer_late_jobs_than_plain_dispatch():
    random = Random(6)
    jobs = [
        Job(
            str(number),
            route="".join(random.choices("AB", k=random.randint(1, 15))),
            due=(due := random.randint(20, 9000)),
            ready=random.choice([0, 0, due // 2]),
        )
        for number in range(2500)
    ]
    downtime = {"A": [(500, 520), (2000, 3100)], "B": [(511, 513), (6000, 6200)]}
    plain, few = (solve(jobs, downtime=downtime, fewest_late=on) for on in (False, True))
    assert_valid(few, jobs, downtime)
    assert few.lower_bound <= few.max_lateness <= plain.max_lateness
    assert few.late_jobs < 0.8 * plain.late_jobs


def test_late_jobs_are_kept_few_here_too():
    plain = few = 0
    for case in cases("overloaded"):
        options = {"downtime": {"A": [(20, 30)]}, "time_limit": 0}
        one = solve(case["jobs"], fewest_late=False, **options)
        other = solve(case["jobs"], **options)
        assert other.max_lateness <= one.max_lateness
        plain, few = plain + one.late_jobs, few + other.late_jobs
    assert few < 0.6 * plain


def test_an_idle_gap_costs_no_memory():
    jobs = [Job("now", route="AAB", due=3), Job("later", route="BA", ready=10**14, due=10**14)]
    solve(jobs)
    tracemalloc.start()
    schedule = solve(jobs, downtime={"A": [(5, 10**13)]})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (schedule.max_lateness, schedule.b[10**14]) == (2, ("later", 1))
    assert peak < 1_000_000


def test_cpsat_stops_when_cancelled():
    class CancelInsideCpSat(Progress):
        def stage(self, name, total):
            threading.Timer(1.5, control.cancel).start()

    random = Random(5)
    jobs = [
        Job(i, route="".join(random.choices("AB", k=12)), due=random.randint(200, 260))
        for i in range(40)
    ]
    downtime = parse_shop(downtime={"A": [(30, 130), (200, 290)], "B": [(130, 200), (300, 380)]})
    control = Control(CancelInsideCpSat())
    options, ended = Options(fewest_late=False, time_limit=60), threading.Event()

    def work():
        try:
            solve_table(job_table(jobs), downtime, options, SolverContext(control))
        finally:
            ended.set()

    with pytest.raises(Cancelled):
        control.run(work)
    assert ended.is_set()  # and not merely left behind after the grace period


@pytest.mark.parametrize(("seed", "reached_by_0_1_0"), [(6, 119), (8, 44), (10, 74)])
def test_work_from_far_away_feeds_a_machine_while_the_other_is_down(seed, reached_by_0_1_0):
    random = Random(seed)
    routes = ["".join(random.choices("AB", k=random.randint(1, 19))) for _ in range(100)]
    jobs = [Job(f"j{n}", route=r, due=random.randint(20, 480)) for n, r in enumerate(routes)]
    downtime = {"A": [(100, 120), (400, 420)], "B": [(250, 270)]}
    schedule = solve(jobs, downtime=downtime, time_limit=0, fewest_late=False)
    assert_valid(schedule, jobs, downtime)
    assert schedule.max_lateness <= reached_by_0_1_0
