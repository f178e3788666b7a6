"""Tells slot numbers from dates that are kept as numbers.

One number cannot show which it is. A column can: dates crowd round the plan's start, on a scale
whose zero lies decades back, while slot numbers spread out from 0.
"""

import logging
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from airflow_j2.errors import InputError
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.shop.settings import Shop
from airflow_j2.shop.times import SLOTS

log = logging.getLogger(__name__)

Numbers = NDArray[np.float64]

_NEAR = 2 * 366  # days either side of the start; wider, and round slot numbers like 20,000 fall in
_MOST = 0.5  # the share that must look like dates; a few do by chance among real slot numbers
_SECONDS = 86_400  # in a day
_YEAR_1, _YEAR_1601, _UNIX = date(1, 1, 1), date(1601, 1, 1), date(1970, 1, 1)


class _Scale(NamedTuple):
    name: str
    zero: int  # the ordinal of the day from which it counts
    per_day: float = 1
    usual: bool = True  # a rare scale is no ground to refuse a column


_SCALES = (
    _Scale("a spreadsheet's dates", date(1899, 12, 30).toordinal()),
    _Scale("a spreadsheet's dates, counted from 1904", date(1904, 1, 1).toordinal()),
    _Scale("days since 1970", _UNIX.toordinal()),
    _Scale("Unix time", _UNIX.toordinal(), _SECONDS),
    _Scale("Unix time in minutes", _UNIX.toordinal(), _SECONDS / 60),
    _Scale("Unix time in milliseconds", _UNIX.toordinal(), _SECONDS * 1e3),
    _Scale("Unix time in microseconds", _UNIX.toordinal(), _SECONDS * 1e6),
    _Scale("Unix time in nanoseconds", _UNIX.toordinal(), _SECONDS * 1e9),
    _Scale("Julian days", -1_721_425),
    _Scale("modified Julian days", date(1858, 11, 17).toordinal()),
    _Scale("days since the year 1", 0),
    _Scale("seconds since the year 1", 0, _SECONDS),
    _Scale(".NET ticks", _YEAR_1.toordinal(), _SECONDS * 1e7),
    _Scale("Windows file times", _YEAR_1601.toordinal(), _SECONDS * 1e7),
    _Scale("microseconds since 1601", _YEAR_1601.toordinal(), _SECONDS * 1e6),
    _Scale("seconds since 2000 or 2001", date(2000, 7, 1).toordinal(), _SECONDS),
    _Scale("microseconds since 2000", date(2000, 1, 1).toordinal(), _SECONDS * 1e6),
    _Scale("seconds since 1900", date(1900, 1, 1).toordinal(), _SECONDS),
    _Scale("seconds since 1960", date(1960, 1, 1).toordinal(), _SECONDS),
    _Scale("Unix time in hours", _UNIX.toordinal(), 24, usual=False),
    _Scale("days since 1960", date(1960, 1, 1).toordinal(), usual=False),
    _Scale("days since 1841", date(1841, 1, 1).toordinal(), usual=False),
    _Scale("days since 1801", date(1801, 1, 1).toordinal(), usual=False),
    _Scale("days since 1601", _YEAR_1601.toordinal(), usual=False),
)


class _Reading(NamedTuple):
    name: str
    fits: Flags  # per number: read this way, it is a day near the start
    usual: bool = True


def check_slot_numbers(
    numbers: Numbers, what: str, shop: Shop, start: datetime, reach: int
) -> None:
    """Refuses numbers that can only be dates, and warns of those that well may be.

    `reach` is about the last slot that the work can fill. Up to twice that, or without a clock,
    even a number that looks like a date is a likely slot.
    """
    numbers = numbers[numbers > 0]  # 0 often stands for "no date"
    if shop.date_format == SLOTS or not len(numbers):
        return
    best = max(_readings(numbers, start.date()), key=lambda r: (r.fits.sum(), r.usual))
    if best.fits.mean() < _MOST:
        return
    example = np.format_float_positional(numbers[best.fits][0], trim="-")
    finding = f"{what} holds numbers such as {example} that look like {best.name}"
    remedy = (
        "Make them dates or timestamps in the query, or set "
        f'date_format="{SLOTS}" in the shop if they are slot numbers.'
    )
    likely_slots = not shop.slot_minutes or numbers.min() <= 2 * reach or _all_round(numbers)
    if best.usual and best.fits.all() and not likely_slots:
        raise InputError(f"{finding}. {remedy}")
    log.warning("%s, and they are read as slot numbers. %s", finding, remedy)


def _all_round(numbers: Numbers) -> bool:
    """People choose slots like 45,000. Seconds are often round too, but have more digits."""
    return bool(numbers.max() < 10**7 and not (numbers % 1000).any())


def _readings(numbers: Numbers, today: date) -> Iterator[_Reading]:
    for scale in _SCALES:
        days_off = numbers / scale.per_day + scale.zero - today.toordinal()
        yield _Reading(scale.name, abs(days_off) <= _NEAR, scale.usual)
    days = [(today + timedelta(offset)).timetuple() for offset in range(-_NEAR, _NEAR + 1)]
    year, month, day, day_of_year = np.array([(*d[:3], d.tm_yday) for d in days]).T
    spellings = {
        "YYMMDD": year % 100 * 10_000 + month * 100 + day,
        "DDMMYY": day * 10_000 + month * 100 + year % 100,
        "MMDDYY": month * 10_000 + day * 100 + year % 100,
        "CYYMMDD": (year - 1900) * 10_000 + month * 100 + day,
        "YYYYDDD": year * 1000 + day_of_year,
        "CYYDDD": (year - 1900) * 1000 + day_of_year,
        "YYDDD": year % 100 * 1000 + day_of_year,
        "YYYYMM or YYYYWW": year * 100 + (day_of_year + 6) // 7,
    }
    for pattern, spelled in spellings.items():
        yield _Reading(f"dates written as {pattern}", np.isin(numbers, spelled))
    for pattern, time_digits in (("YYMMDDHHMM", 4), ("YYMMDDHHMMSS", 6)):
        dates = numbers // 10**time_digits
        yield _Reading(f"times written as {pattern}", np.isin(dates, spellings["YYMMDD"]))
