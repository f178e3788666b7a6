"""J2ToOdooOperator on stored plans, with a stand-in for Odoo."""

from datetime import timedelta

import pytest

from tests.databases import BERLIN, FRIDAY_NOON
from tests.transfers.stand_in import StandIn


@pytest.fixture
def odoo(monkeypatch, connect, sqlite):
    odoo = StandIn(19)
    odoo.add_order(1, 1, 2)
    monkeypatch.setattr("airflow_j2.transfers.odoo_api.connect", lambda *_: odoo)
    connect({"conn_type": "http", "host": "http://127.0.0.1", "password": "key"}, "odoo_api")
    connect(sqlite.as_connection())
    store_plan(sqlite)
    return odoo


def store_plan(database, days_later=0, shop=BERLIN):
    rows = [("MO/1", 1, 1, "A", 1, None), ("MO/1", 2, 2, "B", 2, None)]
    database.fill(rows, "job_id TEXT, step INT, operation_id INT, machine TEXT, slots INT, due INT")
    database.plan(shop=shop, run_at=FRIDAY_NOON + timedelta(days_later))


def operator(**arguments):
    from airflow_j2.transfers.odoo import J2ToOdooOperator

    connections = {"odoo_conn_id": "odoo_api", "conn_id": "shop_db"}
    return J2ToOdooOperator(task_id="write", do_xcom_push=False, **connections, **arguments)


def refusal(task):
    from airflow.sdk.exceptions import AirflowFailException

    with pytest.raises(AirflowFailException) as error:
        task.execute({})
    return str(error.value)


def test_a_lost_connection_is_retried_and_the_rest_is_written(odoo, run_dag):
    odoo.fail_at_change = 2
    run = run_dag("""
        from airflow_j2.transfers.odoo import J2ToOdooOperator
        J2ToOdooOperator(
            task_id="write", odoo_conn_id="odoo_api", conn_id="shop_db", plan_id="{{ 1 }}",
            shop="{{ none }}", dry_run="{{ false }}",
        )
    """)
    assert (run.states, run.tries) == ({"write": "success"}, {"write": 2})
    assert (run.xcoms["write"]["unchanged"], run.xcoms["write"]["written"]) == ([1], [2])
    assert odoo.times(2) == ("2027-03-26 12:00:00", "2027-03-29 05:00:00")  # over the weekend


def test_a_task_that_times_out_reports_what_it_wrote(odoo, run_dag):
    from airflow.sdk.exceptions import AirflowTaskTimeout

    def time_out(work_order):
        if work_order["id"] == 2:
            raise AirflowTaskTimeout

    odoo.after_write = time_out
    run = run_dag("""
        from airflow_j2.transfers.odoo import J2ToOdooOperator
        J2ToOdooOperator(
            task_id="write", odoo_conn_id="odoo_api", conn_id="shop_db", plan_id=1, retries=0
        )
    """)
    assert (run.states, run.xcoms["write"]["written"]) == ({"write": "failed"}, [1])


def test_only_the_latest_plan_is_written(odoo, sqlite):
    store_plan(sqlite, days_later=-7)
    assert "no longer the latest" in refusal(operator(plan_id=2))
    assert odoo.changes == 0
    assert operator(shop="default").execute({})["plan_id"] == 1


def test_a_newer_plan_stops_the_writing(odoo, sqlite):
    odoo.after_write = lambda _: store_plan(sqlite, days_later=1)
    assert "plan 2" in refusal(operator(plan_id=1))
    assert odoo.times(2) == (False, False)


def test_a_kill_stops_the_writing(odoo):
    task = operator(plan_id=1)
    odoo.after_write = lambda _: task.on_kill()
    with pytest.raises(InterruptedError):
        task.execute({})
    assert odoo.times(2) == (False, False)


def test_the_connection_type_has_labelled_fields_and_a_test(odoo, connect):
    from airflow.models.connection import Connection
    from airflow.providers_manager import ProvidersManager

    providers = ProvidersManager()
    assert providers.field_behaviours["odoo"]["relabeling"]["password"] == "API key"
    assert "extra__odoo__requests_per_second" in providers.connection_form_widgets
    connect({"conn_type": "odoo", "host": "http://127.0.0.1"}, "odoo_api")
    works, message = Connection(conn_id="odoo_api", conn_type="odoo").test_connection()
    assert (works, "API key" in message) == (False, True)


def test_a_dry_run_may_be_asked_for_as_text(odoo):
    assert operator(plan_id=1, dry_run="True").execute({})["written"] == [1, 2]
    assert odoo.changes == 0


@pytest.mark.parametrize(
    ("arguments", "fact"),
    [
        ({}, "Give plan_id"),
        ({"plan_id": 9}, "no plan 9"),
        ({"plan_id": "last"}, "'last'"),
        ({"shop": "line-2"}, "'line-2'"),
        ({"plan_id": 1, "shop": "line-2"}, "'line-2'"),
        ({"plan_id": 1, "dry_run": "maybe"}, "'maybe'"),
        ({"plan_id": 1, "timeout": 0}, "timeout is 0"),
        ({"plan_id": 1, "write_elsewhere": "all"}, "write_elsewhere is 'all'"),
        ({"timetable": []}, "only for a dry run"),
        ({"timetable": "[{}]", "dry_run": True}, "timetable is '[{}]'"),
        ({"shop": "no-clock"}, "slot_minutes"),
    ],
)
def test_bad_arguments_fail_without_a_retry(odoo, sqlite, arguments, fact):
    store_plan(sqlite, shop={"name": "no-clock"})
    assert fact in refusal(operator(**arguments))
    assert odoo.changes == 0
