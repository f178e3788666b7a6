"""Stored plans and quotes against a walk of the clock, on random shops."""

from bisect import bisect_left, bisect_right
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from math import inf
from random import Random

import pytest

from airflow_j2.common.control import Control
from airflow_j2.pipeline.planning import dry_run, make_quote
from tests.hours.clock import RandomShop, as_text, later, minute, moment, random_steps
from tests.report.shops import html, read
from tests.store.nights import night, request, rows

COLUMNS = (
    "job_id VARCHAR(9), step INT, machine VARCHAR(9), minutes INT, due VARCHAR(30), "
    "ready VARCHAR(30), running BOOLEAN, operation_id VARCHAR(9)"
)
seeded = pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 40))]
)


def slots_taken(shop, slots, place, minutes, since):
    """The first slots of that place from `since` on that hold this many minutes."""
    count = max(-(-minutes // shop.length), place != "elsewhere")
    first = bisect_left(slots[place], since)
    return slots[place][first : first + count]


def end_alone(shop, slots, steps, ready):
    """When a job ends that has the shop to itself."""
    now = max(shop.start, ready)
    for place, minutes in steps:
        if place == "wait":
            now += minutes
        elif taken := slots_taken(shop, slots, place, minutes, now):
            now = taken[-1] + shop.length
    return now


def takes_time(steps):
    return any(minutes or place in "AB" for place, minutes in steps)


def fill(database, jobs):
    """A step's key counts from its job's end, so that it stays when earlier steps are done."""
    database.fill(
        [
            (
                name,
                n,
                place,
                minutes,
                as_text(due),
                as_text(ready),
                running and not n,
                f"{name} {len(steps) - n}",
            )
            for name, (steps, due, ready, running) in jobs.items()
            for n, (place, minutes) in enumerate(steps)
        ],
        COLUMNS,
    )


@seeded
def test_every_stored_time_agrees_with_the_clock(sqlite, seed):
    random = Random(seed)
    shop = RandomShop.draw(random)
    slots, jobs = shop.slots(), {}
    while len(jobs) < 7:
        if takes_time(steps := random_steps(random)):
            ready = later(shop.start, random, 3) if random.random() < 0.3 else None
            # Near its earliest end, where rounding would decide whether it is late.
            due = end_alone(shop, slots, steps, ready or 0) + random.choice([-1, 0, 20, 600, 3000])
            jobs[f"j{len(jobs)}"] = (steps, due, ready, not ready and random.random() < 0.2)
    fill(sqlite, jobs)
    outcome = night(sqlite, moment(shop.start), shop.settings, time_limit=0)

    stored = rows(sqlite, "j2_operations", "job_id operation starts_at ends_at", outcome)
    times = {(job, number): (minute(a), minute(b)) for job, number, a, b in stored}
    busy, ends = [], {}
    for name, (steps, _, ready, _) in jobs.items():
        now = max(shop.start, ready or 0)
        for number, (place, minutes) in enumerate(steps, 1):
            start, end = times[name, number]
            if place == "wait" and minutes:
                assert (start, end) == (now, now + minutes)
            elif taken := place != "wait" and slots_taken(shop, slots, place, minutes, start):
                assert now <= start
                assert (start, end) == (taken[0], taken[-1] + shop.length)
                busy += [(place, slot) for slot in taken if place != "elsewhere"]
            else:
                assert start == end
                continue
            now = end
        ends[name] = now
    assigned = rows(sqlite, "j2_assignments", "machine starts_at", outcome)
    assert [(machine, minute(start)) for machine, start in assigned] == sorted(busy)
    assert len(set(busy)) == len(busy)

    delays = {name: ends[name] - due for name, (_, due, *_) in jobs.items()}
    results = rows(sqlite, "j2_job_results", "job_id completes_at lateness", outcome)
    assert [(job, minute(end), lateness > 0) for job, end, lateness in results] == [
        (name, ends[name], delays[name] > 0) for name in jobs
    ]
    assert outcome.metrics["max_lateness_minutes"] == max(delays.values())
    assert len(rows(sqlite, "j2_downtime", "machine", outcome)) <= len(shop.downtime)

    report = read(sqlite, now=moment(shop.start))
    assert "j0" in html(report)
    for machine, name in zip("AB", report.plan.machines, strict=True):
        shown = sum(day.machines[name].busy for day in report.load)
        until = report.load[-1].day.slots[name].stop if report.load else 0
        assert shown == sum(m == machine and slot < slots["any"][until] for m, slot in busy)


@seeded
def test_a_job_alone_is_quoted_and_planned_for_its_earliest_minute(sqlite, seed):
    random = Random(f"alone {seed}")
    shop = RandomShop.draw(random)
    while not takes_time(steps := random_steps(random)):
        pass
    ready = later(shop.start, random, 3)
    end = end_alone(shop, shop.slots(), steps, ready)

    fill(sqlite, {"job": (steps, end, ready, False)})
    outcome = night(sqlite, moment(shop.start), shop.settings, time_limit=0)
    assert (outcome.metrics["late_jobs"], outcome.metrics["max_lateness_minutes"]) == (0, 0)

    sqlite.sql("DELETE FROM jobs")
    cells = {"ready": as_text(ready), "steps": [{"machine": p, "minutes": m} for p, m in steps]}
    asked = request(moment(shop.start), shop.settings, time_limit=0)
    promise = make_quote(sqlite.engine, asked, cells, None, Control())
    assert (minute(datetime.fromisoformat(promise["due_at"])), promise["status"]) == (
        end,
        "optimal",
    )


def least_max_lateness(shop, slots, jobs):
    """In slots, by trying every order of the steps. A final wait counts against the due time."""

    def slots_ended(time):
        return bisect_right(slots["any"], time - shop.length)

    @cache
    def best(done, times, free_at):
        results = []
        for job, (steps, due, _, _) in enumerate(jobs):
            if done[job] == len(steps):
                continue
            (place, minutes), free = steps[done[job]], dict(free_at)
            end = end_alone(shop, slots, [(place, minutes)], max(times[job], free.get(place, 0)))
            if place in free:
                free[place] = end
            lateness = -inf
            if place != "wait" and all(later == "wait" for later, _ in steps[done[job] + 1 :]):
                final_wait = sum(minutes for _, minutes in steps[done[job] + 1 :])
                lateness = slots_ended(end) - slots_ended(due - final_wait)
            rest = best(
                (*done[:job], done[job] + 1, *done[job + 1 :]),
                (*times[:job], end, *times[job + 1 :]),
                tuple(free.items()),
            )
            results.append(max(lateness, rest))
        return min(results, default=-inf)

    ready = tuple(ready or shop.start for _, _, ready, _ in jobs)
    return best((0,) * len(jobs), ready, (("A", 0), ("B", 0)))


@seeded
def test_the_bound_and_the_plan_enclose_the_optimum_of_exhaustive_search(sqlite, seed):
    random = Random(f"optimum {seed}")
    shop = RandomShop.draw(random)
    slots, jobs = shop.slots(), {}
    for name in "wxyz":
        steps = [(random.choice("AB"), random.randint(30, 400)) for _ in range(2)]
        between = random.choice([("wait", 1500), ("wait", 200), ("elsewhere", 300)])
        steps.insert(random.choice([0, 1, 1, 2]), (between[0], random.randint(1, between[1])))
        ready = later(shop.start, random, 1) if random.random() < 0.3 else None
        due = end_alone(shop, slots, steps, ready or 0) + random.randrange(600)
        jobs[name] = (steps, due, ready, False)
    fill(sqlite, jobs)
    optimum = least_max_lateness(shop, slots, list(jobs.values()))

    for time_limit in (0, 60) if find_spec("ortools") else (0,):
        asked = request(moment(shop.start), shop.settings, time_limit=time_limit)
        metrics = dry_run(sqlite.engine, asked, None, Control()).metrics
        assert metrics["lower_bound"] <= optimum <= metrics["max_lateness"]
        assert metrics["status"] == "optimal" or not time_limit
        if metrics["status"] == "optimal":
            break


def work_left(shop, slots, steps, times, now):
    """A job's open steps and whether the first is running, if all went to plan until now."""
    left = [(step, span) for step, span in zip(steps, times, strict=True) if span[1] > now]
    if not left or left[0][1][0] >= now:
        return [step for step, _ in left], False
    (place, _), (_, end) = left[0]
    minutes = end - now
    if place != "wait":
        minutes = shop.length * sum(now <= slot < end for slot in slots[place])
    return [(place, minutes), *(step for step, _ in left[1:])], True


@seeded
def test_after_a_day_that_went_to_plan_no_frozen_operation_is_later(sqlite, seed):
    random = Random(f"frozen {seed}")
    shop = RandomShop.draw(random)
    slots, settings = shop.slots(), shop.settings | {"freeze_minutes": 16 * 60}
    jobs = {}
    for name in "stuvwxyz":
        steps = [*random_steps(random), (random.choice("AB"), 90), *random_steps(random)]
        jobs[name] = ([step for step in steps if step[1]], later(shop.start, random, 5))

    def plan(start, rows_of_jobs):
        fill(sqlite, rows_of_jobs)
        outcome = night(sqlite, moment(start), settings, time_limit=0)
        stored = rows(sqlite, "j2_operations", "operation_id starts_at ends_at machine", outcome)
        return {key: (minute(start), minute(end), on) for key, start, end, on in stored}

    before = plan(shop.start, {name: (*job, None, False) for name, job in jobs.items()})
    now = slots["any"][random.randint(1, 40)]
    tomorrow = {"rush": ([("A", 120), ("B", 120)], now, None, False)}
    for name, (steps, due) in jobs.items():
        times = [before[f"{name} {len(steps) - n}"][:2] for n in range(len(steps))]
        left, running = work_left(shop, slots, steps, times, now)
        tomorrow[name] = (left, due, None, running)
    after = plan(now, tomorrow)

    window_end = slots["any"][slots["any"].index(now) + 16 * 60 // shop.length]
    frozen = [
        key for key, (start, end, on) in before.items() if on and now < end and start < window_end
    ]
    assert [key for key in frozen if after[key][1] > before[key][1]] == []
    for machine in "AB":
        own = [key for key in frozen if before[key][2] == machine]
        assert sorted(own, key=after.get) == sorted(own, key=before.get)
