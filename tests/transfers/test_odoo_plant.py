"""Odoo's work centres as a shop's machines and groups, on the sample tables."""

import json
from datetime import UTC, datetime

import pytest

from airflow_j2 import InputError, Shop
from airflow_j2.transfers.odoo_centres import WorkCentre, may_be_named
from airflow_j2.transfers.odoo_plant import read_plant
from tests.erp.samples import load_odoo


@pytest.fixture
def odoo(postgres):
    load_odoo(postgres, 19).sql(
        "DELETE FROM mrp_workcenter_alternative_rel; DELETE FROM mrp_workcenter WHERE id > 3"
    )
    return postgres


def add_centre(odoo, key, name, company=1, active=True):
    odoo.sql(
        "INSERT INTO mrp_workcenter (id, name, company_id, active) "
        f"VALUES ({key}, '{name}', {company}, {active})"
    )


def read(odoo, company=None, listed=None):
    plant = read_plant(odoo.engine, company, listed, datetime(2027, 1, 11, tzinfo=UTC))
    centres = json.loads(plant.pop("work_centres"))
    return Shop(slot_minutes=15, **plant), {centre.pop("id"): centre for centre in centres}


def test_every_active_work_centre_is_a_machine_with_its_own_hours(odoo):
    add_centre(odoo, 7, "Old lathe", active=False)
    odoo.sql("UPDATE mrp_workcenter SET resource_calendar_id = NULL WHERE name = 'Paint'")
    shop, _ = read(odoo)
    assert shop.machines == ("Lathe", "Mill 5-axis", "Paint")
    assert [shop.shifts[name][0][-11:] for name in ("Lathe", "Paint")] == [
        "06:00-14:00",
        "00:00-24:00",
    ]


def test_the_listed_work_centres_are_planned_in_that_order(odoo):
    assert read(odoo, listed=["3", "Lathe", "Paint"])[0].machines == ("Paint", "Lathe")
    assert read(odoo, listed=["Paint"])[0].machines == ("Paint",)
    with pytest.raises(InputError, match=r"'Lahte'.*'Lathe' \(id 1\)"):
        read(odoo, listed=["Lahte"])


def test_one_of_several_companies_must_be_chosen(odoo):
    odoo.sql("INSERT INTO res_company (id, name, resource_calendar_id) VALUES (2, 'North', 1)")
    assert len(read(odoo)[0].machines) == 3
    add_centre(odoo, 7, "Lathe", company=2)
    add_centre(odoo, 8, "Oven", company="NULL")
    for company in (None, "South"):
        with pytest.raises(InputError, match=r"'North' \(id 2\)"):
            read(odoo, company)
    assert read(odoo, "North") == read(odoo, "2")
    assert list(read(odoo, "North")[1]) == [7, 8]


def test_alternatives_become_groups_in_the_direction_that_odoo_has(odoo, caplog):
    add_centre(odoo, 7, "Lathe 2")
    add_centre(odoo, 8, "Old lathe", active=False)
    odoo.sql("INSERT INTO mrp_workcenter_alternative_rel VALUES (1, 7), (1, 8)")
    shop, centres = read(odoo)
    [group] = shop.groups
    assert shop.groups[group] == ("Lathe", "Lathe 2")
    assert centres[1] == {"machine": "Lathe", "group": group, "members": [1, 7]}
    assert centres[7] == {"machine": "Lathe 2", "group": None, "members": [7]}
    assert read(odoo, listed=["Lathe", "Paint"])[0].groups == {}
    assert "Lathe 2" not in caplog.text

    odoo.sql("INSERT INTO mrp_workcenter_alternative_rel VALUES (7, 1)")
    odoo.sql("UPDATE mrp_workcenter SET time_efficiency = 50 WHERE id = 7")
    shop, centres = read(odoo)
    assert (list(shop.groups), centres[7]["group"]) == ([group], group)
    assert "'Lathe' and 'Lathe 2'" in caplog.text


def test_any_name_gives_a_valid_machine_that_leads_back_to_its_work_centre(odoo):
    long = "Horizontal machining centre with pallet changer"
    names = ["B", "wait", "LATHE", "Mill 5-axis", f"{long} 1", f"{long} 2", ",", "Paint or Oven"]
    for key, name in enumerate([*names, "Oven"], 10):
        add_centre(odoo, key, name)
    odoo.sql("INSERT INTO mrp_workcenter_alternative_rel VALUES (14, 15), (3, 18)")
    shop, centres = read(odoo)
    assert (len(shop.machines), len(shop.groups)) == (12, 2)
    rows = odoo.sql("SELECT to_jsonb(c) FROM mrp_workcenter c")
    in_odoo = [WorkCentre.of(row) for (row,) in rows]
    for key, centre in centres.items():
        assert [each.id for each in in_odoo if may_be_named(each, centre["machine"])] == [key]
