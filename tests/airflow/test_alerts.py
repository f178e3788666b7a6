"""The mails, from real DAG runs to a real SMTP server. stack/test_celery.py has the deadline."""

from datetime import timedelta
from html import escape

import pytest

from tests.databases import BERLIN, FRIDAY_NOON
from tests.mailbox import open_mailbox

pytestmark = pytest.mark.slow

COLUMNS = "job_id TEXT, operations INT, first_machine TEXT, due TEXT, product TEXT"
NEXT_WEEK = FRIDAY_NOON + timedelta(7)
ODD_TEXT = "<b>Müller & {{ 6 * 7 }}</b> {% x"
SHOP = BERLIN | {"name": "line 1&2", "possible_overtime": ["Sat 06:00-14:00"]}
DAG = """
from airflow.sdk import DAG
from airflow_j2.alerts import newly_late_alert, run_alerts
from airflow_j2.operators import J2ScheduleOperator

with DAG({dag_id!r}) as dag:
    run_alerts(dag, to=["admin@example.com", "boss@example.com"])
    arguments = dict(task_id="plan", conn_id="shop_db", table="jobs", columns=dict(label="product"))
    newly_late_alert({plan})
"""
ONE_SHOP = f"J2ScheduleOperator(shop={SHOP!r}, **arguments)"


@pytest.fixture
def mailbox(connect, monkeypatch):
    monkeypatch.setenv("AIRFLOW__API__BASE_URL", "https://airflow.example.com/j2-team")
    with open_mailbox() as mailbox:
        connect(mailbox.as_connection(), "j2_alerts")
        yield mailbox


@pytest.fixture
def run(sqlite, connect, dags, run_file, tmp_path):
    """After a week in which no work is done, SO-2 has turned late."""
    connect(sqlite.as_connection())
    rows = [("SO-1", 1, "B", "2027-03-01", None), ("SO-2", 3, "A", "2027-04-03", ODD_TEXT)]
    sqlite.fill(rows, COLUMNS)

    def run(run_after, plan=ONE_SHOP):
        (dags / "alerts.py").write_text(DAG.format(dag_id=tmp_path.name, plan=plan))
        return run_file("alerts.py", run_after)

    return run


def test_only_newly_late_jobs_of_the_current_plan_are_mailed(run, mailbox, sqlite, tmp_path):
    assert run(FRIDAY_NOON).states["alert_newly_late"] == "skipped"
    assert mailbox.mails == []

    result = run(NEXT_WEEK)
    assert result.xcoms["alert_newly_late"]["return_value"] == {"line 1&2": 1}
    [mail] = mailbox.mails
    assert (mail.to, mail.subject) == (["planner@example.com"], "line 1&2: 1 job newly late")
    remedy = result.xcoms["plan"]["best_remedy"]
    page = f"https://airflow.example.com/j2-team/j2/dags/{tmp_path.name}/latest?shop=line+1%262"
    facts = ("SO-2", "Mon 5 Apr 2027", escape(ODD_TEXT), escape(remedy), f'href="{page}"')
    assert [fact for fact in facts if fact not in mail.html] == []
    assert "SO-1" not in mail.html.replace(escape(remedy), "")

    rerun = run(NEXT_WEEK - timedelta(minutes=1))
    assert rerun.xcoms["plan"]["newly_late_jobs"] == 1
    assert (rerun.states["alert_newly_late"], len(mailbox.mails)) == ("skipped", 1)


def test_one_mail_covers_a_mapped_tasks_shops_even_if_one_fails(run, mailbox):
    shops = [BERLIN | {"name": "north"}, {"timezone": "Mars"}, BERLIN | {"name": "south"}]
    plan = f"J2ScheduleOperator.partial(**arguments).expand(shop={shops}), trigger_rule='all_done'"
    run(FRIDAY_NOON, plan)
    result = run(NEXT_WEEK, plan)
    assert result.xcoms["alert_newly_late"]["return_value"] == {"north": 1, "south": 1}
    [mail] = mailbox.mails
    assert ["shop=north" in mail.html, "shop=south" in mail.html] == [True, True]


def test_a_failed_run_is_mailed_with_a_link_to_it(run, mailbox, sqlite, tmp_path):
    sqlite.sql("UPDATE jobs SET operations = 0")
    assert run(FRIDAY_NOON).states["plan"] == "failed"
    [mail] = mailbox.mails
    assert (mail.to, "failed" in mail.subject) == (["admin@example.com", "boss@example.com"], True)
    assert f'href="https://airflow.example.com/j2-team/dags/{tmp_path.name}/runs/' in mail.html


def test_without_the_connection_the_task_is_skipped(run):
    run(FRIDAY_NOON)
    result = run(NEXT_WEEK)
    assert result.xcoms["plan"]["newly_late_jobs"] == 1
    assert result.states == {"plan": "success", "alert_newly_late": "skipped"}


def test_a_connection_without_recipients_fails_before_any_job_is_late(run, mailbox, connect):
    connect(mailbox.as_connection(to=None), "j2_alerts")
    assert run(FRIDAY_NOON).states["alert_newly_late"] == "failed"
