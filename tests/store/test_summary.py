from tests.databases import COLUMNS
from tests.store.nights import MORNINGS, at, night, rows


def test_an_overdue_job_does_not_hide_the_shortfall_and_its_jobs(sqlite):
    jobs = [("forgotten", 1, "B", -1000, None), ("easy", 1, "A", 50, None)]
    jobs += [(name, 1, "A", 1, "Meier" if name == "x" else None) for name in "xyz"]
    sqlite.fill(jobs, f"{COLUMNS}, customer TEXT")
    plan = night(sqlite, at(0), MORNINGS, columns={"label": "customer"})
    assert (plan.metrics["max_lateness"], plan.metrics["shortfall"]) == (1001, 2)
    assert rows(sqlite, "j2_plans", "overdue_job shortfall", plan) == [("forgotten", 2)]
    *_, explanation, whose = plan.summary
    assert "overdue already" in explanation
    assert (
        "A is 2 working hours short: 3 operations must end by Mon 11 Jan 2027 07:00" in explanation
    )
    assert whose == "Those operations belong to 3 jobs: 'x' ('Meier'), 'y', 'z'."


def test_without_a_clock_the_summary_is_in_slots(sqlite):
    sqlite.fill([("x", 2, "A", 2), ("y", 2, "A", 2), ("bad", 0, "A", 2)])
    summary = night(sqlite, at(0), on_bad_rows="skip", fewest_late=False).summary
    assert summary[:2] + summary[3:] == [
        "Plan 1 for default: 2 jobs, 4 operations, 3 slots.",
        "Maximum lateness 1 slot, proven optimal. 1 job late, worst 'y'.",
        "1 bad row skipped.",
    ]


def test_an_empty_night_is_one_line(sqlite):
    sqlite.fill([])
    assert night(sqlite, at(0), MORNINGS).summary == [
        "Plan 1 for default: 0 jobs, 0 operations, 0 slots."
    ]
