from datetime import date

import pytest

from airflow_j2 import InputError, Shop
from airflow_j2.shop.loading import check_known_part, load_shop

TOML = """name = "Öfen"
slot_minutes = 15
closed = [2026-12-24]
machines = ["Coater", "Oven"]
downtime = [{ machine = "Oven", start = 2026-12-22T08:00:00, end = 2026-12-22T12:00:00 }]
"""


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
