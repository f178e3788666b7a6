"""Runs the programs, on today's code or on a release's, and gathers what a user would see."""

import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import pytest

PROVEN = (
    *("plan_id", "shop", "status", "max_lateness", "lower_bound"),
    *("jobs", "operations", "rejected_rows", "frozen_operations", "is_current"),
)


class Release:
    """A folder of programs and of what the release made of them. Its release.toml has the rest."""

    def __init__(self, version):
        self.version = version
        folder = Path(__file__).with_name(version)
        self.programs, self.recordings = folder / "programs", folder / "recorded"
        self.settings = tomllib.loads((folder / "release.toml").read_text())
        self.commands = tomllib.loads((self.programs / "commands.toml").read_text())
        self.has_odoo_dag = (self.programs / "odoo_dag.py").exists()

    def recorded(self, name):
        return json.loads((self.recordings / f"{name}.json").read_text("utf-8"))


RELEASES = [
    Release(path.parent.name) for path in sorted(Path(__file__).parent.glob("*/release.toml"))
]
each_release = pytest.mark.parametrize(
    "release", RELEASES, ids=lambda release: release.version, scope="module"
)


class User:
    """Works in a copy of a release's programs. `package` is a folder with that release in it."""

    def __init__(self, release, folder, database, package=None):
        self.release, self.database = release, database
        self.folder = shutil.copytree(release.programs, folder / "dags")
        (self.folder / ".airflowignore").write_text("routes.py\nscript.py\n")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("AIRFLOW")} | {
            "AIRFLOW_HOME": str(folder),
            "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS": "True",
            "AIRFLOW_CONN_ERP": json.dumps(database.as_connection()),
            "AIRFLOW_J2_DB": database.url,
            **({"PYTHONPATH": str(package)} if package else {}),
        }

    def run(self, program, *arguments, check=True):
        result = subprocess.run(
            [Path(sys.executable).with_name(program), *arguments],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert not (check and result.returncode), result.stdout[-3000:] + result.stderr[-3000:]
        return result

    def command(self, line, check=True):
        line = line.format(nightly=self.release.settings["nightly"], db=self.database.url)
        return self.run("airflow-j2", *shlex.split(line), check=check)

    def fill_erp(self):
        load(self.database, self.folder / "erp.sql")

    def run_script(self):
        return json.loads(self.run("python", "script.py").stdout)

    def run_commands(self):
        self.fill_erp()
        seen = {"status": {}}
        for name, line in self.release.commands.items():
            result = self.command(line, check=False)
            seen["status"][name] = result.returncode
            if "--json" in line:
                seen[name] = json.loads(result.stdout or json.dumps(result.stderr))
        plans = self.release.settings["command_plans"]
        seen["csv"] = self.read_csv("plan.csv", ";")
        return seen | {"tables": self.plan_rows(plans), "remedies": self.remedies(plans)}

    def run_dag(self):
        self.fill_erp()
        self.run("airflow", "db", "migrate")
        for options in self.release.settings["dag_runs"]:
            self.run("airflow", "dags", "test", "released", *shlex.split(options))
        seen = json.loads((self.folder / "saved.json").read_text())
        if (self.folder / "routes.py").exists():
            self.run("python", "routes.py")
            seen["routes"] = json.loads((self.folder / "routes.json").read_text())
        return seen | {"tables": self.plan_rows(self.release.settings["dag_plans"])}

    def plan_rows(self, plans, tables=None):
        where = f"WHERE plan_id IN ({', '.join(map(str, plans))})"
        return contents(self.database, tables or self.release.settings["tables"], where)

    def remedies(self, plans):
        """By plan: its stored list, or None if there was no search."""
        header, *rows = self.plan_rows(plans, ["j2_plans"])["j2_plans"]
        stored = [dict(zip(header, row, strict=True)) for row in rows]
        return {str(plan["plan_id"]): json.loads(plan.get("remedies") or "null") for plan in stored}

    def run_next_plan(self, options=""):
        line = f"{self.release.settings['next_run']} --json {options}"
        return json.loads(self.command(line).stdout)

    def dispatch_list(self, choice):
        self.command(f"report {choice} --output list.csv")
        return self.read_csv("list.csv", ",")

    def read_csv(self, name, separator):
        with (self.folder / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file, delimiter=separator))


def load(database, path):
    """Runs a file of statements, each of which ends a line with a semicolon."""
    with database.engine.connect() as connection:
        cursor = connection.connection.cursor()
        for statement in path.read_text("utf-8").split(";\n")[:-1]:
            cursor.execute(statement)
        connection.connection.commit()


def contents(database, tables, where=""):
    """Each table as its columns' names and then its rows, in values that JSON can hold."""
    found = {}
    with database.engine.connect() as connection:
        for table in tables:
            result = connection.exec_driver_sql(f"SELECT * FROM {table} {where}")
            found[table] = [list(result.keys()), *([*map(_plain, row)] for row in result)]
    return found


def _plain(cell):
    if isinstance(cell, datetime):
        return str(cell.astimezone(UTC) if cell.tzinfo else cell)
    return int(cell) if isinstance(cell, Decimal) else cell


def assert_same_tables(tables, released, unpinned=()):
    """New columns may follow the released ones. The order of the rows is free."""
    for name, (header, *rows) in tables.items():
        old_header, *old_rows = released[name]
        assert header[: len(old_header)] == old_header, name
        pinned = [index for index, column in enumerate(old_header) if column not in unpinned]
        now, then = ([[row[i] for i in pinned] for row in each] for each in (rows, old_rows))
        assert sorted(now, key=str) == sorted(then, key=str), name


def assert_same_csv(rows, released):
    assert [row[: len(released[0])] for row in rows] == released


def assert_same_results(release, name, results, released):
    """Every key keeps its type. Its value stays if the plan is unique or the figure is proven."""
    identical = name in release.settings["identical"]
    corrected = release.settings.get("corrected", {}).get(name, {})
    for key, value in (released | corrected).items():
        assert type(results[key]) is type(value), (name, key)
        if key in PROVEN or (identical and key not in release.settings["unpinned"]):
            assert results[key] == value, (name, key)
