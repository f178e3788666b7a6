"""Odoo's calendars as a shop's settings, on the sample tables."""

from datetime import UTC, datetime

import pytest

from airflow_j2 import InputError
from airflow_j2.transfers.odoo_plant import read_shop_hours
from tests.erp.samples import load_odoo

WEEK = "Mon,Tue,Wed,Thu,Fri"
ADD_LINE = (
    "INSERT INTO resource_calendar_attendance (calendar_id, dayofweek, hour_from, hour_to{}) VALUES"
)
ADD_LEAVE = (
    "INSERT INTO resource_calendar_leaves (date_from, date_to, calendar_id, company_id) VALUES"
)


@pytest.fixture
def odoo(postgres):
    return load_odoo(postgres, 19)


def read(odoo, lathe="Lathe"):
    return read_shop_hours(odoo.engine, (lathe, "Mill, 5-axis"), datetime(2027, 1, 11, tzinfo=UTC))


def give_the_mill_its_own_calendar(odoo):
    odoo.sql("INSERT INTO resource_calendar (name, tz) VALUES ('Mill hours', 'Europe/Berlin')")
    odoo.sql("UPDATE mrp_workcenter SET resource_calendar_id = 2 WHERE id = 2")
    odoo.sql(
        f"{ADD_LINE.format(', day_period, display_type')} (2, '0', 8.5, 12, 'morning', NULL), "
        "(2, '0', 12, 13, 'lunch', NULL), (2, '0', 13, 23.983333, 'afternoon', NULL), "
        "(2, '1', 0, 0, 'morning', NULL), (2, '2', 1, 2, 'morning', 'line_section')"
    )


@pytest.mark.parametrize("version", [16, 17, 18, 19, 20])
def test_the_hours_and_the_works_holiday_are_read(postgres, version):
    assert read(load_odoo(postgres, version)) == {
        "timezone": "Europe/Berlin",
        "shifts": [f"{WEEK} 06:00-14:00"],
        "closed": ["2027-01-22"],
        "downtime": [],
    }


def test_each_machine_has_its_own_hours(odoo):
    give_the_mill_its_own_calendar(odoo)
    mill = ["Mon 08:30-12:00", "Mon 13:00-24:00"]
    assert read(odoo)["shifts"] == {"A": [f"{WEEK} 06:00-14:00"], "B": mill}


def test_one_calendars_day_off_stops_only_its_machine(odoo):
    give_the_mill_its_own_calendar(odoo)
    odoo.sql(f"{ADD_LEAVE} ('2027-01-17 23:00', '2027-01-19 22:59:59', 1, 1)")
    hours = read(odoo)
    assert hours["closed"] == ["2027-01-19", "2027-01-22"]  # the mill does not work on Tuesdays
    assert hours["downtime"] == [
        {"machine": "A", "start": "2027-01-18T05:00:00+00:00", "end": "2027-01-18T13:00:00+00:00"}
    ]


def test_a_day_is_closed_if_leaves_take_all_of_its_work(odoo):
    odoo.sql(
        f"{ADD_LEAVE} ('2027-01-12 11:00', '2027-01-13 09:00', NULL, 1), "
        "('2027-01-13 09:00', '2027-01-13 13:00', 1, 1), "
        "('2027-01-01 00:00', '2027-01-03 00:00', NULL, NULL), "
        "('2027-01-14 00:00', '2027-01-15 00:00', NULL, 2)"  # another company's
    )
    hours = read(odoo)
    assert hours["closed"] == ["2027-01-01", "2027-01-13", "2027-01-22"]
    afternoon = {"start": "2027-01-12T11:00:00+00:00", "end": "2027-01-12T13:00:00+00:00"}
    assert hours["downtime"] == [{"machine": letter, **afternoon} for letter in "AB"]


def test_work_centres_without_a_calendar_work_round_the_clock(odoo):
    odoo.sql("UPDATE mrp_workcenter SET resource_calendar_id = NULL")
    hours = read(odoo)
    assert (hours["shifts"], hours["closed"]) == ([f"{WEEK},Sat,Sun 00:00-24:00"], ["2027-01-22"])


def test_lines_for_other_days_or_resources_are_left_out(postgres, caplog):
    load_odoo(postgres, 16).sql(
        f"{ADD_LINE.format(', resource_id, date_from, date_to')} "
        "(1, '5', 1, 2, 13, NULL, NULL), (1, '5', 2, 3, NULL, NULL, '2027-01-10'), "
        "(1, '5', 3, 4, NULL, '2027-02-01', NULL), (1, '5', 4, 5, NULL, '2027-01-11', NULL)"
    )
    assert read(postgres)["shifts"] == [f"{WEEK} 06:00-14:00", "Sat 04:00-05:00"]
    assert "2027-02-01" in caplog.text


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("flexible_hours = true", "'Mill hours'.*no fixed hours"),
        ("two_weeks_calendar = true", "'Mill hours'.*two weeks"),
        ("tz = 'Europe/Lisbon'", "Europe/Berlin.*Europe/Lisbon"),
    ],
)
def test_hours_that_a_shop_cannot_have_are_refused(odoo, change, fault):
    give_the_mill_its_own_calendar(odoo)
    odoo.sql("UPDATE resource_calendar_attendance SET week_type = '0'")
    odoo.sql(f"UPDATE resource_calendar SET {change} WHERE id = 2")
    with pytest.raises(InputError, match=fault):
        read(odoo)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("UPDATE resource_calendar SET calendar_type = 'variable'", "'Early shift'.*'variable'"),
        ("UPDATE resource_calendar SET calendar_type = 'undefined'", "'Early shift'.*'undefined'"),
        ("UPDATE resource_calendar SET calendar_type = 'lunar'", "'Early shift'.*'lunar'"),
        (
            "UPDATE resource_calendar_attendance SET duration_based = true WHERE id = 1",
            "'Early shift'.*no fixed hours",
        ),
        ("UPDATE res_company SET tz = NULL", "time zone of the work centre 'Lathe'"),
        ("ALTER TABLE resource_calendar_leaves RENAME count_as TO kind", "'Works holiday'"),
        ("ALTER TABLE resource_calendar_leaves DROP calendar_id", "'Works holiday'"),
    ],
)
def test_what_odoo_20_or_a_later_one_stores_otherwise_is_refused(postgres, change, fault):
    load_odoo(postgres, 20).sql(change)
    with pytest.raises(InputError, match=fault):
        read(postgres)


@pytest.mark.parametrize(("calendars", "closed"), [([], 1), ([1, 2], 1), ([2], 0)])
def test_a_leave_may_have_several_calendars(postgres, calendars, closed):
    load_odoo(postgres, 20).sql(
        "ALTER TABLE resource_calendar_leaves DROP calendar_id; "
        "CREATE TABLE resource_calendar_resource_calendar_leaves_rel AS "
        f"SELECT id AS resource_calendar_leaves_id, unnest(ARRAY{calendars}::int[]) "
        "AS resource_calendar_id FROM resource_calendar_leaves"
    )
    assert len(read(postgres)["closed"]) == closed


def test_a_work_centre_must_be_the_only_active_one_of_its_name(odoo):
    with pytest.raises(InputError, match="machine_a is 'Lahte'"):
        read(odoo, "Lahte")
    odoo.sql("INSERT INTO mrp_workcenter (name, company_id, active) VALUES ('Lathe', 2, false)")
    hours = read(odoo)
    odoo.sql("UPDATE mrp_workcenter SET active = true")
    with pytest.raises(InputError, match=r"1 \(company 1\) or 4 \(company 2\)"):
        read(odoo)
    assert read(odoo, 1) == hours
