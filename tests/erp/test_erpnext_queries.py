"""The ERPNext queries on the sample tables. Expected values are worked out from the rows."""

import pytest

from tests.erp.erpnext_rows import add_card, add_time_log, change, insert
from tests.erp.samples import metrics, plan, select, step, stored_downtime, stored_steps


def operations(erpnext):
    return {row.operation_id for row in select(erpnext, "jobs")}


def test_orders_are_planned_as_they_stand(erpnext):
    # Orders 2 and 3 keep the lathe busy until slot 30, when the mill stops for two slots. The
    # shorter milling then takes 3 slots, past the end of Monday at slot 32.
    keys = ("max_lateness", "worst_job", "late_jobs", "jobs")
    assert metrics(plan(erpnext), *keys) == (3, "MFG-WO-2027-00003", 1, 5)
    assert stored_steps(erpnext) == {
        "a2": (2, "B", 6),
        "b1": (1, "A", 16),
        "b2": (2, "B", 4),
        "c1": (1, "A", 14),
        "c2": (2, "B", 3),
        "d1": (1, "B", 6),
        "f1": (1, "A", 8),
        "f2": (2, "B", 8),
    }
    assert erpnext.sql("SELECT operation_id, start_slot FROM j2_steps WHERE running") == [("a2", 0)]
    results = erpnext.sql("SELECT due_slot, label FROM j2_job_results ORDER BY job_id")
    assert results == [(due, "Turn, Mill" if due else "Mill") for due in (64, 32, 32, None, 128)]
    assert stored_downtime(erpnext) == [("B", 30, 32)]


@pytest.mark.parametrize(
    ("docstatus", "status", "is_open"),
    [
        (1, "Stock Partially Reserved", True),
        (1, "A status of a later version", True),
        (1, "Completed", False),
        (1, "Closed", False),
        (0, "Draft", False),
        (2, "Cancelled", False),
    ],
)
def test_a_submitted_order_is_open_until_it_is_closed(erpnext, docstatus, status, is_open):
    erpnext.sql(f"UPDATE `tabWork Order` SET docstatus = {docstatus}, status = '{status}'")
    assert ("b1" in operations(erpnext)) == is_open


def test_only_an_open_time_log_means_running(erpnext):
    erpnext.sql("UPDATE `tabJob Card Time Log` SET to_time = now()")
    add_time_log(erpnext, "PO-JOB00001", None, parentfield="employee")
    add_card(erpnext, "1", "d1", "Mill", status="Work In Progress")
    add_card(erpnext, "2", "b1", "Lathe", docstatus=1)
    for card in ("1", "1", "2"):  # two people work on the first
        add_time_log(erpnext, card, "2020-05-04 08:00")
    assert [row.operation_id for row in select(erpnext, "jobs") if row.running] == ["d1"]
    assert (step(erpnext, "d1").minutes, "time log" in step(erpnext, "d1").note) == (90, True)


def test_pieces_on_a_draft_card_are_done(erpnext):
    # ERPNext fills in the loss of a draft as soon as a part of it is completed.
    add_card(
        erpnext, "1", "b1", "Lathe", for_quantity=10, total_completed_qty=4, process_loss_qty=6
    )
    assert step(erpnext, "b1").minutes == 144
    erpnext.sql("UPDATE `tabJob Card` SET total_completed_qty = 10 WHERE name = '1'")
    assert step(erpnext, "b1").done


def test_a_running_card_holds_the_machine_only_for_its_own_pieces(erpnext):
    add_card(erpnext, "1", "b1", "Lathe", for_quantity=3)
    add_card(erpnext, "2", "b1", "Lathe", for_quantity=2)
    add_time_log(erpnext, "2", "2027-01-11 05:00")
    rows = [row for row in select(erpnext, "jobs") if row.job_id == "MFG-WO-2027-00002"]
    assert sorted((row.step, row.machine, row.minutes, row.running) for row in rows) == [
        (1, "A", 48, True),
        (2, "A", 72, False),
        (3, "A", 120, False),
        (4, "B", 60, False),
    ]


def test_a_subcontracted_operation_takes_no_machine(erpnext):
    change(erpnext, "d1", "is_subcontracted = 1")
    assert (step(erpnext, "d1").machine, step(erpnext, "b2").machine) == ("elsewhere", "B")
    erpnext.sql("ALTER TABLE `tabWork Order Operation` DROP is_subcontracted")  # as in version 14
    assert step(erpnext, "d1").machine == "B"


@pytest.mark.parametrize(
    ("milling", "pieces"),
    [
        ("completed_qty = 0", 7),
        ("completed_qty = 6, process_loss_qty = 1", 6),
        ("completed_qty = 6, process_loss_qty = 4, status = 'Completed'", 6),  # with the lathe's 3
    ],
)
def test_pieces_that_were_scrapped_earlier_need_no_time(erpnext, milling, pieces):
    change(erpnext, "b1", "completed_qty = 7, process_loss_qty = 3, status = 'Completed'")
    change(erpnext, "b2", milling)
    last = {"parent": "MFG-WO-2027-00002", "idx": 3, "workstation": "Lathe", "time_in_mins": 100}
    insert(erpnext, "Work Order Operation", name="b3", **last)
    add_card(erpnext, "1", "b3", "Lathe", for_quantity=10)
    assert (step(erpnext, "b3").minutes, step(erpnext, "b2").done) == (10 * pieces, pieces == 6)


def test_an_open_job_card_moves_its_operation(erpnext):
    add_card(erpnext, "1", "b1", "Mill")
    add_card(erpnext, "2", "b2", "Paint")
    add_card(erpnext, "3", "c1", "Paint", status="Cancelled", docstatus=2)
    add_card(erpnext, "4", "c2", "Paint", is_corrective_job_card=1)
    machines = [step(erpnext, key).machine for key in ("b1", "b2", "c1", "c2")]
    assert machines == ["B", "elsewhere", "A", "B"]


def test_a_workstation_type_means_the_one_of_our_two_machines_that_has_it(erpnext):
    for operation in ("d1", "f1"):
        change(erpnext, operation, "workstation = NULL, workstation_type = 'Coating'")
    assert ("d1" in operations(erpnext), step(erpnext, "f1").machine) == (False, "elsewhere")
    change(erpnext, "f1", "workstation_type = 'Turning'")
    assert (step(erpnext, "f1").machine, step(erpnext, "f1").note) == ("A", None)
    insert(erpnext, "Workstation", name="Lathe 2", workstation_type="Turning")
    assert (step(erpnext, "f1").machine, "only some" in step(erpnext, "f1").note) == ("A", True)


def test_a_capacity_that_two_machines_cannot_show_gets_a_note(erpnext):
    erpnext.sql("UPDATE tabWorkstation SET production_capacity = 3 WHERE name = 'Lathe'")
    assert ("several jobs" in step(erpnext, "b1").note, step(erpnext, "b2").note) == (True, None)


def test_scrapped_pieces_need_no_time(erpnext):
    change(erpnext, "a2", "time_in_mins = 100, completed_qty = 4, process_loss_qty = 4")
    assert step(erpnext, "a2").minutes == 20
    change(erpnext, "a2", "completed_qty = 12")
    assert step(erpnext, "a2").minutes == 0


def test_only_an_open_step_needs_a_workstation(erpnext):
    change(erpnext, "a1", "workstation = NULL, time_in_mins = NULL")
    change(erpnext, "b1", "workstation = ''")
    assert metrics(plan(erpnext, "--on-bad-rows", "skip"), "jobs") == (4,)
    assert erpnext.sql("SELECT DISTINCT job_id FROM j2_rejected_rows") == [("MFG-WO-2027-00002",)]


def test_steps_go_by_their_row_since_each_bill_of_materials_has_its_own_sequence(erpnext):
    change(erpnext, "b1", "sequence_id = 2, bom = 'BOM-PART'")
    change(erpnext, "b2", "sequence_id = 1, bom = 'BOM-ASSEMBLY'")
    assert [step(erpnext, key).step for key in ("b1", "b2")] == [1, 2]


def test_a_mistyped_machine_does_not_turn_its_work_into_waits(erpnext):
    result = plan(erpnext, lathe="Lahte")
    assert (result.returncode, "in machine_a" in result.stderr) == (2, True)
