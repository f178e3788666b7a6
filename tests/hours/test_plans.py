"""Hours for each machine, breaks and waits, from the rows to the stored plan and the quote."""

import json

import pytest

from airflow_j2 import InputError, Shop
from airflow_j2.pipeline.intake import closed_slots
from airflow_j2.shop.loading import load_shop
from tests.databases import command
from tests.hours.shops import SATURDAY, SHOP, plan, times
from tests.store.nights import STEP_COLUMNS, at, rows, step

ONE_SHIFT = ["Mon-Fri 06:00-14:00"]


def test_a_part_cures_over_the_weekend_and_the_mill_keeps_its_hours(database):
    steps = [step("a", 1, "Saw", 120), step("a", 2, "Wait", 1810), step("a", 3, "Mill", 600)]
    outcome = plan(database, steps, at(4, 19))
    assert times(database, outcome) == [
        (at(4, 19), at(4, 21)),
        (at(4, 21), at(6, 3, 10)),
        (at(7, 6), at(8, 8)),
    ]
    assert rows(database, "j2_downtime", "machine", outcome) == []
    assert outcome.metrics["utilization_b"] == 1  # of its own hours


@pytest.mark.parametrize(("due_minute", "late"), [(9, 1), (10, 0)])
def test_a_job_that_ends_with_a_wait_is_late_by_the_minute(sqlite, due_minute, late):
    steps = [step("a", 1, "Mill", 60, at(5, 20, due_minute)), step("a", 2, "wait", 1810)]
    outcome = plan(sqlite, steps, at(4, 13))
    assert (outcome.metrics["late_jobs"], outcome.metrics["max_lateness_minutes"]) == (late, late)
    assert rows(sqlite, "j2_job_results", "due_at completes_at", outcome) == [
        (at(5, 20, due_minute), at(5, 20, 10))
    ]


def test_overtime_is_for_its_machine_and_not_for_a_subcontractor(sqlite):
    steps = [step(place, 1, place, 120) for place in ("Mill", "Saw", "elsewhere")]
    outcome = plan(sqlite, steps, at(5), overtime=[{"machine": "mill", **SATURDAY}])
    assert [end for _, end in times(sqlite, outcome)] == [at(5, 8), at(7, 8), at(7, 8)]
    outcome = plan(sqlite, steps, at(5), overtime=[SATURDAY])
    assert [end for _, end in times(sqlite, outcome)] == [at(5, 8), at(5, 8), at(7, 8)]


def test_a_night_shift_keeps_its_day_after_a_break(sqlite):
    shop = {"shifts": ["Mon-Fri 22:00-06:00"], "breaks": ["02:00-03:00"], "closed": [at(1).date()]}
    outcome = plan(sqlite, [step("a", 1, "Saw", 8 * 60)], at(0, 12), **shop)
    assert [start for (start,) in rows(sqlite, "j2_assignments", "starts_at", outcome)] == [
        *(at(0, hour) for hour in (22, 23, 24, 25, 27, 28, 29)),
        at(2, 22),
    ]


def test_a_plan_that_outruns_the_hours_laid_out_is_made_again(sqlite, monkeypatch):
    steps = [step("a", n, "Saw" if n % 2 else "Mill", 480) for n in range(30)]
    expected = times(sqlite, plan(sqlite, steps, at(0)))
    monkeypatch.setattr(closed_slots, "_MARGIN", 0)
    monkeypatch.setattr(closed_slots, "_SPARE_WEEKS", 1)
    assert times(sqlite, plan(sqlite, steps, at(0))) == expected
    assert expected[-1] == (at(18, 14), at(18, 22))


def test_a_machine_called_wait_stays_that_machine(sqlite):
    shop = {"machines": ["Saw", "Wait"], "shifts": ONE_SHIFT}
    outcome = plan(sqlite, [step("a", 1, "wait", 600)], at(0), **shop)
    assert rows(sqlite, "j2_operations", "machine ends_at", outcome) == [("B", at(1, 8))]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"shifts": {"Saw": ONE_SHIFT}}, "no hours for the machine 'Mill'; add a list"),
        ({"shifts": {"Saw": ONE_SHIFT, "Mil": ONE_SHIFT}}, "'Mil'; use A, B, Saw or Mill"),
        ({"shifts": {"Saw": ONE_SHIFT, "A": ONE_SHIFT}}, "'Saw' and 'A', .* one list"),
        ({"shifts": {"Saw": ONE_SHIFT, "Mill": []}}, "'Mill' has no working time; give it"),
        ({"shifts": {"A": ONE_SHIFT, "B": "Mon 06:00-06:45"}}, "'Mill' hold no slot.*45.*lengthen"),
        ({"breaks": ["05:00-15:00"]}, "05:00-15:00.*whole shift 'Mon-Fri 06:00-14:00'; shorten"),
        ({"breaks": ["06:00-10:00", "10:00-14:00"]}, "06:00-10:00.*10:00-14:00.*whole shift"),
        ({"breaks": ["Fri 09:00-09:15"]}, "'Fri 09:00-09:15' is not a break; write"),
        ({"breaks": ["12:30-12:00"]}, "'12:30-12:00' .* 23 hours 30 minutes; put its start first"),
        ({"overtime": ["Sat 06:00-12:00"]}, "overtime 1 is 'Sat 06:00-12:00'.* start = .* end = "),
        ({"downtime": [4]}, "downtime 1 is 4.* start = .* end = "),
        ({"overtime": [{"machine": "Mil", **SATURDAY}]}, "overtime 1: machine is 'Mil', expected"),
        ({"shifts": None, "slot_minutes": None, "breaks": "09:00-09:15"}, "set slot_minutes"),
    ],
)
def test_wrong_hours_are_named_with_the_remedy(settings, words):
    with pytest.raises(InputError, match=words):
        Shop(**SHOP | settings)


@pytest.mark.parametrize(
    ("minutes", "words"),
    [
        ([60_000_000], "'a': step 1: minutes is 60000000.*100 years ahead; correct"),
        ([30_000_000] * 2, "'a'.*60,000,000 minutes.*100 years ahead; correct"),
    ],
)
def test_a_wait_past_the_horizon_leaves_the_last_plan(sqlite, minutes, words):
    first = plan(sqlite, [step("a", 1, "Saw", 60)], at(0))
    with pytest.raises(InputError, match=words):
        plan(sqlite, [step("a", n, "wait", m) for n, m in enumerate(minutes, 1)], at(1))
    assert sqlite.sql("SELECT plan_id FROM j2_current_plans") == [(first.metrics["plan_id"],)]


def test_a_wait_needs_a_clock(sqlite):
    sqlite.fill([("a", 1, "wait", 3, None)], "job_id, step, machine, slots, due")
    with pytest.raises(InputError, match="'wait', which needs a clock; set slot_minutes"):
        sqlite.plan()


def test_wrong_hours_in_the_shop_file_leave_the_last_plan(sqlite, tmp_path):
    first = plan(sqlite, [step("a", 1, "Saw", 60)], at(0))
    shop = tmp_path / "shop.toml"
    shop.write_text('slot_minutes = 60\nshifts = { A = ["Mon-Fri 06:00-14:00"] }')
    result = command("plan", "--db", sqlite.url, "--table", "jobs", "--shop", shop)
    assert (result.returncode, "no hours for the machine 'B'" in result.stderr) == (2, True)
    assert sqlite.sql("SELECT plan_id FROM j2_current_plans") == [(first.metrics["plan_id"],)]


def test_a_remedy_pasted_below_the_same_key_is_refused_with_what_to_do(tmp_path):
    shop = tmp_path / "shop.toml"
    shop.write_text("slot_minutes = 60\ntolerance_minutes = 60\ntolerance_minutes = 480\n")
    with pytest.raises(InputError, match=r"line 3.*set twice; keep one"):
        load_shop(shop)


def test_a_quote_takes_days_and_waits(sqlite, tmp_path):
    sqlite.fill([step("a", 1, "A", 60, at(4, 21))], STEP_COLUMNS)
    shop = tmp_path / "shop.toml"
    shop.write_text(
        'slot_minutes = 60\n[shifts]\nA = ["Mon-Fri 06:00-22:00"]\nB = ["Mon-Fri 06:00-14:00"]'
    )
    result = command(
        *("quote", "--db", sqlite.url, "--table", "jobs", "--shop", shop, "--json"),
        *("--start", at(4, 20).isoformat()),
        *("--steps", "A 1 h, wait 2 days 17 h, B 1 h, wait 1.5 d 5 min"),
    )
    assert result.returncode == 0, result.stderr
    # Sawn by Friday 22:00 and cured by Monday 15:00, when the mill has closed.
    assert json.loads(result.stdout)["due_at"] == at(9, 19, 5).isoformat()


@pytest.mark.parametrize(
    ("steps", "facts"),
    [
        ([("a", "Mill", 480), ("b", "Mill", 120)], ["Mill is closed for 8 working hours"]),
        (
            [("a", "Saw", 60), ("a", "wait", 1800), ("a", "Saw", 60)],
            ["2 operations and 1 day 6 hours of waiting time"],
        ),
        ([("a", "elsewhere", 1900)], ["only steps elsewhere"]),
        ([("a", "Saw", 600), ("a", "wait", 1200)], ["ends with a wait of 20 hours"]),
        ([("a", "wait", 1900)], ["only a wait", "Tue 12 Jan 2027 13:40"]),
    ],
)
def test_the_reason_names_closed_hours_and_waits(sqlite, steps, facts):
    listed = [step(job, n, place, m, at(1, 6)) for n, (job, place, m) in enumerate(steps)]
    metrics = plan(sqlite, listed, at(0, 6)).metrics
    assert metrics["late_jobs"]
    assert [fact for fact in facts if fact not in metrics["bottleneck"]] == []
    assert "0 operations" not in metrics["bottleneck"]
    assert metrics["bottleneck"].count("'a'") <= 2


def test_beside_a_machine_that_never_stops_the_other_keeps_its_whole_shift(sqlite):
    shifts = {"Saw": ["Mon-Sun 00:00-24:00"], "Mill": ["Mon-Fri 06:30-14:30"]}
    steps = [step("a", 1, "Mill", 960), step("b", 1, "Saw", 7 * 1440)]
    outcome = plan(sqlite, steps, at(4, 2, 7), shifts=shifts)
    assert times(sqlite, outcome) == [(at(4, 6, 30), at(7, 14, 30)), (at(4, 2, 30), at(11, 2, 30))]


def test_the_frozen_window_slides_over_a_wait_and_the_mills_closed_hours(sqlite):
    def steps(saw_minutes, running):
        sawing = step("a", 1, "Saw", saw_minutes, at(3), running=running)
        return [sawing, step("a", 2, "wait", 150), step("a", 3, "Mill", 120)]

    first = plan(sqlite, steps(180, False), at(0, 6), freeze_minutes=1200)
    assert times(sqlite, first)[2] == (at(0, 12), at(0, 14))
    # The saw overruns by two hours. Left to itself, the plan would mill the rush job first.
    rush = step("rush", 1, "Mill", 420, at(0, 14))
    second = plan(sqlite, [*steps(180, True), rush], at(0, 8), freeze_minutes=1200)
    assert times(sqlite, second)[:3] == [
        (at(0, 8), at(0, 11)),
        (at(0, 11), at(0, 13, 30)),
        (at(1, 6), at(1, 8)),
    ]
    assert times(sqlite, second)[3][0] == at(1, 8)
    assert ("a", 3) in rows(sqlite, "j2_frozen", "job_id operation", second)
