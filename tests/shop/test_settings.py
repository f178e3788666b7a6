import json
from datetime import date, datetime

import pytest

from airflow_j2 import InputError, Shop
from airflow_j2.shop.loading import check_known_part, load_shop

TOML = """name = "Öfen"
slot_minutes = 15
closed = [2026-12-24]
machines = ["Coater", "Oven"]
downtime = [{ machine = "Oven", start = 2026-12-22T08:00:00, end = 2026-12-22T12:00:00 }]
"""


def overtime(**entry):
    return {"slot_minutes": 5, "overtime": [entry]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_shop_file_opens_however_it_was_saved(tmp_path, encoding):
    (path := tmp_path / "shop.toml").write_bytes(TOML.replace("\n", "\r\n").encode(encoding))
    shop = load_shop(path)
    assert (shop.name, shop.closed, shop.downtime[0].end.hour) == (
        "Öfen",
        (date(2026, 12, 24),),
        12,
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"slot_minute": 5}, "slot_minute: unknown key; did you mean slot_minutes"),
        ({"timezone": "Europe/Berln"}, "'Europe/Berln' is unknown.*'Europe/Berlin'"),
        ({"timezone": "../etc"}, "is unknown"),
        ({"slot_minutes": 0}, "slot_minutes is 0"),
        ({"slot_minutes": True}, "not a number of minutes"),
        ({"slot_minutes": 5, "shifts": ["Mon-Fry 06:00-14:00"]}, "unknown day 'Fry'"),
        ({"slot_minutes": 5, "shifts": ["Mon 6-14"]}, "is not a shift"),
        ({"slot_minutes": 5, "shifts": ["Mon 06:00-25:00"]}, "not between 00:00 and 24:00"),
        ({"slot_minutes": 5, "shifts": ["Mon 06:00-10:00, 11:00-14:00"]}, "more than one shift"),
        ({"slot_minutes": 5, "shifts": []}, "holds no slot"),
        ({"slot_minutes": 90, "shifts": ["Mon 06:00-07:00"]}, "shifts hold no slot"),
        ({"shifts": ["Mon 06:00-07:00"]}, "set slot_minutes"),
        ({"slot_minutes": 5, "holidays": "XX"}, "no known country"),
        ({"slot_minutes": 5, "holidays": "DE-XX"}, "no known region; DE has .*BY"),
        ({"slot_minutes": 5, "closed": ["03/04/2027"]}, "not clearly a day"),
        ({"machines": ["Oven", "oven"]}, "two different names"),
        ({"machines": {"Oven", "Coater"}}, r"a set has no order.*\['Coater', 'Oven'\]"),
        ({"machines": frozenset("XY")}, "a set has no order"),
        ({"freeze_minutes": 60}, "freeze_minutes needs a clock"),
        ({"slot_minutes": 5, "freeze_minutes": -1}, "freeze_minutes is -1"),
        ({"slot_minutes": 5, "freeze_minutes": True}, "not a number of minutes"),
        ({"overtime": [{"start": "2027-01-16", "end": "2027-01-16"}]}, "overtime needs a clock"),
        (overtime(start=3, end=5), "overtime 1: start is 3, expected a time such as"),
        (overtime(start="soon", end=5), "start is 'soon', expected a time such as"),
        (overtime(start="2027-01-16", end="9999-12-31"), "end is '9999-12-31', expected a time"),
        (overtime(start="2027-01-16 22:00", end="2027-01-16 06:00"), "a time after its start"),
        (overtime(start=1, end=2, who="A"), "who: unknown key; the keys are machine, start, end"),
        ({"machines": ["B", "A"]}, "would swap the letters"),
        ({"date_format": "%d.%m"}, "does not give a day, month and year"),
        ({"date_format": "%Y-%d-%m"}, "contradicts ISO order"),
        ({"downtime": [{"machine": "C", "start": 1, "end": 2}]}, "machine is 'C', expected A or B"),
        ({"downtime": [{"start": 3, "end": 2}]}, "downtime 1: end is 2, expected a time after"),
        ({"downtime": [{"start": 3, "ende": 4}]}, "did you mean end"),
        ({"downtime": [{"start": "2027-01-01", "end": 4}]}, "set slot_minutes"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        Shop(**settings)


def test_a_broken_or_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read the shop file .*shop\.toml"):
        load_shop(tmp_path / "shop.toml")
    (tmp_path / "shop.toml").write_text("name = line 1")
    with pytest.raises(InputError, match=r"shop\.toml.*line 1"):
        load_shop(tmp_path / "shop.toml")


def test_settings_still_to_be_rendered_hide_no_mistake_and_cause_none():
    settings = {"slot_minutes": "{{ x }}", "shifts": ["Mon 06:00-07:00"]}
    check_known_part(settings, ["slot_minutes"])
    with pytest.raises(InputError, match="Mars"):
        check_known_part({**settings, "timezone": "Mars"}, ["slot_minutes"])
    by_name = {"slot_minutes": 15, "possible_overtime": {"Mill": ["Sat 06:00-10:00"]}}
    check_known_part({**by_name, "machines": "{{ x }}"}, ["machines"])


@pytest.mark.parametrize("unordered", [set, frozenset])
def test_sets_are_sorted(unordered):
    days = [date(2027, 1, day) for day in range(1, 20)]
    shifts = [f"Mon {hour:02}:00-{hour:02}:30" for hour in range(20)]
    shop = Shop(slot_minutes=5, closed=unordered(days), shifts=unordered(shifts))
    assert (list(shop.closed), list(shop.shifts)) == (days, shifts)


def test_overtime_and_the_frozen_window_survive_being_stored():
    shop = Shop(**overtime(start=datetime(2027, 1, 16, 6), end=date(2027, 1, 16)), freeze_minutes=9)
    stored = json.loads(shop.model_dump_json())
    assert stored["overtime"] == [
        {"machine": None, "start": "2027-01-16T06:00:00", "end": "2027-01-16"}
    ]
    assert stored["freeze_minutes"] == 9
    assert json.loads(Shop(**stored).model_dump_json()) == stored


def test_a_dot_in_freeze_minutes_is_not_guessed_at():
    with pytest.raises(InputError, match=r"freeze_minutes: the dot in '1\.000' could mark"):
        Shop(slot_minutes=60, freeze_minutes="1.000")


def test_a_dot_in_slot_minutes_is_read_with_a_warning(caplog):
    assert Shop(slot_minutes="15.0").slot_minutes == 15
    assert caplog.messages == []
    assert Shop(slot_minutes="1.000").slot_minutes == 1
    [message] = caplog.messages
    assert "slot_minutes holds the text '1.000', which is read as 1" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('name = "a\u00a0b"  # c\u00a0d\nslot_minutes\u00a0= 5', "Line 2 .*no-break space"),
        ("slot_minutes = 5\u200b", "Line 1 .*zero width space"),
        ("name = \u201cline\u201d", "Line 1 .*quotation mark"),
        ("closed = " + "[" * 100_000, "nested"),
        ("closed = " + "{a=" * 100_000, "nested"),
        ("slot_minutes = " + "1" * 5000, "digits"),
    ],
    ids=range(6),
)
def test_the_cause_of_a_syntax_error_is_named(tmp_path, text, cause):
    (tmp_path / "shop.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=rf"shop\.toml.*{cause}"):
        load_shop(tmp_path / "shop.toml")
