from dataclasses import replace
from itertools import count
from random import Random

import pytest

from airflow_j2 import InputError, Job, Quote, quote, solve
from tests.scheduling.oracle import least_max_lateness, random_downtime, random_jobs


def earliest_promise(jobs, order, downtime, time_limit):
    before = solve(jobs, downtime=downtime, time_limit=time_limit)
    held = [
        replace(job, due=job.due + before.max_lateness)
        if (before.lateness.get(job.job_id) or 0) > 0
        else job
        for job in jobs
    ]
    for due in count(1):
        if least_max_lateness([*held, Job("new", due=due, **order)], downtime) <= 0:
            return due
    raise AssertionError


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize("time_limit", [0, 10])
def test_quotes_match_exhaustive_search(general, time_limit):
    random = Random(6)
    for _ in range(120):
        jobs = random_jobs(random, most=3, routes=general, ready=general)
        downtime = random_downtime(random, together=not general) if random.random() < 0.5 else None
        order = {"operations": random.randint(1, 4), "first_machine": random.choice("AB")}
        if general:
            order = {"route": "".join(random.choices("AB", k=3)), "ready": random.randint(0, 3)}
        answer = quote(jobs, downtime=downtime, time_limit=time_limit, **order)
        assert (
            answer.lower_bound <= earliest_promise(jobs, order, downtime, time_limit) <= answer.due
        )
        assert answer.status == "optimal" or (general and not time_limit)


def test_an_empty_shop_can_start_at_once():
    assert quote([], operations=3, first_machine="B") == Quote(due=3, lower_bound=3)


def test_extreme_due_slots_do_not_disturb_a_quote():
    jobs = [Job("old", 1, "A", due=-9 * 10**18), Job("far", 9, "A", due=2**63 - 1)]
    assert quote(jobs, operations=1, first_machine="A").due == 2


def test_an_oversized_order_is_refused():
    with pytest.raises(InputError, match="max_operations"):
        quote([], operations=10**12, first_machine="A")
