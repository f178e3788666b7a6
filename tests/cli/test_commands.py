import json
import os
import pty
import subprocess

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
    assert json.loads(command("plan", *options, "--json").stdout) == dry | {"plan_id": 1}
    assert command("plan", *options).stdout.splitlines() == [
        "Plan 2 for default: 1 job, 4 operations, 4 slots.",
        "Maximum lateness 1 slot, proven optimal. 1 job late, worst 'o1'.",
        "Job 'o1' is 1 slot short: it has 4 operations left and cannot end before "
        "Mon 2027-03-29 08:00, but must end by Mon 2027-03-29 07:00.",
    ]


@pytest.mark.parametrize(
    ("order", "slot", "time"),
    [
        (["--operations", 2, "--first-machine", "coater"], 3, "07:00"),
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
    assert f"promised for Mon 2027-03-29 {time}" in command("quote", *options, *order).stdout
    assert sqlite.tables() == {"jobs"}


def test_the_database_may_come_from_the_environment(tmp_path):
    environment = os.environ | {"AIRFLOW_J2_DB": f"sqlite:///{tmp_path}/new.db"}
    outputs = [command("db", "upgrade", env=environment).stdout for _ in range(2)]
    assert [text.split()[4] for text in outputs] == ["now", "already"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "--sql", "SELECT 1"], "either --table or --sql"),
        (["plan", "--start", "tomorrow"], "start is 'tomorrow', expected a time such as"),
        (["plan", "--target-db", "sqlite:///no-such/plans.db"], "There is no folder"),
        (["plan", "--db", "mysql://127.0.0.1/shop?ssl_mode=x"], "option 'ssl_mode', which pymysql"),
        (["plan", "--db", "postgresql://127.0.0.1/shop?owner=x"], "option 'owner', which psycopg"),
        (["plan", "--on-bad-rows", "ignore"], "expected 'fail' or 'skip'"),
        (["plan", "--db", "sqlite:///no-such.db"], "no SQLite file"),
        (["plan", "--param", "x"], "expected NAME=VALUE"),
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
    assert (result.returncode, "ter2" in result.stderr, "Traceback" in result.stderr) == (
        status,
        False,
        False,
    )


@pytest.mark.parametrize("flag", [[], ["--sql"], ["--keep-plans"]])
def test_a_url_in_the_wrong_place_is_not_repeated(options, flag):
    result = command("plan", *options, *flag, "mysql://me:hunter2@127.0.0.1/shop")
    assert result.stderr == "A database URL must come right after --db or --target-db.\n"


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
