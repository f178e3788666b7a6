"""Any number of machines, their groups, their hours and their setups."""

import json
from datetime import UTC, datetime
from unicodedata import normalize

import numpy as np
import pytest

from airflow_j2 import InputError, Shop
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.loading import check_known_part
from airflow_j2.shop.settings import changed, places, possible_hours
from airflow_j2.shop.setup_rules import minutes_by_machine

MONDAY = datetime(2027, 1, 11, tzinfo=UTC)
EARLY, LATE = ["Mon-Fri 06:00-14:00"], ["Mon-Fri 14:00-22:00"]
PLANT = {
    "machines": ["Saw", "Lathe 1", "Lathe 2", "Paint"],
    "groups": {"Lathe": ["Lathe 1", "Lathe 2"], "Finish": ["Lathe 2", "Paint"]},
    "slot_minutes": 60,
}
KEYS_OF_0_3_0 = """name machines slot_minutes timezone shifts breaks closed holidays downtime
date_format overtime freeze_minutes tolerance_minutes possible_overtime"""


def hours_on_monday(**settings):
    """For each machine, and last for steps elsewhere: the hours of the day in which it works."""
    shop = Shop(**PLANT | settings)
    calendar = Calendar(shop, MONDAY)
    hours = (calendar.starts(np.arange(24)) - calendar.start) // 3600
    closed = [calendar.closed_slots(machine, 24) for machine in range(len(shop.machines))]
    return [
        [
            int(hour)
            for slot, hour in enumerate(hours)
            if hour < 24 and not any(start <= slot < end for start, end in own)
        ]
        for own in [*closed, calendar.closed_elsewhere(24)]
    ]


def between(start, end):
    return list(range(start, end))


def rule(machine="Paint", minutes=15, **families):
    return {"machine": machine, "minutes": minutes} | {
        key.rstrip("_"): family for key, family in families.items()
    }


@pytest.mark.parametrize("count", [1, 3, 100])
def test_a_shop_has_one_to_a_hundred_machines(count):
    names = [f"M{number}" for number in range(count)]
    assert Shop(machines=names, slot_minutes=5, shifts=EARLY).machines == tuple(names)


@pytest.mark.parametrize(
    ("settings", "facts"),
    [
        ({"machines": [f"M{n}" for n in range(101)]}, "101 names.*1 to 100.*elsewhere"),
        ({"machines": []}, "0 names.*at least one"),
        ({"machines": ["Saw", "Mill", "a"]}, "'a' as machine 3.*rename"),
        ({"machines": ["Säge", normalize("NFD", "SÄGE")]}, "same machine"),
        ({"machines": ["Saw, big"]}, "'Saw, big' holds a comma"),
        ({"groups": {"Lathe": ["Lathe 1", "Lathe 3"]}}, "'Lathe' .* member 'Lathe 3'; add it"),
        ({"groups": {"Lathe": ["Lathe 1"], "All": ["Lathe"]}}, "'All' .* unknown member 'Lathe'"),
        ({"groups": {"Lathe": []}}, "'Lathe' is empty; list its machines"),
        ({"groups": {"saw": ["Paint"]}}, "'saw' .* machine 'Saw'; give .* another name"),
        ({"groups": {"B": ["Paint"]}}, "'B' .* machine 'Lathe 1'"),
        ({"groups": {"G": ["Saw"], "g": ["Paint"]}}, "'g' .* group 'G'"),
        ({"groups": {"Wait": ["Saw"]}}, "'Wait' is the word for a step on no machine"),
        ({"groups": ["Saw", "Paint"]}, "groups: .* write them like"),
        ({"shifts": {"Saw": EARLY, "Lathe": EARLY}}, "no hours for the machine 'Paint'"),
        (
            {"shifts": {"Saw": EARLY, "Lathe": EARLY, "Finish": LATE}},
            "'Lathe 2' .* 'Lathe' and 'Finish', which differ in shifts; give 'Lathe 2' an entry",
        ),
        ({"breaks": {"Lathe": "09:00-10:00", "Finish": []}}, "differ in breaks"),
        ({"breaks": {"elsewhere": "09:00-10:00"}}, "shifts has not; add it"),
        ({"possible_overtime": {"elsewhere": LATE}}, "unknown machine 'elsewhere'"),
        ({"downtime": [{"machine": "Mill", "start": 1, "end": 2}]}, "'Mill'.*Lathe or Finish"),
        ({"setups": [rule("Pain")]}, "setups 1: machine is 'Pain', expected .*Paint"),
        ({"setups": [rule(), rule(minutes=-5)]}, "setups 2 minutes is -5"),
        ({"setups": [rule(minutes=float("nan"))]}, "minutes is nan"),
        ({"setups": [rule(minutes=True)]}, "True is not clearly a number of minutes"),
        ({"setups": [rule(minutes="1.500")]}, "'1.500' is not clearly a number"),
        ({"setups": [rule(to="x"), rule("paint", 45, to=" x")]}, "to 'x' .*twice.* 15 .* 45"),
        ({"setups": [rule("Lathe"), rule("Finish", 20)]}, "'Lathe 2' .* differ in the setup"),
        ({"setups": [rule(form="x")]}, "form: unknown key; did you mean from"),
        ({"setups": [rule(from_=" ")]}, "from: ' ' is no family"),
        ({"setups": [{"minutes": 5}]}, "setups 1 machine: is missing"),
        ({"setups": [15]}, "setups 1 is 15. Write it like .*minutes = 45"),
        ({"setups": [rule()], "slot_minutes": None}, "setups needs a clock"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(settings, facts):
    with pytest.raises(InputError, match=facts):
        Shop(**PLANT | settings)


def test_among_many_machines_an_error_names_the_nearest():
    names = [f"Press {number}" for number in range(99)]
    with pytest.raises(InputError, match="nearest is 'Welder'") as error:
        Shop(machines=[*names, "Welder"], downtime=[{"machine": "Weldr", "start": 1, "end": 2}])
    assert "Press" not in str(error.value)


def test_members_take_the_spelling_and_the_order_of_the_machines():
    shop = Shop(**PLANT | {"groups": {"G": {"paint ", "A", "Saw"}, "One": "lathe 1"}})
    assert shop.groups == {"G": ("Saw", "Paint"), "One": ("Lathe 1",)}


def test_a_machines_own_hours_come_before_its_groups():
    shifts = {"Saw": EARLY, "Lathe": EARLY, "Finish": LATE, "Lathe 2": ["Mon 08:00-10:00"]}
    early, late = between(6, 14), between(14, 22)
    assert hours_on_monday(shifts=shifts) == [early, early, [8, 9], late, early + late]


def test_overlapping_groups_may_write_the_same_hours_differently():
    in_two = ["Mon-Fri 10:00-14:00", "Mon,Tue,Wed,Thu,Fri 06:00-10:00"]
    shifts = {"Saw": EARLY, "Lathe": EARLY, "Finish": in_two}
    assert hours_on_monday(shifts=shifts) == [between(6, 14)] * 5


def test_breaks_and_overtime_go_by_machine_or_group():
    overtime = [{"machine": "Finish", "start": "2027-01-11 10:00", "end": "2027-01-11 11:00"}]
    found = hours_on_monday(
        shifts=["Mon 06:00-09:00"],
        breaks={"Lathe": ["07:00-08:00"], "Lathe 1": []},
        overtime=overtime,
    )
    assert found == [[6, 7, 8], [6, 7, 8], [6, 8, 10], [6, 7, 8, 10], [6, 7, 8]]


def test_possible_overtime_goes_by_machine_or_group():
    shop = Shop(**PLANT, shifts=EARLY, possible_overtime={"Lathe": LATE, "Lathe 1": []})
    assert [week[0] for week in possible_hours(shop).weeks] == [[], [], [(840, 1320)], []]


def test_steps_elsewhere_may_work_when_no_machine_does():
    shifts = {"Saw": LATE, "Lathe": LATE, "Paint": LATE, "Elsewhere": ["Mon 06:00-09:00"]}
    found = hours_on_monday(shifts=shifts, breaks=["07:00-08:00"])
    assert found == [*[between(14, 22)] * 4, [6, 8]]


def test_a_machine_called_elsewhere_keeps_its_key_in_shifts():
    shifts = {"Saw": EARLY, "elsewhere": LATE}
    found = hours_on_monday(machines=["Saw", "Elsewhere"], groups={}, shifts=shifts)
    assert found == [between(6, 14), between(14, 22), between(6, 22)]


def test_beside_machines_that_never_stop_slots_begin_with_the_first_that_does():
    always = ["Mon-Sun 00:00-24:00"]
    shop = Shop(**PLANT, shifts={"Saw": always, "Lathe": always, "Paint": ["Mon-Fri 06:30-14:30"]})
    calendar = Calendar(shop, MONDAY)
    [(_, opens), (closes, _)] = calendar.closed_slots(3, 20)
    assert (calendar.starts(np.array([opens, closes])) - calendar.start).tolist() == [23400, 52200]


def test_a_machines_own_setup_comes_before_its_groups_for_the_same_change():
    rules = [rule("Lathe", 30), rule("Lathe 1", 10), rule("Lathe", 60, to=9005), rule("Lathe", 30)]
    shop = Shop(**PLANT, setups=rules)
    assert minutes_by_machine(shop.setups, places(shop)) == {
        (None, None): {1: 10, 2: 30},
        (None, "9005"): {1: 60, 2: 60},
    }


def test_a_plant_survives_being_stored_and_changed():
    shop = Shop(**PLANT, setups=[rule(from_="black", to="white")], breaks={"Saw": "09:00-10:00"})
    stored = json.loads(shop.model_dump_json())
    assert stored["setups"] == [rule(from_="black", to="white")]
    assert (
        Shop(**stored) == Shop(**shop.model_dump(exclude_unset=True)) == changed(shop, {}) == shop
    )


def test_a_shop_that_uses_nothing_new_stores_no_new_key():
    stored = json.loads(Shop(slot_minutes=5, groups={}, setups=[]).model_dump_json())
    assert list(stored) == KEYS_OF_0_3_0.split()


@pytest.mark.parametrize("unknown", ["machines", "groups"])
def test_names_that_are_still_to_be_rendered_cause_no_error(unknown):
    settings = PLANT | {"setups": [rule("Lathe")], "breaks": {"Lathe": []}, unknown: "{{ x }}"}
    check_known_part(settings, [unknown])
    with pytest.raises(InputError, match="Mars"):
        check_known_part(settings | {"timezone": "Mars"}, [unknown])
