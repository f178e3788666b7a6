"""Checks for mistakes that only a whole column shows. They warn or fail, and never skip a row."""

import logging
import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.cell_parser import YEAR
from airflow_j2.pipeline.intake.columns import JOB_ROWS
from airflow_j2.pipeline.intake.fetching import Fetched
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.rows import Column, Rows
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.shop.calendar import EXACT_YEARS, Calendar, as_datetime
from airflow_j2.shop.parsing import SLOTS, warn_of_thousands
from airflow_j2.shop.settings import Shop

log = logging.getLogger(__name__)


_UNSIGNED = re.compile(r"\d{1,30}(?:\.\d+)?")
# What a column holds that is easily given a flag instead, since its name reads like one.
_NOT_FLAGS = {"done": "how many operations are finished", "ready": "when the job can start"}


Numbers = NDArray[np.float64]

_NEAR = 2 * 366  # days either side of the start; wider, and round slot numbers like 20,000 fall in
_MOST = 0.5  # the share that must look like dates; a few do by chance among real slot numbers
_SECONDS = 86_400  # in a day
_YEAR_1, _YEAR_1601, _UNIX = date(1, 1, 1), date(1601, 1, 1), date(1970, 1, 1)


def check_columns(fetched: Fetched, request: Request) -> None:
    job_rows = fetched.format.layout is JOB_ROWS
    ready = fetched.rows["ready"]
    last_ready = int(ready.values[~ready.on_clock].max(initial=0))
    # With each, about the last slot that the work can fill. `ready` must not vouch for itself.
    for name, reach in (("ready", fetched.load), ("due", fetched.load + last_ready)):
        _refuse_slots_among_dates(fetched.rows, name)
        _check_for_date_numbers(fetched, name, request, reach)
    counts = ("operations", "done") if job_rows else ("minutes", "slots")
    for name in (*counts, "due", "ready"):
        if name in fetched.rows:
            _check_for_a_flag(fetched, name)
            column = fetched.rows[name]
            small = column.known & (abs(column.values) < 1000)  # as '999.000' is read
            warn_of_thousands(column.cells[small].tolist(), f"The column {name}")


def warn_of_placeholders(ids: list[str], due: Column, calendar: Calendar) -> None:
    ancient = np.flatnonzero(due.on_clock & (due.values < calendar.start - EXACT_YEARS * YEAR))
    if len(ancient):
        log.warning(
            "%s due over %d years ago, such as job %s on %s, and will set the maximum lateness. "
            "If that date stands for 'unknown', make it NULL in the query.",
            "1 job was" if len(ancient) == 1 else f"{len(ancient):,} jobs were",
            EXACT_YEARS,
            show(ids[ancient[0]]),
            as_datetime(int(due.values[ancient[0]]) - 1).date(),
        )


def _refuse_slots_among_dates(rows: Rows, name: str) -> None:
    column, ids = rows[name], rows["job_id"].values
    good = column.known & ~rows.bad()
    slots, times = np.flatnonzero(good & ~column.on_clock), np.flatnonzero(good & column.on_clock)
    if len(slots) and len(times):
        raise InputError(
            f"The column {name} mixes slot numbers with dates: job {show(ids[slots[0]])} has the "
            f"number {column.values[slots[0]]}, and job {show(ids[times[0]])} has a date. Use one "
            "kind in every row; if the numbers are dates, set date_format in the shop."
        )


def _check_for_date_numbers(fetched: Fetched, name: str, request: Request, reach: int) -> None:
    rows = fetched.rows
    column, unfinished = rows[name], ~fetched.format.finished(rows)
    if column.on_clock.any():
        return
    # A date with a fraction for its time, or one beyond the horizon, was refused as a slot number
    # without the true cause. Other refusals name it already.
    refused = [
        float(text)
        for row, errors in rows.errors.items()
        if "expected a slot number" in errors.get(name, "")
        and _UNSIGNED.fullmatch(text := str(column.cells[row]).strip())
    ]
    numbers = np.append(column.values[column.known & unfinished].astype(float), refused)
    check_slot_numbers(numbers, f"The column {name}", request.shop, request.start, reach)


def _check_for_a_flag(fetched: Fetched, name: str) -> None:
    """MariaDB and SQLite hand a flag over as 0 or 1, and SQLite does not even declare it."""
    rows = fetched.rows
    column = rows[name]
    if column.on_clock.any() or column.values.max(initial=0) != 1 or column.values.min() < 0:
        return
    if name == "done" and (column.values == 0)[~fetched.format.finished(rows)].all():
        return  # each 1 finishes a job of one operation, whichever it means
    declared = name in fetched.declared_flags
    meaning = _NOT_FLAGS.get(name, "a number")
    remedy = "If it is a flag, leave it out of the query"
    if name == "done":
        remedy = "If 1 means that the whole job is finished, leave such jobs out of the query"
    if declared and name in _NOT_FLAGS:
        raise InputError(
            f"The column {name} is a flag (BOOLEAN or TINYINT(1)), expected {meaning}. "
            f"{remedy}; if it is a number, select {name} + 0."
        )
    if declared or name in _NOT_FLAGS:
        log.warning(
            "The column %s holds only 0 and 1, like a flag, and is read as %s. %s.",
            *(name, meaning, remedy),
        )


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
