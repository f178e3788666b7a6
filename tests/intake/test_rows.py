import re
from datetime import UTC, datetime
from uuid import UUID

import pytest

from airflow_j2 import InputError
from airflow_j2.pipeline.intake.request import Query
from tests.databases import BERLIN, COLUMNS

TEXTS = "job_id TEXT, operations TEXT, first_machine TEXT, due TEXT"


def utc(value):
    value = datetime.fromisoformat(value) if isinstance(value, str) else value
    return f"{value.astimezone(UTC) if value.tzinfo else value:%Y-%m-%d %H:%M}"


def test_a_weekend_and_a_clock_change_lie_between_two_slots(database):
    database.fill([("o1", "4", "A", "2027-03-29 07:00")], TEXTS)
    metrics = database.plan(shop=BERLIN)
    assert (metrics["max_lateness"], metrics["max_lateness_minutes"]) == (1, 60)
    [(due, done)] = database.sql("SELECT due_at, completes_at FROM j2_job_results")
    assert (utc(due), utc(done)) == ("2027-03-29 05:00", "2027-03-29 06:00")
    rows = database.sql("SELECT starts_at FROM j2_assignments ORDER BY slot")
    assert [utc(start)[8:] for (start,) in rows] == ["26 11:00", "26 12:00", "29 04:00", "29 05:00"]


@pytest.mark.parametrize("number", ["DECIMAL(9, 2)", "DOUBLE PRECISION", "CHAR(8)"])
def test_numbers_and_names_come_in_any_type_and_case(database, number):
    columns = (
        f"JOB_ID CHAR(12), Operations {number}, FirstMachine CHAR(9), due {number}, done {number}"
    )
    database.fill([("注文-1", "5.0", "oven", " 1 ", "3"), ("b", "1", "a", None, "1")], columns)
    metrics = database.plan(shop={"machines": ["Coater", "Oven"]})
    assert (metrics["jobs"], metrics["max_lateness"]) == (1, 1)
    rows = database.sql("SELECT job_id, operation, machine FROM j2_assignments ORDER BY slot")
    assert rows == [("注文-1", 4, "A"), ("注文-1", 5, "B")]


def test_dates_and_timestamps_are_read_by_their_type(database):
    aware = {"postgresql": "TIMESTAMPTZ", "mysql": "TIMESTAMP NULL", "sqlite": "TEXT"}[
        database.kind
    ]
    naive = "TIMESTAMP" if database.kind == "postgresql" else "DATETIME"
    database.fill([], f"job_id INTEGER, operations INTEGER, d DATE, n {naive}, z {aware}")
    moment = "FROM_UNIXTIME(1806296400)" if database.kind == "mysql" else "'2027-03-29 01:00-04:00'"
    database.sql(f"INSERT INTO jobs VALUES (7, 1, '2027-03-29', '2027-03-29 07:00:00', {moment})")
    for column, slot, time in (("d", 10, "22:00"), ("n", 3, "05:00"), ("z", 3, "05:00")):
        query = Query(sql="SELECT jobs.*, 'A' AS first_machine FROM jobs")
        database.plan(query, shop=BERLIN, columns={"due": column}, key="one")
        [(job_id, due_slot, due_at)] = database.sql(
            "SELECT job_id, due_slot, due_at FROM j2_job_results"
        )
        assert (job_id, due_slot, utc(due_at)) == ("7", slot, f"2027-03-29 {time}")


def test_uuid_ids_and_infinite_dates(postgres):
    job_id = UUID(int=5)
    columns = "job_id UUID, operations INT, first_machine TEXT, due DATE, note TIMESTAMP"
    postgres.fill([(job_id, 1, "A", "infinity", "-infinity")], columns)
    postgres.plan(shop=BERLIN)
    assert postgres.sql("SELECT job_id, lateness FROM j2_job_results") == [(str(job_id), None)]


@pytest.mark.parametrize("ancient", ["1900-01-01", "0001-01-01"])
def test_placeholder_dates(database, caplog, ancient):
    rows = [
        ("never", 1, "A", "9999-12-31"),
        ("old", 1, "A", ancient),
        ("far", 1, "A", "2999-01-01"),
    ]
    database.fill(rows, COLUMNS.replace("due BIGINT", "due DATE"))
    metrics = database.plan(shop=BERLIN)
    assert (metrics["worst_job"], metrics["late_jobs"]) == ("old", 1)
    assert database.sql("SELECT job_id FROM j2_job_results WHERE lateness IS NULL") == [("never",)]
    assert "such as job 'old'" in caplog.text


def test_late_in_slots_is_late_on_the_clock_even_decades_ahead(sqlite):
    rows = [(f"j{n}", "40", "A", f"{2027 + n}-06-{n % 28 + 1:02} 06:30") for n in range(40)]
    sqlite.fill(rows, TEXTS)
    sqlite.plan(shop={**BERLIN, "shifts": ["Mon 06:00-07:00"]}, fewest_late=False)
    sqlite.fill([(name, "104", machine, due) for name, _, machine, due in rows], TEXTS)
    sqlite.plan(shop={**BERLIN, "shifts": ["Mon 06:00-07:00"]})
    verdicts = sqlite.sql("SELECT DISTINCT lateness > 0, completes_at > due_at FROM j2_job_results")
    assert sorted(verdicts) == [(0, 0), (1, 1)]


BAD = [
    ("good", "2", "A", "5"),
    ("half", "2.5", "Ovn", "5"),
    ("twin", "1", "A", "5"),
    ("twin ", "1", "B", "5"),
    (None, "1", "A", "5"),
]


def test_bad_rows_are_reported_together_and_nothing_is_written(sqlite):
    sqlite.fill(BAD, TEXTS)
    with pytest.raises(InputError) as error:
        sqlite.plan(shop={"machines": ["Coater", "Oven"]})
    heading, half, twin, unnamed = str(error.value).splitlines()
    assert "4 of 5" in heading
    assert re.search(r"'half'.*operations.*'2\.5'.*first_machine.*'Ovn'.*Coater or Oven", half)
    assert re.search(r"'twin'.* 2 times", twin)
    assert re.search(r"row 5.*job_id.*NULL", unnamed)
    assert sqlite.tables() == {"jobs"}


def test_skipped_rows_are_recorded_and_counted(database):
    database.fill(BAD, TEXTS)
    metrics = database.plan(on_bad_rows="skip")
    assert (metrics["jobs"], metrics["rejected_rows"]) == (1, 4)
    rows = database.sql("SELECT job_id, reason FROM j2_rejected_rows ORDER BY source_row")
    assert [job_id for job_id, _ in rows] == ["half", "twin", "twin", None]
    assert "operations is '2.5'" in rows[0][1]


def test_skipping_fails_when_every_row_is_bad_and_lists_twenty(sqlite):
    sqlite.fill([(f"j{n}", 0, "A", 1) for n in range(50)])
    with pytest.raises(InputError, match=r"(?s)50 of 50 .*'j19'[^\n]*\n  \.\.\. and 30 more$"):
        sqlite.plan(on_bad_rows="skip")


def test_skipping_fails_when_only_finished_jobs_are_left(sqlite):
    sqlite.fill([("over", 2, "A", 1, 2), ("bad", 2, "C", 1, 0)], f"{COLUMNS}, done INT")
    with pytest.raises(InputError, match="1 of 2 job rows cannot be planned"):
        sqlite.plan(on_bad_rows="skip")


def test_text_that_is_not_utf8_is_bad_input(sqlite):
    sqlite.fill([("a", 1, "A", 1)])
    sqlite.sql("UPDATE jobs SET job_id = CAST(x'47e4' AS TEXT)")
    with pytest.raises(InputError, match="UTF-8 column 'job_id'"):
        sqlite.plan()


def test_slots_beyond_a_clocks_reach_are_refused(sqlite):
    sqlite.fill([("a", 1, "A", 1, 5 * 10**8)], f"{COLUMNS}, ready INT")
    with pytest.raises(InputError, match=r"'a': ready is 500000000, expected a slot .* 878,400"):
        sqlite.plan(shop=BERLIN)
    assert sqlite.plan()["makespan"] == 5 * 10**8 + 1
    sqlite.fill([("a", 1, "A", 1)])
    with pytest.raises(InputError, match=r"end is 500000000, expected a slot .* 878,400"):
        sqlite.plan(shop={**BERLIN, "downtime": [{"start": 0, "end": 5 * 10**8}]})


@pytest.mark.parametrize(
    ("dues", "shop", "message"),
    [
        (["5", "2027-04-01"], BERLIN, "due mixes slot numbers with dates: job 'j0'.*job 'j1'"),
        (["2027-04-01", None], {}, "needs a clock; set slot_minutes"),
        (["03/04/2027"], BERLIN, "job 'j0': due is '03/04/2027'.*date_format"),
        (["20270113"], BERLIN, "looks like a date.*date_format"),
    ],
)
def test_unclear_due_columns_fail_even_when_skipping(sqlite, dues, shop, message):
    sqlite.fill([(f"j{n}", "1", "A", due) for n, due in enumerate(dues)], TEXTS)
    with pytest.raises(InputError, match=message):
        sqlite.plan(shop=shop, on_bad_rows="skip")


@pytest.mark.parametrize(
    ("select", "columns", "message"),
    [
        ("job_id, operations, due", {}, "no column first_machine; they have 'job_id'.*columns="),
        ("*", {"due": "Ship Date"}, r"no column 'Ship Date' \(for due\)"),
        ("*, due AS D_UE", {}, "'due' and 'D_UE' could each be due"),
        ("*", {"deadline": "due"}, "columns maps 'deadline'"),
    ],
)
def test_column_trouble_is_named_even_without_rows(sqlite, select, columns, message):
    sqlite.fill([])
    with pytest.raises(InputError, match=message):
        sqlite.plan(Query(sql=f"SELECT {select} FROM jobs"), columns=columns)


def test_routes_ready_times_and_downtime_reach_the_tables(database):
    database.fill(
        [("x", "Oven, oven, Coater", "2027-03-29", None), ("y", "aa", "2027-03-29", "2027-03-29")],
        "job_id TEXT, route TEXT, due DATE, ready DATE",
    )
    database.fill(
        [("Oven", "2027-03-26 13:30", "2027-03-29 06:10")], "m TEXT, s TEXT, e TEXT", "stops"
    )
    quote = database.engine.dialect.identifier_preparer.quote_identifier
    query = Query(sql=f"SELECT m AS machine, s AS start, e AS {quote('end')} FROM stops")
    shop = {**BERLIN, "machines": ["Coater", "Oven"], "downtime": [{"start": 4, "end": 5}]}
    assert database.plan(shop=shop, downtime=query)["status"] == "optimal"
    assert database.sql("SELECT slot, a_job_id, b_job_id FROM j2_timeline ORDER BY slot") == [
        (0, None, "x"),
        (2, "y", None),
        (3, "y", "x"),
        (5, "x", None),
    ]
    rows = database.sql("SELECT machine, start_slot, end_slot FROM j2_downtime ORDER BY 1, 2")
    assert rows == [("A", 4, 5), ("B", 1, 3), ("B", 4, 5)]


def test_a_bad_downtime_row_is_not_skipped_on_request(sqlite):
    sqlite.fill([("a", 1, "A", 1)])
    query = Query(sql="SELECT 'A' AS machine, 3 AS start, NULL AS \"end\"")
    with pytest.raises(InputError, match=r"1 downtime row cannot be read:\n.*end is NULL"):
        sqlite.plan(downtime=query, on_bad_rows="skip")


def test_limits_are_stated_and_adjustable(sqlite):
    sqlite.fill([("huge", 10**12, "A", 1)])
    with pytest.raises(InputError, match=r"'huge': operations is 1000000000000.*max_operations"):
        sqlite.plan()
    sqlite.fill([("x" * 300, 6, "A", 1), ("y", 6, "A", 1)])
    with pytest.raises(InputError, match=r"300 characters long.*max_id_length=255"):
        sqlite.plan()
    with pytest.raises(InputError, match="12 operations, more than max_operations=11"):
        sqlite.plan(max_id_length=300, max_operations=11)
    assert sqlite.plan(max_id_length=300, max_operations=12)["operations"] == 12


def plan_with_stop(sqlite, stop):
    sqlite.fill([("a", 1, "A", 1)])
    sqlite.fill(
        [stop, ("A", "2027-03-26 12:00", "2027-03-26 13:00")], 'machine, start, "end"', "stops"
    )
    return sqlite.plan(shop=BERLIN, downtime=Query("stops"))


@pytest.mark.parametrize(
    "stop",
    [
        ("A", "2024-05-02 10:00", "2024-05-01 10:00"),
        ("A", "2024-10-27 02:30", "2024-10-27 04:00"),  # the repeated hour
        ("A", "2024-03-31 01:00", "2024-03-31 02:30"),  # the skipped hour
        ("A", "03/04/2024", "2024-02-30"),
        ("A", None, "2024-05-01"),
        ("Scrapped press", "2027-03-20", "2027-03-21"),
    ],
)
def test_a_bad_downtime_row_that_is_long_past_is_ignored(sqlite, stop):
    assert plan_with_stop(sqlite, stop)["makespan"] == 2


@pytest.mark.parametrize(
    "stop",
    [
        *(
            ("A", "2024-05-02", end)
            for end in (None, "1900-01-01", "9999-12-31", "open since 2024", 0)
        ),
        ("A", "2027-03-29", "2024-03-30"),
        ("A", "2027-03-20", "2026-03-30"),  # the end's year may be mistyped
        ("A", "2024-05-02", "01/04/2027"),  # January or April
        ("Press", "2027-03-25", "2027-03-26"),
    ],
)
def test_a_bad_downtime_row_that_may_still_apply_fails_the_plan(sqlite, stop):
    with pytest.raises(InputError, match="1 downtime row"):
        plan_with_stop(sqlite, stop)
