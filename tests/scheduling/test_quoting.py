from dataclasses import replace
from random import Random

import pytest

from airflow_j2 import InputError, Job, Quote, quote, solve
from tests.scheduling.oracle import (
    every_outcome,
    plans_within_limits,
    random_downtime,
    random_jobs,
    random_step_jobs,
)


def on_time(schedule):
    return {name for name, slots in schedule.lateness.items() if slots is not None and slots <= 0}


def earliest_promise(jobs, order, downtime):
    before, deadlines = solve(jobs, downtime=downtime), {}
    if before.max_lateness is not None:
        deadlines = plans_within_limits(jobs, downtime)[1]
        deadlines |= {job.job_id: job.due for job in jobs if job.job_id in on_time(before)}
    return min(
        ends["new"]
        for ends in every_outcome([*jobs, Job("new", **order)], downtime)
        if all(ends[name] <= deadline for name, deadline in deadlines.items())
    )


def random_case(random, kind, most):
    downtime = random_downtime(random, together=kind == "exact") if random.random() < 0.5 else None
    if kind == "exact":
        order = {"operations": random.randint(1, 4), "first_machine": random.choice("AB")}
        return random_jobs(random, most=most), order, downtime
    if kind == "routes":
        order = {"route": "".join(random.choices("AB", k=3)), "ready": random.randint(0, 3)}
        return random_jobs(random, most=most, routes=True, ready=True), order, downtime
    order = {"steps": [(place, random.randint(1, 4)) for place in ("A", "elsewhere", "B")]}
    return random_step_jobs(random, most=most), order, downtime


@pytest.mark.parametrize("kind", ["exact", "routes", "steps"])
def test_quotes_match_exhaustive_search(kind):
    random, proven = Random(6), 0
    for _ in range(100):
        jobs, order, downtime = random_case(random, kind, most=3)
        answer = quote(jobs, downtime=downtime, **order)
        assert answer.lower_bound == earliest_promise(jobs, order, downtime) <= answer.due
        proven += answer.status == "optimal"
    assert proven >= 97  # the others hold a reserve, as the new job moves the limits


@pytest.mark.parametrize(("kind", "lists"), [("exact", 300), ("routes", 30), ("steps", 15)])
def test_a_job_added_as_quoted_is_on_time_and_makes_no_other_late(kind, lists):
    random = Random(7)
    for _ in range(lists):
        jobs, order, downtime = random_case(random, kind, random.choice([4, 12, 30]))
        jobs = [replace(job, priority=random.choice([0, 0, 1])) for job in jobs]
        jobs += [Job("old", 2, "B", due=-500)] * (random.random() < 0.4)
        options = {"downtime": downtime, "time_limit": 0}
        today, due = solve(jobs, **options), quote(jobs, **order, **options).due
        new = Job("new", due=due, priority=2, **order)
        tomorrow = solve([*jobs, new], previous=today, **options)
        assert "new" in on_time(tomorrow)
        assert on_time(today) <= on_time(tomorrow) or kind != "exact"


def test_a_quote_leaves_alone_the_jobs_that_the_previous_plan_keeps_on_time():
    jobs = [Job("big", route="AAA", due=3), *(Job(name, 1, "A", due=4) for name in "xy")]
    assert quote(jobs, route="A", previous=solve(jobs[:1])).due == 6


def test_an_empty_shop_can_start_at_once():
    assert quote([], operations=3, first_machine="B") == Quote(due=3, lower_bound=3)


def test_extreme_due_slots_do_not_disturb_a_quote():
    jobs = [Job("old", 1, "A", due=-9 * 10**18), Job("far", 9, "A", due=2**63 - 1)]
    assert quote(jobs, operations=1, first_machine="A").due == 2


def test_an_oversized_job_is_refused():
    with pytest.raises(InputError, match="max_operations"):
        quote([], operations=10**12, first_machine="A")
    with pytest.raises(InputError, match="With the new job's 3 slots of work"):
        quote([Job("a", 3, "A")], steps=[("A", 3)], max_operations=5)
