"""Programs written for release 0.1.0 give what they gave then."""

import pytest

from tests.databases import new_database
from tests.released.running import User, as_released, recorded

PROVEN = ("plan_id", "shop", "status", "max_lateness", "lower_bound", "jobs", "operations")


def assert_same_plan(metrics, released):
    assert isinstance(metrics["bottleneck"], str)
    assert {key: metrics[key] for key in released} == released | {
        "bottleneck": metrics["bottleneck"]
    }


def assert_as_good_a_plan(metrics, released):
    for key, value in released.items():
        assert type(metrics[key]) is type(value), key
    for key in (*PROVEN, "rejected_rows"):
        assert metrics[key] == released[key], key


def assert_same_tables(tables, released):
    for name in released:
        now, then = as_released(tables[name], released[name])
        assert now == then, name


@pytest.fixture(scope="module")
def commands(tmp_path_factory):
    folder = tmp_path_factory.mktemp("commands")
    with new_database("sqlite", folder) as database:
        return User(folder, database).run_commands()


def test_the_script_prints_the_same(sqlite, tmp_path):
    assert User(tmp_path, sqlite).run_script() == recorded("script")


def test_the_dag_pushes_and_stores_the_same(sqlite, tmp_path):
    seen, released = User(tmp_path, sqlite).run_dag(), recorded("dag")
    assert_same_plan(seen["plain"], released["plain"])
    assert_as_good_a_plan(seen["default"], released["default"])
    assert (seen["late_jobs"], seen["run_keys"]) == (released["late_jobs"], released["run_keys"])
    assert_same_tables(seen["tables"], released["tables"])


def test_the_commands_end_with_the_same_status(commands):
    assert commands["status"] == recorded("commands")["status"]


@pytest.mark.parametrize("name", ["plain-list", "plain-clock", "plain-routes"])
def test_a_plain_plan_has_the_same_metrics(commands, name):
    assert_same_plan(commands[name], recorded("commands")[name])


def test_plain_plans_are_stored_the_same(commands):
    assert_same_tables(commands["tables"], recorded("commands")["tables"])


def test_a_default_plan_is_as_good(commands):
    assert_as_good_a_plan(commands["default"], recorded("commands")["default"])


def test_the_quote_is_the_same(commands):
    assert commands["quote"].items() >= recorded("commands")["quote"].items()


def test_the_dispatch_list_keeps_its_columns_and_its_order(commands):
    released = recorded("commands")["csv"]
    assert [row[: len(released[0])] for row in commands["csv"]] == released
