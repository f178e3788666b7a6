import re

from tests.databases import COLUMNS
from tests.store.nights import MORNINGS, at, line_with, night, numbers, rows


def test_an_overdue_job_does_not_hide_the_shortfall_and_its_jobs(sqlite):
    jobs = [("forgotten", 1, "B", -1000, None), ("easy", 1, "A", 50, None)]
    jobs += [(name, 1, "A", 1, "Meier" if name == "x" else None) for name in "xyz"]
    sqlite.fill(jobs, f"{COLUMNS}, customer TEXT")
    plan = night(sqlite, at(0), MORNINGS, columns={"label": "customer"})
    assert (plan.metrics["max_lateness"], plan.metrics["shortfall"]) == (1001, 2)
    assert rows(sqlite, "j2_plans", "overdue_job shortfall", plan) == [("forgotten", 2)]
    assert "overdue" in line_with(plan, "Why")
    explanation = line_with(plan, "3 operations")
    for fact in ("2 working hours", "overdue", "Mon 11 Jan 2027 07:00"):
        assert fact in explanation
    assert re.findall("'(.*?)'", line_with(plan, "Meier")) == ["x", "Meier", "y", "z"]


def test_without_a_clock_the_summary_is_in_slots(sqlite):
    sqlite.fill([("x", 2, "A", 2), ("y", 2, "A", 2), ("bad", 0, "A", 2)])
    plan = night(sqlite, at(0), on_bad_rows="skip", fewest_late=False)
    assert numbers(plan.summary[0]) == [1, 2, 4, 3]  # the plan's id, jobs, operations and slots
    for fact in ("1 slot", "1 job", repr(plan.metrics["worst_job"])):
        assert fact in line_with(plan, "optimal")
    assert "not proven" not in line_with(plan, "optimal")
    assert numbers(line_with(plan, "skipped")) == [1]


def test_an_empty_night_is_one_line(sqlite):
    sqlite.fill([])
    [line] = night(sqlite, at(0), MORNINGS).summary
    assert numbers(line) == [1, 0, 0, 0]
