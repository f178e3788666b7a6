from random import Random

import pytest

from airflow_j2.common.control import Control
from airflow_j2.pipeline.planning import make_quote
from airflow_j2.store.history import History
from tests.databases import COLUMNS
from tests.store.accounts import DML, FIRST_TABLES, account
from tests.store.nights import (
    MORNINGS,
    STEP_COLUMNS,
    at,
    line_with,
    night,
    numbers,
    request,
    rows,
    step,
)

SHOP = MORNINGS | {"freeze_minutes": 240}
# On A, by due time: Monday's work, then p, q and r on Tuesday, then one job on Wednesday.
MONDAYS = step("monday", 1, "A", 240, at(0, 10), key="m")
P, Q, R = (
    step("p", 1, "A", 60, at(3, 7), key="p1"),
    step("q", 1, "A", 120, at(3, 9), key="q1"),
    step("r", 1, "A", 60, at(3, 10), key="r1"),
)
LATER = step("later", 1, "A", 60, at(4, 10), key="l1")
RUSH = step("rush", 1, "A", 60, at(1, 7))  # without a window it would run before p
AS_PLANNED = {"p": at(1, 6), "q": at(1, 7), "r": at(1, 9)}


def monday(database, shop=SHOP, **options):
    database.fill([MONDAYS, P, Q, R, LATER], STEP_COLUMNS)
    plan = night(database, at(0), shop, fewest_late=False, **options)
    assert starts(database, plan).items() >= AS_PLANNED.items()
    return plan


def tuesday(database, steps, shop=SHOP, start=None, **options):
    database.fill(steps, STEP_COLUMNS)
    return night(database, start or at(1), shop, **options)


def starts(database, plan):
    """Of each job's last step."""
    found = rows(database, "j2_operations", "job_id operation starts_at", plan)
    return {job_id: starts_at for job_id, _, starts_at in found}


def frozen(database, plan):
    """The jobs with a frozen operation, in the order of their starts."""
    names = [job_id for _, job_id in rows(database, "j2_frozen", "start_slot job_id", plan)]
    assert plan.metrics["frozen_operations"] == len(names)
    return "".join(names)


def window_line(plan):
    return line_with(plan, "The frozen window")


def window_counts(plan):
    """The numbers in the log's line: kept, the previous plan's id, released, and then by cause."""
    return numbers(window_line(plan))


def test_after_a_day_that_went_to_plan_nothing_moves_and_the_cost_is_shown(database):
    first = monday(database)
    assert "no previous plan" in window_line(first)
    plan = tuesday(database, [P, Q, R, LATER, RUSH])
    assert (frozen(database, plan), starts(database, plan)["rush"]) == ("pqr", at(2, 6))
    assert starts(database, plan).items() >= AS_PLANNED.items()
    assert rows(database, "j2_plans", "let_go_operations freeze_cost", plan) == [(0, 4)]
    assert "frozen window" in line_with(plan, "optimal")  # which limits the claim
    assert window_counts(plan) == [3, 1]
    assert "4 working hours" in line_with(plan, "costs")


def test_without_freeze_minutes_nothing_is_kept(sqlite):
    monday(sqlite)
    plan = tuesday(sqlite, [P, Q, R, RUSH], MORNINGS)
    assert (frozen(sqlite, plan), starts(sqlite, plan)["rush"]) == ("", at(1, 6))
    assert rows(sqlite, "j2_plans", "let_go_operations freeze_cost", plan) == [(None, None)]


@pytest.mark.parametrize(("minutes", "kept"), [(1, "p"), (60, "p"), (61, "pq"), (181, "pqr")])
def test_the_window_holds_what_starts_within_it(sqlite, minutes, kept):
    monday(sqlite)
    plan = tuesday(sqlite, [P, Q, R, LATER, RUSH], MORNINGS | {"freeze_minutes": minutes})
    assert frozen(sqlite, plan) == kept


DAYS = {"slot_minutes": 15, "shifts": ["Mon-Fri 06:00-14:00"], "freeze_minutes": 480}
ALL_MONDAY = step("M", 1, "A", 480, at(0, 14))
B, C = step("B", 1, "A", 240, at(1, 12)), step("C", 1, "A", 240, at(1, 14))


def two_nights(database, first, second, days=(0, 1), layout=STEP_COLUMNS, change=None, **options):
    """The starts in each night's plan."""
    found = []
    for day, steps, shop in zip(days, (first, second), (DAYS, DAYS | (change or {})), strict=True):
        database.fill(steps, layout)
        found.append(starts(database, night(database, at(day, 2), shop, **options)))
    return found


def test_an_overrun_moves_the_day_back_by_as_much(sqlite):
    overrun = step("M", 1, "A", 15, at(0, 14), running=True)
    before, after = two_nights(sqlite, [ALL_MONDAY, B, C], [overrun, B, C])
    assert before == {"M": at(0, 6), "B": at(1, 6), "C": at(1, 10)}
    assert after == {"M": at(1, 6), "B": at(1, 6, 15), "C": at(1, 10, 15)}


def test_a_longer_estimate_releases_nothing(sqlite):
    longer = step("B", 1, "A", 255, at(1, 12))
    _, after = two_nights(sqlite, [ALL_MONDAY, B, C], [longer, C, RUSH])
    assert after == {"B": at(1, 6), "C": at(1, 10, 15), "rush": at(2, 6, 15)}


def test_work_that_was_not_reached_comes_first(sqlite):
    most = (*step("M", 1, "A", 450, at(0, 13, 30)), 0)
    last = (*step("U", 1, "A", 30, at(0, 14)), 9)
    stock = (*step("stock", 1, "A", 960, at(30)), 0)
    before, after = two_nights(
        sqlite,
        [most, last, stock],
        [last, stock],
        layout=f"{STEP_COLUMNS}, rush INT",
        columns={"priority": "rush"},
    )
    assert (before["U"], before["stock"]) == (at(0, 13, 30), at(1, 6))
    assert after == {"U": at(1, 6), "stock": at(1, 6, 30)}


def test_after_a_good_day_the_work_moves_up(sqlite):
    long, job = step("M", 1, "A", 720, at(0, 14)), step("J", 1, "A", 240, at(1, 10))
    before, after = two_nights(sqlite, [long, job], [job])
    assert (before["J"], after["J"]) == (at(1, 10), at(1, 6))


@pytest.mark.parametrize("hours", [4, 8])  # the longer one ends the window before Monday
def test_a_late_job_moves_up_into_new_overtime(sqlite, hours):
    friday, late = step("F", 1, "A", 480, at(3, 14)), step("L", 1, "A", 120, at(4, 14))
    saturday = {"overtime": [{"start": at(5, 6), "end": at(5, 6 + hours)}]}
    before, after = two_nights(sqlite, [friday, late], [late], days=(4, 5), change=saturday)
    assert (before["L"], after["L"]) == (at(7, 6), at(5, 6))


def test_work_that_fell_behind_pushes_the_rest_out_of_the_window(sqlite):
    monday(sqlite)
    half = step("monday", 1, "A", 120, at(0, 10), key="m")
    plan = tuesday(sqlite, [half, P, Q, R])
    assert frozen(sqlite, plan) == "mondaypq"
    assert starts(sqlite, plan) == {"monday": at(1, 6), "p": at(1, 8), "q": at(1, 9), "r": at(2, 7)}
    assert window_counts(plan) == [3, 1, 1, 1]


def test_an_operation_that_was_started_early_is_running_and_not_released(sqlite):
    monday(sqlite)
    plan = tuesday(sqlite, [P, step("q", 1, "A", 60, key="q1", running=True), R, RUSH])
    assert starts(sqlite, plan) == {"q": at(1, 6), "p": at(1, 7), "r": at(1, 8), "rush": at(1, 9)}
    assert (frozen(sqlite, plan), window_counts(plan)) == ("pr", [2, 1])


@pytest.mark.parametrize(
    ("q", "cause"),
    [
        ([], "finished"),
        ([step("q", 1, "A", 120, key="q1", done=True)], "finished"),
        ([step("q", 1, "A", 120, key="another")], "finished"),
        ([step("q", 1, "B", 120, key="q1")], "machine"),
        ([step("q", 1, "elsewhere", 120, key="q1")], "machine"),
    ],
)
def test_an_operation_that_is_gone_or_on_another_machine_is_released(sqlite, q, cause):
    monday(sqlite)
    plan = tuesday(sqlite, [P, *q, R, RUSH])
    assert (frozen(sqlite, plan), starts(sqlite, plan)["rush"]) == ("pr", at(1, 8))
    assert window_counts(plan) == [2, 1, 1, 1]
    assert cause in window_line(plan)
    assert rows(sqlite, "j2_plans", "let_go_operations", plan) == [(1,)]


def test_an_operation_is_known_by_its_id_when_an_added_step_renumbers_it(sqlite):
    monday(sqlite)
    plan = tuesday(sqlite, [P, Q, R, step("r", 0, "B", 60, key="r0"), RUSH])
    assert frozen(sqlite, plan) == "pqr"
    assert ("r", 2) in rows(sqlite, "j2_frozen", "job_id operation", plan)


def test_the_solvers_causes_are_counted_with_the_others(sqlite):
    monday(sqlite)
    breakdown = {"downtime": [{"machine": "A", "start": at(1, 6), "end": at(1, 9)}]}
    plan = tuesday(sqlite, [P, R], SHOP | breakdown)
    assert (frozen(sqlite, plan), starts(sqlite, plan)["p"]) == ("p", at(1, 9))
    assert window_counts(plan) == [1, 1, 2, 1, 1]


@pytest.mark.parametrize(
    ("change", "kept", "first"),
    [
        ({"slot_minutes": 15}, "pqr", at(1, 6)),
        ({"slot_minutes": 45}, "pqr", at(1, 6)),
        ({"slot_minutes": 120}, "pq", at(1, 6)),
        ({"shifts": ["Mon-Fri 07:00-10:00"], "freeze_minutes": 180}, "pq", at(1, 7)),
        ({"shifts": ["Mon-Fri 05:00-10:00"]}, "pq", at(1, 5)),  # it ends before r was to start
        ({"shifts": ["Mon-Fri 06:30-10:30"]}, "pqr", at(1, 6, 30)),
        ({"closed": ["2027-01-12"]}, "pqr", at(2, 6)),
    ],
)
def test_the_sequence_outlasts_a_changed_clock(sqlite, change, kept, first):
    monday(sqlite)
    plan = tuesday(sqlite, [P, Q, R, RUSH], SHOP | change)
    assert (frozen(sqlite, plan), starts(sqlite, plan)["p"]) == (kept, first)


def test_round_the_clock_the_slots_stay_in_step_with_the_previous_plan(database):
    shop = {"slot_minutes": 60, "freeze_minutes": 120}
    database.fill([("x", 60, "A", None, 0)], f"{COLUMNS}, done INT")
    night(database, at(0, 0, 7), shop)
    for day, minute in ((1, 3), (2, 5)):
        database.fill([("x", 60, "A", None, 24 * day)], f"{COLUMNS}, done INT")
        plan = night(database, at(day, 0, minute), shop)
        assert rows(database, "j2_frozen", "start_slot machine operation", plan) == [
            (0, "A", 24 * day + 1),
            (1, "B", 24 * day + 2),
        ]
        assert rows(database, "j2_assignments", "starts_at", plan)[0] == (at(day, 0, 7),)


def test_a_previous_plan_without_a_clock_freezes_nothing(sqlite):
    sqlite.fill([("x", 9, "A", None)])
    night(sqlite, at(0))
    assert night(sqlite, at(0, 1), SHOP).metrics["frozen_operations"] == 0


def test_a_retry_keeps_the_window_of_a_plan_that_its_first_try_pruned(database):
    monday(database, keep_plans=1)
    tries = []
    for _ in range(3):
        plan = tuesday(database, [P, R, LATER, RUSH], keep_plans=1)
        window = rows(database, "j2_plans", "let_go_operations freeze_cost", plan)
        tries.append((frozen(database, plan), starts(database, plan), window))
    assert tries == [("pr", tries[0][1], [(1, 2)])] * 3
    assert database.value("SELECT count(*) FROM j2_frozen") == 2


def test_a_retry_keeps_the_sequence_where_it_is_not_that_of_the_new_starts(sqlite):
    """y gains a step on B, which goes before x although x then starts before y's frozen one."""
    y, x = step("y", 2, "A", 60, at(1, 7), key="y2"), step("x", 1, "B", 60, at(1, 7), key="x1")
    sqlite.fill([MONDAYS, step("b", 1, "B", 240, at(0, 10)), y, x], STEP_COLUMNS)
    night(sqlite, at(0), SHOP, keep_plans=1)
    steps = [step("monday", 1, "A", 120, key="m"), step("y", 1, "B", 60, at(1, 7), key="y1"), y, x]
    tries = [starts(sqlite, tuesday(sqlite, steps, keep_plans=1)) for _ in range(2)]
    assert tries == [{"monday": at(1, 6), "x": at(1, 7), "y": at(1, 8)}] * 2


@pytest.mark.parametrize("minutes", [(240, 0, 240), (0, 240), (60, 0, 240)])
@pytest.mark.parametrize("layout", ["steps", "jobs"])
def test_pruning_changes_nothing_for_tries_with_other_windows(database, minutes, layout):
    def tries(name, keep_plans):
        for day, freeze in [(0, 240), *((1, each) for each in minutes)]:
            if layout == "steps":
                database.fill([P, Q, R, RUSH if day else MONDAYS], STEP_COLUMNS)
            else:
                database.fill([("x", 9, "A", 20), ("rush", 1, "A", 1)][: day + 1])
            shop = SHOP | {"name": name, "freeze_minutes": freeze}
            plan = night(database, at(day), shop, keep_plans=keep_plans)
            jobs = rows(database, "j2_job_results", "job_id completes_at was_on_time", plan)
            yield frozen(database, plan), jobs

    kept = list(tries("all", None))
    assert list(tries("one", 1)) == kept
    assert len(kept[-1][0]) >= 3
    assert database.value("SELECT count(DISTINCT plan_id) FROM j2_pruned_steps") == 1


def test_a_retry_keeps_its_window_without_a_right_to_the_newest_tables(server):
    monday(server, keep_plans=1)
    server.fill([P, R, LATER, RUSH], STEP_COLUMNS)
    with account(server) as limited:
        limited.grant(DML, *FIRST_TABLES, "j2_steps", "j2_frozen")
        tries = [frozen(server, night(limited, at(1), SHOP, keep_plans=1)) for _ in range(2)]
    assert tries == ["pr", "pr"]


def test_a_renamed_machine_keeps_its_window_also_in_a_retry(sqlite):
    monday(sqlite, SHOP | {"machines": ["Saw", "Mill"]}, keep_plans=1)
    shop = SHOP | {"machines": ["Band saw", "Mill"]}
    tries = [frozen(sqlite, tuesday(sqlite, [P, Q, R, RUSH], shop, keep_plans=1)) for _ in range(2)]
    assert tries == ["pqr", "pqr"]


@pytest.mark.parametrize(
    ("order", "rest", "minutes", "is_first"),
    [
        ("MO/7", "MO/7-002", 120, True),
        ("MO/7-002", "MO/7-003", 120, True),
        ("MO/7-003", "MO/7-002", 120, False),
        ("MO/7", "MO/8-002", 120, False),
        ("MO-007", "MO-008", 120, False),
        ("MO/7", "MO/7-002", 900, False),  # more work than the whole order had
    ],
)
def test_a_backorder_keeps_the_place_of_its_order(sqlite, order, rest, minutes, is_first):
    whole = [step(order, n, on, 300, at(1, 9), key=str(n)) for n, on in ((1, "B"), (2, "A"))]
    sqlite.fill(whole, STEP_COLUMNS)
    shop = MORNINGS | {"freeze_minutes": 2400}
    night(sqlite, at(0), shop)
    plan = tuesday(sqlite, [step(rest, 1, "A", minutes, at(9), key="4"), RUSH], shop)
    assert (frozen(sqlite, plan) == rest) is is_first
    assert (starts(sqlite, plan)[rest] == at(1, 6)) is is_first


def test_a_quote_keeps_out_of_the_window(sqlite):
    monday(sqlite)
    sqlite.fill([P, Q, R], STEP_COLUMNS)
    promises = [
        make_quote(sqlite.engine, request(at(1), SHOP), {"route": "A"}, history, Control())
        for history in (None, History(sqlite.engine, run_at=at(1)))
    ]
    assert [promise["due_at"] for promise in promises] == [at(d, 7).isoformat() for d in (1, 2)]


def disturbed_day(random, steps, day):
    """Some steps get done, some jobs are cancelled, one step runs, and new jobs arrive."""
    cancelled = {job_id for job_id, *_ in steps if random.random() < 0.04}
    steps = [row for row in steps if row[0] not in cancelled and random.random() < 0.8]
    for job in range(5):
        due = at(day + random.randint(0, 4), 10)
        for number in range(random.randint(1, 3)):
            name, machine = f"{day}-{job}", random.choice(["A", "B", "A", "B", "elsewhere"])
            minutes = random.choice([20, 50, 60, 90, 130])
            steps.append(step(name, number, machine, minutes, due, key=f"{name}/{number}"))
    running = random.randrange(len(steps))
    return [(*row[:-1], index == running) for index, row in enumerate(steps)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_over_a_week_each_machine_keeps_its_order_and_a_retry_plans_alike(sqlite, seed):
    random, steps, before, all_kept = Random(seed), [], [], 0
    columns = "starts_at machine operation_id"
    for day in range(5):
        stop = {"machine": random.choice("AB"), "start": at(day, 7), "end": at(day, 8)}
        shop = SHOP | {"slot_minutes": random.choice([20, 30, 60, 60]), "downtime": [stop]}
        sqlite.fill(steps := disturbed_day(random, steps, day), STEP_COLUMNS)
        tries = []
        for _ in range(2):
            plan = night(sqlite, at(day), shop, keep_plans=1, time_limit=0)
            operations = rows(sqlite, "j2_operations", columns, plan)
            [(released,)] = rows(sqlite, "j2_plans", "let_go_operations", plan)
            tries.append((operations, plan.metrics | {"plan_id": 0}, released))
        assert tries[0] == tries[1]
        keys = sqlite.sql(
            "SELECT operation_id FROM j2_frozen JOIN j2_steps USING (plan_id, job_id, operation)"
        )
        kept = [row for row in operations if (row[2],) in keys]
        assert all(at(day, 6) <= start < at(day, 10) for start, _, _ in kept)
        for machine in "AB":
            old = [key for start, on, key in before if on == machine and start < at(day, 10)]
            new = [key for _, on, key in kept if on == machine]
            assert new == [key for key in old if key in new]
        before, all_kept = operations, all_kept + len(kept)
    assert all_kept >= 4
