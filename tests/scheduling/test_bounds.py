"""A bound above the optimum would call a plan optimal that is not, so each is tested by itself."""

from collections import Counter
from random import Random

import numpy as np
import pytest

from airflow_j2 import Job, solve
from airflow_j2.scheduling.bounds import edge_finding, johnson, machine_load
from airflow_j2.scheduling.check import verify
from airflow_j2.scheduling.general.max_lateness import STAGES
from airflow_j2.scheduling.model.passes import operation_due_dates, serial
from airflow_j2.scheduling.model.problem import Feature
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.search import cpsat
from tests.scheduling.oracle import (
    as_problem,
    assert_valid,
    cases,
    dated_problem,
    least_max_lateness,
)
from tests.scheduling.tiny_shops import random_plant, random_shop

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))]


def each_bound(problem, optimum):
    context = SolverContext()
    bounds = machine_load.Bounds(problem, context)
    first = bounds.initial(operation_due_dates(problem, problem.due, context))
    finder = edge_finding.EdgeFinder(bounds.problem, context)
    found = {
        "jackson": first.bound,
        "overload": bounds.tighten(first, first.bound, optimum + 1).bound,
        "edge finding": finder.bound(first.bound, optimum + 1),
    }
    if problem.features in johnson.SUPPORTS:
        found["johnson"] = johnson.flow_shop_bound(problem, bounds.earliest.start, context)
    return found


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("make", "proven"), [(random_shop, 480), (random_plant, 360)])
def test_no_bound_exceeds_the_optimum(make, proven, seed):
    random, proofs = Random(seed), Counter()
    for _ in range(500):
        shop = make(random)
        schedule = shop.solve(fewest_late=False)
        verify(schedule)
        optimum = shop.least_max_lateness(schedule)
        assert schedule.lower_bound <= optimum <= schedule.max_lateness
        bounds = each_bound(dated_problem(shop.task()), optimum)
        for name, bound in bounds.items():
            assert bound <= optimum, name
            proofs[name] += bounds["jackson"] < optimum == bound
        proofs["all"] += schedule.status == "optimal"
        proofs["reached"] += schedule.max_lateness == optimum
    assert min(proofs["overload"], proofs["edge finding"]) > 0
    assert proofs["all"] >= proven
    assert proofs["reached"] >= 495


@pytest.mark.parametrize("seed", SEEDS[:3])
@pytest.mark.parametrize("make", [random_shop, random_plant])
def test_cpsat_alone_finds_and_proves_the_optimum_from_a_poor_plan(make, seed):
    random, context = Random(100 + seed), SolverContext()
    for _ in range(150):
        shop = make(random)
        optimum = shop.least_max_lateness(shop.solve(fewest_late=False))
        problem = dated_problem(shop.task())
        poor = serial(problem, np.arange(problem.size), context)
        found = cpsat.close_gap(problem, cpsat.Result(poor, optimum - 3), 60, context)
        assert found.bound <= optimum
        if problem.occupied == problem.always_occupied:
            assert found.bound == optimum == problem.max_lateness(found.plan)


def test_a_stage_is_not_run_on_a_feature_that_it_does_not_name(monkeypatch):
    monkeypatch.delattr(johnson, "flow_shop_bound")
    assert Feature.GROUPS not in next(s.supports for s in STAGES if "Johnson" in s.name)
    jobs = [Job(name, steps=[("G", 3)], due=0) for name in "xyz"]
    schedule = solve(jobs, groups={"G": ["A", "B"]}, time_limit=0)
    assert (schedule.lower_bound, schedule.max_lateness) == (5, 6)


def test_a_job_without_a_due_date_may_shorten_a_setup():
    jobs = [Job(name, steps=[("A", 1)], due=3, family=name) for name in ("black", "white")]
    setups = {"A": {("black", "white"): 9, ("white", "black"): 9}}
    schedule = solve([*jobs, Job("grey", steps=[("A", 1)], family="grey")], setups=setups)
    assert (schedule.max_lateness, schedule.status) == (0, "optimal")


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
