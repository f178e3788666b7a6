"""Programs written for a release give what they gave then."""

import pytest

from tests.released.odoo import run_odoo_dag
from tests.released.running import (
    RELEASES,
    User,
    assert_same_csv,
    assert_same_results,
    assert_same_tables,
    each_release,
)

# What a table says of a plan's work, whichever of several equally good plans was chosen.
WORK = {
    "j2_assignments": ("plan_id", "job_id", "operation", "machine"),
    "j2_job_results": ("plan_id", "job_id", "operations", "ready_slot", "due_slot"),
}


def without_ties(tables, tied_plans):
    """Of a tied plan only the work is kept. Its other cells are blank, its other rows left out."""
    kept = {}
    for name, (header, *rows) in tables.items():
        kept[name] = [header]
        for row in rows:
            cells = dict(zip(header, row, strict=True))
            if cells["plan_id"] not in tied_plans:
                kept[name].append(row)
            elif name in WORK:
                kept[name].append([cells[key] if key in WORK[name] else None for key in header])
    return kept


def work_of(schedule):
    """The proven figures and each machine's operations, without their times."""
    return schedule["proven"], [sorted(filter(None, schedule[machine])) for machine in "ab"]


def assert_no_remedy_is_lost(remedies, released):
    """Each kind is still offered, with the same keys, and saves as many jobs or more."""
    assert (remedies is None) == (released is None)
    for old in released or ():
        of_kind = [remedy for remedy in remedies if remedy["kind"] == old["kind"]]
        assert of_kind, old["kind"]
        best = min(of_kind, key=lambda remedy: remedy["late_jobs"])
        assert {key: type(best[key]) for key in old} == {key: type(old[key]) for key in old}
        assert best["settings"].keys() == old["settings"].keys()
        assert best["late_jobs"] <= old["late_jobs"]
        for job, old_job in zip(best["delayed_jobs"], old["delayed_jobs"], strict=False):
            assert job.keys() >= old_job.keys()


def assert_same(release, seen, recorded):
    for name, released in recorded.items():
        if name == "tables":
            tied = release.settings.get("tied_plans", ())
            now, then = without_ties(seen[name], tied), without_ties(released, tied)
            assert_same_tables(now, then, release.settings["unpinned"])
        elif name == "csv":
            assert_same_csv(seen[name], released)
        elif name == "routes":
            assert seen[name]["pages"] == released["pages"]
            for address, rows in released["lists"].items():
                assert_same_csv(seen[name]["lists"][address], rows)
        elif name == "remedies":
            for plan, remedies in released.items():
                assert_no_remedy_is_lost(seen[name][plan], remedies)
        elif name in ("hours", "status", "late_jobs", "run_keys"):
            assert seen[name] == released, name
        else:
            assert_same_results(release, name, seen[name], released)


@each_release
def test_the_script_prints_the_same(release, sqlite, tmp_path):
    seen, recorded = User(release, tmp_path, sqlite).run_script(), release.recorded("script")
    for name in release.settings.get("tied_schedules", ()):
        assert work_of(seen.pop(name)) == work_of(recorded.pop(name))
    assert seen == recorded | release.settings.get("script_now", {})


@each_release
@pytest.mark.slow
def test_the_dag_pushes_stores_and_serves_the_same(release, sqlite, tmp_path):
    assert_same(release, User(release, tmp_path, sqlite).run_dag(), release.recorded("dag"))


@each_release
@pytest.mark.slow
def test_the_commands_print_and_store_the_same(release, sqlite, tmp_path):
    seen = User(release, tmp_path, sqlite).run_commands()
    assert_same(release, seen, release.recorded("commands"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "release", [each for each in RELEASES if each.has_odoo_dag], ids=lambda each: each.version
)
def test_the_odoo_dag_reads_plans_and_writes_the_same(release, postgres, tmp_path):
    seen, recorded = run_odoo_dag(User(release, tmp_path, postgres)), release.recorded("odoo")
    unwritten = set(release.settings["corrected"]["unwritten_work_orders"])
    assert seen["times"] == recorded.pop("times") | {str(key): [False, False] for key in unwritten}
    for task in ("rehearse", "write", "again"):
        now, then = seen[task], recorded.pop(task)
        for key in ("written", "unchanged", "failed"):
            assert set(now[key]) == set(then[key]) - unwritten, (task, key)
        assert (now["plan_id"], now["dry_run"]) == (then["plan_id"], then["dry_run"])
        assert {key for keys in now["skipped"].values() for key in keys} <= unwritten
    assert_same(release, seen, recorded)
