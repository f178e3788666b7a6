"""A remedy that is adopted as the page says keeps its promise, hours after the run."""

import json
import re
from datetime import datetime
from html import unescape

import pytest

from tests.report.shops import html, read
from tests.store.nights import at
from tests.store.plants import DAYS, fill, job

pytestmark = pytest.mark.slow

SHOP = DAYS | {"freeze_minutes": 240, "possible_overtime": ["Mon-Fri 14:00-18:00"]}
DAG = """
from airflow.sdk import DAG
from airflow_j2.operators import J2ScheduleOperator

def fail_once(context, result):
    if context["dag_run"].conf and context["ti"].try_number == 1:
        raise ConnectionError("lost after the plan was stored")

with DAG("adopting", schedule="0 2 * * *") as dag:
    J2ScheduleOperator(
        task_id="plan", conn_id="shop_db", table="jobs", keep_plans={keep_plans},
        shop={{**{shop!r}, {pasted}}},
        post_execute=fail_once, retries=1, retry_delay=0,
    )
"""
# Friday's plan has the stock job first, and Monday's frozen window keeps it there.
STOCK = job("stock", at(30), ("Mill", 3), ready=at(0, 6))
ORDERS = [job(f"m{n}", at(0, 18), ("Mill", 2)) for n in range(4)]
OVERDUE = [job("old", at(-3), ("Saw", 2)), job("s", at(0, 11), ("Saw", 3))]


@pytest.fixture
def run(sqlite, connect, dags, run_file):
    connect(sqlite.as_connection())

    def run(when, pasted="", keep_plans=None, **options):
        (dags / "adopting.py").write_text(
            DAG.format(shop=SHOP, pasted=pasted, keep_plans=keep_plans)
        )
        result = run_file("adopting.py", when, **options)
        return result.xcoms.get("plan", {}).get("return_value"), result

    return run


def advice(database):
    """The first remedy, and the two texts that its page gives to paste."""
    report = read(database)
    settings, conf = re.findall(r"<pre[^>]*>(.*?)</pre>", html(report), re.DOTALL)[:2]
    return report.plan.remedy_list[0], unescape(settings), json.loads(unescape(conf))


@pytest.mark.parametrize("keep_plans", [None, 1])
def test_a_run_with_the_pages_conf_gives_the_remedys_figures(sqlite, run, keep_plans):
    fill(sqlite, [STOCK])
    run(at(-3, 2), keep_plans=keep_plans)
    fill(sqlite, [STOCK, *ORDERS, *OVERDUE])
    first, _ = run(at(0, 2), keep_plans=keep_plans)
    remedy, settings, conf = advice(sqlite)
    assert remedy["late_jobs"] < first["late_jobs"]

    for minute in (54, 59):  # the second time for the run that was itself made again
        again, result = run(at(0, 8, minute), settings, keep_plans, run_conf=conf)
        assert result.tries == {"plan": 2}
        assert (again["late_jobs"], again["max_lateness"], again["is_current"]) == (
            remedy["late_jobs"],
            remedy["max_lateness"],
            True,
        )
        plan = read(sqlite).plan
        assert (plan.start_at, plan.previous_run_at) == (at(0, 2), at(-3, 2))
        conf = {"j2_replan": plan.run_key.split("/")[2]}

    from_now, _ = run(at(0, 9), settings, keep_plans)
    assert from_now["late_jobs"] > remedy["late_jobs"]
    assert datetime.fromisoformat(remedy["first_change_at"]) <= at(0, 14)


def test_a_plan_that_is_no_longer_current_is_not_made_again(sqlite, run):
    fill(sqlite, ORDERS + OVERDUE)
    run(at(0, 2))
    conf = {"j2_replan": read(sqlite).plan.run_key.split("/")[2]}
    current, _ = run(at(1, 2))
    _, result = run(at(1, 9), run_conf=conf)
    assert (result.states, result.tries) == ({"plan": "failed"}, {"plan": 1})
    assert read(sqlite).plan.plan_id == current["plan_id"]
