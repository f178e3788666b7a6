import pytest

from airflow_j2 import Shop
from airflow_j2.shop.settings_warnings import settings_warnings
from tests.databases import BERLIN, FRIDAY_NOON


def warnings_for(**settings):
    return settings_warnings(Shop(**BERLIN | settings), FRIDAY_NOON)


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"shifts": ["Mon-Fri 00:00-23:59"]}, "end it at 24:00"),
        ({"shifts": ["Mon 06:00-13:59", "Mon 14:00-22:00"]}, "end it at 14:00"),
        ({"shifts": ["Mon 22:30-06:29"]}, "end it at 06:30"),
        ({"shifts": ["Mon 06:00-14:00", "Mon 14:01-22:00"]}, "start it at 14:00"),
        ({"overtime": [{"start": "2027-03-27", "end": "2027-03-27 23:59"}]}, "on the hour"),
        ({"overtime": [{"start": "2027-03-27 06:00", "end": "2027-03-27 06:30"}]}, "shorter than"),
        ({"overtime": [{"start": "2027-03-27 06:00", "end": "2027-03-27 07:40"}]}, "40 minutes"),
    ],
)
def test_settings_that_lose_a_slot_get_a_warning(settings, warning):
    [message] = warnings_for(**settings)
    assert warning in message


@pytest.mark.parametrize(
    ("shifts", "slot", "daily", "weekly", "fitting"),
    [
        (["Mon-Fri 07:00-09:20", "Mon-Fri 09:35-12:00", "Mon-Fri 12:30-15:45"], 30, 60, 300, 5),
        (["Mon-Thu 06:00-14:00", "Fri 06:00-12:30"], 60, 30, 30, 30),
        (["Sun 22:00-24:00", "Mon 00:00-05:00"], 120, 60, 60, 105),
    ],
)
def test_lost_minutes_are_counted_and_a_slot_that_fits_is_named(
    shifts, slot, daily, weekly, fitting
):
    [message] = warnings_for(shifts=shifts, slot_minutes=slot)
    for fact in (f" {daily} minutes a day", f"({weekly} a week", f"slot_minutes = {fitting} "):
        assert fact in message
    assert warnings_for(shifts=shifts, slot_minutes=fitting) == []


@pytest.mark.parametrize(
    "shifts",
    [
        None,
        ["Mon-Sun 06:00-18:00", "Mon-Sun 18:00-06:00"],
        ["Mon 06:00-06:20", "Mon 06:20-07:50"],
        ["Sun 23:30-24:00", "Mon 00:00-00:25"],
    ],
)
def test_shifts_that_touch_lose_nothing_between_them(shifts):
    assert warnings_for(shifts=shifts, slot_minutes=55) == []


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"breaks": ["01:00-02:00"]}, ["01:00-02:00"]),  # meant as 1 p.m.
        ({"breaks": ["01:00-02:00"], "shifts": ["Mon 22:00-06:00"]}, []),
        ({"breaks": ["01:00-02:00"], "shifts": None}, []),
        ({"breaks": ["16:00-17:00"], "possible_overtime": {"B": ["Mon 14:00-18:00"]}}, []),
        ({"possible_overtime": ["Mon-Fri 08:00-12:00"]}, ["possible_overtime"]),
        ({"possible_overtime": ["Mon-Sat 08:00-12:00"]}, []),
        ({"possible_overtime": ["Tue 02:00-04:00"], "shifts": ["Mon 22:00-06:00"]}, ["possible_"]),
        ({"possible_overtime": ["Sat 08:00-12:00"], "shifts": None}, ["possible_overtime"]),
    ],
)
def test_hours_that_have_no_effect_get_a_warning(settings, named):
    messages = warnings_for(**settings)
    assert len(messages) == len(named)
    assert all(name in message for name, message in zip(named, messages, strict=True))


@pytest.mark.parametrize(("country", "region"), [("GB", "ENG"), ("ch", "ZH"), ("AU", "NSW")])
def test_a_country_whose_holidays_are_mostly_regional_gets_a_warning(country, region):
    [message] = warnings_for(holidays=country)
    assert f"{country.upper()}-{region}" in message
    assert warnings_for(holidays=f"{country}-{region}") == []


@pytest.mark.parametrize("country", ["DE", "FR", "PL", "US"])
def test_a_country_with_few_regional_holidays_gets_none(country):
    assert warnings_for(holidays=country) == []


def test_machines_that_lose_the_same_minutes_share_a_warning():
    shifts = {"Saw": ["Mon 06:00-14:00"], "Lathe": ["Mon 06:00-13:30"]}
    plant = {"machines": ["Saw", "L1", "L2"], "groups": {"Lathe": ["L1", "L2"]}, "shifts": shifts}
    [message] = warnings_for(**plant)
    assert "'L1', 'L2'" in message
    assert "Saw" not in message


@pytest.mark.parametrize(("minutes", "count"), [(0, 0), (10, 1)])
def test_a_setup_within_a_family_gets_a_warning(minutes, count):
    rule = {"machine": "A", "from": "red", "to": "red", "minutes": minutes}
    assert ["'red' to 'red'" in each for each in warnings_for(setups=[rule])] == [True] * count
