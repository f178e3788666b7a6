"""Overtime and the causes of lateness with many machines, groups, parts, material and setups."""

from itertools import combinations
from random import Random

import pytest

from airflow_j2.pipeline.remedies import trials
from tests.store.nights import at
from tests.store.plants import DAYS, forget_plans, job, plan
from tests.store.test_overtime import EVENINGS, hours_by_machine, is_proven, overtime
from tests.store.test_why import down, lacks, why

PLANT = DAYS | {
    "machines": ["Saw", "Mill", "Lathe 1", "Lathe 2", "Paint"],
    "groups": {"Lathe": ["Lathe 1", "Lathe 2"]},
}
PAINTING = PLANT | {"setups": [{"machine": "Paint", "minutes": 120}]}
TURNING = [job(f"t{n}", at(0, 20), ("Lathe", 5)) for n in range(4)]  # 20 hours for 16


def assembly(*route_of_the_bolt, due=None, **cells):
    return [
        job("pump", due or at(1, 10), ("Paint", 2), after=["shaft", "seal"]),
        job("seal", None, ("Mill", 1)),
        job("shaft", None, ("Lathe", 2), after=["bolt"]),
        job("bolt", None, *route_of_the_bolt, **cells),
    ]


def test_an_overloaded_group_is_named_and_not_one_of_its_machines(sqlite):
    outcome = plan(sqlite, TURNING, PLANT)
    assert "group Lathe" in outcome.metrics["bottleneck"]
    found = why(sqlite, TURNING, PLANT)
    assert (list(found), lacks(found["overload"], "group Lathe")) == (["overload"], [])


def test_the_breakdown_of_one_of_a_groups_machines_is_named(sqlite):
    jobs = [job(f"t{n}", at(0, 14), ("Lathe", 4)) for n in range(4)]
    found = why(sqlite, jobs, PLANT | down("Lathe 2", at(0, 6), at(1, 14)))
    assert not lacks(found["breakdown"], "Lathe 2", "Tue 12 Jan 2027 14:00")


def test_a_late_part_is_named_through_any_depth_with_what_holds_it_up(sqlite):
    found = why(sqlite, assembly(("Saw", 1), ready=at(1, 8, 30)), PLANT)
    assert list(found) == ["part", "material"]
    assert not lacks(found["part"], "pump", "bolt", "Tue 12 Jan 2027 10:00")
    assert not lacks(found["material"], "bolt", "Tue 12 Jan 2027 08:30")


def test_a_part_that_waits_for_a_machine_is_named_with_the_machine(sqlite):
    found = why(sqlite, assembly(("Saw", 1)), PLANT | down("Saw", at(0, 6), at(1, 9)))
    assert (list(found), lacks(found["breakdown"], "Saw", "bolt")) == (["part", "breakdown"], [])


def test_a_part_that_comes_in_time_is_not_named(sqlite):
    busy = [job(f"p{n}", at(0, 14), ("Paint", 7)) for n in range(2)]
    jobs = [*assembly(("Saw", 1), due=at(1, 6)), *busy]
    found = why(sqlite, jobs, PLANT)
    assert (list(found), lacks(found["overload"], "Paint")) == (["overload"], [])


@pytest.mark.parametrize(("day", "kind"), [(2, "material"), (0, "lead time")])
def test_a_later_steps_material_is_named_if_it_holds_the_job_up(sqlite, day, kind):
    route = ("Saw", 4 if day else 20), ("Paint", 2, {"step_ready": at(day, 9, 15)})
    found = why(sqlite, [job("x", at(1, 14), *route)], PLANT)
    assert (list(found), "09:15" in found[kind]) == ([kind], kind == "material")


def colours(hours, count):
    return [job(f"c{n}", at(0, 20), ("Paint", hours), family=f"colour {n}") for n in range(count)]


def test_setups_are_named_if_they_take_much_of_a_short_machines_time(sqlite):
    found = why(sqlite, colours(1, 4), PAINTING)
    assert (list(found), lacks(found["setups"], "Paint", "6 working hours")) == (["setups"], [])


def test_setups_that_are_small_or_on_another_machine_are_not_named(sqlite):
    jobs = [job(f"c{n}", at(2, 14), ("Paint", 8), family=str(n % 2)) for n in range(4)]
    assert list(why(sqlite, jobs, PAINTING)) == ["overload"]
    found = why(sqlite, [*colours(1, 3), *TURNING], PAINTING)
    assert (list(found), lacks(found["overload"], "Lathe")) == (["overload"], [])


def test_the_bottleneck_says_what_a_job_waits_for(sqlite):
    jobs = [
        job("pump", at(0, 8), ("Paint", 2, {"step_ready": at(0, 7)}), after=["seal"]),
        job("seal", None, ("Mill", 3)),
    ]
    assert not lacks(plan(sqlite, jobs, PLANT).metrics["bottleneck"], "'seal'", "07:00", "11:00")


def test_a_groups_overtime_is_shared_among_its_machines_and_proven(sqlite):
    remedy = overtime(sqlite, [*TURNING, job("s", at(3), ("Saw", 12))], PLANT | EVENINGS)
    assert (hours_by_machine(remedy, PLANT), is_proven(remedy)) == (
        {"Lathe 1": 2, "Lathe 2": 2},
        True,
    )


def test_a_parts_machine_gets_the_overtime_that_its_assembly_needs(sqlite):
    remedy = overtime(sqlite, assembly(("Saw", 10)), PLANT | EVENINGS)
    assert (hours_by_machine(remedy, PLANT), is_proven(remedy)) == ({"Saw": 2}, True)


def test_overtime_covers_the_setups(sqlite):
    remedy = overtime(sqlite, colours(1, 4), PAINTING | EVENINGS)
    assert (hours_by_machine(remedy, PLANT), remedy["late_jobs"]) == ({"Paint": 2}, 0)


@pytest.mark.slow
def test_of_thirty_machines_the_short_ones_get_overtime_in_few_estimates(sqlite, monkeypatch):
    shop, estimates = DAYS | EVENINGS | {"machines": [f"M{n}" for n in range(30)]}, []
    jobs = [job(f"s{n}", at(9), *((f"M{(n + k) % 30}", 2) for k in range(3))) for n in range(90)]
    # Each needs two hours more than Monday has, but only because its first step comes first.
    jobs += [job(f"r{n}", at(0, 20), (f"M{n}", 6), (f"M{n + 1}", 4)) for n in (3, 11, 25)]

    def estimate(self, shop, real=trials.Trials.estimate):
        estimates.append(shop)
        return real(self, shop)

    monkeypatch.setattr(trials.Trials, "estimate", estimate)
    remedy = overtime(sqlite, jobs, shop)
    assert (hours_by_machine(remedy, shop), remedy["late_jobs"]) == (
        {"M4": 2, "M12": 2, "M26": 2},
        0,
    )
    assert len(estimates) <= 32


# Hours from Friday 00:00. The tiny plant works three hours on Friday and on Monday.
REGULAR, SATURDAY = [6, 7, 8, 78, 79, 80], [30, 31, 32]
GROUPS = {"XY": ["X", "Y"], "YZ": ["Y", "Z"]}
TINY = {
    "machines": list("XYZ"),
    "groups": GROUPS,
    "slot_minutes": 60,
    "shifts": ["Mon-Fri 06:00-09:00"],
    "possible_overtime": ["Sat 06:00-09:00"],
    "setups": [{"machine": "X", "from": "dark", "to": "light", "minutes": 60}],
}


def can_be_on_time(jobs, overtime):
    """Tries every order of the steps, and every machine of a group."""
    hours = {m: sorted(REGULAR + [hour for on, hour in overtime if on == m]) for m in "XYZ"}

    def end_of(step, machine, arrival, free, family):
        setup = (machine, family, step["family"]) == ("X", "dark", "light")
        left = [hour for hour in hours[machine] if hour >= free][setup:]
        left = [hour for hour in left if hour >= arrival]
        return left[step["hours"] - 1] + 1 if len(left) >= step["hours"] else None

    def extend(done, ends, machines):
        for name, (due, part, route) in jobs.items():
            if done[name] == len(route) or (part and done[part] < len(jobs[part][2])):
                continue
            step = route[done[name]]
            arrival = max(ends[name], ends.get(part, 0), step["ready"])
            for machine in GROUPS.get(step["place"], step["place"]):
                end = end_of(step, machine, arrival, *machines[machine])
                state = machines | {machine: (end, step["family"])}
                further = done | {name: done[name] + 1}
                if end and end <= (due or 99) and extend(further, ends | {name: end}, state):
                    return True
        return all(done[name] == len(jobs[name][2]) for name in jobs)

    start = dict.fromkeys(jobs, 0)
    return extend(start, start, dict.fromkeys("XYZ", (0, None)))


def least_overtime(jobs):
    pieces = [(machine, hour) for machine in "XYZ" for hour in SATURDAY]
    if can_be_on_time(jobs, pieces):
        for count in range(len(pieces) + 1):
            if any(can_be_on_time(jobs, some) for some in combinations(pieces, count)):
                return count
    return None


def tiny_jobs(random):
    def step():
        return {
            "place": random.choice(["X", "X", "Y", "Z", "XY", "YZ"]),
            "hours": random.randint(1, 4),
            "ready": random.choice([0, 0, 0, 8, 31]),
            "family": random.choice(["dark", "light"]),
        }

    part = random.choice([None, "a"])
    return {
        name: (
            None if name == part else random.randint(79, 81),
            part if name == "b" else None,
            [step() for _ in range(random.randint(1, 2))],
        )
        for name in "abc"
    }


def as_rows(jobs):
    def cells(step):
        return {"step_ready": at(4, step["ready"]), "family": step["family"]}

    return [
        job(
            name,
            due and at(4, due),
            *((step["place"], step["hours"], cells(step)) for step in route),
            after=part and [part],
        )
        for name, (due, part, route) in jobs.items()
    ]


@pytest.mark.parametrize("count", [4, pytest.param(60, marks=pytest.mark.slow)])
def test_overtime_against_exhaustive_search(sqlite, count):
    random, proven, extra = Random(count), [], []
    while len(proven) < count:
        if not (least := least_overtime(jobs := tiny_jobs(random))):
            continue
        remedy = overtime(sqlite, as_rows(jobs), TINY, start=at(4, 2))
        forget_plans(sqlite)
        hours = sum(hours_by_machine(remedy, TINY).values())
        assert (remedy["late_jobs"], hours >= least) == (0, True), jobs
        bound = remedy["text"].partition("not under ")[2].split()
        assert (hours if is_proven(remedy) else int(bound[0]) if bound else 0) <= least, jobs
        proven.append(is_proven(remedy))
        extra.append(hours - least)
    assert sum(proven) >= count // 4
    assert sum(extra) <= count // 20
