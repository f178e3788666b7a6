"""More machines, groups, assemblies and setups, through `solve` and `quote`."""

import tracemalloc
from itertools import pairwise
from random import Random

import pytest

from airflow_j2 import InputError, Job, quote, solve
from airflow_j2.scheduling.check import verify
from tests.scheduling.oracle import plants
from tests.scheduling.tiny_shops import random_plant

SHOP = {"machines": ["Saw", "L1", "L2"], "groups": {"Lathe": ["L1", "L2"]}}


def on(place, name, slots, **fields):
    return Job(name, steps=[(place, slots)], **fields)


def sheet(schedule, machine):
    return [row.job_id for row in schedule.timetable if row.machine == machine]


def test_the_timetable_has_each_open_step_and_a_and_b_are_the_first_two_machines():
    steps = [("L2", 9), ("Saw", 2), ("elsewhere", 3), ("L2", 1), ("L1", 1)]
    schedule = solve([Job("x", steps=steps, done=1, due=9)], **SHOP)
    assert schedule.timetable == [
        ("x", 2, "Saw", 0, 2),
        ("x", 3, None, 2, 5),
        ("x", 4, "L2", 5, 6),
        ("x", 5, "L1", 6, 7),
    ]
    assert (schedule.a[1], schedule.b[5], schedule.b[6]) == (("x", 2), None, ("x", 5))


def test_a_group_shares_its_work_and_its_load_proves_the_bound():
    jobs = [on("Lathe", f"j{n}", slots, due=4) for n, slots in enumerate([3, 3, 2, 2, 2])]
    schedule = solve(jobs, time_limit=0, **SHOP)
    assert (schedule.max_lateness, schedule.status) == (2, "optimal")
    assert "group Lathe" in schedule.bottleneck


def test_a_step_goes_to_the_member_that_is_open():
    schedule = solve([on("Lathe", "x", 3, due=3)], downtime={"L1": [(1, 50)]}, **SHOP)
    assert schedule.timetable == [("x", 1, "L2", 0, 3)]
    assert solve([on("Lathe", "x", 3)], downtime={"Lathe": [(0, 5)]}, **SHOP).makespan == 8


def test_a_running_step_of_a_group_keeps_its_machine():
    first = solve([on("Lathe", "x", 9, due=20)], downtime={"L1": [(0, 3)]}, **SHOP)
    second = solve([on("Lathe", "x", 7, due=18, running=True)], previous=first, **SHOP)
    assert sheet(first, "L2") == sheet(second, "L2") == ["x"]


def test_one_machine_is_enough():
    schedule = solve([on("Oven", "x", 2, due=9), on("Oven", "y", 3, due=3)], machines=["Oven"])
    assert (sheet(schedule, "Oven"), schedule.b) == (["y", "x"], [None] * 5)


def test_one_slot_jobs_stay_exact_in_a_larger_shop(monkeypatch):
    monkeypatch.delattr("airflow_j2.scheduling.solver.GeneralPath")
    assert solve([Job("x", 3, "A", due=2)], **SHOP).timetable[1] == ("x", 2, "L1", 1, 2)


def test_an_assembly_waits_for_all_its_parts_and_a_part_is_not_late_by_itself():
    jobs = [
        on("L1", "p", 4),
        Job("q", steps=[("Saw", 2), ("elsewhere", 4)]),
        on("Saw", "whole", 1, due=5, after=["p", "q", "finished last week"]),
        on("L2", "other", 1, due=9, after="p"),
    ]
    schedule = solve(jobs, time_limit=0, **SHOP)
    assert schedule.lateness == {"p": None, "q": None, "whole": 2, "other": -4}
    assert (schedule.late_jobs, schedule.status) == (1, "optimal")


def test_a_rush_assembly_makes_its_parts_urgent_through_any_depth():
    def late(priority):
        jobs = [
            on("Saw", "pin", 4, due=4),
            on("L1", "hinge", 1, after="pin"),
            on("L1", "door", 1, after="hinge", due=50, priority=priority),
            *(on("Saw", name, 2, due=4) for name in "xy"),
        ]
        return {name for name, slots in solve(jobs, **SHOP).lateness.items() if (slots or 0) > 0}

    assert (late(0), late(1)) == ({"pin"}, {"x", "y"})


def test_a_running_step_does_not_wait_for_its_part():
    jobs = [on("Saw", "part", 5), on("L1", "whole", 2, after="part", running=True, due=2)]
    assert solve(jobs, **SHOP).completion["whole"] == 2


@pytest.mark.slow
def test_few_jobs_are_late_where_many_machines_are_overloaded():
    """An estimate that relieves only the two fullest machines leaves nine in ten late."""
    random, machines = Random(1), [f"M{number}" for number in range(30)]
    jobs = [
        Job(
            number,
            steps=[(random.choice(machines), random.randint(1, 16)) for _ in range(7)],
            due=random.randint(100, 3900),
        )
        for number in range(2000)
    ]
    assert solve(jobs, machines=machines, time_limit=0).late_jobs < 0.6 * len(jobs)


def test_a_long_chain_needs_no_recursion():
    jobs = [on("A", f"j{n}", 1, after=f"j{n + 1}", due=None if n else 0) for n in range(3000)]
    schedule = solve(jobs, time_limit=0)
    assert (schedule.max_lateness, schedule.status) == (3000, "optimal")


RULES = {(..., ...): 1, ("black", ...): 2, (..., "white"): 3, ("red", "white"): 0, (None, "red"): 7}


@pytest.mark.parametrize(
    ("before", "after", "slots"),
    [
        ("red", "blue", 1),
        ("black", "blue", 2),
        ("black", "white", 3),
        ("red", "white", 0),
        ("white", "white", 0),
        (None, "red", 7),
        (None, None, 0),
        ("red", None, 1),
    ],
)
def test_the_rule_that_names_most_applies_and_of_two_the_longer(before, after, slots):
    shop = {"setups": {"A": RULES}, "initial_families": {"A": before}}
    schedule = solve([on("A", "x", 1, family=after, due=0)], **shop)
    assert (schedule.setup_slots, schedule.timetable[0].start) == (slots, slots)


def test_a_setup_needs_the_machine_and_not_the_job_and_pauses_for_a_stop():
    shop = {"setups": {"B": {(..., ...): 3}}, "initial_families": {"B": "red"}}
    job = Job("x", steps=[("A", 5), ("B", 1)], due=0)
    assert solve([job], **shop).makespan == 6
    paused = solve([job], downtime={"B": [(2, 6)]}, **shop)._arrays
    assert (paused.setup_start[1], paused.step_start[1]) == (0, 7)


def test_a_machine_begins_with_its_running_family_or_else_its_last_finished_one():
    setups = {"A": {(..., ...): 4}}
    red, blue = on("A", "r", 2, family="red", due=2), on("A", "b", 2, family="blue", due=9)
    first = solve([red, blue], setups=setups)
    assert solve([blue], setups=setups).setup_slots == 0
    assert solve([blue], setups=setups, previous=first).setup_slots == 4
    running = on("A", "b0", 1, family="blue", running=True)
    assert solve([running, blue], setups=setups, previous=first).setup_slots == 0


def test_a_machine_s_own_rule_comes_before_its_group_s():
    shop = SHOP | {"initial_families": {"Lathe": "red"}}
    setups = {"Lathe": {(..., ...): 5}, "L2": {(..., ...): 1}}
    assert solve([on("Lathe", "x", 1, due=0)], setups=setups, **shop).timetable[0][2:4] == ("L2", 1)


@pytest.mark.parametrize("due", [None, 90, 10_000])
def test_families_run_together_whether_or_not_time_is_short(due):
    jobs = [on("A", f"j{n:02}", 2, family="rgb"[n % 3], due=due) for n in range(24)]
    jobs.append(on("B", "first", 1, due=1))
    assert solve(jobs, setups={"A": {(..., ...): 3}}, time_limit=0).setup_slots == 6


def test_many_families_need_no_matrix():
    machines = [f"M{n}" for n in range(30)]
    jobs = [on(machines[n % 30], n, 2, family=str(n)) for n in range(500)]
    setups = {m: {(..., ...): 1, ("7", ...): 1 + n} for n, m in enumerate(machines)}
    solve(jobs, machines=machines, setups=setups)
    tracemalloc.start()
    schedule = solve(jobs, machines=machines, setups=setups)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert schedule.setup_slots >= 500 - 30
    assert peak < 30 * 500 * 500


def test_every_objective_keeps_every_rule():
    random = Random(51)
    for _ in range(200):
        shop = random_plant(random)
        strict, relaxed = shop.solve(), shop.solve(tolerance=random.randint(1, 9))
        verify(strict)
        verify(relaxed)
        assert strict.lower_bound <= shop.least_max_lateness(strict) <= strict.max_lateness
        assert relaxed.late_jobs <= strict.late_jobs


def test_a_quote_counts_groups_parts_and_setups():
    jobs = [on("L1", "busy", 6, due=6, family="red"), on("Saw", "part", 9)]
    shop = SHOP | {"setups": {"Lathe": {(..., ...): 2}}, "initial_families": {"Lathe": "red"}}
    answers = [
        quote(jobs, steps=[("Lathe", 3)], **order, **shop)
        for order in ({"family": "red"}, {"family": "blue"}, {"after": "part"})
    ]
    assert [(each.due, each.status) for each in answers] == [(n, "optimal") for n in (3, 5, 12)]


@pytest.mark.slow
def test_plant_lists_come_near_their_best_known_lateness():
    pytest.importorskip("numba")
    above = proven = 0
    for case in plants():
        schedule = solve(case["jobs"], time_limit=0, fewest_late=False, **case["shop"])
        verify(schedule._arrays)
        assert schedule.lower_bound <= case["max_lateness"]
        assert case["lower_bound"] <= schedule.max_lateness
        for machine in case["shop"]["machines"]:
            rows = [row for row in schedule.timetable if row.machine == machine]
            assert all(one.end <= other.start for one, other in pairwise(rows))
        above += schedule.max_lateness - case["max_lateness"]
        proven += schedule.status == "optimal"
    assert above <= 25
    assert proven >= 5


@pytest.mark.parametrize(
    ("shop", "message"),
    [
        ({"machines": []}, "0 names, expected 1 to 100"),
        ({"machines": [f"M{n}" for n in range(101)]}, "101 names, expected 1 to 100. Leave out"),
        ({"machines": "Saw"}, "machines is 'Saw', expected a list"),
        ({"machines": ["Saw", "Saw"]}, "'Saw' 2 times"),
        ({"machines": ["Saw", "elsewhere"]}, "other than 'elsewhere'"),
        ({"groups": {"G": ["A", "C"]}}, "group 'G' has 'C', expected 'A' or 'B'. Correct"),
        ({"groups": {"G": []}}, r"group 'G' is \[\], expected a list of at least one"),
        ({"groups": {"A": ["B"]}}, "group 'A': .*Rename"),
        ({"downtime": {"C": [(1, 2)]}}, "downtime has 'C', expected 'A' or 'B'"),
        ({"setups": {"C": {}}}, "setups has 'C', expected 'A' or 'B'"),
        ({"setups": {"A": {("x", "y"): -1}}}, r"\('x', 'y'\) of A is -1"),
        ({"setups": {"A": {"x": 1}}}, "setup of A is 'x', expected two families"),
        ({"initial_families": {"A": 7}}, "family of A is 7, expected text"),
        (
            {
                "groups": {"G": ["A"], "H": ["A"]},
                "setups": {"G": {(..., ...): 1}, "H": {(..., ...): 2}},
            },
            "groups of 'A' have both 1 and 2",
        ),
    ],
)
def test_a_bad_shop_is_refused_with_the_value(shop, message):
    with pytest.raises(InputError, match=message):
        solve([], **shop)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve([on("A", "x", 1, after="x")]), "job 'x' waits for itself"),
        (
            lambda: solve([on("A", a, 1, after=b) for a, b in ("xy", "yz", "zx", "wx")]),
            "jobs 'x', 'y', 'z' wait for each other",
        ),
        (lambda: on("A", "x", 1, after=[1.5]), r"after is \[1.5\]"),
        (lambda: on("A", "x", 1, family=3), "family is 3"),
        (lambda: solve([Job("x", route="AB")], machines=["Saw"]), "on B, but machines has only"),
        (lambda: solve([on("Mill", "x", 1)], **SHOP), "'Mill'.*'Lathe' or 'elsewhere'"),
    ],
)
def test_a_bad_job_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
