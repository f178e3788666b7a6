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

HERE = Path(__file__).parent
PROGRAMS, RECORDED = HERE / "programs", HERE / "recorded"
COMMANDS = tomllib.loads((PROGRAMS / "commands.toml").read_text())
PLAN_TABLES = ("j2_assignments", "j2_job_results", "j2_downtime", "j2_timeline")


class User:
    """Works in a copy of `programs`. `release` is a folder with another version of the package."""

    def __init__(self, folder, database, release=None):
        self.folder, self.database = shutil.copytree(PROGRAMS, folder / "dags"), database
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("AIRFLOW")} | {
            "AIRFLOW_HOME": str(folder),
            "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
            "AIRFLOW_CONN_ERP": json.dumps(database.as_connection()),
            "AIRFLOW_J2_DB": database.url,
            **({"PYTHONPATH": str(release)} if release else {}),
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
        return self.run("airflow-j2", *shlex.split(line), check=check)

    def fill_erp(self):
        load(self.database, PROGRAMS / "erp.sql")

    def run_script(self):
        return json.loads(self.run("python", "script.py").stdout)

    def run_commands(self):
        self.fill_erp()
        seen = {"status": {}}
        for name, line in COMMANDS.items():
            result = self.command(line, check=False)
            seen["status"][name] = result.returncode
            if "--json" in line:
                seen[name] = json.loads(result.stdout or json.dumps(result.stderr))
        seen["csv"] = self.read_csv("plan.csv", ";")
        return seen | {"tables": contents(self.database, PLAN_TABLES)}

    def run_dag(self):
        self.fill_erp()
        self.run("airflow", "db", "migrate")
        self.run("airflow", "dags", "test", "released")
        seen = json.loads((self.folder / "saved.json").read_text())
        return seen | {"tables": contents(self.database, PLAN_TABLES, "WHERE plan_id = 1")}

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


def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_text("utf-8"))


def as_released(table, released):
    """Both tables' rows, sorted and cut to the released columns, which must come first."""
    width = len(released[0])
    assert table[0][:width] == released[0]
    return sorted((row[:width] for row in table[1:]), key=str), sorted(released[1:], key=str)
