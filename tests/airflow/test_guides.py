"""The README and the guides, followed as a reader would."""

import os
import re
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.databases import do_without
from tests.erp.samples import load_sample
from tests.erp.test_erpnext_plant import shop_file
from tests.test_docs import TOP, blocks

pytestmark = pytest.mark.slow

MONDAY_NIGHT = datetime(2027, 1, 11, 1, tzinfo=UTC)


def on(page, language):
    return blocks(language, [TOP / page])


def shell(script, folder, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "TMPDIR": str(folder), **variables}
    result = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    return result.stdout


@pytest.fixture
def clone(tmp_path):
    for folder in ("dags", "docs/samples"):
        shutil.copytree(TOP / folder, tmp_path / folder)
    return tmp_path


def readme_table(index):
    """The header and the rows. Two spaces or more lie between the cells."""
    return [re.split(r" {2,}", line) for line in on("README.md", "text")[index].splitlines()]


@pytest.fixture
def run_readme(sqlite, connect, dags, run_file):
    def run_readme(table, dag):
        header, *rows = table
        connect(sqlite.as_connection())
        sqlite.fill(rows, ", ".join(header), "open_work")
        (dags / "readme.py").write_text(dag)
        return run_file("readme.py", MONDAY_NIGHT).xcoms["plan"]

    return run_readme


def test_the_readmes_minutes_and_due_dates_give_what_it_shows(sqlite, run_readme):
    xcoms = run_readme(readme_table(0), on("README.md", "python")[0])
    _, *shown = readme_table(1)
    stored = sqlite.sql(
        "SELECT machine, strftime('%H:%M-', starts_at) || strftime('%H:%M', ends_at), job_id "
        "FROM j2_operations ORDER BY machine, start_slot"
    )
    saw = [("A", *line[:2]) for line in shown]
    mill = [("B", *line[2:-2]) for line in shown if line[2:-2]]
    assert stored == saw + mill
    assert [str(xcoms[line[-2]]) for line in shown] == [line[-1] for line in shown]


def test_the_readmes_one_slot_jobs_give_what_it_shows(sqlite, run_readme):
    xcoms = run_readme(readme_table(2), on("README.md", "python")[0].replace(", shop=shop", ""))
    _, *shown = readme_table(3)
    timeline = sqlite.sql("SELECT slot, a_job_id, b_job_id FROM j2_timeline ORDER BY slot")
    assert [[str(slot), a or "idle", b or "idle"] for slot, a, b in timeline] == [
        line[:3] for line in shown
    ]
    assert [str(xcoms[line[3]]) for line in shown] == [line[4] for line in shown]


def test_the_readme_leads_from_the_odoo_sample_to_a_plan(postgres, clone):
    if not shutil.which("psql"):
        do_without("the README's steps use psql")
    install, activate, *steps, serve = on("README.md", "sh")[-1].splitlines()
    assert (install, activate) == ("make install", ". .venv/bin/activate")
    assert "--host 127.0.0.1" in serve
    shell("\n".join(steps), clone, DB=postgres.url.replace("+psycopg", ""))
    assert postgres.sql("SELECT jobs, late_jobs, worst_job, max_lateness * 15 FROM j2_plans") == [
        (7, 2, "WH/MO/00006", 210)
    ]
    assert postgres.value("SELECT count(*) FROM planned_workorders") == 13


def test_the_guide_leads_from_a_database_to_a_nightly_plan(database, connect, dags, run_file):
    connect(database.as_connection())
    orders = [("1", "open", "2027-01-11", "Acme"), ("2", "shipped", "2027-01-04", "Bolt")]
    database.fill(orders, "order_no TEXT, status TEXT, ship_date TEXT, customer TEXT", "orders")
    steps = [("1", 1, "Saw", 9, 1), ("1", 2, "Lathe", 400, 0), ("1", 3, "Paint", 90, 0)]
    columns = "order_no TEXT, position INT, work_centre TEXT, minutes_left INT, finished INT"
    database.fill([*steps, ("2", 1, "Saw", 5, 0)], columns, "order_steps")
    page = "docs/first-plan.md"
    for name, language in (("open_steps.sql", "sql"), ("shop.toml", "toml"), ("t.py", "python")):
        (dags / name).write_text(on(page, language)[0])
    assert "1 job, 2 operations" in shell(on(page, "sh")[0], dags, AIRFLOW_J2_DB=database.url)
    run_file("t.py", MONDAY_NIGHT)
    assert database.sql("SELECT customer, lateness FROM j2_job_results") == [("Acme", 27 + 6 - 32)]


def test_a_saturday_is_tried_without_touching_the_plans(postgres, clone):
    before = load_sample(postgres, "odoo").tables()
    assert "1 job late" in shell(on("docs/erp.md", "sh")[0], clone, AIRFLOW_J2_DB=postgres.url)
    [commands] = on("docs/what-if.md", "sh")
    output = shell(commands, clone, AIRFLOW_J2_DB=postgres.url)
    facts = ("45 working minutes", "45 minutes of overtime", "Sat 9 Jan", "no previous plan")
    assert [fact for fact in facts if fact not in output] == []
    assert "45 minutes of overtime" in (clone / "what-if.html").read_text("utf-8")
    assert "WH/MO/00003" in (clone / "what-if.html").read_text("utf-8")
    assert postgres.tables() == before


def test_the_erpnext_dag_plans_the_sample(mysql, sqlite, connect, dags, run_file):
    connect(load_sample(mysql, "erpnext").as_connection(), "erpnext")
    connect(sqlite.as_connection(), "planning")
    shutil.copytree(TOP / "dags" / "erp", dags / "erp")
    (dags / "erp" / "plant.toml").write_text(shop_file(mysql))
    (dags / "erpnext.py").write_text(on("docs/erp.md", "python")[0])
    metrics = run_file("erpnext.py", MONDAY_NIGHT).xcoms["plan"]["return_value"]
    assert (metrics["max_lateness"], metrics["status"]) == (3, "optimal")
