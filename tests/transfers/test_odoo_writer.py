"""What the transfer writes and what it leaves alone, on a stand-in for each version of Odoo."""

from copy import deepcopy
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from airflow_j2 import InputError
from airflow_j2.transfers.odoo_api import RefusedError, UnavailableError
from airflow_j2.transfers.odoo_writer import Report, WorkOrderWriter
from airflow_j2.transfers.planned_times import PlannedStep
from tests.transfers.stand_in import BOOKING, DEADLINE, MOVE, ORDER, SCHEDULED, WORK_ORDER, StandIn

MIDNIGHT = datetime(2027, 1, 11, tzinfo=ZoneInfo("Europe/Berlin"))


@pytest.fixture(params=[16, 17, 18, 19, 20])
def odoo(request):
    return with_two_orders(request.param)


def with_two_orders(version):
    odoo = StandIn(version)
    odoo.add_order(1, 1, 2)
    odoo.add_order(2, 3, 4)
    return odoo


def steps(delay=0):
    """Work order n runs from n to n + 1 o'clock in Berlin."""
    hours = [MIDNIGHT + timedelta(hours=hour + delay) for hour in range(6)]
    return [
        PlannedStep(f"MO/{(n + 1) // 2}", str(n), *hours[n : n + 2], "Lathe") for n in (1, 2, 3, 4)
    ]


def in_utc(key):
    return f"2027-01-11 {key - 1:02}:00:00", f"2027-01-11 {key:02}:00:00"


def write(odoo, planned=None, *, report=None, dry_run=False, **options):
    writer = WorkOrderWriter(odoo, dry_run=dry_run, **options)
    writer.report = report or writer.report
    writer.write(planned or steps(), before_each=lambda: None)
    return writer.report


def test_the_times_arrive_in_utc_and_only_changed_ones_are_written(odoo):
    assert write(odoo) == Report(written=[1, 2, 3, 4])
    assert [odoo.times(key) for key in (1, 2, 3, 4)] == [in_utc(key) for key in (1, 2, 3, 4)]
    odoo.changes = 0
    assert write(odoo, [*steps()[:3], steps(delay=1)[3]]) == Report([4], unchanged=[1, 2, 3])
    assert (odoo.changes, odoo.times(4)) == (1, in_utc(5))


def test_started_done_cancelled_and_deleted_work_is_skipped(odoo):
    odoo.add_order(3, 5)
    for key, state in {1: "progress", 2: "done", 3: "cancel"}.items():
        odoo.records[WORK_ORDER][key]["state"] = state
    del odoo.records[WORK_ORDER][4]
    report = write(odoo, [*steps(), steps()[0]._replace(job_id="MO/3", operation_id="5")])
    assert report.skipped == {"started": [1], "done": [2], "cancelled": [3], "deleted": [4]}
    assert (report.written, {odoo.times(key) for key in (1, 2, 3)}) == ([5], {(False, False)})


def test_work_that_is_started_or_deleted_during_the_run_is_skipped(odoo):
    def meanwhile(_):
        odoo.records[WORK_ORDER][3]["state"] = "progress"
        odoo.records[WORK_ORDER].pop(4, None)

    odoo.after_write = meanwhile
    assert write(odoo) == Report([1, 2], skipped={"started": [3], "deleted": [4]})
    assert odoo.times(3) == (False, False)


def test_a_dry_run_reports_the_same_and_changes_nothing(odoo):
    odoo.records[ORDER][2]["date_deadline"] = False
    before = deepcopy(odoo.records)
    report = write(odoo, dry_run=True)
    assert odoo.records == before
    assert report == write(odoo)


@pytest.mark.parametrize(
    "values", [{"child": 1}, {"date_deadline": False}, {"move_raw_ids.state": "confirmed"}], ids=str
)
def test_dates_that_tomorrows_plan_reads_do_not_move(odoo, values):
    odoo.add_order(2, 3, 4, **values)
    for delay in (0, 1):
        write(odoo, steps(delay))
        assert odoo.times(3) == in_utc(3 + delay)
    assert odoo.records[ORDER][2]["date_start"] == SCHEDULED
    assert odoo.records[ORDER][1]["date_deadline"] == DEADLINE
    assert odoo.records[ORDER][1]["date_start"] != SCHEDULED  # an ordinary order follows


@pytest.mark.parametrize("change", range(1, 7))
def test_a_retry_finishes_the_work_and_leaves_no_second_booking(odoo, change):
    odoo.records[ORDER][2]["date_deadline"] = False
    odoo.fail_at_change, first = change, Report()
    with pytest.raises(UnavailableError):
        write(odoo, report=first)
    second = write(odoo)
    assert (second.unchanged, sorted(first.written + second.written)) == (
        first.written,
        [1, 2, 3, 4],
    )
    assert [odoo.times(key) for key in (1, 2, 3, 4)] == [in_utc(key) for key in (1, 2, 3, 4)]
    assert len(odoo.records[BOOKING]) == 4


def refuse(_odoo, _work_order):
    raise RefusedError("The period is locked")


@pytest.mark.parametrize(
    ("add_on", "facts"),
    [
        (refuse, "The period is locked"),
        (lambda odoo, record: record.update({odoo.end: DEADLINE}), f"keeps .* to {DEADLINE}"),
        (lambda _, record: record.update(duration_expected=1455.0), "from 135 to 1455"),
    ],
)
def test_a_write_that_does_not_hold_fails_after_the_others_are_written(odoo, add_on, facts):
    odoo.after_write = lambda record: record["id"] == 2 and add_on(odoo, record)
    with pytest.raises(InputError, match=rf"MO/1 - Turn \(2\).*{facts}"):
        write(odoo, report=(report := Report()))
    assert report == Report([1, 3, 4], failed=[2])


@pytest.mark.parametrize(("model", "name"), [(ORDER, "MO/2"), (MOVE, "OUT/2")])
def test_a_deadline_that_moves_all_the_same_is_reported_with_its_old_value(odoo, model, name):
    odoo.add_delivery(2, DEADLINE)
    odoo.after_write = lambda _: odoo.records[model][2].update(date_deadline=SCHEDULED)
    with pytest.raises(InputError, match=f"{name}.*from {DEADLINE} to {SCHEDULED}"):
        write(odoo)


def test_another_orders_deadline_may_move(odoo):
    odoo.add_order(9)
    odoo.after_write = lambda _: odoo.records[ORDER][9].update(date_deadline=SCHEDULED)
    assert write(odoo).written == [1, 2, 3, 4]


@pytest.mark.parametrize("version", [16, 17, 18, 20])
def test_an_order_is_not_written_where_that_may_reset_its_delivery(version):
    odoo = with_two_orders(version)
    odoo.add_delivery(1, DEADLINE)
    odoo.add_delivery(2, SCHEDULED)
    with pytest.raises(InputError, match=f"MO/2.*{SCHEDULED}"):
        write(odoo, report=(report := Report()))
    assert (report, odoo.times(3)) == (Report([1, 2], failed=[3, 4]), (False, False))


def test_a_step_elsewhere_is_written_only_on_request(odoo):
    planned = [*steps()[:3], steps()[3]._replace(machine_name=None)]
    assert write(odoo, planned) == Report([1, 2, 3], skipped={"elsewhere": [4]})
    assert (odoo.times(4), odoo.records[ORDER][2]["date_start"]) == ((False, False), SCHEDULED)
    assert write(odoo, planned, write_elsewhere=True) == Report([4], unchanged=[1, 2, 3])


def test_a_booking_is_working_time_in_each_versions_words(odoo):
    odoo.records[ORDER][1]["date_deadline"] = False
    write(odoo)
    kinds = {name: odoo.records[BOOKING][1].get(name) for name in ("time_type", "count_as")}
    assert set(kinds.values()) == {None, "working_time" if odoo.version == 20 else "other"}


def test_no_booking_is_made_that_might_count_as_time_off(odoo):
    odoo.records[ORDER][1]["date_deadline"], odoo.booking_fields = False, ["calendar_id"]
    with pytest.raises(InputError, match=r"MO/1 - Turn \(1\).*unknown way"):
        write(odoo, steps()[:2])
    assert odoo.changes == 0


@pytest.mark.parametrize(
    "own", [{"name": "Training"}, {"create_uid": 2}, {"resource_id": 12}, {"time_type": "leave"}]
)
def test_only_the_write_backs_own_bookings_are_removed(own):
    odoo = StandIn(19)
    odoo.add_order(1, 1, 2)
    orphan = {"name": "MO/9 - Turn (99)", "resource_id": 11, "time_type": "other"}
    left, other = (odoo.call(BOOKING, "create", vals_list=[v])[0] for v in (orphan, orphan | own))
    write(odoo, steps()[:2])
    assert (left in odoo.records[BOOKING], other in odoo.records[BOOKING]) == (False, True)


def on(machine):
    return [steps()[0]._replace(machine_name=machine, machine_group="Lathes")]


@pytest.mark.parametrize(("efficiency", "minutes"), [(100, 200), (50, 270)])
def test_the_chosen_work_centre_is_written(odoo, efficiency, minutes):
    odoo.add_centre(2, "Lathe, new", time_efficiency=efficiency)
    odoo.add_centre(3, "Lathe, new", company_id=[2, "Another"])
    odoo.add_centre(4, "Lathe, new", active=False)
    record = odoo.records[WORK_ORDER][1]
    record["duration_expected"] = 200
    write(odoo, on("Lathe"))
    [move] = write(odoo, on("Lathe new")).moved
    assert (record["workcenter_id"][0], record["duration_expected"]) == (2, minutes)
    assert (move["minutes_before"], move["minutes"], odoo.times(1)) == (200, minutes, in_utc(1))
    assert write(odoo, on("Lathe new #2")) == Report(unchanged=[1])


def test_a_machine_of_a_group_must_be_one_work_centre(odoo):
    odoo.add_centre(2, "Lathe")
    for machine, count in (("Lathe", 2), ("Drill", 0)):
        with pytest.raises(InputError, match=f"'{machine}'.*{count} active work centres"):
            write(odoo, [*steps()[1:], *on(machine)])
    assert odoo.changes == 0


def test_a_machine_outside_a_group_may_have_another_work_centres_name(odoo):
    odoo.add_centre(2, "Mill")
    assert write(odoo, [steps()[0]._replace(machine_name="Mill")]) == Report([1])


@pytest.mark.parametrize(
    ("fields", "facts"),
    [
        ({"job_id": "SO-7"}, "'MO/2' in Odoo.*'SO-7'"),
        ({"operation_id": None}, "operation_id is NULL"),
        ({"operation_id": "a2"}, "operation_id is 'a2'"),
        ({"operation_id": "3"}, "operation_id is '3'"),
    ],
)
def test_a_plan_of_other_records_is_refused_before_any_write(odoo, fields, facts):
    with pytest.raises(InputError, match=facts):
        write(odoo, [*steps()[:3], steps()[3]._replace(**fields)])
    assert odoo.changes == 0


def test_an_order_that_a_backorder_renamed_is_still_the_same(odoo):
    odoo.records[WORK_ORDER][4]["production_id"] = [2, "MO/2-001"]
    assert write(odoo).written == [1, 2, 3, 4]


def test_an_odoo_without_any_of_the_work_orders_is_refused(odoo):
    odoo.records[WORK_ORDER].clear()
    with pytest.raises(InputError, match="none of the plan's work orders"):
        write(odoo)
