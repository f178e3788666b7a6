"""Rows for shops with many machines, groups and setups, and the columns for the planner."""

import logging
from unicodedata import normalize

import pytest

from airflow_j2 import InputError
from airflow_j2.pipeline.intake.request import Query
from airflow_j2.scheduling.setups import ANY
from tests.databases import BERLIN
from tests.intake.reading import read, steps_of

PLANT = BERLIN | {
    "machines": ["Säge", "Lathe 1", "Lathe 2", "Paint"],
    "groups": {"Lathe": ["Lathe 1", "Lathe 2"]},
}
STEPS = "job_id, step, machine, minutes, due"
JOBS = "job_id, operations, first_machine, route, due"


def named(*columns):
    return {name: name for name in columns}


def read_families(sqlite, families, setups):
    sqlite.fill([(n, 1, "Paint", 5, None, f) for n, f in enumerate(families)], f"{STEPS}, family")
    return read(sqlite, shop=PLANT | {"setups": setups}, columns=named("family"))


def test_a_step_may_name_any_machine_or_group(sqlite):
    names = [normalize("NFD", "SÄGE"), "b", "lathe 2 ", "Paint", "LATHE"]
    sqlite.fill([("x", n, name, 60, None) for n, name in enumerate(names)], STEPS)
    workload = read(sqlite, shop=PLANT)
    assert workload.jobs.steps.machine.tolist() == [0, 1, 2, 3, 4]
    assert (workload.resources.names[4], workload.resources.members(4)) == ("Lathe", (1, 2))


def test_a_place_beyond_127_is_kept(sqlite):
    shop = BERLIN | {"machines": ["M"], "groups": {f"G{n}": ["M"] for n in range(1, 300)}}
    sqlite.fill([("x", 1, "G299", 60, None), ("x", 2, "wait", 5, None)], STEPS)
    assert read(sqlite, shop=shop).jobs.steps.machine[0] == 299


def test_a_columns_name_may_encode_its_accents_otherwise(sqlite):
    sqlite.fill([("x", 1, "A", 5, 7)], STEPS.replace("due", normalize("NFD", "Fällig")))
    assert read(sqlite, shop=PLANT, columns={"due": "fällig"}).jobs.due.tolist() == [7]


@pytest.mark.parametrize(
    ("shop", "row", "facts"),
    [
        (PLANT, (1, "Paint", None), "first_machine is 'Paint'.* Lathe 1; .*give step rows"),
        (PLANT, (1, "Lathe", None), "first_machine is 'Lathe'.*give step rows"),
        (PLANT, (None, None, "Säge, Paint"), "route is 'Säge, Paint'.*give step rows"),
        ({"machines": ["Saw"]}, (2, "Saw", None), "operations is 2.*shop has one; give a route"),
        ({"machines": ["Saw"]}, (None, None, "AB"), "route is 'AB'"),
        ({"machines": ["Saw"]}, (1, "B", None), "first_machine is 'B', expected A or Saw"),
    ],
)
def test_job_rows_keep_to_the_first_two_machines(sqlite, shop, row, facts):
    sqlite.fill([("x", *row, None)], JOBS)
    with pytest.raises(InputError, match=facts):
        read(sqlite, shop=shop)


def test_job_rows_for_one_machine(sqlite):
    sqlite.fill([("x", 1, "Saw", None, 3), ("y", None, None, "AA", 3)], JOBS)
    found = steps_of(read(sqlite, shop={"machines": ["Saw"]}))
    assert found == {"x": [(1, "A", 1)], "y": [(1, "A", 1), (2, "A", 1)]}


def test_downtime_stops_a_machine_a_group_or_all(sqlite):
    sqlite.fill([("x", 1, "Paint", 60, None)], STEPS)
    stops = [("Paint", 1, 2), ("Lathe", 3, 4), (None, 5, 6), (None, " ", None)]
    sqlite.fill(stops, "machine, start, end", "stops")
    workload = read(sqlite, shop=PLANT, downtime=Query("stops"))
    lathe = [(3, 4), (5, 6)]
    expected = [[(5, 6)], lathe, lathe, [(1, 2), (5, 6)]]
    assert [each.windows for each in workload.resources.machines] == expected


@pytest.mark.parametrize(
    ("machines", "crowded"),
    [
        (["Lathe", "Lathe", "Paint"], []),
        (["Lathe", "Lathe 1", "Lathe 2"], ["3 steps are running on Lathe at"]),
        (["Paint", "Paint"], ["2 steps are running on Paint at"]),
    ],
)
def test_more_running_steps_than_machines_get_a_warning(sqlite, machines, crowded):
    sqlite.fill([(n, 1, m, 5, None, 1) for n, m in enumerate(machines)], f"{STEPS}, running")
    warnings = read(sqlite, shop=PLANT).warnings
    assert [each[: len(start)] for each, start in zip(warnings, crowded, strict=True)] == crowded


def test_hours_are_laid_out_for_the_busiest_machines_and_not_for_all_in_a_row(sqlite):
    names = [f"M{n}" for n in range(30)]
    shifts = {name: [f"Mon-Fri 06:00-{14 + n % 2 * 8}:00"] for n, name in enumerate(names)}
    sqlite.fill([(name, 1, name, 100 * 40 * 60, None) for name in names], STEPS)
    workload = read(sqlite, shop=BERLIN | {"machines": names, "shifts": shifts})
    assert 100 < workload.known_until / 80 < 400  # weeks


def test_setups_are_rounded_up_to_slots_for_each_machine(sqlite):
    setups = [
        {"machine": "Lathe", "minutes": 60.000001},
        {"machine": "Paint", "from": "grün", "to": 9005, "minutes": 61},
    ]
    workload = read_families(sqlite, [normalize("NFD", " grün"), 9005.0, "", None], setups)
    assert workload.jobs.steps.family.tolist() == ["grün", "9005", None, None]
    rules = {(1, ANY, ANY, 1), (2, ANY, ANY, 1), (3, "grün", "9005", 2)}
    assert (set(workload.resources.setups.rules), workload.warnings) == (rules, [])


def test_setups_without_families_get_a_warning(sqlite):
    sqlite.fill([("x", 1, "Paint", 5, None, "red")], f"{STEPS}, family")
    workload = read(sqlite, shop=PLANT | {"setups": [{"machine": "Paint", "minutes": 5}]})
    [warning] = workload.warnings
    assert "columns={'family':" in warning
    assert not workload.resources.setups


@pytest.mark.parametrize(
    ("in_rule", "in_rows", "is_near"),
    [
        ("White", "white", True),
        ("whte", "white", True),
        ("RAL9005", "RAL 9005", True),
        ("042", 42, True),
        ("RAL 9006", "RAL 9005", False),
        ("black", "blue", False),
        ("Die B", "Die A", False),
    ],
)
def test_a_rule_that_nearly_names_a_family_gets_a_warning(sqlite, in_rule, in_rows, is_near):
    setups = [{"machine": "Paint", "to": in_rule, "minutes": 5}]
    warnings = read_families(sqlite, [in_rows], setups).warnings
    assert [f"'{in_rule}' for '{in_rows}'" in each for each in warnings] == [True] * is_near


def test_a_family_in_the_rows_that_nearly_has_a_rule_gets_a_warning(sqlite):
    setups = [{"machine": "Paint", "to": "white", "minutes": 5}]
    [warning] = read_families(sqlite, ["white", "White"], setups).warnings
    assert "'white' for 'White'" in warning


def test_the_planners_columns_are_read_from_every_database(database):
    extra = "customer TEXT, quantity DECIMAL(9, 2), url TEXT"
    cells = [(" Müller ", 12.5, "javascript:x"), (None, None, None)]
    for head, rows in (
        ("step INT, machine TEXT, slots INT", [("a", 1, "A", 1), ("b", 1, "A", 1)]),
        ("operations INT, first_machine TEXT", [("a", 1, "A"), ("b", 1, "A")]),
    ):
        full = [(*row, None, *own) for row, own in zip(rows, cells, strict=True)]
        database.fill(full, f"job_id TEXT, {head}, due INT, {extra}")
        workload = read(database, columns=named("customer", "quantity", "url"))
        assert workload.customers == ["Müller", None]
        assert (workload.quantities, workload.urls) == ([12.5, None], ["javascript:x", None])


@pytest.mark.parametrize(
    ("column", "cells", "facts"),
    [
        ("quantity", ["12 pcs", None], "quantity is '12 pcs', expected a number"),
        ("quantity", ["1.500", None], "decimals or thousands"),
        ("url", ["https://" + "x" * 2000, None], "longer than 2,000 characters"),
        ("customer", ["Acme", "Bolt"], "'Bolt' in step 2 but 'Acme' in step 1"),
        ("family", ["x" * 256, None], "family is .* up to 255 characters"),
    ],
)
def test_a_bad_value_in_a_new_column_is_named(sqlite, column, cells, facts):
    rows = [("x", n, "A", 5, None, cell) for n, cell in enumerate(cells, 1)]
    sqlite.fill(rows, f"{STEPS}, {column}")
    with pytest.raises(InputError, match=facts):
        read(sqlite, shop=PLANT, columns=named(column))


def test_no_note_is_lost_with_a_finished_step(sqlite):
    rows = [("a", 10, 1, "timer open"), ("a", 20, 0, "no stock"), ("a", 30, 0, None)]
    rows += [("b", 1, 1, "same"), ("b", 2, 0, "same"), ("c", 1, 1, "closed by hand")]
    sqlite.fill(
        [(*row, "A", 5, None) for row in rows], "job_id, step, done, note, machine, minutes, due"
    )
    workload = read(sqlite, shop=PLANT, columns=named("note"))
    assert workload.notes == ["no stock; Finished step 10: timer open", None, "same"]
    [warning] = workload.warnings
    assert "job 'c' step 1: closed by hand" in warning


def test_warnings_of_settings_columns_and_downtime_are_kept_as_logged(sqlite, caplog):
    sqlite.fill([("x", 1, "A", 5, "2000-01-01 00:00", 1)], f"{STEPS}, priority")
    sqlite.fill([("A", "1.000", 4)], "machine, start, end", "stops")
    workload = read(sqlite, shop=PLANT | {"tolerance_minutes": 5}, downtime=Query("stops"))
    assert workload.warnings == caplog.messages
    facts = ["tolerance_minutes", "priority", "00:00", "'1.000'", "10 years ago"]
    assert all(fact in each for fact, each in zip(facts, workload.warnings, strict=True))


@pytest.mark.parametrize("blank", [None, "", " \N{NO-BREAK SPACE}"])
@pytest.mark.parametrize(
    ("columns", "row"), [(STEPS, ("x", 1, "A", 5, 3)), (JOBS, ("x", 1, "A", None, 3))]
)
def test_blank_rows_are_passed_over_and_counted(sqlite, caplog, columns, row, blank):
    caplog.set_level(logging.INFO)
    blanks = [(blank,) * 5] * 6000
    sqlite.fill([*blanks, row, *blanks, ("bad", 1, "?", *row[3:]), *blanks], columns)
    workload = read(sqlite, shop=PLANT, on_bad_rows="skip", max_operations=10)
    assert (workload.jobs.ids, [bad.row for bad in workload.rejected]) == (["x"], [12_002])
    assert "18,000 rows" in caplog.messages[0]


def test_a_row_with_text_in_a_column_that_is_not_read_is_not_blank(sqlite):
    sqlite.fill([(None, None, None, None, None, "rush order")], f"{STEPS}, remark")
    with pytest.raises(InputError, match="row 1: job_id is NULL"):
        read(sqlite, shop=PLANT)


@pytest.mark.parametrize(
    ("minutes", "slots", "seconds"),
    [
        (0.085714286 * 2800, 16, 14_400),
        (0.6000000238418579 * 10_000, 400, 360_000),
        (239.99999, 16, 14_400),
        (240.016, 16, 14_400),
        (240 + 1 / 60, 17, 14_401),
        (240.1, 17, 14_406),
        (-0.0000008, 0, 0),
    ],
)
def test_noise_of_less_than_a_second_costs_nothing(sqlite, minutes, slots, seconds):
    sqlite.fill([(1, n, m, minutes, None) for n, m in enumerate(["elsewhere", "wait", "A"])], STEPS)
    steps = read(sqlite, shop={"slot_minutes": 15}).jobs.steps
    assert steps.length.tolist() == [slots, seconds, max(slots, 1)]


@pytest.mark.parametrize("spelling", ["2027-03-29 {}", "29 Mar 2027 {}"])
@pytest.mark.parametrize(
    ("ready", "due", "slots"),
    [("07:00:00.003", "07:59:59.997", (3, 4)), ("07:00:01", "07:59:59", (4, 3))],
)
def test_noise_in_a_timestamp_costs_nothing(sqlite, spelling, ready, due, slots):
    sqlite.fill([(1, 1, "A", 5, spelling.format(due), spelling.format(ready))], f"{STEPS}, ready")
    jobs = read(sqlite, shop=BERLIN).jobs
    assert (jobs.ready[0], jobs.due[0]) == slots
