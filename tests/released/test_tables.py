"""Databases that release 0.1.0 wrote open whole, before and after they are migrated."""

import json
from html import unescape

import pytest

from tests.released.running import RECORDED, User, as_released, contents, load, recorded

VERSION = "SELECT version_num FROM j2_alembic_version"
MONDAY = (
    "plan --table orders --column due=ship_at --shop line-1.toml --downtime-sql stops.sql "
    "--on-bad-rows skip --start 2027-03-29T06:00 --json"
)
HISTORY = ("j2_plans", "j2_assignments", "j2_job_results", "j2_rejected_rows", "j2_downtime")


@pytest.fixture
def user(database, tmp_path):
    load(database, RECORDED / f"{database.kind}.sql")
    return User(tmp_path, database)


def assert_tables_hold_what_was_stored(database, names=None, where=""):
    released = recorded(database.kind)["tables"]
    for name, table in contents(database, names or released, where).items():
        now, then = as_released(table, released[name])
        assert now == then, name


def assert_dispatch_list_is_whole(user, plan_id, choice):
    released = recorded(user.database.kind)["csv"][str(plan_id)]
    assert [row[: len(released[0])] for row in user.dispatch_list(choice)] == released


def assert_page_is_whole(user, plan_id):
    user.command(f"report --plan {plan_id} --output plan.html")
    page = unescape((user.folder / "plan.html").read_text("utf-8"))
    for table, column in (("j2_job_results", "job_id"), ("j2_rejected_rows", "reason")):
        for (text,) in user.database.sql(f"SELECT {column} FROM {table} WHERE plan_id = {plan_id}"):
            assert text in page


@pytest.mark.parametrize("migrated", [False, True], ids=["as they are", "migrated"])
def test_old_plans_open_whole(user, database, migrated):
    if migrated:
        user.command("db upgrade")
    assert_dispatch_list_is_whole(user, 3, "--shop line-1")
    assert_dispatch_list_is_whole(user, 4, "--plan 4")
    assert_page_is_whole(user, 3)
    assert_page_is_whole(user, 4)
    assert_tables_hold_what_was_stored(database)
    assert (database.value(VERSION) != "0001") == migrated


def test_the_next_night_is_planned_on_top_of_them(user, database):
    rehearsal = json.loads(user.command(f"{MONDAY} --dry-run").stdout)
    assert database.value(VERSION) == "0001"
    metrics = json.loads(user.command(MONDAY).stdout)
    assert (metrics["plan_id"], metrics["late_jobs"]) == (5, rehearsal["late_jobs"])
    current = database.sql("SELECT shop, plan_id FROM j2_current_plans ORDER BY shop")
    assert current == [("default", 4), ("line-1", 5)]
    assert_tables_hold_what_was_stored(database, HISTORY, "WHERE plan_id < 5")
    assert_dispatch_list_is_whole(user, 2, "--plan 2")
    assert_page_is_whole(user, 5)
