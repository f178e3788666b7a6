"""The DAGs behind the tests of the pages. Run as a script, it plays some of their nights.

A run's conf lists the shops whose task is to fail, by reading a table that does not exist.
"""

import runpy
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from airflow.sdk import DAG, task

from airflow_j2.operators import J2ScheduleOperator

CLOCK = {"slot_minutes": 60, "timezone": "Europe/Berlin", "shifts": ["Mon-Fri 06:00-14:00"]}


def arguments(name, like=None):
    table = f"{{{{ 'missing' if {name!r} in dag_run.conf.get('fail', []) else 'jobs' }}}}"
    return {
        "shop": {"name": name, **CLOCK},
        "sql": f"SELECT * FROM {table} WHERE job_id LIKE '{like or name}%'",
    }


def plan(name, task_id="plan", **options):
    J2ScheduleOperator(task_id=task_id, conn_id="shop_db", **arguments(name, "south") | options)


with DAG("shops") as shops:
    J2ScheduleOperator.partial(task_id="plan", conn_id="shop_db", lateness_limit=0).expand_kwargs(
        [arguments(name) for name in ("north", "south", "west")]
    )
with DAG("line") as line:
    plan("line")
with DAG("Line") as capital:  # the same shop in the same tables, but another DAG
    plan("line")
with DAG("redone") as redone:
    plan("redone")
with DAG("never") as never:
    plan("never")
with DAG("renamed") as renamed:
    plan("renamed", shop={"name": "{{ dag_run.conf['shop'] }}", **CLOCK})
TARGET = "{{ dag_run.conf.get('target') }}"
with DAG("corrected") as corrected:
    plan("corrected", target_conn_id=TARGET)
with DAG("mistyped") as mistyped:
    plan("mistyped", target_conn_id=TARGET)
with DAG("moved") as moved:
    plan("moved", target_conn_id=TARGET)
with DAG("split") as split:
    plan("here", "here")
    plan("there", "there", target_conn_id="other_db")
with DAG("cleaned") as cleaned:
    plan("cleaned")
with DAG("other") as other:
    task(lambda: None, task_id="nothing")()


def play(part, now):
    def night(dag, hours_ago, **conf):
        when = now - timedelta(hours=hours_ago)
        dag.test(run_after=when, logical_date=when, run_conf=conf)

    if part == "team":
        night(line, 1)
    elif part == "first":
        night(shops, 25)  # the south exceeds its lateness_limit
        night(other, 1)
        night(renamed, 240, shop="old name")
        night(renamed, 1, shop="new name")
        night(corrected, 25, target="shop_bd")
        night(corrected, 1)
        night(mistyped, 25)
        night(mistyped, 1, target="shop_bd")
        night(moved, 25, target="other_db")
        night(moved, 1)
        night(split, 1)
        night(cleaned, 1)
        night(runpy.run_path(str(Path(__file__).with_name("broken.py")))["dag"], 49)
    else:
        night(shops, 1, fail=["north"])
        night(line, 31)
        night(line, 7, fail=["line"])
        night(line, 500)  # a backfill
        night(capital, 1)
        night(redone, 5)
        night(redone, 5, fail=["redone"])  # the same run again, which leaves it no XCom
        night(never, 1, fail=["never"])


if __name__ == "__main__":
    play(sys.argv[1], datetime.fromtimestamp(int(sys.argv[2]), UTC))
