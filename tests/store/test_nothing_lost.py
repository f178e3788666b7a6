"""Real processes that are killed, cut off or raced."""

import json
import resource
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from subprocess import PIPE

import pytest
from sqlalchemy import event

from tests.databases import COMMAND, SLOW_SQL, command, wait_for
from tests.store import pausing_writer

SIGNALS = {"kill": signal.SIGKILL, "terminate": signal.SIGTERM, "interrupt": signal.SIGINT}
SMALL = [("old", 3, "A", 3)]
LARGE = [(f"j{number}", 100, "A", number * 50) for number in range(300)]


def plan_arguments(database, *more):
    return [
        "plan",
        "--db",
        database.url,
        "--run-key",
        "tonight",
        "--json",
        *(more or ["--table", "jobs"]),
    ]


@contextmanager
def started(*arguments):
    with subprocess.Popen(arguments, stdin=PIPE, stdout=PIPE, stderr=PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def paused(database, where="write"):
    with started(
        sys.executable, pausing_writer.__file__, where, *plan_arguments(database)
    ) as process:
        assert process.stdout.readline() == "paused\n", process.stderr.read()
        yield process


def contents(database):
    """Plans, operations and jobs in the tables, and operations in the current plans."""
    tables = ("j2_plans", "j2_assignments", "j2_job_results", "j2_current_assignments")
    return tuple(database.value(f"SELECT count(*) FROM {table}") for table in tables)


@pytest.mark.parametrize("failure", ["kill", "terminate", "error", "dropped connection"])
@pytest.mark.slow
def test_a_failure_halfway_leaves_the_old_plan_and_a_retry_leaves_one(database, failure):
    if (database.kind, failure) == ("sqlite", "dropped connection"):
        failure = "interrupt"  # SQLite has no connection to drop
    database.fill(SMALL)
    database.plan(key="tonight")
    database.fill(LARGE)
    with paused(database) as process:
        if failure == "dropped connection":
            database.drop_connections()
        elif failure in SIGNALS:
            process.send_signal(SIGNALS[failure])
            time.sleep(0.5)  # lets the signal's handler run before the writer goes on
        process.communicate("raise\n" if failure == "error" else "\n")
        assert process.wait() == (-signal.SIGKILL if failure == "kill" else 1)
    assert contents(database) == (1, 3, 1, 3)
    assert command(*plan_arguments(database)).returncode == 0
    assert contents(database) == (1, 30_000, 300, 30_000)


@pytest.mark.slow
def test_a_reader_never_sees_half_a_plan(database):
    if database.kind == "sqlite":
        database.sql("PRAGMA journal_mode = WAL")  # otherwise a reader simply waits
    database.fill(SMALL)
    database.plan(key="tonight")
    database.fill(LARGE)
    with paused(database) as process:
        assert contents(database) == (1, 3, 1, 3)
        process.communicate("\n")
    assert contents(database) == (1, 30_000, 300, 30_000)


@pytest.mark.parametrize("shops", ["aaa", "abc"])
@pytest.mark.slow
def test_runs_at_once_on_a_database_without_tables_all_end_well(database, tmp_path, shops):
    database.fill(LARGE)
    for shop in shops:
        (tmp_path / shop).write_text(f"name = '{shop}'")
    arguments = [*COMMAND, *plan_arguments(database), "--shop"]
    processes = [
        subprocess.Popen([*arguments, tmp_path / shop], stdout=PIPE, stderr=PIPE, text=True)
        for shop in shops
    ]
    outputs = [process.communicate() for process in processes]
    assert [errors for _, errors in outputs] == ["", "", ""]
    assert len({json.loads(output)["plan_id"] for output, _ in outputs}) == 3
    plans = len(set(shops))
    assert contents(database) == (plans, plans * 30_000, plans * 300, plans * 30_000)


@pytest.mark.parametrize("where", ["migration", "write"])
@pytest.mark.slow
def test_a_second_run_waits_for_the_first(database, where):
    database.fill(LARGE)
    with paused(database, where) as first, started(*COMMAND, *plan_arguments(database)) as second:
        with pytest.raises(subprocess.TimeoutExpired):
            second.wait(2)
        assert (first.communicate("\n")[1], second.communicate()[1]) == ("", "")
    assert contents(database) == (1, 30_000, 300, 30_000)


@pytest.mark.slow
def test_an_interrupted_first_migration_is_finished_by_the_next_run(database):
    database.fill(SMALL)
    with paused(database, "migration") as process:
        process.kill()
    assert ("j2_plans" in database.tables()) == (database.kind == "mysql")
    assert command(*plan_arguments(database)).returncode == 0
    assert contents(database) == (1, 3, 1, 3)


def test_stopping_a_slow_query_leaves_nothing_running(server):
    server.fill(SMALL)
    with started(*COMMAND, *plan_arguments(server, "--sql", SLOW_SQL[server.kind])) as process:
        wait_for(lambda: any("slow" in sql or "FETCH" in sql for _, sql in server.other_sessions()))
        process.terminate()
        assert (process.wait(30), process.stderr.read().split(":")[0]) == (1, "Cancelled")
    wait_for(lambda: not server.other_sessions(), 10)
    assert server.tables() == {"jobs"}


@pytest.mark.parametrize("scheme", ["postgresql", "mysql"])
@pytest.mark.slow
def test_a_database_that_never_answers_cannot_hold_a_stopped_run(scheme):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(60)
        url = f"{scheme}://me@127.0.0.1:{silent.getsockname()[1]}/shop"
        with (
            started(*COMMAND, "plan", "--db", url, "--table", "jobs") as process,
            silent.accept()[0],
        ):
            process.terminate()
            assert (process.wait(60), process.stderr.read().split(":")[0]) == (1, "Cancelled")


@pytest.mark.slow
def test_a_run_that_waits_for_a_lock_can_be_stopped(database):
    database.fill(LARGE)
    with paused(database) as first, started(*COMMAND, *plan_arguments(database)) as second:
        with pytest.raises(subprocess.TimeoutExpired):
            second.wait(2)
        second.terminate()
        assert second.wait(30) in (1, -signal.SIGTERM)
        first.communicate("\n")
    assert database.sql("SELECT plan_id FROM j2_plans") == [(1,)]


@pytest.mark.parametrize("limit", ["pages", "bytes"])
def test_a_full_sqlite_disk_is_named_and_the_last_plan_stays(sqlite, limit):
    """SQLite says "disk is full" for the first, and "disk I/O error" for the second."""
    sqlite.fill(SMALL)
    sqlite.plan()
    sqlite.fill(LARGE)
    path = Path(sqlite.engine.url.database)
    if limit == "pages":
        pragma = "PRAGMA max_page_count = 1"  # which means as many as it has
        event.listen(sqlite.engine, "connect", lambda driver, _: driver.execute(pragma))
        with pytest.raises(OSError, match="keep_plans") as failure:  # which a task retries
            sqlite.plan()
        message = str(failure.value)
    else:
        cap = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (path.stat().st_size,) * 2)
        message = command(*plan_arguments(sqlite), preexec_fn=cap).stderr
    assert str(path) in message
    assert "is full, or a quota" in message
    assert sqlite.sql("SELECT plan_id, jobs FROM j2_current_plans") == [(1, 1)]
