"""The search for overtime: what it finds, on which machines, and what it calls the least."""

from datetime import datetime, timedelta
from random import Random

import numpy as np
import pytest

from airflow_j2.pipeline.remedies.overtime_search import Estimate, OvertimeSearch
from airflow_j2.pipeline.remedies.pieces import Pieces
from tests.store.nights import at
from tests.store.plants import DAYS, job, plan, stored_list

EVENINGS = {"possible_overtime": ["Mon-Fri 14:00-18:00"]}


def overtime(database, jobs, shop, **options):
    remedies = stored_list(
        database, "remedies", plan(database, jobs, shop, remedies=True, **options)
    )
    return next((remedy for remedy in remedies if remedy["kind"] == "overtime"), None)


def hours_by_machine(remedy, shop=DAYS):
    hours = {}
    for entry in remedy["settings"]["overtime"]:
        start, end = (datetime.fromisoformat(entry[key]) for key in ("start", "end"))
        for machine in [entry["machine"]] if "machine" in entry else shop["machines"]:
            hours[machine] = hours.get(machine, 0) + (end - start) / timedelta(hours=1)
    return hours


def is_proven(remedy):
    return "the least" in remedy["text"]


def on_the_mill(*hours_and_dues):
    return [job(f"j{n}", due, ("Mill", hours)) for n, (hours, due) in enumerate(hours_and_dues)]


@pytest.mark.parametrize("offer", ["Mon 14:00-15:00", "Mon 14:00-18:00", "Mon-Fri 03:00-20:00"])
def test_hours_that_go_to_the_worst_job_do_not_hide_those_that_save_one(sqlite, offer):
    jobs = on_the_mill((6, at(0, 11)), (3, at(0, 13)), (5, at(1, 11)), (5, at(1, 11)))
    remedy = overtime(sqlite, jobs, DAYS | {"possible_overtime": [offer]})
    assert remedy["late_jobs"] < sqlite.value("SELECT late_jobs FROM j2_current_plans")


@pytest.mark.parametrize("lists", [4, pytest.param(40, marks=pytest.mark.slow)])
def test_more_hours_on_offer_never_leave_more_jobs_late(sqlite, lists):
    offers = ["Mon 14:00-15:00", "Mon 14:00-18:00", "Mon-Tue 14:00-18:00"]
    random, found = Random(lists), 0
    for _ in range(lists):
        dues = [at(random.randint(0, 2), random.randint(8, 14)) for _ in range(5)]
        jobs, late = on_the_mill(*((random.randint(2, 8), due) for due in dues)), []
        for offer in offers:
            remedy = overtime(sqlite, jobs, DAYS | {"possible_overtime": [offer]})
            late.append(remedy["late_jobs"] if remedy else len(jobs))
            found += bool(remedy)
        assert late == sorted(late, reverse=True), jobs
    assert found >= lists // 2


@pytest.mark.parametrize("seed", range(5))
def test_noise_in_the_estimates_buys_no_hours(seed):
    """Of 297 late jobs, each of the first 240 hours saves nearly one, and later hours none."""
    pieces, random = Pieces(np.arange(400) * 3600, np.zeros(400, int), 3600), Random(seed)

    def estimate(chosen):
        late = 297 - chosen[:240].sum() * 222 // 240 + random.randint(0, 4) * (not chosen.all())
        return Estimate(chosen, chosen, late, may_cure=False)

    search = OvertimeSearch(pieces, estimate, estimate(np.ones(400, bool)), 297, max_estimates=32)
    search.sample(late_anyway=0)
    search.reduce([], [0])
    assert 225 <= search.best.slots <= 260


@pytest.mark.parametrize("weeks", [7, pytest.param(60, marks=pytest.mark.slow)])
def test_a_job_that_is_short_many_slots_ahead_gets_its_hours(sqlite, weeks):
    day = 7 * weeks
    jobs = [job("soon", at(1), ("Mill", 4)), job("far", at(day, 20), ("Mill", 10), ready=at(day))]
    remedy = overtime(sqlite, jobs, DAYS | EVENINGS | {"slot_minutes": 1})
    assert (hours_by_machine(remedy), remedy["late_jobs"]) == ({"Mill": 2}, 0)
    assert is_proven(remedy)


def test_a_cure_that_is_not_proven_the_least_gives_its_lower_bound(sqlite):
    """The mill has two hours too many, and cannot begin before the saw has worked for one."""
    jobs = [job(name, at(0, 20), ("Saw", 1), ("Mill", 5)) for name in "xy"]
    remedy = overtime(sqlite, jobs, DAYS | EVENINGS)
    assert (hours_by_machine(remedy), is_proven(remedy)) == ({"Mill": 3}, False)
    assert "not under 2 hours" in remedy["text"]
