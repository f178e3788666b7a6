"""Why jobs are late: each cause where it is the cause, and where it is only present."""

from datetime import timedelta
from random import Random

import pytest

from airflow_j2.pipeline.why import causes
from airflow_j2.pipeline.why.step_times import EarliestTimes
from tests.report.shops import html, part, read
from tests.store.nights import at, night
from tests.store.plants import DAYS, MONDAY_NIGHT, forget_plans, job, plan, stored_list

KINDS = {
    "overdue": "overdue",
    "lead time": "too soon",
    "material": "material",
    "part": "waits for its part",
    "breakdown": "is down",
    "setups": "setups",
    "overload": "overloaded",
    "queue": "behind",
}
# Twelve hours of work for the mill's eight on Monday.
CROWD = [job(f"m{number}", at(0, 14), ("Mill", 4)) for number in range(3)]


def why(database, jobs, shop=DAYS, **options):
    """The lines by their kind."""
    lines = stored_list(database, "why", plan(database, jobs, shop, **options))
    by_kind = {kind: line for line in lines for kind, word in KINDS.items() if word in line}
    assert set(by_kind.values()) == set(lines)
    return by_kind


def lacks(line, *facts):
    return [fact for fact in facts if fact not in line]


def down(machine, start, end):
    return {"downtime": [{"machine": machine, "start": start, "end": end}]}


def test_no_late_job_has_no_cause(sqlite):
    assert why(sqlite, CROWD[:2], DAYS | down("Saw", at(0, 6), at(0, 12))) == {}


def test_the_lines_are_logged_and_shown(sqlite):
    outcome = plan(sqlite, CROWD)
    [line] = stored_list(sqlite, "why", outcome)
    assert not lacks(line, "Mill", "overloaded", "Tue 12 Jan 2027 10:00")
    assert any(line in each for each in outcome.summary)
    assert "Mill is overloaded" in part(html(read(sqlite)), "verdict")


def test_a_breakdown_is_named_with_the_times_that_were_given(sqlite):
    shop = DAYS | down("Mill", at(-3, 13, 20), at(0, 9, 40))
    shop["downtime"] += down("Mill", at(3, 6), at(3, 14))["downtime"]
    found = why(sqlite, CROWD[:2], shop)
    assert list(found) == ["breakdown"]
    assert not lacks(found["breakdown"], "Mill", "Fri 8 Jan 2027 13:20", "Mon 11 Jan 2027 09:40")


def test_a_breakdown_is_the_cause_through_the_backlog_that_it_left(sqlite):
    jobs = [job("x", at(1, 12), ("Mill", 6)), job("y", at(1, 13), ("Mill", 3), ready=at(1, 8))]
    assert list(why(sqlite, jobs, DAYS | down("Mill", at(0, 6), at(0, 14)))) == ["breakdown"]


@pytest.mark.parametrize(
    "stop",
    [
        down("Saw", at(0, 6), at(0, 14)),
        down("Mill", at(2, 6), at(2, 14)),
        down("Mill", at(0, 15), at(0, 22)),
    ],
    ids=["another machine", "afterwards", "while closed"],
)
def test_a_breakdown_that_holds_no_late_job_up_is_not_named(sqlite, stop):
    assert list(why(sqlite, [*CROWD, job("s", at(4), ("Saw", 2))], DAYS | stop)) == ["overload"]


def test_a_breakdown_that_only_delayed_work_with_time_to_spare_is_not_named(sqlite):
    crowd = [job(f"m{n}", at(2, 14), ("Mill", 4), ready=at(2, 6)) for n in range(3)]
    jobs = [*crowd, job("stock", at(30), ("Mill", 8))]
    assert list(why(sqlite, jobs, DAYS | down("Mill", at(0, 6), at(0, 14)))) == ["overload"]


def test_of_two_busy_machines_the_one_that_is_short_is_named(sqlite):
    jobs = [job(f"j{n}", at(0, 14), ("Saw", 1), ("Mill", 3), ("Saw", 1)) for n in range(4)]
    found = why(sqlite, jobs)
    assert (list(found), "Saw" in found["overload"]) == (["overload"], False)


def test_late_material_is_named_with_its_date_and_the_real_due_time(sqlite):
    late = job("x", at(2, 18, 30), ("Mill", 3), ("wait", 2), ready=at(2, 11, 45))
    found = why(sqlite, [late, job("stock", at(30), ("Mill", 21))])
    assert list(found) == ["material"]
    assert not lacks(found["material"], "x", "Wed 13 Jan 2027 11:45", "Wed 13 Jan 2027 18:30")


def test_material_that_comes_in_time_is_not_named(sqlite):
    jobs = [job(f"m{n}", at(1, 14), ("Mill", 4), ready=at(1, 6)) for n in range(3)]
    assert list(why(sqlite, jobs)) == ["overload"]


def test_a_wait_with_which_a_job_opens_is_not_called_material(sqlite):
    assert list(why(sqlite, [job("x", at(0, 14), ("wait", 30), ("Mill", 1))])) == ["lead time"]


def test_an_overdue_order_does_not_hide_the_other_causes(sqlite):
    found = why(sqlite, [job("old", at(-10, 17, 15), ("Saw", 1)), *CROWD])
    assert list(found) == ["overdue", "overload"]
    assert not lacks(found["overdue"], "old", "Fri 1 Jan 2027 17:15")


def test_an_order_that_is_due_before_the_first_shift_was_not_overdue(sqlite):
    found = why(sqlite, [job("x", at(0, 5), ("Saw", 1))])
    assert (list(found), lacks(found["lead time"], "Mon 11 Jan 2027 05:00")) == (["lead time"], [])


def test_running_work_that_has_time_to_spare_is_no_overload(sqlite):
    jobs = [job("stock", at(30), ("Mill", 6), running=True), job("rush", at(0, 9), ("Mill", 1))]
    found = why(sqlite, jobs)
    assert list(found) == ["queue"]
    assert not lacks(found["queue"], "rush", "Mill", "running", "Mon 11 Jan 2027 12:00")


def test_a_shop_without_a_clock_gets_slots(sqlite):
    sqlite.fill([("x", 1, "A", 2), ("y", 1, "A", 2)])
    shop = {"downtime": [{"machine": "A", "start": 0, "end": 3}]}
    [line] = stored_list(sqlite, "why", night(sqlite, MONDAY_NIGHT, shop))
    assert not lacks(line, "Machine A", "is down", "slot 0", "slot 3")


def test_a_job_of_very_many_operations_is_not_followed_step_by_step(sqlite, monkeypatch):
    followed = []

    def finish(self, step, arrival, real=EarliestTimes.finish):
        followed.append(step)
        return real(self, step, arrival)

    monkeypatch.setattr(EarliestTimes, "finish", finish)
    sqlite.fill([("x", 20_000, "A", 100), ("y", 20_000, "A", 100)])
    assert stored_list(sqlite, "why", night(sqlite, MONDAY_NIGHT))
    assert len(followed) < 4000


def test_a_failure_does_not_cost_the_plan(sqlite, monkeypatch, caplog):
    monkeypatch.setattr(causes, "Delays", None)
    assert (why(sqlite, CROWD), "not affected" in caplog.text) == ({}, True)


def random_job(random, name, machines, earlier=()):
    def time(low, high):
        return MONDAY_NIGHT + timedelta(minutes=15 * random.randint(4 * low, 4 * high))

    places = [*machines, *machines, "elsewhere", "wait"]
    route = [(random.choice(places), random.randint(1, 5)) for _ in range(random.randint(1, 3))]
    cells = {"ready": time(0, 60)} if random.random() < 0.3 else {}
    if earlier and random.random() < 0.4:
        cells["after"] = random.sample(earlier, 1)
    return job(name, time(-10, 100), *route, **cells)


def test_every_late_plan_has_a_cause_and_none_that_the_input_lacks(sqlite):
    met = set()
    for seed in range(25):
        random = Random(seed)
        jobs = [random_job(random, f"j{n}", DAYS["machines"]) for n in range(random.randint(2, 7))]
        shop = DAYS | (down("Mill", at(0, 8), at(1, 9)) if seed % 2 else {})
        found = why(sqlite, jobs, shop)
        assert bool(found) == bool(sqlite.value("SELECT late_jobs FROM j2_current_plans")), seed
        present = {
            "breakdown": "downtime" in shop,
            "material": any("ready" in own[0] for own in jobs),
            "overdue": any(own[0]["due"] <= MONDAY_NIGHT for own in jobs),
        }
        assert all(present.get(kind, True) for kind in found), seed
        met |= set(found)
        forget_plans(sqlite)
    assert met >= {*present, "overload", "lead time"}
