"""The example DAG and the transfer against a real Odoo. Run with `make test-odoo`."""

import shutil
from datetime import UTC, date, datetime, time, timedelta
from uuid import uuid4
from zoneinfo import ZoneInfo

import pytest

from tests.erp.live.server import running_odoo
from tests.test_docs import TOP, blocks

pytestmark = pytest.mark.odoo
both_protocols = pytest.mark.parametrize("xml_rpc", [False, True], ids=["JSON-2", "XML-RPC"])

BERLIN = ZoneInfo("Europe/Berlin")
MONDAY = date.today() + timedelta(14 - date.today().weekday())
HOLIDAY = MONDAY + timedelta(2)
WORK_ORDER, ORDER = "mrp.workorder", "mrp.production"


def at(day, hour):
    """That hour in Berlin, so many days after Monday."""
    return datetime.combine(MONDAY + timedelta(day), time(hour), BERLIN).astimezone(UTC)


def stamp(moment):
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running_odoo(tmp_path_factory.mktemp("odoo")) as odoo:
        holiday = {"name": "Works holiday", "date_from": stamp(at(2, 0))}
        holiday["date_to"] = stamp(at(3, 0) - timedelta(seconds=1))
        odoo.call("resource.calendar.leaves", "create", vals_list=[holiday])
        yield odoo


@pytest.fixture
def odoo(server, postgres, connect, dags):
    """With the example DAG, and the read-only role that docs/erp.md describes."""
    role, database = f"j2_test_{uuid4().hex[:12]}", server.database
    [grants] = blocks("postgresql", [TOP / "docs/erp.md"])
    database.sql(grants.replace("j2_reader", role))
    connect(database.as_connection() | {"login": role, "password": "change-me"}, "odoo")
    connect(postgres.as_connection(), "planning")
    connect(server.as_connection(), "odoo_api")
    shutil.copytree(TOP / "dags/erp", dags / "erp")
    source = (TOP / "dags/j2_odoo.py").read_text()
    (dags / "j2_odoo.py").write_text(source.replace("timedelta(minutes=5)", "timedelta(0)"))
    yield server
    server.call(ORDER, "action_cancel", ids=[order["id"] for order in server.find(ORDER)])
    database.sql(f"DROP OWNED BY {role}; DROP ROLE {role}")


def make_order(odoo, product, deadline=None, start=None):
    """Of 10 pieces. Returns the ids of its work orders."""
    [product] = odoo.find("product.product", name=product)
    values = {
        "product_id": product["id"],
        "product_qty": 10,
        "date_start": stamp(start or at(0, 6)),
    }
    values["date_deadline"] = bool(deadline) and stamp(deadline)
    [order] = odoo.call(ORDER, "create", vals_list=[values])
    odoo.call(ORDER, "action_confirm", ids=[order])
    return [row["id"] for row in odoo.find(WORK_ORDER, production_id=order)]


def times_in(odoo):
    rows = odoo.find(WORK_ORDER, "date_start", "date_finished")
    return {row["id"]: (row["date_start"], row["date_finished"]) for row in rows}


def booked_times(odoo):
    rows = odoo.database.sql(
        "SELECT w.id, l.date_from, l.date_to FROM mrp_workorder w "
        "JOIN resource_calendar_leaves l ON l.id = w.leave_id AND l.time_type = 'other' "
        "JOIN mrp_workcenter c ON c.id = w.workcenter_id AND c.resource_id = l.resource_id"
    )
    return {key: (str(start), str(end)) for key, start, end in rows}


def planned_times(planning):
    rows = planning.sql("SELECT workorder_id, starts_at, ends_at FROM planned_workorders")
    return {key: (stamp(start), stamp(end)) for key, start, end in rows}


def estimates_and_due_dates(odoo):
    """In Odoo 16 to 18, an order's deadline follows that of its finished product's move."""
    return (
        odoo.find(WORK_ORDER, "duration_expected"),
        odoo.find(ORDER, "date_deadline"),
        odoo.database.sql(
            "SELECT production_id, date_deadline FROM stock_move "
            "WHERE production_id IS NOT NULL ORDER BY 1"
        ),
    )


def due_dates_in(planning):
    """By job."""
    return dict(
        planning.sql(
            "SELECT job_id, due_at FROM j2_job_results JOIN j2_current_plans USING (plan_id)"
        )
    )


def working_minutes(times, hours):
    """From start to end, in these hours of the day, without weekends and the works holiday."""
    start, end = (datetime.fromisoformat(f"{each}Z") for each in times)
    minute = timedelta(minutes=1)
    minutes = [(start + n * minute).astimezone(BERLIN) for n in range((end - start) // minute)]
    worked = [m.hour in hours and m.weekday() < 5 and m.date() != HOLIDAY for m in minutes]
    assert (worked[0], worked[-1]) == (True, True)
    return sum(worked)


def night(run_file, day):
    run = run_file("j2_odoo.py", at(day, 2))
    assert set(run.states.values()) == {"success"}, run.states
    return run.xcoms["write_to_odoo"]


@both_protocols
def test_two_nights_with_work_in_between(odoo, postgres, connect, run_file, xml_rpc):
    connect(odoo.as_connection(xml_rpc=xml_rpc), "odoo_api")
    urgent, second, paused, cancelled = (
        make_order(odoo, "Shaft", at(day, 14)) for day in (0, 1, 3, 4)
    )
    hand_made = make_order(odoo, "Shaft", start=at(4, 8))
    no_stock = make_order(odoo, "Implant", at(8, 14), start=at(2, 8))
    parent = make_order(odoo, "Gearbox", at(4, 14), start=at(3, 10))
    [child] = odoo.find(WORK_ORDER, **{"product_id.name": "Gear", "state": "ready"})
    fixed = estimates_and_due_dates(odoo)

    report = night(run_file, 0)
    first, due = times_in(odoo), due_dates_in(postgres)
    assert len(report["written"]) == 6 * 3 + 2
    assert planned_times(postgres) == {key: first[key] for key in report["written"]}
    assert planned_times(postgres).items() <= booked_times(odoo).items()
    assert estimates_and_due_dates(odoo) == fixed
    assert first[no_stock[0]][0] >= stamp(at(3, 6))  # its day is the works holiday
    assert first[child["id"]][1] <= first[parent[0]][0]
    for turn, mill, _ in (urgent, second, paused, cancelled, hand_made, no_stock):
        assert working_minutes(first[turn], range(6, 14)) == 135
        assert working_minutes(first[mill], (8, 9, 10, 11, 13, 14, 15, 16)) == 90
    assert first[urgent[0]][0] == stamp(at(0, 6))  # two hours before the mill opens

    # Monday: one order is turned and milled, one is begun and paused, one is left running.
    for key in urgent[:2]:
        odoo.call(WORK_ORDER, "button_start", ids=[key])
        odoo.call(WORK_ORDER, "button_finish", ids=[key])
    odoo.call(WORK_ORDER, "button_start", ids=paused[:1])
    odoo.call(WORK_ORDER, "button_pending", ids=paused[:1])
    odoo.call(WORK_ORDER, "button_start", ids=second[:1])
    odoo.call(WORK_ORDER, "action_cancel", ids=cancelled[1:2])
    evening, fixed = times_in(odoo), estimates_and_due_dates(odoo)

    report = night(run_file, 1)
    morning, plan = times_in(odoo), planned_times(postgres)
    assert sorted(report["skipped"]["started"]) == [second[0], paused[0]]
    assert plan[second[0]][0] == stamp(at(1, 6))
    untouched = {*urgent[:2], second[0], paused[0], cancelled[1]}
    assert {key: morning[key] for key in untouched} == {key: evening[key] for key in untouched}
    to_do = {key: times for key, times in plan.items() if key not in untouched}
    assert len(to_do) == 15
    assert to_do.items() <= morning.items()
    assert to_do.items() <= booked_times(odoo).items()
    assert set(report["written"]) == {key for key in morning if morning[key] != evening[key]}
    assert estimates_and_due_dates(odoo) == fixed
    assert due_dates_in(postgres) == due
    [waiting] = odoo.find(ORDER, "date_start", workorder_ids=no_stock[0])
    assert waiting["date_start"] == stamp(at(2, 8))


@pytest.fixture
def planned(odoo, run_file, monkeypatch):
    """The work orders of one order that the DAG has planned, but not written."""
    work_orders = make_order(odoo, "Shaft", at(1, 14))
    monkeypatch.delenv("AIRFLOW_CONN_ODOO_API")
    assert run_file("j2_odoo.py", at(0, 2)).states["write_to_odoo"] == "skipped"
    return work_orders


@pytest.fixture
def write(connect):
    from airflow_j2.transfers.odoo import J2ToOdooOperator

    def write(connection, **options):
        connect(connection, "odoo_api")
        options |= {"odoo_conn_id": "odoo_api", "conn_id": "planning", "shop": "machine-shop"}
        return J2ToOdooOperator(task_id="write", do_xcom_push=False, **options).execute({})

    return write


@both_protocols
def test_a_dry_run_a_deleted_work_order_and_a_repetition(odoo, postgres, planned, write, xml_rpc):
    (turn, mill, paint), connection = planned, odoo.as_connection(xml_rpc=xml_rpc)
    odoo.call(WORK_ORDER, "unlink", ids=[paint])
    before = times_in(odoo)
    report = write(connection, dry_run=True)
    assert (report["written"], report["skipped"]) == ([turn, mill], {"deleted": [paint]})
    assert times_in(odoo) == before

    assert write(connection) == report | {"dry_run": False}
    [order] = odoo.find(ORDER, "date_start", "date_finished", workorder_ids=turn)
    plan = planned_times(postgres)
    assert (order["date_start"], order["date_finished"]) == (plan[turn][0], plan[mill][1])
    assert write(connection)["unchanged"] == [turn, mill]


@both_protocols
def test_a_retry_finishes_what_a_hanging_server_cut_short(odoo, postgres, planned, write, xml_rpc):
    (turn, mill, paint), connection = planned, odoo.as_connection(xml_rpc=xml_rpc)
    plan = planned_times(postgres)
    with odoo.database.engine.begin() as db:  # Odoo waits for this lock, and does not answer
        db.exec_driver_sql(f"SELECT FROM mrp_workorder WHERE id = {mill} FOR UPDATE")
        with pytest.raises(ConnectionError, match="did not answer within 10 seconds"):
            write(connection, timeout=10)
        assert (times_in(odoo)[turn], times_in(odoo)[paint]) == (plan[turn], (False, False))
    report = write(connection)  # the abandoned request may be served meanwhile
    assert (turn in report["unchanged"], paint in report["written"]) == (True, True)
    assert plan.items() <= times_in(odoo).items()
    assert plan.items() <= booked_times(odoo).items()


@both_protocols
def test_wrong_credentials_and_missing_rights_are_named(odoo, planned, write, xml_rpc):
    from airflow.sdk.exceptions import AirflowFailException

    good, before = odoo.as_connection(xml_rpc=xml_rpc), times_in(odoo)
    for connection, fault in (
        (good | {"password": "not-the-key"}, "rejects the credentials"),
        (odoo.as_connection("expired", xml_rpc=xml_rpc), "rejects the credentials"),
        (good | {"extra": {"database": "no_such_database"}}, "database"),
        (odoo.as_connection("clerk", xml_rpc=xml_rpc), "Manufacturing / User"),
        (odoo.as_connection("outsider", xml_rpc=xml_rpc), "allowed companies"),
    ):
        with pytest.raises(AirflowFailException, match=fault) as error:
            write(connection)
        assert connection["password"] not in str(error.value)
    assert times_in(odoo) == before
