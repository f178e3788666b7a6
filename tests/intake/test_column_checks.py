"""Values that are fine one by one, and misread as a column."""

from datetime import UTC, datetime
from random import Random

import pytest

from airflow_j2 import InputError
from airflow_j2.pipeline.intake.request import Query
from tests.databases import BERLIN, COLUMNS, command
from tests.intake.reading import per_job, read, steps_of

UNTYPED = "job_id, operations, first_machine, due"
UNIX = int(datetime(2027, 4, 13, tzinfo=UTC).timestamp())
APRIL_13 = {
    "spreadsheet": 46490,
    "days since 1970": 20921,
    "minutes": UNIX // 60,
    "microseconds": UNIX * 10**6,
    "nanoseconds": UNIX * 10**9,
    "Julian days": 2461508,
    ".NET ticks": (UNIX + 62_135_596_800) * 10**7,
    "YYMMDD": 270413,
    "CYYMMDD": 1270413,
    "CYYDDD": 127103,
}
RARE_APRIL_13 = {
    "days since 1904": 45028,
    "modified Julian day": 61508,
    "days since the year 1": 740084,
    "seconds since 2000": UNIX - 946_684_800,
    "Windows file time": (UNIX + 11_644_473_600) * 10**7,
    "DDMMYY": 130427,
    "MMDDYY": 41327,
    "YYYYDDD": 2027103,
    "YYDDD": 27103,
    "YYYYWW": 202715,
    "YYMMDDHHMMSS": 270413060000,
}


def jobs_due(*dues):
    return [(f"j{number}", 30, "A", due) for number, due in enumerate(dues)]


@pytest.mark.parametrize(("name", "number"), APRIL_13.items())
def test_numbers_that_are_dates_are_refused_until_declared_slots(sqlite, name, number):
    sqlite.fill(jobs_due(number, None, 0))
    with pytest.raises(InputError, match=f'due .* {number} that look like .*{name}.*="slots"'):
        read(sqlite, shop=BERLIN, on_bad_rows="skip")
    assert per_job(read(sqlite, shop={**BERLIN, "date_format": "slots"}), "due")["j0"] == number


@pytest.mark.parametrize("number", RARE_APRIL_13.values(), ids=RARE_APRIL_13)
def test_a_rare_date_encoding_is_never_read_in_silence(sqlite, caplog, number):
    sqlite.fill(jobs_due(number, None, 0))
    read(sqlite, shop=BERLIN)
    [message] = caplog.messages
    assert str(number) in message
    assert 'date_format="slots"' in message


@pytest.mark.parametrize(
    ("dues", "warned"),
    [
        (["2027-03-29 00:00:00", "2027-03-30T00:00", None, "9999-12-31 23:59:59"], True),
        (["29.03.2027 0:00", "2027-03-30 00:00Z"], True),
        (["2027-03-29 00:00", "2027-03-30 14:00"], False),
        (["2027-03-29", "2027-03-30"], False),
        (["2027-03-29 24:00"], False),
    ],
)
def test_due_days_kept_as_midnight_get_a_warning(sqlite, caplog, dues, warned):
    sqlite.fill(jobs_due(*dues), UNTYPED)
    read(sqlite, shop=BERLIN)
    assert ("00:00" in caplog.text and "AS DATE" in caplog.text) == warned


def test_the_cast_that_the_midnight_warning_suggests_gives_the_whole_day(database, caplog):
    kind = "TIMESTAMP" if database.kind == "postgresql" else "DATETIME"
    database.fill(jobs_due("2027-03-29 00:00:00"), COLUMNS.replace("due BIGINT", f"due {kind}"))
    assert per_job(read(database, shop=BERLIN), "due") == {"j0": 2}
    day = "date(due)" if database.kind == "sqlite" else "CAST(due AS DATE)"
    sql = f"SELECT job_id, operations, first_machine, {day} AS due FROM jobs"
    assert per_job(read(database, sql, shop=BERLIN), "due") == {"j0": 10}
    [message] = caplog.messages
    assert day in message


@pytest.mark.parametrize("number", [46490, 46490.25, "46490.5", UNIX * 10**6])
def test_ready_times_that_are_dates_are_refused_too(sqlite, number):
    sqlite.fill([("x", 1, "A", 5, number), ("y", 1, "A", 5, None)], f"{UNTYPED}, ready")
    with pytest.raises(InputError, match=r"The column ready holds .* look like"):
        read(sqlite, shop=BERLIN, on_bad_rows="skip")


def test_downtime_in_spreadsheet_dates_is_refused(sqlite):
    sqlite.fill(jobs_due(5))
    downtime = Query(sql="SELECT 'A' AS machine, 46490 AS start, 46491 AS \"end\"")
    with pytest.raises(InputError, match=r"downtime.*spreadsheet"):
        read(sqlite, shop=BERLIN, downtime=downtime)


@pytest.mark.parametrize(
    ("rows", "shop"),
    [
        (jobs_due(46490, 46500, 2958465), BERLIN),  # not all of them
        (jobs_due(45000, 46000), BERLIN),  # round
        (jobs_due(46490), {}),  # no clock
        ([("long", 46000, "A", 46490)], BERLIN),  # the work does reach that far
        (jobs_due(UNIX // 3600), BERLIN),  # a rare unit
    ],
)
def test_numbers_that_may_be_either_are_slots_with_a_warning(sqlite, caplog, rows, shop):
    sqlite.fill(rows)
    assert sorted(read(sqlite, shop=shop).jobs.due) == sorted(row[3] for row in rows)
    assert 'date_format="slots"' in caplog.text


@pytest.mark.parametrize(
    "dues",
    [
        *([due] for due in (500, 9999, 10_000, 20_000, 30_000, 50_000, 99_999, 100_000, 10**6)),
        *([due] for due in (999_999, 10**9, 10**12, 10**18)),
        *(Random(1).sample(range(last), 200) for last in (25_000, 50_000, 300_000)),
    ],
)
def test_real_slot_numbers_pass_in_silence(sqlite, caplog, dues):
    sqlite.fill(jobs_due(*dues))
    assert (sorted(read(sqlite, shop=BERLIN).jobs.due), caplog.messages) == (sorted(dues), [])


@pytest.mark.parametrize("column", ["done", "ready"])
def test_a_declared_flag_is_not_taken_for_a_number(server, column):
    server.fill([("x", 6, "A", 2, True), ("y", 6, "A", 2, False)], f"{COLUMNS}, {column} BOOLEAN")
    with pytest.raises(InputError, match=f"{column} is (True|a flag)"):
        read(server, on_bad_rows="skip")


def test_a_small_integer_that_holds_counts_is_a_count(mysql, caplog):
    mysql.fill([("x", 6, "A", 2, 1), ("y", 6, "A", 2, 4)], f"{COLUMNS}, done TINYINT(1)")
    assert (read(mysql).jobs.steps.count.tolist(), caplog.messages) == ([5, 2], [])


@pytest.mark.parametrize(
    ("done", "warned"), [((1, 0), True), ((1, None), True), ((1, 2), False), ((0, 0), False)]
)
def test_a_hidden_flag_gets_a_warning(sqlite, caplog, done, warned):
    sqlite.fill([(job, 6, "A", 2, n) for job, n in enumerate(done)], f"{COLUMNS}, done BOOLEAN")
    read(sqlite)
    assert ("done holds only 0 and 1" in caplog.text) == warned


def test_a_dot_that_may_mark_thousands_gets_a_warning_in_job_rows(sqlite, caplog):
    sqlite.fill([("x", "2.000", "A", "5.0")], UNTYPED)
    assert read(sqlite).jobs.steps.busy_slots == 2
    [message] = caplog.messages
    assert "operations holds the text '2.000', which is read as 2" in message


def test_a_dot_that_may_mark_thousands_gets_a_warning_in_downtime(sqlite, caplog):
    sqlite.fill(jobs_due(5))
    read(sqlite, downtime=Query(sql="SELECT 'A' AS machine, 0 AS start, '1.000' AS \"end\""))
    [message] = caplog.messages
    assert "downtime holds the text '1.000', which is read as 1" in message


@pytest.mark.parametrize(
    ("zero", "date_format"),
    [
        ("0000-00-00", None),
        ("0000-00-00 00:00:00.000000", None),
        (b"00.00.0000", None),
        ("00000000", "%Y%m%d"),
    ],
)
def test_a_zero_date_is_no_date(sqlite, zero, date_format):
    rows = [("x", 1, "A", zero, zero), ("y", 1, "A", "2027-03-29 07:00", "2027-03-29 06:00")]
    sqlite.fill(rows, f"{UNTYPED}, ready")
    workload = read(sqlite, shop={**BERLIN, "date_format": date_format})
    assert per_job(workload, "has_due") == {"x": False, "y": True}
    assert (per_job(workload, "ready"), per_job(workload, "due")["y"]) == ({"x": 0, "y": 2}, 3)


def test_bytes_are_text_in_every_column(database):
    kind = "BYTEA" if database.kind == "postgresql" else "BLOB"
    cells = {"job_id": "Öl", "operations": "3", "first_machine": "Ofen", "due": "2027-03-29"}
    cells |= {"done": "2", "ready": "2027-03-29", "route": "BAA", "note": "Müller"}
    columns = ", ".join(f"{name} {kind}" for name in cells)
    database.fill([tuple(cell.encode() for cell in cells.values())], columns)
    workload = read(database, shop={**BERLIN, "machines": ["X", "Ofen"]}, columns={"label": "note"})
    assert (steps_of(workload), workload.labels) == ({"Öl": [(3, "A", 1)]}, ["Müller"])
    assert (per_job(workload, "ready"), per_job(workload, "due")) == ({"Öl": 2}, {"Öl": 10})


def test_arrays_and_bytes_that_are_no_text_are_bad_rows(postgres):
    postgres.fill([])
    sql = "SELECT 'x' job_id, ARRAY[1] operations, '\\xff'::bytea first_machine, '{}'::jsonb due"
    with pytest.raises(InputError, match=r"operations is \[1\].*expected text; cast.*due is {}"):
        read(postgres, sql)


def test_settings_warnings_reach_the_log(sqlite, caplog):
    sqlite.fill(jobs_due(5))
    read(sqlite, shop=BERLIN | {"shifts": ["Mon-Fri 00:00-23:59"]})
    assert "24:00" in caplog.text


def test_warnings_reach_the_commands_user(sqlite):
    sqlite.fill([("x", 6, "A", 2, 1)], f"{COLUMNS}, done INT")
    result = command("plan", "--db", sqlite.url, "--table", "jobs", "--dry-run")
    assert result.returncode == 0
    assert "done holds only 0 and 1" in result.stderr
