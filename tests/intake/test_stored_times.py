"""Small cases from the rows to the stored plan. Day 0 is Monday 11 January 2027."""

import json
import tomllib

import pytest

from airflow_j2.common.control import Control
from airflow_j2.pipeline.planning import make_quote
from tests.databases import command
from tests.store.nights import at, night, request, rows

EARLY = ["Mon-Fri 06:00-14:00"]
SHOP = {"slot_minutes": 60, "shifts": EARLY}
COLUMNS = "job_id, step, machine, minutes, due, ready, running"
PLANT = """slot_minutes = 60
machines = ["Saw", "Lathe 1", "Lathe 2", "Paint"]
groups = { Lathe = ["Lathe 1", "Lathe 2"] }
shifts = ["Mon-Fri 06:00-14:00"]
setups = [{ machine = "Paint", minutes = 60 }, { machine = "Paint", to = "a, b", minutes = 120 }]
"""


def times(database, outcome):
    return [
        row[2:]
        for row in rows(database, "j2_operations", "job_id operation starts_at ends_at", outcome)
    ]


@pytest.mark.parametrize(("ready", "milled"), [(at(0, 14, 30), at(1, 7)), (at(0, 9, 30), at(1, 6))])
@pytest.mark.parametrize("ends_the_job", [True, False])
def test_a_wait_after_a_running_step_begins_when_the_job_is_ready(
    sqlite, ready, milled, ends_the_job
):
    steps = [("A", 60), ("wait", 16 * 60), ("B", 60)][: 3 - ends_the_job]
    due = at(1, 6, 15).isoformat()
    sqlite.fill(
        [("a", n, *step, due, ready.isoformat(), not n) for n, step in enumerate(steps)], COLUMNS
    )
    outcome = night(sqlite, at(0), SHOP)
    running, wait, *rest = times(sqlite, outcome)
    assert (running, wait[0]) == ((at(0, 6), at(0, 7)), ready)
    assert [start for start, _ in rest] == [milled] * (not ends_the_job)
    assert outcome.metrics["late_jobs"] == (not ends_the_job or ready.hour == 14)


def test_a_bench_elsewhere_keeps_its_own_hours_beside_a_lathe_that_never_stops(sqlite):
    shifts = {"A": ["Mon-Sun 00:00-24:00"], "B": EARLY, "elsewhere": EARLY}
    steps = [("A", 8 * 60), ("elsewhere", 8 * 60)]
    sqlite.fill([("a", n, *step, "2027-01-11", None, 0) for n, step in enumerate(steps)], COLUMNS)
    outcome = night(sqlite, at(0, 6), SHOP | {"shifts": shifts})
    assert (times(sqlite, outcome)[1], outcome.metrics["late_jobs"]) == ((at(1, 6), at(1, 14)), 1)


def test_noise_in_the_minutes_makes_no_job_late(sqlite):
    minutes = 0.085714286 * 2800
    sqlite.fill([(job, 1, "A", minutes, "2027-01-11 14:00", None, 0) for job in "ab"], COLUMNS)
    assert night(sqlite, at(0), SHOP | {"slot_minutes": 15}).metrics["late_jobs"] == 0


@pytest.mark.parametrize(
    ("order", "hour"),
    [
        (["--steps", "Lathe 2 h"], 8),
        (["--steps", "Lathe 1 2 h"], 12),
        (["--steps", "Paint 1 h", "--family", "red"], 8),
        (["--steps", "Paint 1 h"], 9),
        (["--steps", "Lathe 2 1 h, Paint 1 h (a, b), Saw 1 slot", "--family", "red"], 11),
    ],
)
def test_a_quote_takes_groups_and_families(sqlite, tmp_path, order, hour):
    running = [
        ("a", 1, "Lathe 1", 240, None, None, 1, None),
        ("b", 1, "Paint", 60, None, None, 1, "red"),
    ]
    sqlite.fill(running, f"{COLUMNS}, colour")
    (shop := tmp_path / "shop.toml").write_text(PLANT)
    result = command(
        *("quote", "--db", sqlite.url, "--table", "jobs", "--shop", shop, "--json"),
        *("--column", "family=colour", "--start", "2027-01-11", *order),
    )
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)["due_at"] == at(0, hour).isoformat()


@pytest.mark.parametrize(
    ("steps", "parts", "end"),
    [
        ([("B", 60)], ["plain"], at(0, 9)),
        ([("B", 60)], ["plain", "cured"], at(1, 8)),
        ([("wait", 30), ("B", 60)], ["cured"], at(1, 8)),
        ([("wait", 31), ("B", 60)], ["cured"], at(1, 9)),
        ([("wait", 90), ("B", 60), ("wait", 5)], ["cooling"], at(0, 12, 5)),
    ],
)
def test_a_quote_waits_for_its_parts_and_their_waits(sqlite, steps, parts, end):
    given = [("plain", 1, "A", 120, 1), ("cooling", 1, "wait", 9 * 60 + 30, 1)]
    given += [("cured", 1, "elsewhere", 60, 1), ("cured", 2, "wait", 23 * 60 + 30, 0)]
    sqlite.fill([(*row[:4], None, None, row[4]) for row in given], COLUMNS)
    cells = {"steps": [{"machine": machine, "minutes": minutes} for machine, minutes in steps]}
    promise = make_quote(sqlite.engine, request(at(0), SHOP), cells, None, Control(), parts)
    assert promise["due_at"] == end.isoformat()


def test_a_quote_may_open_with_the_shops_only_wait_and_refuses_an_unknown_part(sqlite, tmp_path):
    sqlite.fill([("part", 1, "Saw", 120, None, None, 0)], COLUMNS)
    (shop := tmp_path / "shop.toml").write_text(PLANT)
    quote = ("quote", "--db", sqlite.url, "--table", "jobs", "--shop", shop, "--json")
    quote += ("--start", "2027-01-11", "--steps", "wait 1 day, Lathe 1 h", "--after")
    assert json.loads(command(*quote, "part").stdout)["due_at"] == at(1, 9).isoformat()
    refused = command(*quote, "prat")
    assert (refused.returncode, "'prat' is not among" in refused.stderr) == (2, True)


def test_a_running_step_that_names_a_group_stays_on_its_machine(sqlite):
    shop = tomllib.loads(PLANT) | {"setups": []}

    def machines(steps, start, **changed):
        sqlite.fill(steps, COLUMNS)
        outcome = night(sqlite, start, shop | changed)
        return dict(rows(sqlite, "j2_operations", "job_id machine_name", outcome))

    down = [{"machine": "Lathe 1", "start": at(0), "end": at(1)}]
    assert machines([("a", 1, "Lathe", 600, "2027-01-11", None, 0)], at(0), downtime=down) == {
        "a": "Lathe 2"
    }
    down = [{"machine": "Lathe 2", "start": at(1), "end": at(1, 8)}]
    assert machines([("a", 1, "Lathe", 120, "2027-01-11", None, 1)], at(1), downtime=down) == {
        "a": "Lathe 2"
    }


def test_a_chain_that_outruns_the_estimate_still_keeps_to_the_hours(sqlite):
    """Each job takes an hour, and then waits six days for the other machine's shift."""
    shifts = {"A": ["Tue 00:00-24:00"], "B": ["Mon 00:00-24:00"]}
    steps = [(f"{n:03}", 1, "BA"[n % 2], 60, None, None, 0, f"{n - 1:03}") for n in range(200)]
    sqlite.fill(steps, f"{COLUMNS}, after")
    outcome = night(sqlite, at(0), SHOP | {"shifts": shifts}, columns={"after": "after"})
    assert [start for start, _ in times(sqlite, outcome)] == [
        at(n // 2 * 7 + n % 2) for n in range(200)
    ]


def test_the_command_counts_blank_rows_and_parts_that_it_takes_as_finished(sqlite):
    given = [("a", 1, "A", 1, 5, '["x", "y"]'), *[(None,) * 6] * 3]
    sqlite.fill(given, "job_id, step, machine, slots, due, after")
    result = command("plan", "--db", sqlite.url, "--table", "jobs", "--column", "after=after")
    blank, finished = result.stderr.splitlines()
    assert (result.returncode, "3 rows" in blank, "2 jobs" in finished) == (0, True, True)
