"""A bound above the optimum would call a plan optimal that is not, so each is tested by itself."""

from collections import Counter
from random import Random

import pytest

from airflow_j2 import Job, solve
from airflow_j2.scheduling.check import verify
from airflow_j2.scheduling.general import cpsat
from airflow_j2.scheduling.general.bounds import Bounds
from airflow_j2.scheduling.general.edge_finding import EdgeFinder
from airflow_j2.scheduling.general.johnson import flow_shop_bound
from airflow_j2.scheduling.general.list_scheduling import forward
from airflow_j2.scheduling.parameters import Context
from airflow_j2.scheduling.preprocessing import Preprocessor
from tests.scheduling.oracle import as_problem, assert_valid, cases, least_max_lateness
from tests.scheduling.tiny_shops import random_shop

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))]


def each_bound(problem, optimum):
    context = Context()
    bounds = Bounds(problem, context)
    first = bounds.initial(problem.due_date_order(problem.due))
    return {
        "jackson": first.bound,
        "overload": bounds.tighten(first, first.bound, optimum + 1).bound,
        "edge finding": EdgeFinder(problem, context).bound(first.bound, optimum + 1),
        "johnson": flow_shop_bound(problem, bounds.earliest_start, context),
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_exceeds_the_optimum(seed):
    random, proofs = Random(seed), Counter()
    for _ in range(500):
        shop = random_shop(random)
        schedule = shop.solve(fewest_late=False)
        verify(schedule)
        optimum = shop.least_max_lateness(schedule)
        assert schedule.lower_bound <= optimum <= schedule.max_lateness
        bounds = each_bound(Preprocessor(shop.jobs, shop.resources, shop.previous).problem, optimum)
        for name, bound in bounds.items():
            assert bound is None or bound <= optimum, name
            proofs[name] += bounds["jackson"] < optimum == bound
        proofs["all"] += schedule.status == "optimal"
    assert min(proofs["overload"], proofs["edge finding"]) > 0
    assert proofs["all"] >= 480


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_cpsat_alone_finds_and_proves_the_optimum_from_a_poor_plan(seed):
    random, context = Random(100 + seed), Context()
    for _ in range(150):
        shop = random_shop(random)
        optimum = shop.least_max_lateness(shop.solve(fewest_late=False))
        problem = Preprocessor(shop.jobs, shop.resources, shop.previous).problem
        poor = forward(problem, problem.due_date_order(-problem.due), context)
        known = cpsat.Result(poor, optimum - 3)
        found = cpsat.close_gap(problem, Bounds(problem, context), known, 60, context)
        assert found.bound <= optimum
        if problem.occupied == problem.always_occupied:
            assert found.bound == optimum == problem.max_lateness(found.ends)


def test_johnsons_bound_allows_for_a_job_that_overtakes_during_a_long_lag():
    random, proofs = Random(3), 0
    for _ in range(300):
        jobs = [
            Job(
                name,
                steps=[
                    ("A", random.randint(1, 5)),
                    ("elsewhere", random.choice([0, 3, 9, 14])),
                    ("B", random.randint(1, 5)),
                ],
                due=0,
            )
            for name in "xyz"
        ]
        optimum = least_max_lateness(jobs)
        bounds = each_bound(as_problem(jobs), optimum)
        assert bounds["johnson"] <= optimum
        proofs += bounds["jackson"] < optimum == bounds["johnson"]
    assert proofs > 0


@pytest.mark.parametrize(
    ("name", "proofs"), [("flow-shops", 20), pytest.param("shops", 51, marks=pytest.mark.slow)]
)
def test_without_cpsat_known_optima_are_reached_and_nearly_all_proven(name, proofs):
    proven = 0
    for case in cases(name):
        downtime = case.get("downtime")
        schedule = solve(case["jobs"], downtime=downtime, time_limit=0, fewest_late=False)
        assert_valid(schedule, case["jobs"], downtime)
        assert schedule.lower_bound <= case["max_lateness"] == schedule.max_lateness
        proven += schedule.status == "optimal"
    assert proven >= proofs


def test_a_list_that_is_proven_does_not_wait_for_cpsat(monkeypatch):
    monkeypatch.delattr(cpsat, "close_gap")
    for case in cases("flow-shops"):
        assert solve(case["jobs"], time_limit=3600, fewest_late=False).status == "optimal"
