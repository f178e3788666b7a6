"""Parses numbers and times as people and databases write them, and refuses ambiguous ones."""

import logging
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import Literal
from uuid import UUID

from airflow_j2.errors import show

log = logging.getLogger(__name__)

Moment = int | date | datetime  # an int is a slot number

SLOTS = "slots"  # the date_format under which no number is taken for a date

NOISE_DIGITS = 6  # decimals of a second that count; a second in minutes has no exact float
PLACEHOLDER_YEAR = 9000  # from here on a date stands for "never"
_FIRST_INSTANT = -62_135_510_400  # 0001-01-02 UTC: a valid datetime in every zone
_END_OF_DAY = time.max.replace(fold=1)  # the second time round, if the last hour repeats
_FIVE_DIGITS = 10_000  # the shortest date without its century, such as 10127
_SEVEN_DIGITS = 1_000_000  # the shortest date with its century, such as 1012027

_MONTHS = "january february march april may june july august september october november december"
_WHOLE = re.compile(r"([+-]?\d{1,30})(?:\.0*)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d|$)")
_ZERO_DATE = re.compile(r"(?:0000[-/.]00[-/.]00|00[-/.]00[-/.]0000)(?:[T ][0:.]+)?")
_DIGITS_ONLY = re.compile("(?:%[YymdjHMS])+")
_DIGIT_FORMATS = ("%Y%m%d", "%d%m%Y", "%m%d%Y", "%Y%m%d%H%M", "%Y%m%d%H%M%S")
_YEAR_AT_AN_END = re.compile(r"^(?:19|2[012]|99)\d{6}|(?:19|2[012]|99)\d\d$")
_BEYOND = re.compile(r"\d{5,}-\d\d-\d\d|\+?infinity$", re.IGNORECASE)
_DAY_AND_TIME = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?(?P<day>.+?)"
    r"(?:(?:t|,? +)(?P<hour>\d\d?):(?P<rest>\d\d(?::\d\d(?:[.,]\d+)?)?) *(?P<half>[ap]m)?"
    r" *(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?"
)
_DAY = re.compile(
    r"(\d+|[a-z]+)(?:st|nd|rd|th)?([-/., ]+)(\d+|[a-z]+)(?:st|nd|rd|th)?[-/., ]+(\d+)"
)
_EXPECTED_TIME = (
    "expected a slot number, a date such as 2027-01-13 or a timestamp; "
    "for another spelling set date_format in the shop"
)
_NUMERIC_TIME = re.compile(r"\d[\d\s./:T-]*")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")

# 1.500 is one and a half in Britain, and fifteen hundred in Germany.
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")


class ParseError(ValueError):
    """A value cannot be parsed. The message completes "<column> is <value>, ..."."""


class NotATimeError(ParseError):
    """The value is no usable slot number, and does not resemble a date either."""


def whole_number(value: object) -> int | None:
    """3, 3.0, Decimal("3.00") or " 3 " as 3; None for anything else."""
    if isinstance(value, int):
        return None if isinstance(value, bool) else value
    if isinstance(value, float | Decimal):
        return int(value) if math.isfinite(value) and value == int(value) else None
    if isinstance(value, str) and (match := _WHOLE.fullmatch(value.strip())):
        return int(match[1])
    return None


def composed(text: str) -> str:
    """With each accented letter as one character, which is not how every system stores it."""
    return unicodedata.normalize("NFC", text)


def without_noise(seconds: float) -> float:
    """Less than a second from a whole minute is the noise of arithmetic, and must cost no slot."""
    minute = round(seconds / 60) * 60
    return minute if round(abs(seconds - minute), NOISE_DIGITS) < 1 else seconds


def as_family(value: object) -> str | None:
    """In one form for the shop and the rows: 9005.0 is '9005'. None if it is no text or number."""
    if isinstance(value, str | UUID):
        return composed(str(value).strip()) or None
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return None
    return f"{Decimal(str(value)).normalize():f}" if math.isfinite(value) else None


def is_zero_date(value: object, date_format: str | None) -> bool:
    """MySQL's 0000-00-00, and similar values in other systems, stand for no date."""
    if not isinstance(value, str):
        return False
    all_digits = _DIGITS_ONLY.fullmatch(date_format or "") and re.fullmatch("0{6,}", value.strip())
    return bool(all_digits or _ZERO_DATE.fullmatch(value.strip()))


def plain_slots_below(date_format: str | None) -> int:
    """Every integer below this is a slot number, with no need to ask `parse_moment`."""
    if date_format is None:
        return _SEVEN_DIGITS
    return 2**63 - 1 if date_format == SLOTS else -(2**63)


def parse_moment(value: object, date_format: str | None = None, *, clock: bool = True) -> Moment:
    if isinstance(value, date) or (type(value) is int and value < _FIVE_DIGITS and not date_format):
        return value
    if isinstance(value, str):
        value = value.strip()
        if _ISO.match(value):
            try:
                return datetime.fromisoformat(value) if value[10:] else date.fromisoformat(value)
            except ValueError:
                return _parse_text(value, _day)
    number = whole_number(value)
    if number is None and not isinstance(value, str):
        raise NotATimeError(_EXPECTED_TIME)
    text = str(value if isinstance(value, str) else number)
    if _BEYOND.match(text):
        return date.max
    if date_format is not None and date_format != SLOTS:
        if moment := _formatted(text, date_format):
            return moment
        expected = f"expected an ISO date or the shop's date_format {date_format!r}"
        if number is None:
            with suppress(ParseError):  # the format may be that of the day alone
                return _parse_text(text, lambda day: _formatted(day, date_format))
        if number is None or number >= _FIVE_DIGITS:
            raise ParseError(expected)
        if _DIGITS_ONLY.fullmatch(date_format):  # then no number is a slot
            raise ParseError(f"{expected}; if it stands for no date, make it NULL in the query")
    if number is None:
        return _parse_text(text, _day)
    if date_format is None and number >= _SEVEN_DIGITS:
        _reject_date_number(number, clock)
    return number


def _formatted(text: str, date_format: str) -> date | None:
    if text.isdigit() and date_format.startswith(("%d", "%m", "%y")) and len(text) % 2:
        text = f"0{text}"  # a number has lost its leading zero
    try:
        moment = datetime.strptime(text, date_format)
    except ValueError:
        return None
    if text.isdigit() and moment.strftime(date_format) != text:
        return None  # strptime would read 2027113 as either 13 January or 3 November
    return moment if re.search("%[HIXc]", date_format) else moment.date()


def latest_day(value: object, date_format: str | None) -> date | None:
    """The last day that a value can mean, even an ambiguous or impossible one. None if unknown."""
    try:
        moment = parse_moment(value, date_format)
    except ParseError:
        text = str(value).strip()
        years = _YEAR.findall(text) if _NUMERIC_TIME.fullmatch(text) else []
        return date(int(max(years)), 12, 31) if years and not text.isdigit() else None
    return None if isinstance(moment, int) else date.fromordinal(moment.toordinal())


def _reject_date_number(number: int, clock: bool) -> None:
    or_slots = f'or to "{SLOTS}" if it is a slot number'
    has_year = _YEAR_AT_AN_END.search(str(number))  # strptime is slow, and most numbers have none
    for pattern in _DIGIT_FORMATS if has_year else ():
        day = _formatted(str(number), pattern)
        if day and (1900 <= day.year <= 2200 or day.year == date.max.year):
            raise ParseError(
                f'which looks like a date; set date_format in the shop to "{pattern}", {or_slots}'
            )
    if clock and any(10**9 < number / unit < 4 * 10**9 for unit in (1, 1000)):
        raise ParseError(
            "which looks like Unix time; make it a timestamp in the query, "
            f'or set date_format in the shop to "{SLOTS}" if it is a slot number'
        )


def _parse_text(text: str, read_day: Callable[[str], date | None]) -> date:
    parts = _DAY_AND_TIME.fullmatch(text.lower())
    if not parts or not (day := read_day(parts["day"])):
        raise NotATimeError(_EXPECTED_TIME)
    if not parts["hour"]:
        return day
    hour = int(parts["hour"])
    if parts["half"] and hour <= 12:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    zone = parts["zone"] or ""
    if hour == 24 and not parts["rest"].strip("0:.,"):
        day, hour = min(day, date.max - timedelta(1)) + timedelta(1), 0
    try:
        clock = time.fromisoformat(f"{hour:02}:{parts['rest']}{'Z' if zone.isalpha() else zone}")
    except ValueError:
        raise ParseError("which has no such time of day; correct it") from None
    return datetime.combine(day, clock)


def _day(text: str) -> date:
    match = _DAY.fullmatch(text)
    if not match:
        raise NotATimeError(_EXPECTED_TIME)
    one, mark, two, last = match.groups()
    if len(one) == 4 and one.isdigit():
        readings = [(one, two, last)]
    elif len(last) != 4:
        example = mark.join(["%d", "%b" if two.isalpha() else "%m", "%y"])
        raise ParseError(
            f'whose year is not clear; set date_format in the shop, such as "{example}"'
        )
    elif one.isalpha():
        readings = [(last, one, two)]
    elif two.isalpha() or "." in mark:  # with dots the day comes first everywhere
        readings = [(last, two, one)]
    else:
        readings = [(last, two, one), (last, one, two)]
    days = {day for reading in readings if (day := _date(*reading))}
    if len(days) > 1:
        raise ParseError(
            "which could be day or month first; set date_format in the shop to "
            f'"%d{mark}%m{mark}%Y" or "%m{mark}%d{mark}%Y"'
        )
    if not days:
        raise ParseError(
            "which is no day of the calendar; correct it, or set date_format in the shop"
        )
    return days.pop()


def _date(year: str, month: str, day: str) -> date | None:
    names = [
        n for n, name in enumerate(_MONTHS.split(), 1) if len(month) > 2 and name.startswith(month)
    ]
    try:
        return date(int(year), names[0] if names else int(month), int(day))
    except (ValueError, OverflowError):
        return None


def instant(moment: date, zone: tzinfo, edge: Literal["start", "end"], *, up: bool) -> int:
    """Unix seconds, rounded down or `up`. A date stands for its `edge`."""
    if not isinstance(moment, datetime):
        day = min(moment, date.max - timedelta(2)) + timedelta(edge == "end")
        seconds = datetime.combine(day, time(), zone).timestamp()
    elif moment.tzinfo:
        seconds = moment.timestamp()
    else:
        seconds = _local_timestamp(moment, zone)
    seconds = without_noise(seconds)
    whole = math.ceil(seconds) if up else math.floor(seconds)
    return whole if whole > _FIRST_INSTANT else _FIRST_INSTANT


@lru_cache(1 << 14)
def steady_offset(zone: tzinfo, ordinal: int) -> float | None:
    """That day's UTC offset in seconds; None if it changes during the day."""
    day = date.fromordinal(ordinal)
    morning = zone.utcoffset(datetime.combine(day, time.min))
    night = zone.utcoffset(datetime.combine(day, _END_OF_DAY))
    return morning.total_seconds() if morning is not None and morning == night else None


def is_repeated(local: datetime) -> bool:
    """Whether this time of day occurs twice in its zone, because the clocks go back."""
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()


def _local_timestamp(moment: datetime, zone: tzinfo) -> float:
    first, second = (moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    if first != second:
        happens = "happens twice" if first < second else "does not exist"
        raise ParseError(f"which {happens} in {zone} as the clocks change; give its UTC offset")
    return first


def unclear_thousands(values: Iterable[object], what: str) -> list[str]:
    """A warning of text such as '2.000'. Release 0.1.0 read it as 2, so it cannot be refused."""
    for value in dict.fromkeys(values):
        if isinstance(value, str) and THOUSANDS.fullmatch(value.strip()):
            return [
                f"{what} holds the text {show(value)}, which is read as "
                f"{value.strip().partition('.')[0]}. If the dot marks thousands, "
                "give it as a number."
            ]
    return []


def warn_of_thousands(values: Iterable[object], what: str) -> None:
    for warning in unclear_thousands(values, what):
        log.warning("%s", warning)
