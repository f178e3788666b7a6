import json
import os
import pty
import re
import subprocess
import sys

import pytest

from tests.databases import COMMAND, command
from tests.stack.airflow_stack import free_port

SHOP = """slot_minutes = 60
timezone = "Europe/Berlin"
shifts = ["Mon-Fri 06:00-14:00"]
machines = ["Coater", "Oven"]
"""


@pytest.fixture
def options(sqlite, tmp_path):
    sqlite.fill(
        [("o1", 4, "A", "2027-03-29 07:00")], 'job_id, operations, first_machine, "Ship Date"'
    )
    (tmp_path / "shop.toml").write_text(SHOP)
    shop = ["--shop", tmp_path / "shop.toml", "--start", "2027-03-26 12:00"]
    return ["--db", sqlite.url, "--table", "jobs", "--column", "due=Ship Date", *shop]


def test_plan_stores_and_a_dry_run_does_not(sqlite, options):
    dry = json.loads(command("plan", *options, "--json", "--dry-run").stdout)
    assert (dry["plan_id"], dry["max_lateness"], sqlite.tables()) == (None, 1, {"jobs"})
    assert json.loads(command("plan", *options, "--json").stdout) == dry | {
        "plan_id": 1,
        "is_current": True,
    }
    size, lateness, why, bottleneck, remedy = command("plan", *options).stdout.splitlines()
    assert re.search("Plan 2 .*default.* 1 job.* 4 operations.* 29 Mar 2027 08:00", size)
    assert re.search("1 working hour.*optimal", lateness)
    assert why.startswith("Why")
    assert "29 Mar 2027 07:00" in bottleneck
    assert "possible_overtime" in remedy


@pytest.mark.parametrize(
    ("order", "slot", "time"),
    [
        (["--operations", 2, "--first-machine", "coater"], 3, "07:00"),
        (["--steps", "Oven 0.5h, elsewhere 2 slots, coater 61 MIN"], 5, "09:00"),
        (["--steps", "Oven 1 h 1 min, elsewhere 1 hour 59 minutes"], 8, "12:00"),  # after o1
        (["--route", "Oven,Oven", "--ready", "2027-03-29"], 5, "09:00"),
    ],
)
def test_quote_answers_on_the_clock_and_writes_nothing(sqlite, options, order, slot, time):
    assert json.loads(command("quote", *options, *order, "--json").stdout) == {
        "shop": "default",
        "status": "optimal",
        "due_slot": slot,
        "due_at": f"2027-03-29T{time}:00+02:00",
        "lower_bound": slot,
    }
    words = command("quote", *options, *order).stdout
    assert f"Mon 29 Mar 2027 {time}" in words
    assert "no margin" in words
    assert sqlite.tables() == {"jobs"}


def test_a_dry_run_and_a_quote_start_from_the_previous_plan(sqlite, postgres, tmp_path):
    sqlite.fill([("o1", 1, "A", 5), ("o2", 1, "A", 5)])
    (tmp_path / "shop.toml").write_text("slot_minutes = 60\nfreeze_minutes = 120")
    source = ["--db", sqlite.url, "--table", "jobs", "--json", "--shop", tmp_path / "shop.toml"]
    source += ["--start", "2027-01-11"]
    target = ["--target-db", postgres.url, "--schema", "plans"]
    command("plan", *source, *target, "--run-key", "monday", check=True)

    def answer(key, *arguments):
        return json.loads(command(arguments[0], *source, *arguments[1:]).stdout)[key]

    assert answer("frozen_operations", "plan", "--dry-run", *target) == 2
    assert answer("frozen_operations", "plan", "--dry-run", *target, "--run-key", "monday") == 0
    assert answer("due_slot", "quote", "--route", "A") == 1
    assert answer("due_slot", "quote", "--route", "A", *target) == 3
    assert postgres.value("SELECT count(*) FROM plans.j2_plans") == 1


def test_a_dry_run_needs_no_target_and_makes_none(options, tmp_path):
    dry_run = ("plan", *options, "--dry-run", "--target-db")
    result = command(*dry_run, f"sqlite:///{tmp_path}/new.db")
    assert (result.returncode, result.stderr, (tmp_path / "new.db").exists()) == (0, "", False)
    result = command(*dry_run, f"sqlite:///{tmp_path}/no-such/new.db")
    assert result.returncode == 0
    assert re.match("Warning: .*no previous plan", result.stderr)


def test_warnings_go_to_stderr_and_leave_the_json_alone(sqlite):
    sqlite.fill([("a", 3, "A", 1), ("bad", 0, "A", 1)])
    result = command("plan", "--db", sqlite.url, "--table", "jobs", "--on-bad-rows=skip", "--json")
    assert json.loads(result.stdout)["rejected_rows"] == 1
    assert result.stderr.startswith("Warning: Skipped 1 of 2")


@pytest.mark.parametrize(
    ("error", "line"),
    [
        ("RuntimeError('no\\n  way with p@ss or p%40ss')", "RuntimeError: no way with *** or ***"),
        ("MemoryError", "MemoryError"),
        ("GeneratorExit('odd')", "GeneratorExit: odd"),
    ],
)
def test_an_unexpected_failure_is_one_line_without_the_password(error, line):
    code = (
        "import airflow_j2.pipeline.planning\n"
        f"def fail(*arguments): raise {error}\n"
        "airflow_j2.pipeline.planning.plan_and_store = fail\n"
        "from airflow_j2.cli.main import main; main()"
    )
    url = f"postgresql://me:p%40ss@127.0.0.1:{free_port()}/shop"
    arguments = [sys.executable, "-c", code, "plan", "--table", "jobs"]
    environment = os.environ | {"AIRFLOW_J2_DB": url}
    result = subprocess.run(arguments, env=environment, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (1, f"{line}\n")


def test_help_loads_nothing_heavy():
    code = (
        "import sys, airflow_j2.cli.main\n"
        "print({'numpy', 'pydantic', 'sqlalchemy', 'sqlite3'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_database_may_come_from_the_environment(tmp_path):
    environment = os.environ | {"AIRFLOW_J2_DB": f"sqlite:///{tmp_path}/new.db"}
    outputs = [command("db", "upgrade", env=environment).stdout for _ in range(2)]
    assert [("version" in text, "already" in text) for text in outputs] == [
        (True, False),
        (True, True),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "--sql", "SELECT 1"], "either --table or --sql"),
        (["plan", "--start", "tomorrow"], "start is 'tomorrow', expected a time such as"),
        (["plan", "--target-db", "sqlite:///no-such/plans.db"], "There is no folder"),
        (["plan", "--db", "mysql://127.0.0.1/shop?owner=x"], "option 'owner', which pymysql"),
        (["plan", "--db", "postgresql://127.0.0.1/shop?owner=x"], "option 'owner', which psycopg"),
        (["plan", "--on-bad-rows", "ignore"], "expected 'fail' or 'skip'"),
        (["plan", "--db", "sqlite:///no-such.db"], "no SQLite file"),
        (["plan", "--param", "x"], "expected NAME=VALUE"),
        (["quote", "--steps", "Oven 90"], "'Oven 90', expected a machine and its time in min"),
        (["quote", "--steps", "Ovn 90 min"], "'Ovn'"),
        (["quote"], "Describe the new job"),
        (["quote", "--operations", 2, "--first-machine", "Ovn"], "expected A, B, Coater or Oven"),
    ],
)
def test_bad_input_exits_with_2(options, arguments, message):
    result = command(arguments[0], *options, *arguments[1:])
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("postgresql://me:hunter2@127.0.0.1:{}/shop", 1),
        ("mysql://me:hunter2@127.0.0.1:{}/shop", 1),
        ("postgresql://me:hun@ter2@127.0.0.1:{}/shop", 2),
        ("postgresql://me:hunter2/shop", 2),
        ("me:hunter2@127.0.0.1", 2),
        ("postgresql://me:hun@ter2?x@127.0.0.1:{}/shop", 2),
    ],
)
def test_no_error_shows_the_password(url, status):
    result = command("plan", "--table", "jobs", "--db", url.format(free_port()))
    assert len(result.stderr.splitlines()) == 1
    assert (result.returncode, "ter2" in result.stderr, "Traceback" in result.stderr) == (
        status,
        False,
        False,
    )


@pytest.mark.parametrize("flag", [[], ["--sql"], ["--keep-plans"]])
def test_a_url_in_the_wrong_place_is_not_repeated(options, flag):
    result = command("plan", *options, *flag, "mysql://me:hunter2@127.0.0.1/shop")
    assert (result.returncode, "--db" in result.stderr, "hunter2" in result.stderr) == (
        2,
        True,
        False,
    )


def test_a_mysql_url_needs_a_database(mysql):
    result = command("db", "upgrade", "--db", mysql.url.replace(mysql.engine.url.database, ""))
    assert (result.returncode, "Name a MySQL database" in result.stderr) == (2, True)


def test_a_report_refuses_an_unknown_job(sqlite, tmp_path):
    sqlite.fill([("a", 1, "A", 1)])
    sqlite.plan()
    arguments = ("report", "--db", sqlite.url, "--output", tmp_path / "plan.html", "--job")
    assert [command(*arguments, job).returncode for job in "ab"] == [0, 2]


def test_a_terminal_gets_a_progress_bar(options):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run([*COMMAND, "plan", *options], stderr=theirs, env=environment, check=True)
    assert b"Reading the jobs" in os.read(ours, 65536)
    os.close(ours), os.close(theirs)


@pytest.mark.parametrize(("flag", "code"), [("--sql", 2), ("--downtime-sql", 0)])
@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf\r\n"])
def test_an_empty_query_file_is_named(sqlite, tmp_path, flag, code, content):
    sqlite.fill([("a", 1, "A", 1)])
    (tmp_path / "query.sql").write_bytes(content)
    jobs = [] if flag == "--sql" else ["--table", "jobs"]
    result = command("plan", "--db", sqlite.url, *jobs, flag, tmp_path / "query.sql")
    assert (result.returncode, "query.sql is empty" in result.stderr) == (code, True)


def test_accents_work_in_an_ascii_locale(sqlite, tmp_path):
    sqlite.fill([("a", 1, "A", 1)])
    (tmp_path / "shop.toml").write_text('name = "Fräserei"', "utf-8")
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for arguments, shown in [
        (["plan", "--table", "jobs", "--shop", tmp_path / "shop.toml"], "Fräserei"),
        (["report", "--shop", "Fräserei", "--output", tmp_path / "Fräse.csv"], "Fräse.csv"),
    ]:
        result = command(*arguments, "--db", sqlite.url, env=environment, encoding="utf-8")
        assert (result.returncode, result.stderr, shown in result.stdout) == (0, "", True)
    assert (tmp_path / "Fräse.csv").exists()
