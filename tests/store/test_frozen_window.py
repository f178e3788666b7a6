from random import Random

import pytest

from airflow_j2.common.control import Control
from airflow_j2.pipeline.planning import make_quote
from airflow_j2.store.history import History
from tests.databases import COLUMNS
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
    """The jobs with a frozen operation, which must still be at its planned time."""
    names = "".join(job_id for (job_id,) in rows(database, "j2_frozen", "job_id", plan))
    assert all(starts(database, plan)[name] == AS_PLANNED[name] for name in names)
    assert plan.metrics["frozen_operations"] == len(names)
    return names


def window_line(plan):
    return line_with(plan, "The frozen window")


def window_counts(plan):
    """The numbers in the log's line: kept, the previous plan's id, released, and then by cause."""
    return numbers(window_line(plan))


def test_tomorrows_operations_keep_their_times_and_the_cost_is_shown(database):
    first = monday(database)
    assert "no previous plan" in window_line(first)
    plan = tuesday(database, [P, Q, R, LATER, RUSH])
    assert (frozen(database, plan), starts(database, plan)["rush"]) == ("pqr", at(2, 6))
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


def test_work_that_fell_behind_is_planned_again_and_never_in_the_past(sqlite):
    monday(sqlite)
    plan = tuesday(sqlite, [MONDAYS, P, Q, R], MORNINGS | {"freeze_minutes": 180}, at(1, 6, 30))
    assert frozen(sqlite, plan) == "qr"
    assert min(starts(sqlite, plan).values()) == at(1, 7)
    assert window_counts(plan) == [2, 1]


@pytest.mark.parametrize(
    ("q", "cause"),
    [
        ([], "finished"),
        ([step("q", 1, "A", 120, key="q1", done=True)], "finished"),
        ([step("q", 1, "A", 120, key="another")], "finished"),
        ([step("q", 1, "B", 120, key="q1")], "changed"),
        ([step("q", 1, "A", 60, key="q1")], "changed"),
    ],
)
def test_an_operation_that_is_gone_or_changed_is_released(sqlite, q, cause):
    monday(sqlite)
    plan = tuesday(sqlite, [P, *q, R, RUSH])
    assert (frozen(sqlite, plan), starts(sqlite, plan)["rush"]) == ("pr", at(1, 7))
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
    breakdown = {"downtime": [{"machine": "A", "start": at(1, 6), "end": at(1, 7)}]}
    plan = tuesday(sqlite, [P, R], SHOP | breakdown)
    assert frozen(sqlite, plan) == "r"
    assert window_counts(plan) == [1, 1, 2, 1, 1]


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({"slot_minutes": 15}, "pqr"),
        ({"slot_minutes": 45}, "pr"),  # 07:00 begins no slot
        ({"slot_minutes": 120}, "p"),
        ({"shifts": ["Mon-Fri 07:00-10:00"], "freeze_minutes": 180}, "qr"),
        ({"shifts": ["Mon-Fri 05:00-10:00"]}, "pq"),  # the window ends an hour sooner
        ({"shifts": ["Mon-Fri 06:30-10:30"]}, ""),
        ({"closed": ["2027-01-12"], "freeze_minutes": 1}, ""),
    ],
)
def test_on_a_changed_clock_an_operation_keeps_its_time_if_it_can(sqlite, change, kept):
    monday(sqlite)
    plan = tuesday(sqlite, [P, Q, R, RUSH], SHOP | change)
    assert frozen(sqlite, plan) == kept


def test_a_closed_day_is_given_as_the_cause(sqlite):
    monday(sqlite)
    plan = tuesday(sqlite, [P, Q, R, LATER], SHOP | {"closed": ["2027-01-12"]})
    assert window_counts(plan) == [1, 1, 3, 3]
    assert "closed" in window_line(plan)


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
    assert tries == [("pr", tries[0][1], [(1, 1)])] * 3
    assert database.value("SELECT count(*) FROM j2_frozen") == 2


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
def test_over_a_week_each_operation_is_kept_or_released_and_a_retry_plans_alike(sqlite, seed):
    random, steps, in_window = Random(seed), [], set()
    columns = "job_id operation_id machine starts_at"
    for day in range(5):
        stop = {"machine": random.choice("AB"), "start": at(day, 7), "end": at(day, 8)}
        shop = SHOP | {"slot_minutes": random.choice([20, 30, 60, 60]), "downtime": [stop]}
        sqlite.fill(steps := disturbed_day(random, steps, day), STEP_COLUMNS)
        tries = []
        for _ in range(2):
            plan = night(sqlite, at(day), shop, keep_plans=1, time_limit=0)
            operations = set(rows(sqlite, "j2_operations", columns, plan))
            [(released,)] = rows(sqlite, "j2_plans", "let_go_operations", plan)
            tries.append((operations, plan.metrics | {"plan_id": 0}, released))
        assert tries[0] == tries[1]
        kept = sqlite.sql(
            "SELECT operation_id FROM j2_frozen JOIN j2_steps USING (plan_id, job_id, operation)"
        )
        assert set(kept) <= {(key,) for _, key, _, _ in in_window & operations}
        assert len(kept) + (released or 0) == len(in_window)
        assert min(starts_at for *_, starts_at in operations) >= at(day, 6)
        in_window = {row for row in operations if row[2] and at(day + 1) <= row[3] < at(day + 2)}
