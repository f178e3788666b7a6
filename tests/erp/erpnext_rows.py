"""Adds rows to ERPNext's sample tables."""

from tests.erp import samples


def insert(erpnext, doctype, **values):
    samples.insert(erpnext, f"`tab{doctype}`", **values)


def change(erpnext, operation, assignments):
    erpnext.sql(f"UPDATE `tabWork Order Operation` SET {assignments} WHERE name = '{operation}'")


def add_card(erpnext, name, operation, workstation, **values):
    insert(
        erpnext, "Job Card", name=name, operation_id=operation, workstation=workstation, **values
    )


def add_time_log(erpnext, card, since, **values):
    insert(erpnext, "Job Card Time Log", parent=card, from_time=since, **values)
