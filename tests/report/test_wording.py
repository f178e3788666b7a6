from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from airflow_j2.shop import wording

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    ("slots", "slot_minutes", "words"),
    [
        (16, 30, "8 working hours"),
        (1, 60, "1 working hour"),
        (3, 15, "45 working minutes"),
        (15, 30, "7 working hours 30 minutes"),
        (4, 20, "1 working hour 20 minutes"),
        (3000, 60, "3,000 working hours"),
        (0, 30, "0 working hours"),
        (-3, 30, "-1 working hour 30 minutes"),
        (16, None, "16 slots"),
        (1, None, "1 slot"),
    ],
)
def test_a_span_is_working_time_where_there_is_a_clock(slots, slot_minutes, words):
    assert wording.span(slots, slot_minutes) == words


def test_lateness_has_a_direction():
    assert [wording.lateness(slots, 30) for slots in (16, 0, -1, None)] == [
        "8 working hours late",
        "just in time",
        "30 working minutes early",
        "no due date",
    ]


def test_moments_are_on_the_shops_clock_and_a_deadline_at_midnight_ends_its_day():
    one, midnight = (datetime(2027, 1, 13, hour, tzinfo=UTC) for hour in (13, 23))
    assert wording.moment(one, BERLIN) == wording.deadline(one, BERLIN) == "Wed 13 Jan 2027 14:00"
    assert wording.moment(midnight, BERLIN) == "Thu 14 Jan 2027 00:00"
    assert wording.deadline(midnight, BERLIN) == "Wed 13 Jan 2027 24:00"


def test_an_age_stays_in_hours_for_two_days():
    ages = [wording.age(timedelta(hours=hours)) for hours in (-1, 0.5, 1.9, 47, 72)]
    assert ages == ["0 minutes", "30 minutes", "1 hour", "47 hours", "3 days"]


def test_a_time_that_occurs_twice_carries_its_offset():
    first, second, later = (datetime(2027, 10, 31, hour, 30, tzinfo=UTC) for hour in range(3))
    assert wording.moment(first, BERLIN) == "Sun 31 Oct 2027 02:30 (UTC+02:00)"
    assert wording.deadline(second, BERLIN) == "Sun 31 Oct 2027 02:30 (UTC+01:00)"
    assert wording.moment(later, BERLIN) == "Sun 31 Oct 2027 03:30"
