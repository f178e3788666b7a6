"""What has not changed stays where it is."""

from dataclasses import replace
from random import Random

import pytest

from airflow_j2 import Job, solve
from airflow_j2.scheduling.parameters import Parameters, SolverContext

PLANT = {
    "machines": ["A", "B", "C", "D"],
    "groups": {"G": ["C", "D"]},
    "setups": {"B": {(..., ...): 2}},
}
SHOPS = pytest.mark.parametrize(
    ("shop", "places"), [({}, "AB"), (PLANT, "ABGG")], ids=["two", "plant"]
)


@pytest.fixture(autouse=True)
def little_effort(monkeypatch):
    """A weak search is the more likely to find something else the second time."""
    context = SolverContext(params=Parameters().scaled(0.02))
    monkeypatch.setattr("airflow_j2.scheduling.solver.SolverContext", lambda: context)


def busy_jobs(seed, places):
    random = Random(seed)
    return [
        Job(
            f"j{n:02}",
            steps=[
                (random.choice(places), random.randint(1, 9)) for _ in range(random.randint(1, 3))
            ],
            due=random.randint(5, 160 // len(places)),
            family=random.choice("rgb"),
        )
        for n in range(20)
    ]


def late(schedule):
    return {name for name, slots in schedule.lateness.items() if slots > 0}


@SHOPS
@pytest.mark.parametrize("tolerance", [0, 8])
def test_a_second_run_on_the_same_jobs_gives_the_same_plan(shop, places, tolerance):
    options = {"time_limit": 0, "tolerance": tolerance, **shop}
    for seed in range(4):
        jobs = busy_jobs(seed, places)
        first = solve(jobs, **options)
        second = solve(jobs, previous=first, **options)
        assert (
            solve(jobs, previous=second, **options).timetable == second.timetable == first.timetable
        )


def test_a_changed_priority_or_tolerance_is_not_taken_for_a_second_run():
    jobs = [Job("long", steps=[("A", 4)], due=4), *(Job(n, steps=[("A", 2)], due=4) for n in "xy")]
    first = solve(jobs)
    assert late(first) == {"long"}
    assert late(solve([replace(jobs[0], priority=1), *jobs[1:]], previous=first)) == {"x", "y"}
    backlog = [Job("old", steps=[("A", 16)], due=-400), Job("rush", steps=[("A", 1)], due=2)]
    assert solve(backlog, previous=solve(backlog), tolerance=4).late_jobs == 1


@SHOPS
@pytest.mark.parametrize("with_previous", [False, True])
def test_a_job_due_months_ahead_moves_no_other(shop, places, with_previous):
    far = Job("far", steps=[(place, 7) for place in places], due=3000, family="r")
    for seed in range(4):
        jobs = busy_jobs(seed, places)
        first = solve(jobs, time_limit=0, **shop)
        second = solve(
            [far, *jobs], time_limit=0, previous=first if with_previous else None, **shop
        )
        assert [row for row in second.timetable if row.job_id != "far"] == first.timetable


def test_a_distant_job_that_finds_no_gap_competes_after_all():
    ticks = [Job(f"t{n:02}", steps=[("A", 1)], ready=9 * n, due=9 * n + 1) for n in range(40)]
    schedule = solve([*ticks, Job("long", steps=[("A", 9)], due=200)], time_limit=0)
    assert schedule.max_lateness == 1


def after_working(jobs, schedule, slots):
    """The jobs that many slots later, if all went to plan."""
    remaining = []
    for job in jobs:
        rows = [row for row in schedule.timetable if row.job_id == job.job_id]
        done, steps = sum(row.end <= slots for row in rows), list(job.steps)
        if done < len(rows):
            if running := rows[done].start < slots:
                steps[done] = (steps[done][0], rows[done].end - slots)
            remaining.append(
                replace(job, steps=steps, done=done, running=running, due=job.due - slots)
            )
    return remaining


@pytest.mark.parametrize("places", ["AB", "AGG"])
@pytest.mark.parametrize("tolerance", [0, 8])
def test_after_a_day_as_planned_no_job_turns_late_but_for_a_lower_maximum_lateness(
    places, tolerance
):
    options, compared = {"time_limit": 0, "tolerance": tolerance, **PLANT, "setups": None}, 0
    for seed in range(8):
        jobs = busy_jobs(seed, places)
        first = solve(jobs, **options)
        second = solve(after_working(jobs, first, 16), previous=first, **options)
        if second.max_lateness >= max(first.lateness[name] for name in second.lateness):
            assert late(second) <= late(first)
            compared += 1
    assert compared >= 4


def test_equally_good_work_keeps_its_sequence_when_a_job_is_added():
    jobs = [Job(name, steps=[("A", 3)], due=40) for name in "xyz"]
    tight = Job("tight", steps=[("B", 2)], due=2)
    first = solve([*jobs[:2], replace(jobs[2], due=3), tight])
    second = solve([*jobs, tight, Job("new", steps=[("B", 30)], due=40)], previous=first)
    assert second.a[:9] == first.a[:9]
    assert second.a[0].job_id == "z"
