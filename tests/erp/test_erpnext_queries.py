"""The ERPNext queries on the sample tables. Expected values are worked out from the rows."""

import pytest

from tests.erp.samples import metrics, plan, select, step, stored_downtime, stored_steps


def change(erpnext, operation, assignments):
    erpnext.sql(f"UPDATE `tabWork Order Operation` SET {assignments} WHERE name = '{operation}'")


def add_card(erpnext, name, operation, workstation, status, docstatus=0, corrective=0):
    erpnext.sql(
        f"INSERT INTO `tabJob Card` VALUES ('{name}', NULL, '{operation}', '{workstation}', "
        f"'{status}', {docstatus}, {corrective})"
    )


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


def test_the_job_card_says_what_is_running(erpnext):
    erpnext.sql("UPDATE `tabJob Card` SET status = 'On Hold'")
    add_card(erpnext, "1", "d1", "Mill", "Open")
    add_card(erpnext, "2", "d1", "Mill", "Work In Progress")
    add_card(erpnext, "3", "b1", "Lathe", "Work In Progress", docstatus=1)
    assert [row.operation_id for row in select(erpnext, "jobs") if row.running] == ["d1"]
    assert step(erpnext, "d1").minutes == 90  # one row, though it has two cards


def test_an_open_job_card_moves_its_operation(erpnext):
    add_card(erpnext, "1", "b1", "Mill", "Open")
    add_card(erpnext, "2", "b2", "Paint", "Open")
    add_card(erpnext, "3", "c1", "Paint", "Cancelled", docstatus=2)
    add_card(erpnext, "4", "c2", "Paint", "Work In Progress", corrective=1)
    machines = [step(erpnext, key).machine for key in ("b1", "b2", "c1", "c2")]
    assert machines == ["B", "elsewhere", "A", "B"]


def test_a_workstation_type_is_a_fault_only_if_it_includes_our_machine(erpnext):
    for operation in ("d1", "f1"):
        change(erpnext, operation, "workstation = NULL, workstation_type = 'Coating'")
    assert ("d1" in operations(erpnext), step(erpnext, "f1").machine) == (False, "elsewhere")
    change(erpnext, "f1", "workstation_type = 'Turning'")
    result = plan(erpnext)
    assert (result.returncode, "MFG-WO-2027-00006" in result.stderr) == (2, True)
    add_card(erpnext, "1", "f1", "Lathe", "Open")
    assert step(erpnext, "f1").machine == "A"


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


def test_steps_go_by_sequence_and_ties_by_the_row(erpnext):
    for operation in ("b1", "b2", "f1", "f2"):
        change(erpnext, operation, "idx = 3 - idx")
    assert [step(erpnext, key).step for key in ("b1", "b2", "f1", "f2")] == [1, 2, 2, 1]


def test_a_mistyped_machine_does_not_turn_its_work_into_waits(erpnext):
    result = plan(erpnext, lathe="Lahte")
    assert (result.returncode, "in machine_a" in result.stderr) == (2, True)
