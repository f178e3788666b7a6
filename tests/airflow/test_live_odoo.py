"""The example DAG and the transfer against a real Odoo. Run with `make test-odoo`."""

import math
import runpy
import shutil
import time
from uuid import uuid4

import pytest

from tests.erp.live import plant
from tests.erp.live.plant import ORDER, WORK_ORDER, at, make_order, stamp, times_in, work_orders
from tests.erp.live.proxy import proxy_for
from tests.erp.live.server import running_odoo
from tests.test_docs import TOP, blocks

pytestmark = pytest.mark.odoo
both_protocols = pytest.mark.parametrize("xml_rpc", [False, True], ids=["JSON-2", "XML-RPC"])

NOT_STARTED = ("ready", "blocked")
MAKE_BOOKING, SAVE = "resource.calendar.leaves/create", "mrp.workorder/web_save_multi"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """With the read-only role that docs/erp.md describes."""
    with running_odoo(tmp_path_factory.mktemp("odoo")) as odoo:
        role = f"j2_test_{uuid4().hex[:12]}"
        [grants] = blocks("postgresql", [TOP / "docs/erp.md"])
        odoo.database.sql(grants.replace("j2_reader", role))
        yield odoo, odoo.database.as_connection() | {"login": role, "password": "change-me"}
        odoo.database.sql(f"DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.fixture
def odoo(server, postgres, connect, dags):
    odoo, reader = server
    connect(reader, "odoo")
    connect(postgres.as_connection(), "planning")
    connect(odoo.as_connection(), "odoo_api")
    shutil.copytree(TOP / "dags/erp", dags / "erp")
    source = (TOP / "dags/j2_odoo.py").read_text()
    (dags / "j2_odoo.py").write_text(source.replace("timedelta(minutes=5)", "timedelta(0)"))
    with odoo.undoing():
        yield odoo


@pytest.fixture
def night(dags, run_test):
    """Runs the example DAG at 02:00 of that day, and returns its XComs."""

    def night(day, *, dry_run=False, skipped=()):
        dag = runpy.run_path(str(dags / "j2_odoo.py"))["dag"]
        run = run_test(dag, at(day, 2), run_conf={"dry_run": dry_run})
        others = {task: state for task, state in run.states.items() if state != "success"}
        assert set(others.values()) <= {"skipped"}, others
        assert ("write_to_odoo" in others) == ("write_to_odoo" in skipped)
        return run.xcoms

    return night


@pytest.fixture
def plan(night, monkeypatch):
    """Makes and stores a plan, which the DAG cannot write."""

    def plan(day=0):
        monkeypatch.delenv("AIRFLOW_CONN_ODOO_API", raising=False)
        return night(day, skipped=["write_to_odoo"])["plan"]

    return plan


@pytest.fixture
def write(odoo, connect):
    from airflow_j2.transfers.odoo import J2ToOdooOperator

    def write(connection=None, **options):
        connect(connection or odoo.as_connection(), "odoo_api")
        options |= {"odoo_conn_id": "odoo_api", "conn_id": "planning", "shop": "machine-shop"}
        return J2ToOdooOperator(task_id="write", do_xcom_push=False, **options).execute({})

    return write


@pytest.fixture
def proxy(odoo):
    with proxy_for(odoo.url) as proxy:
        proxy.connection = odoo.as_connection() | {"host": proxy.url}
        yield proxy


def planned_times(planning):
    rows = planning.sql("SELECT workorder_id, starts_at, ends_at FROM planned_workorders")
    return {key: (stamp(start), stamp(end)) for key, start, end in rows}


def planned_jobs(planning, column):
    query = f"SELECT job_id, r.{column} FROM j2_job_results r JOIN j2_current_plans USING (plan_id)"
    return dict(planning.sql(query))


def order_of(odoo, product):
    [order] = odoo.find(ORDER, "name", "state", **{"product_id.name": product})
    return order


def stop_the_first_lathe(odoo):
    """For so long that all turning goes to the second."""
    plant.take_time_off(odoo, at(0, 0), at(30, 0), "Lathe")


def check_the_morning(odoo, planning, day, time_off):
    rows, plan = work_orders(odoo), planned_times(planning)
    waiting = {key: row for key, row in rows.items() if row["state"] in NOT_STARTED}
    assert waiting
    assert plant.conflicts(odoo) == []
    assert plant.orphan_bookings(odoo) == []
    booked = plant.booked_times(odoo)
    for key, row in waiting.items():
        assert row["times"] == plan[key] == booked[key]
        assert row["date_start"] >= stamp(at(day, 2))
        worked = plant.worked_minutes(row, time_off)
        assert (worked[0], worked[-1]) == (True, True), row
        assert sum(worked) == math.ceil(row["duration_expected"] / 15) * 15, row
    gear, gearbox = (order_of(odoo, product)["id"] for product in ("Gear", "Gearbox"))
    ends = [plan[key][1] for key, row in rows.items() if row["order"] == gear and key in plan]
    starts = [row["date_start"] for row in waiting.values() if row["order"] == gearbox]
    assert all(end <= start for end in ends for start in starts)
    return bool(ends and starts)


def work_as_planned(odoo, planning, day, but=()):
    """Finishes what was to end on that day, but for these orders, and closes finished orders."""
    rows = work_orders(odoo)
    for key, (_, end) in sorted(planned_times(planning).items(), key=lambda item: item[1]):
        if end < stamp(at(day + 1, 0)) and rows[key]["order"] not in but:
            plant.finish(odoo, key)
            for order in odoo.find(ORDER, id=rows[key]["order"], state="to_close"):
                plant.close(odoo, order["id"])


def test_the_plant_for_five_nights(odoo, postgres, connect, night):
    time_off = [(at(2, 0), at(3, 0), None), (at(1, 8), at(1, 12), "Mill, 5-axis")]
    for leave in time_off:
        plant.take_time_off(odoo, *leave)
    plant.sell(odoo, "Gearbox", at(7, 14), pieces=60)
    sale = plant.sell(odoo, "Flange", at(18, 14), pieces=30)
    overrun, split = (make_order(odoo, "Pin", at(1, 14), pieces=pieces)[0] for pieces in (40, 20))
    for day in (1, 3, 4, 8, 9):
        make_order(odoo, "Shaft", at(day, 14), pieces=30)
    make_order(odoo, "Shaft", start=at(4, 8))  # for stock
    no_stock = make_order(odoo, "Implant", at(10, 14), start=at(7, 8))
    rows, flange = work_orders(odoo), order_of(odoo, "Flange")["name"]
    parent_waited, moved = [], []

    def run(day):
        connect(odoo.as_connection(xml_rpc=bool(day % 2)), "odoo_api")
        evening, promises = work_orders(odoo), plant.promises(odoo)
        report = night(day)["write_to_odoo"]
        parent_waited.append(check_the_morning(odoo, postgres, day, time_off))
        moved.extend(report["moved"])
        morning = work_orders(odoo)
        changed = {key for key in morning if morning[key] != evening[key]}
        assert changed == set(report["written"])
        assert {evening[key]["state"] for key in changed} <= set(NOT_STARTED)
        for key in changed:
            assert morning[key]["duration_expected"] == evening[key]["duration_expected"]
        assert plant.promises(odoo) == promises
        assert morning[no_stock[0]]["date_start"] >= stamp(at(7, 8))
        return report

    assert len(run(0)["written"]) == len(rows)
    assert planned_jobs(postgres, "customer")[flange] == "Acme Pumps"
    assert planned_jobs(postgres, "quantity")[flange] == 30
    assert planned_jobs(postgres, "url")[flange].startswith(f"{odoo.url}/")

    # Monday: one order overruns, one is closed with a backorder, and a customer pulls a date in.
    work_as_planned(odoo, postgres, 0, but=[rows[overrun]["order"], rows[split]["order"]])
    plant.work(odoo, overrun, minutes=600, pieces=10)  # 495 were expected for all 40
    plant.work(odoo, split, minutes=100)
    plant.close(odoo, rows[split]["order"], pieces=8)
    [backorder] = work_orders(odoo).keys() - rows.keys()
    plant.move_delivery(odoo, sale, at(8, 14))

    report = run(1)
    assert (report["skipped"], backorder in report["written"]) == ({"started": [overrun]}, True)
    rest = work_orders(odoo)[overrun] | {"times": planned_times(postgres)[overrun]}
    assert 30 * 12 <= sum(plant.worked_minutes(rest, time_off)) <= 30 * 12 + 15
    assert planned_jobs(postgres, "due_at")[flange] == at(8, 14)
    assert plant.delivery_date(odoo, sale) == stamp(at(8, 14))

    for day in (1, 2, 3):
        work_as_planned(odoo, postgres, day)
        run(day + 1)
    assert planned_jobs(postgres, "due_at").get(flange, at(8, 14)) == at(8, 14)
    assert parent_waited[0]
    assert "Lathe 2" in {move["to"] for move in moved}


def test_a_dag_of_two_work_centres_writes_no_others(odoo, run_dag, write):
    steps = [make_order(odoo, "Shaft", at(1, 14)) for _ in range(3)]
    odoo.call(ORDER, "button_plan", ids=[order["id"] for order in odoo.find(ORDER)])
    for turn, _, _ in steps:  # Odoo has used the alternative, which this DAG does not plan
        lathe = {"workcenter_id": plant.id_of(odoo, "mrp.workcenter", "Lathe")}
        odoo.call(WORK_ORDER, "write", ids=[turn], vals=lathe)
    before, painting = times_in(odoo), [paint for _, _, paint in steps]
    source = """
        from airflow_j2.transfers.odoo import J2ToOdooOperator, OdooCalendarOperator
        pair = {"machine_a": "Lathe", "machine_b": "Mill, 5-axis"}
        hours = OdooCalendarOperator(task_id="calendars", conn_id="odoo", **pair).output
        shop = {"name": "machine-shop", "machines": ["Lathe", "Mill"], "slot_minutes": 15}
        shop |= {key: hours[key] for key in ("timezone", "shifts", "closed", "downtime")}
        plan = J2ScheduleOperator(
            task_id="plan", conn_id="odoo", target_conn_id="planning", shop=shop, parameters=pair,
            sql="erp/odoo_jobs.sql", downtime_sql="erp/odoo_downtime.sql",
        )
        J2ToOdooOperator(
            task_id="write", odoo_conn_id="odoo_api", conn_id="planning",
            plan_id=plan.output["plan_id"],
        )
    """
    report = run_dag(source, run_after=at(1, 2)).xcoms["write"]
    assert (len(report["written"]), sorted(report["skipped"]["elsewhere"])) == (6, painting)
    assert [times_in(odoo)[key] for key in painting] == [before[key] for key in painting]

    assert sorted(write(write_elsewhere=True)["written"]) == painting
    assert all(times_in(odoo)[key] != before[key] for key in painting)


@both_protocols
def test_a_customers_new_date_is_planned_for_and_kept(odoo, postgres, plan, write, xml_rpc):
    sales = [plant.sell(odoo, product, at(18, 14)) for product in ("Flange", "Gearbox")]
    for day, delivery in enumerate([at(9, 14), at(11, 14)]):
        for sale in sales:
            plant.move_delivery(odoo, sale, delivery)
        promises = plant.promises(odoo)
        plan(day)
        assert len(write(odoo.as_connection(xml_rpc=xml_rpc))["written"]) == 8
        assert [plant.delivery_date(odoo, sale) for sale in sales] == [stamp(delivery)] * 2
        assert plant.promises(odoo) == promises
        assert set(planned_jobs(postgres, "due_at").values()) == {delivery, None}  # the gear's
        stop_the_first_lathe(odoo)


def test_a_dry_run_leaves_no_trace(odoo, postgres, night):
    make_order(odoo, "Shaft", at(0, 16))
    tables = "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"
    assert len(night(0, dry_run=True)["write_to_odoo"]["written"]) == 3
    assert postgres.sql(tables) == [(0,)]
    night(0)
    stop_the_first_lathe(odoo)
    before = plant.whole_state(odoo), postgres.sql("TABLE j2_plans"), planned_times(postgres)

    trial = night(1, dry_run=True)  # nothing was done on Monday, so the order is late now
    after = plant.whole_state(odoo), postgres.sql("TABLE j2_plans"), planned_times(postgres)
    assert after == before
    real = night(1)
    assert trial["plan"]["newly_late_jobs"] == real["plan"]["newly_late_jobs"] == 1
    for key in ("written", "moved"):
        assert trial["write_to_odoo"][key] == real["write_to_odoo"][key] != []


def test_only_the_plans_own_deadlines_are_watched(odoo, plan, write, proxy):
    from airflow.sdk.exceptions import AirflowFailException

    sale = plant.sell(odoo, "Flange", at(9, 14))
    product = plant.id_of(odoo, "product.product", "Pin")
    draft = odoo.call(ORDER, "create", vals_list=[{"product_id": product}])
    plan()

    def write_while(edit):
        proxy.after = lambda call: call == SAVE and edit()
        return write(proxy.connection)

    with odoo.undoing():
        deadline = {"date_deadline": stamp(at(5, 0))}
        report = write_while(lambda: odoo.call(ORDER, "write", ids=draft, vals=deadline))
        assert len(report["written"]) == 4
        assert odoo.find(ORDER, id=draft[0], **deadline)
    with pytest.raises(AirflowFailException, match=f"WH/OUT/.*from {stamp(at(9, 14))}"):
        write_while(lambda: plant.move_delivery(odoo, sale, at(8, 14)))
    assert plant.delivery_date(odoo, sale) == stamp(at(8, 14))


@both_protocols
def test_a_booking_on_a_shared_calendar_is_the_orders_companys(odoo, plan, write, xml_rpc):
    visitor = odoo.as_connection("visitor", xml_rpc=xml_rpc)
    keys = make_order(odoo, "Shaft", at(1, 14)) + make_order(odoo, "Shaft")
    for day in (0, 1):
        plan(day)
        write(visitor)
        assert sorted(plant.booked_times(odoo)) == keys
        stop_the_first_lathe(odoo)

    odoo.database.sql(  # as release 0.3.0 left them
        "UPDATE resource_calendar_leaves SET company_id = (SELECT max(id) FROM res_company) "
        "WHERE calendar_id IN (SELECT id FROM resource_calendar WHERE company_id IS NULL)"
    )
    assert len(write(visitor)["written"]) == 4
    assert sorted(plant.booked_times(odoo)) == keys
    odoo.call(ORDER, "action_cancel", ids=[order["id"] for order in odoo.find(ORDER)])


def test_a_retry_removes_the_booking_of_work_that_started_meanwhile(odoo, plan, write, proxy):
    [turn] = make_order(odoo, "Pin")
    plan()
    proxy.cuts_off = lambda call: call == MAKE_BOOKING
    with pytest.raises(ConnectionError):
        write(proxy.connection)
    odoo.call(WORK_ORDER, "button_start", ids=[turn])
    assert len(plant.orphan_bookings(odoo)) == 1
    started = times_in(odoo)

    assert write()["skipped"] == {"started": [turn]}
    assert (plant.orphan_bookings(odoo), plant.booked_times(odoo)) == ([], started)


def test_a_planners_edit_is_listed_when_it_is_replaced(odoo, postgres, plan, write, caplog):
    _, mill, _ = make_order(odoo, "Shaft", at(1, 14))
    plan()
    assert write()["replaced_edits"] == []
    dragged = {"date_start": stamp(at(3, 9)), "date_finished": stamp(at(3, 11))}
    odoo.call(WORK_ORDER, "write", ids=[mill], vals=dragged)

    [edit] = write()["replaced_edits"]
    assert (edit["id"], edit["user"], edit["start"]) == (mill, "planner", stamp(at(3, 9)))
    assert all(fact in caplog.text for fact in (edit["order"], "planner", edit["start"]))
    assert times_in(odoo) == planned_times(postgres)
    plan(1)
    report = write()
    assert (len(report["written"]), report["replaced_edits"]) == (3, [])


def test_a_server_that_limits_requests_is_waited_for(odoo, postgres, plan, write, proxy):
    make_order(odoo, "Pin", at(1, 14))
    plan()
    times = []

    def turns_away(call):
        times.append(time.monotonic())
        return call == SAVE and proxy.calls.count(SAVE) == 1

    proxy.turns_away = turns_away
    write(proxy.connection | {"extra": {"requests_per_second": 4}})
    assert times_in(odoo) == planned_times(postgres)
    refused = proxy.calls.index(SAVE)
    assert times[refused + 1] - times[refused] >= 1  # as Retry-After says
    assert times[-1] - times[0] >= (len(times) - 2) / 4
    assert {agent.partition("/")[0] for agent in proxy.user_agents} == {"airflow-j2"}


def test_a_moved_work_order_keeps_its_estimate_unless_the_pace_differs(odoo, plan, write):
    [turn] = make_order(odoo, "Pin")
    odoo.call(WORK_ORDER, "write", ids=[turn], vals={"duration_expected": 200})  # Odoo's is 135
    odoo.call(ORDER, "button_plan", ids=[order_of(odoo, "Pin")["id"]])
    assert work_orders(odoo)[turn]["centre"] == "Lathe"  # it opens first
    scheduled = odoo.find(ORDER, "date_start", "date_finished")
    stop_the_first_lathe(odoo)
    plan()
    second = [plant.id_of(odoo, "mrp.workcenter", "Lathe 2")]
    for setup, minutes in ((10, 200), (40, 165)):
        with odoo.undoing():
            odoo.call("mrp.workcenter", "write", ids=second, vals={"time_start": setup})
            [move] = write()["moved"]
            row = work_orders(odoo)[turn]
            assert (row["centre"], row["duration_expected"]) == ("Lathe 2", minutes)
            assert (move["to"], move["minutes_before"], move["minutes"]) == (
                "Lathe 2",
                200,
                minutes,
            )
            assert plant.booked_times(odoo) == {turn: row["times"]}
            assert odoo.find(ORDER, "date_start", "date_finished") == scheduled


def test_a_retry_after_a_kill_at_any_kind_of_call_ends_like_a_clean_run(odoo, plan, write, proxy):
    """Each kind of change is cut off at each of its calls, and each kind of reading once."""
    booked = [make_order(odoo, "Pin", deadline) for deadline in (at(4, 14), None)]
    odoo.call(ORDER, "button_plan", ids=[order["id"] for order in odoo.find(ORDER)])
    make_order(odoo, "Pin")
    sale = plant.sell(odoo, "Flange", at(18, 14))
    plant.move_delivery(odoo, sale, at(9, 14))
    stop_the_first_lathe(odoo)
    plan()
    proxy.cuts_off = lambda call: call == MAKE_BOOKING  # so that there is a booking to remove
    with pytest.raises(ConnectionError):
        write(proxy.connection)

    proxy.calls, proxy.cuts_off = [], lambda call: False
    with odoo.undoing():
        write(proxy.connection)
        calls, clean = proxy.calls, plant.whole_state(odoo)
        assert {work_orders(odoo)[key]["centre"] for [key] in booked} == {"Lathe 2"}
        assert plant.orphan_bookings(odoo) == []
    changes = {call for call in calls if call.endswith(("create", "write", "multi", "unlink"))}
    assert len(changes) == 4
    for number, call in enumerate(calls, 1):
        if call in changes or call not in calls[: number - 1]:
            with odoo.undoing():
                proxy.calls, proxy.cuts_off = [], lambda _, last=number: len(proxy.calls) == last
                with pytest.raises(ConnectionError):
                    write(proxy.connection)
                write()
                assert plant.whole_state(odoo) == clean, (number, call)


@both_protocols
def test_a_deleted_work_order_and_a_repetition(odoo, postgres, plan, write, xml_rpc):
    turn, mill, paint = make_order(odoo, "Shaft", at(1, 14))
    connection = odoo.as_connection(xml_rpc=xml_rpc) | {"conn_type": "generic"}
    plan()
    odoo.call(WORK_ORDER, "unlink", ids=[paint])
    before = plant.whole_state(odoo)
    report = write(connection, dry_run=True)
    assert (report["written"], report["skipped"]) == ([turn, mill], {"deleted": [paint]})
    assert plant.whole_state(odoo) == before

    assert write(connection) == report | {"dry_run": False}
    [order], times = odoo.find(ORDER, "date_start", "date_finished"), planned_times(postgres)
    assert (order["date_start"], order["date_finished"]) == (times[turn][0], times[mill][1])
    assert write(connection)["unchanged"] == [turn, mill]


def test_a_retry_finishes_what_a_hanging_server_cut_short(odoo, postgres, plan, write):
    turn, mill, paint = make_order(odoo, "Shaft", at(1, 14))
    plan()
    times = planned_times(postgres)
    with odoo.database.engine.begin() as db:  # Odoo waits for this lock, and does not answer
        db.exec_driver_sql(f"SELECT FROM mrp_workorder WHERE id = {mill} FOR UPDATE")
        with pytest.raises(ConnectionError, match="did not answer within 10 seconds"):
            write(timeout=10)
        assert (times_in(odoo)[turn], times_in(odoo)[paint]) == (times[turn], (False, False))
    report = write()  # the abandoned request may be served meanwhile
    assert (turn in report["unchanged"], paint in report["written"]) == (True, True)
    assert times == times_in(odoo) == plant.booked_times(odoo)


@both_protocols
def test_wrong_credentials_and_missing_rights_are_named(odoo, plan, write, xml_rpc):
    from airflow.models.connection import Connection
    from airflow.sdk.exceptions import AirflowFailException

    def press_test():
        return Connection(conn_id="odoo_api", conn_type="odoo").test_connection()

    make_order(odoo, "Pin", at(1, 14))
    plan()
    good, before = odoo.as_connection(xml_rpc=xml_rpc), times_in(odoo)
    for connection, fault in (
        (good | {"password": "not-the-key"}, "rejects the credentials"),
        (odoo.as_connection("expired", xml_rpc=xml_rpc), "rejects the credentials"),
        (good | {"schema": "no_such_database"}, "database"),
        (odoo.as_connection("clerk", xml_rpc=xml_rpc), "Manufacturing / User"),
        (odoo.as_connection("outsider", xml_rpc=xml_rpc), "allowed companies"),
    ):
        with pytest.raises(AirflowFailException, match=fault) as error:
            write(connection)
        assert connection["password"] not in str(error.value)
        works, message = press_test()
        if fault == "allowed companies":  # the key is good, but for another company's work
            assert message.endswith("sees: 0.")
        else:
            assert (works, fault in message) == (False, True)
    assert times_in(odoo) == before

    write(good)
    works, message = press_test()
    assert (works, "Odoo 19" in message, message.endswith("sees: 1.")) == (True, True, True)
