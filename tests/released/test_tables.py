"""Databases that a release wrote open whole, before and after they are migrated."""

from html import unescape

import pytest

from airflow_j2.store.tables import REVISION
from tests.released.running import (
    User,
    assert_same_csv,
    assert_same_results,
    assert_same_tables,
    contents,
    each_release,
    load,
)
from tests.store.accounts import DML, account

pytestmark = [each_release, pytest.mark.slow]

VERSION = "SELECT version_num FROM j2_alembic_version"
OF_CURRENT_PLANS = {"j2_shops", "j2_current_plans", "j2_current_assignments"}


@pytest.fixture
def user(release, database, tmp_path):
    load(database, release.recordings / f"{database.kind}.sql")
    return User(release, tmp_path, database)


@pytest.fixture
def recorded(release, database):
    return release.recorded(database.kind)


def assert_page_is_whole(user, plan_id):
    user.command(f"report --plan {plan_id} --output plan.html")
    page = unescape((user.folder / "plan.html").read_text("utf-8"))
    tables = contents(
        user.database, ("j2_job_results", "j2_rejected_rows"), f"WHERE plan_id = {plan_id}"
    )
    texts = [
        cell
        for header, *rows in tables.values()
        for row in rows
        for column, cell in zip(header, row, strict=True)
        if cell and column in ("job_id", "label", "reason")
    ]
    assert texts
    for remedy in user.remedies([plan_id])[str(plan_id)] or ():
        texts += remedy["text"].split(" 2027")  # the page leaves out the plan's own year
    assert [text for text in texts if text not in page] == []


@pytest.mark.parametrize("migrated", [False, True], ids=["as they are", "migrated"])
def test_old_plans_open_whole(release, user, database, recorded, migrated):
    if migrated:
        user.command("db upgrade")
    assert_same_csv(user.dispatch_list(f"--shop {release.settings['shop']}"), recorded["csv"]["3"])
    assert_same_csv(user.dispatch_list("--plan 4"), recorded["csv"]["4"])
    assert_page_is_whole(user, 3)
    assert_page_is_whole(user, 4)
    assert_same_tables(contents(database, recorded["tables"]), recorded["tables"])
    assert database.value(VERSION) == (REVISION if migrated else release.settings["revision"])


def test_the_next_plan_builds_on_them(release, user, database, recorded):
    rehearsal = user.run_next_plan("--dry-run")
    assert database.value(VERSION) == release.settings["revision"]
    metrics = user.run_next_plan()
    assert database.value(VERSION) == REVISION
    assert (metrics["plan_id"], metrics["late_jobs"]) == (5, rehearsal["late_jobs"])
    assert_same_results(release, "next_run", metrics, recorded.get("next_run", {}))
    current = database.sql("SELECT shop, plan_id FROM j2_current_plans ORDER BY shop")
    assert current == [("default", 4), (release.settings["shop"], 5)]
    history = contents(database, recorded["tables"].keys() - OF_CURRENT_PLANS, "WHERE plan_id < 5")
    assert_same_tables(history, recorded["tables"])
    assert_same_csv(user.dispatch_list("--plan 2"), recorded["csv"]["2"])
    assert_page_is_whole(user, 5)


def test_an_account_that_may_not_migrate_goes_on_planning_into_them(release, server, tmp_path):
    load(server, release.recordings / f"{server.kind}.sql")
    recorded, tables = release.recorded(server.kind), server.tables()
    server.fill([])  # the table that every test account is granted
    with account(server) as limited:
        limited.grant(DML, *tables)
        user = User(release, tmp_path, limited)
        metrics = user.run_next_plan()
        assert_page_is_whole(user, 5)
    assert server.value(VERSION) == release.settings["revision"]
    assert (metrics["plan_id"], metrics["is_current"]) == (5, True)
    assert_same_results(release, "next_run", metrics, recorded.get("next_run", {}))
