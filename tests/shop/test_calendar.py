import tracemalloc
from datetime import UTC, date, datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from airflow_j2 import InputError, Shop
from airflow_j2.shop.calendar import Calendar, as_datetime
from tests.databases import BERLIN, FRIDAY_NOON

DAYS = "Mon Tue Wed Thu Fri Sat Sun".split()
CLOCK_CHANGES = {
    "Europe/Berlin": [date(2027, 3, 28), date(2027, 10, 31)],
    "America/New_York": [date(2027, 3, 14), date(2027, 11, 7)],
    "Australia/Lord_Howe": [date(2027, 4, 4), date(2027, 10, 3)],  # by half an hour
    "Asia/Kathmandu": [date(2027, 1, 1)],
}


def enumerate_slots(zone, shifts, closed, length, around):
    """Walks real time in quarter hours and asks the wall clock whether a shift is on."""
    step, slots, worked = timedelta(minutes=15), [], 0
    now = datetime(around.year, around.month, around.day, tzinfo=UTC) - timedelta(21)
    for _ in range(42 * 96):
        wall = now.astimezone(zone)
        minute = wall.hour * 60 + wall.minute
        on = any(
            day.weekday() == weekday and day not in closed and start <= minute + 1440 * back < end
            for back in (0, 1)
            for day in [wall.date() - timedelta(back)]
            for weekday, start, end in shifts
        )
        worked, now = (worked + 15) * on, now + step
        if worked == length:
            slots.append(int(now.timestamp()) - length * 60)
            worked = 0
    return slots


@pytest.mark.parametrize("zone", CLOCK_CHANGES)
def test_slots_agree_with_walking_the_clock(zone):
    random = Random(zone)
    edges = [0, 240, 360, 405, 840, 1320]  # none within an hour that a clock change touches
    for _ in range(10):
        around = random.choice(CLOCK_CHANGES[zone])
        shifts = [(5, 1320, 1800), (2, 360, 840)]  # the first spans the change
        for weekday in random.choices([0, 2, 3, 4, 5, 6], k=5):
            start, end = random.sample(edges, 2)
            shifts.append((weekday, start, end + 1440 * (end < start) * (weekday != 0) or 1440))
        shifts = [shift for shift in shifts if shift[1] < shift[2]]
        closed, length = (
            [around + timedelta(random.randint(-4, 4))],
            random.choice([15, 45, 60, 135]),
        )
        texts = [
            f"{DAYS[day]} {a // 60:02}:{a % 60:02}-{b // 60 % 24:02}:{b % 60:02}"
            for day, a, b in shifts
        ]
        shop = Shop(timezone=zone, slot_minutes=length, shifts=texts, closed=closed)
        start = datetime(*around.timetuple()[:3], tzinfo=UTC) - timedelta(
            seconds=random.randrange(400_000)
        )
        calendar = Calendar(shop, start)

        slots = enumerate_slots(ZoneInfo(zone), shifts, closed, length, around)
        past = sum(slot < start.timestamp() for slot in slots)
        ahead = slots[past:]
        assert calendar.starts(np.arange(len(ahead))).tolist() == ahead
        times = [int(start.timestamp()) + random.randint(-600_000, 900_000) for _ in range(40)]
        times += [slot + shift for slot in ahead[:5] for shift in (-1, 0, 1, length * 60)]
        assert calendar.ended_by(np.array(times)).tolist() == [
            sum(slot + length * 60 <= time for slot in slots) - past for time in times
        ]
        assert calendar.first_from(np.array(times)).tolist() == [
            sum(slot < time for slot in slots) - past for time in times
        ]


def starts(start, count, **settings):
    calendar = Calendar(Shop(**settings), start)
    return [f"{as_datetime(t):%d %H:%M}" for t in calendar.starts(np.arange(count)).tolist()]


@pytest.mark.parametrize("shifts", [None, ["Mon-Sun 06:00-18:00", "Mon-Sun 18:00-06:00"]])
def test_round_the_clock_begins_at_the_next_minute(shifts):
    start = datetime(2027, 1, 4, 2, 7, 10, tzinfo=UTC)
    assert starts(start, 2, slot_minutes=45, shifts=shifts) == ["04 02:08", "04 02:53"]


def test_a_closed_day_interrupts_work_round_the_clock():
    start = datetime(2026, 12, 23, 21, 30, tzinfo=UTC)
    assert starts(start, 3, slot_minutes=60, closed=["2026-12-24"]) == [
        "23 21:30",
        "23 22:30",
        "25 00:00",
    ]


def test_public_holidays_follow_the_region():
    assert starts(FRIDAY_NOON, 1, **BERLIN, holidays="DE-BY") == ["30 04:00"]  # after Easter
    epiphany = datetime(2027, 1, 6, tzinfo=UTC)
    assert starts(epiphany, 1, **BERLIN, holidays="DE-BY") == ["07 05:00"]
    assert starts(epiphany, 1, **BERLIN, holidays="de-hh") == ["06 05:00"]


def test_the_calendar_grows_with_the_plan_and_keeps_its_slots():
    calendar = Calendar(Shop(slot_minutes=60, shifts=["Fri 12:00-13:00"]), FRIDAY_NOON)
    calendar.require(3000)
    expected = FRIDAY_NOON + timedelta(weeks=2999, hours=1)
    assert as_datetime(int(calendar.starts(np.array([2999]))[0])) == expected
    with pytest.raises(InputError, match="past the year 9000"):
        Calendar(Shop(slot_minutes=60), FRIDAY_NOON).require(10**9)


def test_a_distant_date_is_estimated_closely_and_costs_no_memory():
    calendar = Calendar(Shop(**BERLIN), FRIDAY_NOON)
    weeks = np.array([-6600, 300_000])
    tracemalloc.start()
    slots = calendar.ended_by(int(FRIDAY_NOON.timestamp()) + weeks * 7 * 86_400)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert slots == pytest.approx(weeks * 40, rel=0.002)
    assert peak < 100_000


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2027-03-27 06:00", "2027-03-27 08:30", ["27 05:00", "27 06:00", "30 04:00"]),  # Saturday
        ("2027-03-29 08:00", "2027-03-29 09:00", ["29 06:00", "30 04:00", "30 05:00"]),  # holiday
        ("2027-03-28 01:00", "2027-03-28 04:00", ["28 00:00", "28 01:00", "30 04:00"]),  # 2 hours
        ("2027-03-27 06:00Z", "2027-03-27 07:00Z", ["27 06:00", "30 04:00", "30 05:00"]),
        ("2027-03-27", "2027-03-27", ["26 23:00", "27 00:00", "27 01:00"]),
        ("2027-03-30 05:30", "2027-03-30 06:00", ["30 03:30", "30 04:30", "30 05:30"]),  # touches
        ("2027-03-30 05:00", "2027-03-30 07:00", ["30 03:00", "30 04:00", "30 05:00"]),  # overlaps
        ("1990-01-01", "1990-01-01", ["30 04:00", "30 05:00", "30 06:00"]),
    ],
)
def test_overtime_adds_to_the_shifts_on_the_shops_clock(start, end, expected):
    overtime = [{"start": start, "end": end}]
    assert starts(FRIDAY_NOON, 3, **BERLIN, holidays="DE-BY", overtime=overtime) == expected


def test_overtime_opens_a_closed_day_round_the_clock():
    start = datetime(2026, 12, 23, 23, tzinfo=UTC)
    overtime = [{"start": "2026-12-24 08:00", "end": "2026-12-24 09:00"}]
    found = starts(start, 3, slot_minutes=60, closed=["2026-12-24"], overtime=overtime)
    assert found == ["23 23:00", "24 08:00", "25 00:00"]


def test_overtime_decades_ahead_leaves_no_gap_in_the_shifts_before_it():
    overtime = [{"start": "2060-01-03 06:00", "end": "2060-01-03 07:00"}]
    shop = Shop(slot_minutes=60, shifts=["Fri 12:00-13:00"], overtime=overtime)
    calendar = Calendar(shop, FRIDAY_NOON)
    calendar.require(1000)
    expected = FRIDAY_NOON + timedelta(weeks=999, hours=1)
    assert as_datetime(int(calendar.starts(np.array([999]))[0])) == expected


@pytest.mark.parametrize("closed", [[], ["2027-01-05"], ["2027-01-07"]])
def test_an_anchor_keeps_an_earlier_plans_slots_round_the_clock(closed):
    shop = Shop(slot_minutes=45, closed=closed)
    earlier = Calendar(shop, datetime(2027, 1, 4, 2, 7, 10, tzinfo=UTC)).starts(np.arange(400))
    start = datetime(2027, 1, 6, 2, 19, tzinfo=UTC)
    later = Calendar(shop, start, as_datetime(int(earlier[0]))).starts(np.arange(100))
    assert later.tolist() == earlier[earlier >= start.timestamp()][:100].tolist()


@pytest.mark.parametrize(("month", "day"), [(6, 25), (12, 24), (12, 31)])
def test_swedens_de_facto_holidays_are_closed_and_its_sundays_are_not(month, day):
    friday = datetime(2027, month, day, tzinfo=UTC)
    found = starts(
        friday - timedelta(1), 2, slot_minutes=60, shifts=["Thu,Fri 06:00-07:00"], holidays="SE"
    )
    assert found[0] == f"{day - 1} 06:00"
    assert found[1] != f"{day} 06:00"
    sunday = datetime(2027, 1, 17, tzinfo=UTC)
    assert starts(sunday, 1, slot_minutes=60, holidays="SE") == ["17 00:00"]
