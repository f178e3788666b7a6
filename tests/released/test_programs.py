"""Programs written for a release give what they gave then."""

import pytest

from tests.released.running import (
    User,
    assert_same_csv,
    assert_same_results,
    assert_same_tables,
    each_release,
)

pytestmark = each_release


def assert_same(release, seen, recorded):
    for name, released in recorded.items():
        if name == "tables":
            assert_same_tables(seen[name], released, release.settings["unpinned"])
        elif name == "csv":
            assert_same_csv(seen[name], released)
        elif name == "routes":
            assert seen[name]["pages"] == released["pages"]
            for address, rows in released["lists"].items():
                assert_same_csv(seen[name]["lists"][address], rows)
        elif name in ("status", "late_jobs", "run_keys"):
            assert seen[name] == released, name
        else:
            assert_same_results(release, name, seen[name], released)


def test_the_script_prints_the_same(release, sqlite, tmp_path):
    assert User(release, tmp_path, sqlite).run_script() == release.recorded("script")


@pytest.mark.slow
def test_the_dag_pushes_stores_and_serves_the_same(release, sqlite, tmp_path):
    assert_same(release, User(release, tmp_path, sqlite).run_dag(), release.recorded("dag"))


@pytest.mark.slow
def test_the_commands_print_and_store_the_same(release, sqlite, tmp_path):
    seen = User(release, tmp_path, sqlite).run_commands()
    assert_same(release, seen, release.recorded("commands"))
