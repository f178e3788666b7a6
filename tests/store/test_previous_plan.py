import pytest
from sqlalchemy import create_mock_engine

from airflow_j2 import InputError
from airflow_j2.common.control import Control
from airflow_j2.database.engines import open_engine
from airflow_j2.pipeline.planning import dry_run, make_quote
from airflow_j2.store.history import History, read_previous_plan
from airflow_j2.store.migrate import upgrade
from airflow_j2.store.tables import Tables
from tests.store.accounts import DML, FIRST_TABLES, account, make_format, version
from tests.store.nights import MORNINGS, at, line_with, night, numbers, request, rows

# x is on time on Monday. It is not worked on, and its due slot stays Monday's first.
MONDAY_JOBS = [("x", 1, "A", 1), ("y", 1, "B", 0), ("undated", 1, "A", None)]
TUESDAY_JOBS = [("x", 1, "A", -3), ("y", 1, "B", -4), ("undated", 1, "A", 0), ("new", 1, "B", 0)]
PREVIOUS = "job_id was_on_time previous_completion_slot previous_completes_at"


def predecessor(database, outcome):
    [(plan_id,)] = rows(database, "j2_plans", "previous_plan_id", outcome)
    return plan_id


def test_a_job_that_was_on_time_and_is_late_now_is_newly_late(database):
    database.fill(MONDAY_JOBS)
    monday = night(database, at(0), MORNINGS)
    assert monday.metrics["newly_late_jobs"] is None
    assert {row[1:] for row in rows(database, "j2_job_results", PREVIOUS, monday)} == {(None,) * 3}

    database.fill(TUESDAY_JOBS)
    tuesday = night(database, at(1), MORNINGS, keep_plans=1)
    assert (tuesday.metrics["late_jobs"], tuesday.metrics["newly_late_jobs"]) == (4, 1)
    assert "'x'" in line_with(tuesday, "newly")
    assert "4 working hours" in line_with(tuesday, "newly")
    assert rows(database, "j2_plans", "previous_plan_id previous_run_at", tuesday) == [(1, at(0))]
    assert rows(database, "j2_job_results", PREVIOUS, tuesday) == [
        ("new", False, None, None),
        ("undated", False, None, None),
        ("x", True, 1, at(0, 7)),
        ("y", False, None, None),
    ]


def test_the_log_names_ten_newly_late_jobs_and_counts_the_rest(sqlite):
    sqlite.fill([(f"j{number:02}", 1, "A", 100) for number in range(12)])
    night(sqlite, at(0))
    sqlite.fill([(f"j{number:02}", 1, "A", -number) for number in range(12)])
    line = line_with(night(sqlite, at(1)), "newly")
    assert (numbers(line)[0], line.count("'j"), numbers(line)[-1]) == (12, 10, 2)


def test_the_previous_plan_is_the_shops_latest_before_this_run_under_another_key(database):
    database.fill(MONDAY_JOBS)
    monday, wednesday = night(database, at(0)), night(database, at(2))
    assert predecessor(database, night(database, at(1), {"name": "other"})) is None
    assert predecessor(database, night(database, at(2))) == monday.metrics["plan_id"]  # a retry
    backfill = night(database, at(1))
    assert predecessor(database, backfill) == monday.metrics["plan_id"]
    assert (wednesday.metrics["is_current"], backfill.metrics["is_current"]) == (True, False)
    assert "not the shop's current plan" in backfill.summary[-1]
    assert predecessor(database, night(database, at(0))) is None  # the first night, cleared
    assert predecessor(database, night(database, at(2))) == backfill.metrics["plan_id"]


def test_a_retry_does_not_follow_a_plan_that_followed_its_first_try(sqlite):
    sqlite.fill(MONDAY_JOBS)
    first, second = night(sqlite, at(0), key="a"), night(sqlite, at(0), key="b")
    assert predecessor(sqlite, second) == first.metrics["plan_id"]
    assert predecessor(sqlite, night(sqlite, at(0), key="a")) is None


def test_retries_plan_alike_after_the_first_try_pruned_the_previous_plan(database):
    database.fill(MONDAY_JOBS)
    night(database, at(0), MORNINGS, keep_plans=1)
    database.fill(TUESDAY_JOBS)
    tries = []
    for _ in range(3):
        outcome = night(database, at(1), MORNINGS, keep_plans=1)
        jobs = rows(database, "j2_job_results", f"{PREVIOUS} completion_slot", outcome)
        tries.append((outcome.metrics | {"plan_id": 0}, predecessor(database, outcome), jobs))
    assert tries[0] == tries[1] == tries[2]
    assert database.value("SELECT count(*) FROM j2_plans") == 1


def test_a_try_without_the_jobs_does_not_hide_from_the_next_that_they_were_on_time(database):
    for day, jobs in ((0, MONDAY_JOBS), (1, []), (1, TUESDAY_JOBS)):
        database.fill(jobs)
        outcome = night(database, at(day), MORNINGS, keep_plans=1)
    assert ("x", True, 1, at(0, 7)) in rows(database, "j2_job_results", PREVIOUS, outcome)
    assert outcome.metrics["newly_late_jobs"] == 1


def test_a_job_that_was_on_time_stays_so_when_one_of_two_must_be_late(sqlite):
    for favourite, other in ("ab", "ba"):
        shop = {"name": favourite}
        sqlite.fill([(favourite, 1, "A", 1)])
        night(sqlite, at(0), shop)
        sqlite.fill([(favourite, 1, "A", 1), (other, 1, "A", 1)])
        metrics = night(sqlite, at(1), shop).metrics
        assert (metrics["worst_job"], metrics["newly_late_jobs"]) == (other, 0)


def test_tables_at_the_first_format_give_the_previous_plan_too(server):
    server.fill(MONDAY_JOBS)
    make_format(server, "0001")
    with account(server) as limited:
        limited.grant(DML, *FIRST_TABLES)
        night(limited, at(0), MORNINGS)
        server.sql("UPDATE jobs SET due = due - 4")
        assert night(limited, at(1), MORNINGS).metrics["newly_late_jobs"] == 1
    assert version(server) == "0001"


def test_a_dry_run_reads_the_previous_plan_and_writes_nothing(database):
    database.fill(MONDAY_JOBS)
    history = History(database.engine, run_at=at(1))
    assert dry_run(database.engine, request(at(1)), history, Control()).metrics["jobs"] == 3
    assert database.tables() == {"jobs"}
    night(database, at(0))
    database.fill(TUESDAY_JOBS)
    metrics = dry_run(database.engine, request(at(1)), history, Control()).metrics
    assert (metrics["plan_id"], metrics["is_current"], metrics["newly_late_jobs"]) == (
        None,
        None,
        1,
    )
    assert database.value("SELECT count(*) FROM j2_plans") == 1


def test_a_dry_run_and_a_quote_need_no_right_to_the_j2_tables(server, caplog):
    server.fill(MONDAY_JOBS)
    night(server, at(0))
    with account(server) as limited:
        history = History(limited.engine, run_at=at(1))
        outcome = dry_run(limited.engine, request(at(1)), history, Control())
        new_job = {"operations": 1, "first_machine": "B"}
        promise = make_quote(limited.engine, request(at(1)), new_job, history, Control())
    assert (outcome.metrics["newly_late_jobs"], promise["due_slot"]) == (None, 2)
    assert caplog.text.count("Planning as if there were no previous plan") == 2


def test_a_run_that_stores_does_not_plan_without_a_previous_plan_that_it_cannot_read(server):
    server.fill(MONDAY_JOBS)
    upgrade(server.engine, Tables(), Control())
    with account(server) as limited, pytest.raises(InputError, match="needs SELECT on the j2"):
        night(limited, at(1))


@pytest.mark.parametrize("name", ["{}/new.db", "file:{}/new.db?uri=true"])
def test_looking_for_the_previous_plan_creates_no_file(tmp_path, name):
    history = History(open_engine(f"sqlite:///{name.format(tmp_path)}", create=True))
    assert read_previous_plan(history, "default", None, Control()) is None
    assert list(tmp_path.iterdir()) == []


def test_a_sqlite_uri_is_read_like_a_path(sqlite):
    sqlite.fill(MONDAY_JOBS)
    night(sqlite, at(0))
    engine = open_engine(f"sqlite:///file:{sqlite.engine.url.database}?mode=ro&uri=true")
    previous = read_previous_plan(History(engine, run_at=at(1)), "default", None, Control())
    assert list(previous.on_time) == ["x"]


def test_a_database_that_cannot_be_a_target_has_no_previous_plan():
    history = History(create_mock_engine("mssql://", None))
    assert read_previous_plan(history, "default", None, Control()) is None
