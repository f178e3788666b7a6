from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from airflow_j2.shop.parsing import ParseError, instant, parse_moment

DAY = date(2027, 1, 13)


@pytest.mark.parametrize(
    ("value", "date_format", "expected"),
    [
        *((value, None, 3) for value in (3, 3.0, " 3 ", "3.0", "+3", Decimal("3.00"))),
        *((text, None, DAY) for text in ("2027-01-13", "2027/1/13", "13.01.2027", "13.1.2027")),
        *((text, None, DAY) for text in ("13 Jan 2027", "13-JAN-2027", "January 13th, 2027")),
        *((text, None, DAY) for text in ("13/01/2027", "01/13/2027", "Wed, 13 Jan 2027")),
        ("2027-01-13 24:00", None, datetime(2027, 1, 14)),
        ("13.01.2027 24:00 UTC", None, datetime(2027, 1, 14, tzinfo=UTC)),
        ("9999-12-31 24:00", None, datetime(9999, 12, 31)),
        ("03.04.2027", None, date(2027, 4, 3)),
        ("04/04/2027", None, date(2027, 4, 4)),
        ("13.01.2027 6:30", None, datetime(2027, 1, 13, 6, 30)),
        ("Jan 13, 2027 12:05 AM", None, datetime(2027, 1, 13, 0, 5)),
        ("2027-01-13T06:30:00Z", None, datetime(2027, 1, 13, 6, 30, tzinfo=UTC)),
        ("2027-01-13 06:30:00 UTC", None, datetime(2027, 1, 13, 6, 30, tzinfo=UTC)),
        (
            "2027-01-13 06:30-05",
            None,
            datetime(2027, 1, 13, 6, 30, tzinfo=timezone(timedelta(hours=-5))),
        ),
        ("03/04/2027", "%m/%d/%Y", date(2027, 3, 4)),
        ("2027-01-13", "%m/%d/%Y", DAY),
        ("03/04/2027 7:00 PM", "%d/%m/%Y", datetime(2027, 4, 3, 19)),
        ("13-JAN-27 07:00", "%d-%b-%y", datetime(2027, 1, 13, 7)),
        (0, "%d/%m/%Y", 0),
        (20270113, "%Y%m%d", DAY),
        (3042027, "%d%m%Y", date(2027, 4, 3)),
        (20270113, "slots", 20270113),
        (10**18, None, 10**18),
    ],
)
def test_clear_spellings_are_read(value, date_format, expected):
    assert parse_moment(value, date_format) == expected


@pytest.mark.parametrize(
    ("value", "date_format", "message"),
    [
        ("03/04/2027", None, 'date_format in the shop to "%d/%m/%Y" or "%m/%d/%Y"'),
        ("13.01.27", None, 'year is not clear.*"%d.%m.%y"'),
        ("13-JAN-27", None, 'year is not clear.*"%d-%b-%y"'),
        *((zero, "%Y%m%d", "make it NULL") for zero in (0, "00000000")),
        (20270113, None, 'looks like a date; set date_format in the shop to "%Y%m%d"'),
        ("13012027", None, '"%d%m%Y"'),
        (1_800_000_000, None, "looks like Unix time"),
        ("2027-02-30", None, "no day of the calendar"),
        ("0000-00-00", None, "no day of the calendar"),
        ("2027-01-13 25:00", None, "no such time of day"),
        ("13/01/2027", "%m/%d/%Y", "the shop's date_format"),
        (20271345, "%Y%m%d", "the shop's date_format"),
        (2027113, "%Y%m%d", "the shop's date_format"),
        *((value, None, "expected a slot number") for value in (2.5, float("nan"), True, "soon")),
    ],
)
def test_unclear_values_are_refused(value, date_format, message):
    with pytest.raises(ParseError, match=message):
        parse_moment(value, date_format)


@pytest.mark.parametrize(
    ("moment", "message"),
    [
        (datetime(2027, 3, 28, 2, 30), "does not exist"),
        (datetime(2027, 10, 31, 2, 30), "happens twice"),
    ],
)
def test_a_time_within_a_clock_change_is_not_guessed(moment, message):
    with pytest.raises(ParseError, match=message):
        instant(moment, ZoneInfo("Europe/Berlin"), "end", up=False)
