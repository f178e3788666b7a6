"""Plans a shop night after night."""

import re
from datetime import UTC, datetime, timedelta

from sqlalchemy import column, select, table

from airflow_j2 import Shop
from airflow_j2.common.control import Control
from airflow_j2.pipeline.intake.request import Query, Request
from airflow_j2.pipeline.planning import plan_and_store
from airflow_j2.store.tables import Utc
from airflow_j2.store.write import Destination

MONDAY = datetime(2027, 1, 11, tzinfo=UTC)
MORNINGS = {"slot_minutes": 60, "shifts": ["Mon-Fri 06:00-10:00"]}  # four slots a day
STEP_COLUMNS = (
    "job_id VARCHAR(20), step INT, machine VARCHAR(20), minutes INT, due VARCHAR(20), "
    "operation_id VARCHAR(20), done BOOLEAN, running BOOLEAN"
)


def at(day, hour=0, minute=0):
    """Day 0 is Monday."""
    return MONDAY + timedelta(days=day, hours=hour, minutes=minute)


def step(job_id, number, machine, minutes, due=None, *, key=None, done=False, running=False):
    due = due and f"{due:%Y-%m-%d %H:%M}"
    return job_id, number, machine, minutes, due, key, done, running


def request(start, shop=None, **options):
    options.setdefault("remedies", False)  # they take time, and have tests of their own
    return Request(Query("jobs"), Shop(**shop or {}), start, **options)


def night(database, start, shop=None, *, key=None, keep_plans=None, **options):
    """The run at `start`. Its key is that time, so a second call is a retry."""
    to = Destination(database.engine, key or start.isoformat(), start, None, keep_plans)
    return plan_and_store(database.engine, request(start, shop, **options), to, Control())


def rows(database, name, columns, outcome):
    """A plan's rows, sorted, with times as aware datetimes on every database."""
    wanted = [column(c, Utc if c.endswith("_at") else None) for c in columns.split()]
    query = select(*wanted).select_from(table(name)).order_by(*wanted)
    with database.engine.connect() as connection:
        found = connection.execute(query.where(column("plan_id") == outcome.metrics["plan_id"]))
        return [tuple(row) for row in found]


def line_with(outcome, word):
    """The one line of the summary that has this word."""
    [line] = [line for line in outcome.summary if word in line]
    return line


def numbers(line):
    return [int(number) for number in re.findall(r"\b\d+\b", line)]
