"""The columns `after` and `step_ready`."""

import json
import logging
from unicodedata import normalize

import pytest

from airflow_j2 import InputError
from tests.databases import BERLIN
from tests.intake.reading import read

COLUMNS = (
    "job_id TEXT, step INT, machine TEXT, slots INT, due INT, needs TEXT, done INT, running INT"
)
AFTER = {"after": "needs"}
AGGREGATES = {"postgresql": "array_agg", "mysql": "JSON_ARRAYAGG", "sqlite": "json_group_array"}


def job(name, needs=None, *, step=1, machine="A", done=0, running=0):
    cell = json.dumps(needs) if isinstance(needs, list) else needs
    return name, step, machine, 1, None, cell, done, running


def read_rows(database, *rows, **options):
    database.fill(rows, COLUMNS)
    return read(database, **{"columns": AFTER} | options)


def links_of(workload):
    """Each as (part, job, the step's number)."""
    ids, steps = workload.jobs.ids, workload.jobs.steps
    return sorted(
        (ids[part], ids[steps.job[step]], steps.number[step])
        for part, step in zip(*workload.after, strict=True)
    )


def read_aggregated(database, aggregate, bill, kind="VARCHAR(60)"):
    """`bill` holds pairs of an assembly and a part."""
    ids = sorted({each for pair in bill for each in pair})
    database.fill([(each,) for each in ids], f"id {kind}", "orders")
    database.fill(bill, f"assembly {kind}, part {kind}", "bill")
    sql = f"""SELECT id AS job_id, 1 AS step, 'A' AS machine, 1 AS slots, 5 AS due,
        {aggregate} AS needs FROM orders LEFT JOIN bill ON assembly = id GROUP BY id"""
    return read(database, sql, columns=AFTER)


@pytest.mark.parametrize("subquery", [False, True], ids=["[null]", "empty"])
@pytest.mark.parametrize(
    ("kind", "ids"),
    [("VARCHAR(60)", ['W/1, "x"', "Säge\\ €Ж", "NULL"]), ("BIGINT", [7, 8, 2**60 + 1])],
)
def test_each_databases_own_aggregate_is_read(database, kind, ids, subquery):
    aggregate = f"{AGGREGATES[database.kind]}(part)"
    if subquery:
        aggregate = (
            f"(SELECT {aggregate.replace('part', 'b.part')} FROM bill b WHERE b.assembly = id)"
        )
    top, one, two = ids
    workload = read_aggregated(database, aggregate, [(top, one), (top, two)], kind)
    assert links_of(workload) == sorted((str(part), str(top), 1) for part in (one, two))


@pytest.mark.parametrize(
    "aggregate",
    [
        "json_agg(part)",
        "jsonb_agg(part)",
        "CAST(array_agg(part) AS text)",
        "array_agg(ARRAY[part])",
    ],
)
def test_postgresqls_other_lists_are_read(postgres, aggregate):
    workload = read_aggregated(postgres, aggregate, [("top", 'a, "b"'), ("top", "c\\")])
    assert links_of(workload) == [('a, "b"', "top", 1), ("c\\", "top", 1)]


def test_a_list_that_mysql_would_cut_short_is_read_whole(mysql):
    bill = [(0, part) for part in range(1, 400)]
    short = mysql.with_options(init_command="SET SESSION group_concat_max_len = 1024")
    assert len(links_of(read_aggregated(short, "JSON_ARRAYAGG(part)", bill, "INT"))) == len(bill)


@pytest.mark.parametrize("cell", [None, " ", "[]", "[null]", "null", "{}", "{NULL}", '[""]'])
def test_an_empty_list_is_no_part(sqlite, cell, caplog):
    caplog.set_level(logging.INFO)
    assert links_of(read_rows(sqlite, job("top", cell))) == []
    assert caplog.messages == []


@pytest.mark.parametrize("name", ["P 1", "[1] frame", "{0AB-12}", "a,b", normalize("NFD", "Säge")])
def test_one_id_is_read_whatever_it_looks_like(sqlite, name):
    workload = read_rows(sqlite, job(name), job("a"), job("top", normalize("NFC", f" {name}")))
    assert links_of(workload) == [(name, "top", 1)]


@pytest.mark.parametrize(
    "cell",
    [
        '["a", "b"',
        "['a']",
        '{"a": 1}',
        '[{"id": "a"}]',
        "[true]",
        "[1.5]",
        "[" * 10**5,
        "{a",
        b"\xff",
    ],
    ids=range(9),
)
def test_a_list_that_cannot_be_read_is_a_bad_row(sqlite, cell):
    with pytest.raises(InputError, match=r"job 'top': step 1: after is .*expected"):
        read_rows(sqlite, job("a"), job("top", cell))


@pytest.mark.parametrize("cell", ["a,b", "gone; a", "a|b", "a b"])
def test_ids_joined_in_a_text_do_not_pass_for_a_finished_job(sqlite, cell):
    with pytest.raises(InputError, match=r"job 'top'.*joins ids.*json_group_array"):
        read_rows(sqlite, job("a"), job("b"), job("top", cell))


@pytest.mark.parametrize(("name", "cell"), [("Säge", '["S?ge"]'), ("😀", r'["\uD83DDE00"]')])
def test_an_id_that_mariadb_garbled_does_not_pass_for_a_finished_job(sqlite, name, cell):
    with pytest.raises(InputError, match=r"job 'top'.*garbled.*subquery"):
        read_rows(sqlite, job(name), job("top", cell))


def test_the_columns_are_read_only_if_named(sqlite):
    columns = "job_id, step, machine, slots, due, after, step_ready, family, note, quantity"
    sqlite.fill([("a", 1, "A", 1, 5, "a", "soon", b"\xff", "x", "many")], columns)
    workload = read(sqlite)
    assert (workload.after, workload.notes, workload.quantities) == (None, None, None)
    assert (workload.jobs.steps.ready, workload.jobs.steps.family) == (None, None)
    assert workload.warnings == []


def test_jobs_that_are_not_in_the_list_are_finished_and_counted(sqlite, caplog):
    caplog.set_level(logging.INFO)
    rows = job("done", done=1), job("x", ["done", "old 1", "old 2"]), job("y", "old 1")
    workload = read_rows(sqlite, *rows)
    assert (links_of(workload), workload.warnings) == ([], [])
    [message] = caplog.messages
    assert "2 jobs" in message
    assert "'old 1', 'old 2'" in message


def test_an_id_in_another_case_gets_a_warning(sqlite):
    [warning] = read_rows(sqlite, job("MO-1"), job("top", "mo-1")).warnings
    assert "'mo-1' for 'MO-1'" in warning


def test_a_finished_step_waits_for_nothing(sqlite):
    rows = job("a", "b"), job("b", "a", done=1), job("b", "[", step=2, done=1), job("b", step=3)
    assert links_of(read_rows(sqlite, *rows)) == [("b", "a", 1)]


def test_a_part_in_all_of_a_jobs_rows_holds_the_first_step_that_has_not_started(sqlite):
    rows = [job("top", "a", step=n, done=n == 1, running=n == 2) for n in (1, 2, 3, 4)]
    assert links_of(read_rows(sqlite, job("a"), *rows)) == [("a", "top", 2), ("a", "top", 3)]


def test_a_running_step_with_an_unfinished_part_gets_a_warning(sqlite, caplog):
    workload = read_rows(sqlite, job("frame"), job("top", "frame", running=1))
    assert workload.warnings == caplog.messages
    [warning] = workload.warnings
    assert "job 'top' step 1 needs 'frame'" in warning


@pytest.mark.parametrize(
    ("rows", "facts"),
    [
        ([job("a", "a")], "job 'a': step 1: after names the job itself"),
        ([job("a"), job("a", "a", step=2)], "job 'a': step 2: after names the job itself"),
        ([job("a", "b"), job("b", "c"), job("c", "a")], "'a', 'b' and 'c' wait for each other"),
        ([job(f"j{n}", f"j{(n + 1) % 3000}") for n in range(3000)], "'j0'.* and 2,990 more wait"),
    ],
)
def test_a_cycle_is_a_bad_row_that_names_its_jobs(sqlite, rows, facts):
    with pytest.raises(InputError, match=facts):
        read_rows(sqlite, job("other"), *rows)


@pytest.mark.parametrize("part", [job("part", machine="?"), job("part", "part")])
def test_a_skipped_part_takes_along_what_waits_for_it(sqlite, part):
    chain = [job(f"j{n}", f"j{n - 1}" if n else "part") for n in range(2000)]
    others = job("screw"), job("lid", "screw"), job("started", "part", running=1)
    workload = read_rows(
        sqlite, *chain, job("j7", "screw", step=2), part, *others, on_bad_rows="skip"
    )
    assert workload.jobs.ids == ["lid", "screw", "started"]
    assert links_of(workload) == [("screw", "lid", 1)]
    reasons = {bad.job_id: bad.reason for bad in workload.rejected}
    assert len(workload.rejected) == 2002
    assert "'j1998'" in reasons["j1999"]
    assert "'part'" in reasons["j1999"]


def test_the_cause_is_listed_before_the_jobs_that_wait_for_it(sqlite):
    rows = [job(f"j{n}", "part") for n in range(50)]
    with pytest.raises(InputError, match=r"planned:\n  job 'part': step 1: machine is '\?'"):
        read_rows(sqlite, *rows, job("part", machine="?"))


def test_a_bad_job_that_is_finished_takes_nothing_along(sqlite):
    rows = job("part", machine="?", done=1), job("top", "part")
    assert read_rows(sqlite, *rows, on_bad_rows="skip").jobs.ids == ["top"]


@pytest.mark.parametrize(
    ("cell", "slot"), [("2027-03-29 07:30", 4), ("2027-03-29", 2), (5, 5), ("2020-01-01", 0)]
)
def test_step_ready_holds_its_step_alone(sqlite, cell, slot):
    rows = [("a", 1, "A", 1, None, None), ("a", 2, "B", 1, None, cell)]
    sqlite.fill(rows, "job_id, step, machine, slots, due, material")
    workload = read(sqlite, shop=BERLIN, columns={"step_ready": "material"})
    assert (workload.jobs.ready.tolist(), workload.step_ready_slots.tolist()) == ([0], [0, slot])


@pytest.mark.parametrize(
    ("cells", "facts"),
    [
        (["soon", None], "job 'a': step 1: step_ready is 'soon'"),
        (["2027-04-01", 3], "step_ready mixes slot numbers with dates"),
        ([46473, 46475], "step_ready holds numbers such as 46473 that look like a spreadsheet's"),
    ],
)
def test_step_ready_is_checked_like_ready(sqlite, cells, facts):
    rows = [("a", n, "A", 1, None, cell) for n, cell in enumerate(cells, 1)]
    sqlite.fill(rows, "job_id, step, machine, slots, due, step_ready")
    with pytest.raises(InputError, match=facts):
        read(sqlite, shop=BERLIN, columns={"step_ready": "step_ready"})
