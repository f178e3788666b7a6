"""Small shops for the tests of the page, and ways to read their plans."""

import csv
import io
import re
from datetime import date, timedelta

from airflow_j2.common.control import Control
from airflow_j2.report import page
from airflow_j2.report.content import read_report
from airflow_j2.report.dispatch_list import write_csv
from airflow_j2.store.reports import plans
from airflow_j2.store.stored import open_snapshot
from tests.databases import BERLIN, COLUMNS, FRIDAY_NOON

LINE = {**BERLIN, "machines": ["Coater", "Oven"]}
NEXT_RUN = FRIDAY_NOON + timedelta(minutes=1)
NAMED = {"label": "label", "priority": "priority"}
LABELLED = f"{COLUMNS}, label VARCHAR(200), priority INTEGER"
STEPS = (
    "job_id VARCHAR(50), step INTEGER, machine VARCHAR(20), slots INTEGER, due INTEGER, "
    "running BOOLEAN, operation_id VARCHAR(20)"
)


def plan_steps(database):
    """One job, whose steps have no choice: slots 0 to 3, 4 and 5, then 6 and 8 around a stop."""
    rows = [
        ("gear", 10, "Coater", 4, 20, True, "007"),
        ("gear", 20, "elsewhere", 2, 20, False, "WO-2"),
        ("gear", 30, "Oven", 2, 20, False, "WO-3"),
    ]
    database.fill(rows, STEPS)
    return database.plan(shop={**LINE, "downtime": [{"machine": "Oven", "start": 7, "end": 8}]})


def plan_across_the_end_of_summer_time(database):
    """Hourly steps from 01:00 on Sunday 31 October 2027. The second runs from 02:00 to 02:00."""
    database.fill([("a", step, "A", 1, 9, False, None) for step in range(4)], STEPS)
    spring_and_summer = [date(2027, 3, 28) + timedelta(weeks=week) for week in range(31)]
    database.plan(shop={**LINE, "shifts": ["Sun 01:00-05:00"], "closed": spring_and_summer})


def read(database, plan_id=None, shop=None, now=FRIDAY_NOON, **options):
    with open_snapshot(database.engine, None, Control()) as snapshot:
        return read_report(snapshot, plans.find(snapshot, plan_id, shop), now, **options)


def html(report):
    """The page as Airflow serves it, with its white space made plain."""
    return " ".join(page.served_plan(report, page.Served(FRIDAY_NOON, "plan")).split())


def part(page, name):
    """The words of the page's section with this id."""
    markup = re.search(f'<(header|section) id="{name}">(.*?)</\\1>', page)[2]
    return " ".join(re.sub("<[^>]*>", " ", markup).split())


def dispatch_list(database):
    return [list(record.values()) for record in records(database)]


def plan_rows(database, shop, rows, **options):
    """Step rows as dicts. A job's rows are its steps in order, and every column is named."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    kinds = {"slots": "INTEGER", "due": "INTEGER", "quantity": "DOUBLE PRECISION"}
    columns = ", ".join(f"{name} {kinds.get(name, 'VARCHAR(200)')}" for name in names)
    cells = [(step, *map(row.get, names)) for step, row in enumerate(rows)]
    database.fill(cells, f"step INTEGER, {columns}")
    return database.plan(shop=shop, columns={name: name for name in names}, **options)


def row(job_id, machine, slots=1, due=9, **more):
    return {"job_id": job_id, "machine": machine, "slots": slots, "due": due, **more}


def records(database, separator=",", only=None):
    """The dispatch list, by its columns' names."""
    content = io.BytesIO()
    with open_snapshot(database.engine, None, Control()) as snapshot:
        write_csv(snapshot, plans.find(snapshot), content, separator, Control(), only)
    lines = io.StringIO(content.getvalue().decode("utf-8-sig"))
    return list(csv.DictReader(lines, delimiter=separator))
