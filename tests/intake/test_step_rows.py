import tracemalloc
from fractions import Fraction
from math import ceil
from random import Random

import pytest

from airflow_j2 import InputError
from airflow_j2.pipeline.intake.request import Query
from tests.databases import BERLIN
from tests.intake.reading import per_job, read, steps_of

SHOP = {**BERLIN, "machines": ["Lathe", "Mill"]}
# SQLite keeps each cell of a column without a type as it is given.
MINUTES = "job_id, step, machine, minutes, due"
SLOTS = "job_id, step, machine, slots, due"
TYPED = "job_id INT, step INT, machine TEXT, minutes {}, due INT"


def test_steps_come_in_any_order_and_keep_their_place_in_the_job(database):
    database.fill(
        [
            ("x", 100, "mill", 60.5, False, None, 7, None),
            ("y", 5, "B", 0, None, True, None, None),
            ("x", 20, "Elsewhere", 150, False, False, 8, "2027-03-29"),
            ("z", 1, "A", 10, True, False, 1, "2027-03-29"),
            ("x", 30, "Lathe", None, True, False, 9, "2027-03-29"),
            ("x", 9, "Lathe", 120, False, True, 10, None),
        ],
        "job_id VARCHAR(9), step INT, machine VARCHAR(9), minutes DECIMAL(21, 9), done BOOLEAN, "
        "running BOOLEAN, operation_id INT, due DATE",
    )
    workload = read(database, shop=SHOP)
    assert steps_of(workload) == {
        "x": [(1, "A", 2), (2, "elsewhere", 3), (4, "B", 2)],
        "y": [(1, "B", 1)],
    }
    assert workload.operation_ids == ["10", "8", "7", None]
    assert per_job(workload, "running") == {"x": True, "y": True}
    assert per_job(workload, "has_due") == {"x": True, "y": False}
    assert (per_job(workload, "due")["x"], workload.has_steps) == (10, True)


def test_shuffled_rows_across_chunks_give_the_jobs_that_they_were_made_from(sqlite):
    random, rows, expected = Random(1), [], {}
    for job in map(str, range(3000)):
        for place, step in enumerate(
            sorted(random.sample(range(-5, 200), random.randint(1, 7))), 1
        ):
            machine, tenths = random.choice(["A", "B", "elsewhere"]), random.randrange(2000)
            done = random.random() < 0.3
            rows.append((job, str(step), machine, tenths / 10, random.choice([None, 5]), done))
            slots = max(ceil(Fraction(tenths, 150)), machine != "elsewhere")
            if not done:
                expected.setdefault(job, []).append((place, machine, slots))
    random.shuffle(rows)
    sqlite.fill(rows, f"{MINUTES}, done")
    workload = read(sqlite, shop={"slot_minutes": 15})
    assert len(rows) > 10_000
    assert (steps_of(workload), workload.jobs.ids) == (expected, sorted(expected))


@pytest.mark.parametrize(
    ("minutes", "slots"),
    [(60, 1), (60.02, 2), (0.1 * 3 * 200, 1), (" 90.5 ", 2), ("0.500", 1), ("1e2", 2), (b"61", 2)],
)
def test_minutes_are_rounded_up_to_slots(sqlite, minutes, slots):
    sqlite.fill([("x", 1, "A", minutes, None)], MINUTES)
    assert steps_of(read(sqlite, shop=SHOP)) == {"x": [(1, "A", slots)]}


def test_a_time_serves_as_minutes(server):
    server.fill([(1, 1, "A", "02:00:01", None)], TYPED.format("TIME"))
    assert steps_of(read(server, shop=SHOP)) == {"1": [(1, "A", 3)]}


@pytest.mark.parametrize("style", ["postgres", "iso_8601", "sql_standard"])
def test_an_interval_serves_as_minutes_in_any_style(postgres, style):
    postgres.fill([(1, 1, "A", "1 day 1 second", None)], TYPED.format("INTERVAL"))
    session = postgres.with_options(options=f"-c IntervalStyle={style}")
    assert steps_of(read(session, shop=SHOP)) == {"1": [(1, "A", 25)]}


def test_a_zerofill_decimal_is_a_number_and_no_text_with_a_separator(mysql):
    mysql.fill([(1, 1, "A", 120, None)], TYPED.format("DECIMAL(6, 3) ZEROFILL"))
    assert steps_of(read(mysql, shop=SHOP)) == {"1": [(1, "A", 2)]}


@pytest.mark.parametrize(
    ("flag", "expected"),
    [*((yes, True) for yes in (1, 1.0, "1", "TRUE", "y", b"\1")), *((no, False) for no in "0fN ")],
)
def test_flags_come_in_any_spelling(sqlite, flag, expected):
    sqlite.fill([("x", 1, "A", 1, None, flag)], f"{SLOTS}, running")
    assert per_job(read(sqlite), "running") == {"x": expected}


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        (
            {"machine": "Mil"},
            "step 20: machine is 'Mil', expected A, B, Lathe, Mill, elsewhere or wait",
        ),
        (
            {"machine": None},
            "step 20: machine is NULL, expected A, B, Lathe, Mill, elsewhere or wait",
        ),
        ({"minutes": None}, "step 20: minutes is NULL, expected the minutes still needed"),
        ({"minutes": -5}, "step 20: minutes is -5, expected a number of minutes"),
        ({"minutes": "1 h"}, "step 20: minutes is '1 h', expected a number of minutes"),
        ({"minutes": "nan"}, "step 20: minutes is 'nan', expected a number of minutes"),
        ({"minutes": float("inf")}, "step 20: minutes is inf, expected a number of minutes"),
        *(
            ({"minutes": text}, f"step 20: minutes is {text!r}, whose separator could mark")
            for text in ("1.000", "1,5", "1,000", "12.500", "1.000,5", "1 000")
        ),
        ({"step": None}, "step is NULL, expected a number"),
        ({"step": "10.0"}, "step 10: appears more than once"),
        ({"done": 2}, "step 20: done is 2, expected a flag"),
        ({"running": "soon"}, "step 20: running is 'soon', expected a flag"),
        ({"operation_id": 1.5}, "step 20: operation_id is 1.5, expected text or an integer"),
        ({"due": 8}, "due is 8 in step 20 but 7 in step 10"),
        ({"due": "soon"}, "due is 'soon', expected a slot number"),
        ({"ready": 4}, "ready is 4 in step 20 but 3 in step 10"),
        ({"priority": 0}, "priority is 0 in step 20 but 1 in step 10"),
        ({"label": "Y"}, "label is 'Y' in step 20 but 'X' in step 10"),
    ],
)
def test_one_bad_row_makes_its_whole_job_bad(sqlite, cells, reason):
    good = {"job_id": "x", "step": 10, "machine": "A", "minutes": 5, "done": 0, "running": 0}
    good |= {"operation_id": None, "due": 7, "ready": 3, "priority": 1, "label": "X"}
    rows = [good, good | {"job_id": "y"}, good | {"step": 20} | cells]
    sqlite.fill([tuple(row.values()) for row in rows], ", ".join(good))
    options = {"shop": SHOP, "columns": {"priority": "priority", "label": "label"}}
    with pytest.raises(InputError) as error:
        read(sqlite, **options)
    heading, line = str(error.value).splitlines()
    assert "2 of 3 step rows" in heading
    assert line.startswith(f"  job 'x': {reason}")

    workload = read(sqlite, on_bad_rows="skip", **options)
    assert (workload.jobs.ids, workload.labels) == (["y"], ["X"])
    assert [(bad.row, bad.job_id) for bad in workload.rejected] == [(1, "x"), (3, "x")]


@pytest.mark.parametrize("job_id", [None, " "])
def test_a_step_without_a_job_is_never_skipped(database, job_id):
    rows = [("x", 10, "A", 1, 5), (job_id, 20, "B", 1, 5), ("y", 10, "A", 1, 5)]
    database.fill(rows, "job_id TEXT, step INT, machine TEXT, slots INT, due INT")
    with pytest.raises(InputError, match=r"job_id is empty in 1 of 3 .* row 2 \(step 20"):
        database.plan(on_bad_rows="skip")
    assert database.tables() == {"jobs"}


def test_a_blank_row_and_a_whole_job_with_a_bad_id_can_be_skipped(sqlite):
    rows = [("x", 1, "A", 1, 5), (None, None, "", None, None)]
    sqlite.fill([*rows, ("long", 1, "A", 1, 5), ("long", 2, "B", 1, 5)], SLOTS)
    workload = read(sqlite, on_bad_rows="skip", max_id_length=3)
    assert (workload.jobs.ids, [bad.row for bad in workload.rejected]) == (["x"], [3, 4])


def test_a_jobs_time_may_be_spelled_differently_in_each_row(sqlite):
    dues = ["2027-03-29 07:00", None, "2027-03-29T05:00Z", "29.03.2027 7:00"]
    sqlite.fill([("x", step, "A", 1, due) for step, due in enumerate(dues)], SLOTS)
    assert per_job(read(sqlite, shop=SHOP), "due") == {"x": 3}


def test_slots_among_dates_fail_even_within_one_job_and_when_skipping(sqlite):
    rows = [("x", 1, "A", 1, "2027-03-29"), ("x", 2, "A", 1, 5), ("y", 1, "A", 1, None)]
    sqlite.fill(rows, SLOTS)
    with pytest.raises(InputError, match="due mixes slot numbers with dates"):
        read(sqlite, shop=SHOP, on_bad_rows="skip")


def test_a_finished_step_needs_no_time(sqlite):
    rows = [("x", 1, "A", -20, 1, 1), ("x", 2, "A", 10**12, 1, 1), ("x", 3, "B", 5, 1, 0)]
    sqlite.fill(rows, f"{MINUTES}, done")
    assert steps_of(read(sqlite, shop=SHOP)) == {"x": [(3, "B", 1)]}


@pytest.mark.parametrize("rows", [[], [("x", 1, "A", 1, 1, 1)]])
def test_a_shop_with_nothing_to_do_is_no_error(sqlite, rows):
    sqlite.fill(rows, f"{SLOTS}, done")
    assert sqlite.plan()["jobs"] == 0


def test_inconsistent_running_steps_are_planned_and_named(sqlite, caplog):
    rows = [("p", 1, "A", 1), ("q", 1, "A", 1), ("r", 1, "B", 0), ("r", 2, "B", 1)]
    sqlite.fill([(*row, 2, None) for row in rows], "job_id, step, machine, running, slots, due")
    assert per_job(read(sqlite, shop=SHOP), "running") == {"p": True, "q": True, "r": False}
    early, concurrent = caplog.messages
    assert "earlier step of the job is still open" in early
    assert "job 'r' step 2" in early
    assert "2 steps are running on Lathe" in concurrent
    assert "job 'p' step 1, job 'q' step 1" in concurrent


@pytest.mark.parametrize("size", [10**12, 1e300])
@pytest.mark.parametrize("machine", ["A", "elsewhere"])
@pytest.mark.parametrize(("columns", "shop"), [(MINUTES, SHOP), (SLOTS, {})])
def test_an_endless_step_is_refused_before_memory_is_spent(sqlite, columns, shop, machine, size):
    sqlite.fill([("x", 10, machine, size, None)], columns)
    tracemalloc.start()
    with pytest.raises(InputError, match=r"job 'x': step 10: \w+ is 1.*max_operations"):
        read(sqlite, shop=shop)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20_000_000


def test_many_long_waits_of_one_job_are_refused_like_a_single_one(sqlite):
    rows = [(job, step, "elsewhere", 6 * 10**6, None) for job, step in ("x1", "x2", "y1", "z1")]
    sqlite.fill(rows, SLOTS)
    with pytest.raises(InputError, match=r"2 of 4 .*\n.*'x': step 1: .* take 12,000,000 slots"):
        read(sqlite)


def test_step_numbers_that_may_be_an_outline_are_not_guessed_at(sqlite):
    steps = {"outline": ["1.2", "1.10"], "clear": ["1.9", "1.2", "2.1"], "numbers": [1.2, 1.15]}
    sqlite.fill([(job, step, "A", 1, 5) for job in steps for step in steps[job]], SLOTS)
    workload = read(sqlite, on_bad_rows="skip")
    assert workload.jobs.ids == ["clear", "numbers"]
    assert "'1.2' could come before or after '1.10'" in workload.rejected[0].reason


def test_only_busy_slots_count_towards_the_limit(sqlite):
    rows = [("x", step, "elsewhere", 50, None, step % 2) for step in range(10)]
    rows += [("x", 10, "A", 3, None, 0), ("x", 11, "B", 2, None, 0), ("x", 12, "B", 9, None, 1)]
    sqlite.fill(rows, f"{SLOTS}, done")
    assert read(sqlite, max_operations=5).jobs.steps.busy_slots == 5
    with pytest.raises(InputError, match="5 slots of work, more than max_operations=4"):
        read(sqlite, max_operations=4)


def test_minutes_and_slots_side_by_side(sqlite):
    rows = [("x", 1, "A", 90, None, None), ("x", 2, "A", None, None, 3), ("x", 3, "A", 61, None, 2)]
    sqlite.fill(rows, f"{MINUTES}, slots")
    assert [slots for *_, slots in steps_of(read(sqlite, shop=SHOP))["x"]] == [2, 3, 2]
    sqlite.fill([("x", 1, "A", 90, None, 7)], f"{MINUTES}, slots")
    with pytest.raises(InputError, match="slots is 7, which contradicts minutes 90"):
        read(sqlite, shop=SHOP)
    assert steps_of(read(sqlite, shop=SHOP, columns={"minutes": "minutes"}))["x"] == [(1, "A", 2)]
    assert steps_of(read(sqlite))["x"] == [(1, "A", 7)]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        (MINUTES, {}, "minutes, which need a clock. Set slot_minutes"),
        ("job_id, step, machine, due", {}, "step rows have no column minutes or slots"),
        ("job_id, step, slots, due", {}, "step rows have no column machine"),
        ("job_id, machine, slots, due", {}, "If each row is one operation, add a column step"),
        (f"{SLOTS}, route", {"columns": {"step": "step"}}, "maps step, which job rows do not have"),
        (SLOTS, {"columns": {"first_machine": "machine"}}, "which step rows do not have"),
    ],
)
def test_column_trouble_is_named_even_without_rows(sqlite, columns, options, message):
    sqlite.fill([], columns)
    with pytest.raises(InputError, match=message):
        read(sqlite, **options)


def test_columns_are_mapped_like_those_of_job_rows(sqlite):
    sqlite.fill([("x", 10, "A", 2, 4)], "job_id, step, centre, operations, due")
    columns = {"machine": "Centre", "slots": "operations", "operation_id": "step"}
    workload = read(sqlite, columns=columns)
    assert (steps_of(workload), workload.operation_ids) == ({"x": [(1, "A", 2)]}, ["10"])


def test_a_machine_called_elsewhere_is_never_taken_for_that_place(sqlite):
    shop = {"machines": ["Lathe", "Elsewhere"]}
    sqlite.fill([("x", 1, "elsewhere", 1, None), ("y", 1, "B", 1, None)], SLOTS)
    with pytest.raises(InputError, match=r"both the name of machine B.*another name"):
        read(sqlite, shop=shop, on_bad_rows="skip")
    sqlite.fill([("x", 1, "elsewhere", None)])
    assert steps_of(read(sqlite, shop=shop)) == {"x": [(1, "B", 1)]}


def test_steps_are_planned_through_overtime_and_handed_back(database):
    database.fill(
        [("x", 2, "wait", 60, "b"), ("x", 3, "Mill", 90, "c"), ("x", 1, "Lathe", 150, "a")],
        "job_id VARCHAR(9), step INT, machine VARCHAR(9), minutes INT, operation_id VARCHAR(9)",
    )
    saturday = [{"start": "2027-03-27 06:00", "end": "2027-03-27 10:00"}]
    query = Query(sql="SELECT jobs.*, '2027-03-27 09:00' AS due FROM jobs")
    metrics = database.plan(query, shop={**SHOP, "overtime": saturday})
    assert (metrics["max_lateness"], metrics["max_lateness_minutes"]) == (1, 60)
    assert database.sql(
        "SELECT operation_id, machine, start_slot, end_slot FROM j2_operations ORDER BY operation"
    ) == [("a", "A", 0, 3), ("b", None, 3, 4), ("c", "B", 4, 6)]
