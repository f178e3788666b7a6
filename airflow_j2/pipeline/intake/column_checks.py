"""Checks for mistakes that only a whole column shows. They never skip a row.

They raise `InputError`, or yield warnings.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta

import numpy as np

from airflow_j2.errors import InputError, show
from airflow_j2.pipeline.intake.cell_parser import YEAR
from airflow_j2.pipeline.intake.columns import JOB_ROWS
from airflow_j2.pipeline.intake.fetching import Fetched, cell_parser
from airflow_j2.pipeline.intake.request import Request
from airflow_j2.pipeline.intake.rows import Column, Rows
from airflow_j2.scheduling.arrays import Flags, Floats
from airflow_j2.shop.calendar import EXACT_YEARS, Calendar, as_datetime
from airflow_j2.shop.parsing import (
    SLOTS,
    NotATimeError,
    ParseError,
    parse_moment,
    unclear_thousands,
)
from airflow_j2.shop.settings import Shop

_UNSIGNED = re.compile(r"\d{1,30}(?:\.\d+)?")
# What a column holds that is easily given a flag instead, since its name reads like one.
_NOT_FLAGS = {
    "done": "how many operations are finished",
    "ready": "when the job can start",
    "step_ready": "when the step can start",
}


_NEAR = 2 * 366  # days either side of the start; wider, and round slot numbers like 20,000 fall in
_MOST = 0.5  # the share that must look like dates; a few do by chance among real slot numbers
_SMALLEST_DATE = 10_000  # no encoding writes a present-day date with fewer digits
_PLACEHOLDER = re.compile(r"\d0*|9+")  # "far away", as in 1000000 or 999999
_SECONDS = 86_400  # in a day
_UNIX = date(1970, 1, 1).toordinal()
# Encodings that count time: the ordinal of the day that they start from, and their units in a day.
_EPOCHS = {
    "a spreadsheet's dates": (date(1899, 12, 30).toordinal(), 1),
    "days since 1970": (_UNIX, 1),
    "Julian days": (-1_721_425, 1),
    ".NET ticks": (1, _SECONDS * 10**7),
    "Unix time": (_UNIX, _SECONDS),
    "Unix time in minutes": (_UNIX, _SECONDS // 60),
    "Unix time in milliseconds": (_UNIX, _SECONDS * 10**3),
    "Unix time in microseconds": (_UNIX, _SECONDS * 10**6),
    "Unix time in nanoseconds": (_UNIX, _SECONDS * 10**9),
}


def check_columns(fetched: Fetched, request: Request) -> Iterator[str]:
    rows, job_rows = fetched.rows, fetched.format.layout is JOB_ROWS
    starts = [name for name in ("ready", "step_ready") if name in rows]
    last_ready = max(
        (int(rows[name].values[~rows[name].on_clock].max(initial=0)) for name in starts), default=0
    )
    # About the last slot that the work can fill. For the ready times, it ignores them.
    reaches = dict.fromkeys(starts, fetched.load) | {"due": fetched.load + last_ready}
    for name, reach in reaches.items():
        _reject_slots_among_dates(rows, name)
        yield from _check_for_date_numbers(fetched, name, request, reach)
    yield from _due_at_midnight(rows, request.shop.date_format)
    counts = ("operations", "done") if job_rows else ("minutes", "slots")
    for name in (*counts, "due", *starts):
        if name in rows:
            yield from _check_for_a_flag(fetched, name)
            column = rows[name]
            small = column.known & (abs(column.values) < 1000)  # as '999.000' is read
            yield from unclear_thousands(column.cells[small].tolist(), f"The column {name}")


def placeholder_dates(ids: list[str], due: Column, calendar: Calendar) -> Iterator[str]:
    very_old = np.flatnonzero(due.on_clock & (due.values < calendar.start - EXACT_YEARS * YEAR))
    if len(very_old):
        day = as_datetime(int(due.values[very_old[0]]) - 1).date()
        yield (
            f"{'1 job was' if len(very_old) == 1 else f'{len(very_old):,} jobs were'} due over "
            f"{EXACT_YEARS} years ago, such as job {show(ids[very_old[0]])} on {day}, and will set "
            "the maximum lateness. If that date stands for 'unknown', make it NULL in the query."
        )


def _reject_slots_among_dates(rows: Rows, name: str) -> None:
    column, ids = rows[name], rows["job_id"].values
    good = column.known & ~rows.bad()
    slots, times = np.flatnonzero(good & ~column.on_clock), np.flatnonzero(good & column.on_clock)
    if len(slots) and len(times):
        raise InputError(
            f"The column {name} mixes slot numbers with dates: job {show(ids[slots[0]])} has the "
            f"number {column.values[slots[0]]}, and job {show(ids[times[0]])} has a date. Use one "
            "kind in every row; if the numbers are dates, set date_format in the shop."
        )


def _check_for_date_numbers(
    fetched: Fetched, name: str, request: Request, reach: int
) -> Iterator[str]:
    rows = fetched.rows
    column, unfinished = rows[name], ~fetched.format.finished(rows)
    if column.on_clock.any():
        return
    # A date with a fraction for its time, or one beyond the horizon, failed as a slot number with
    # a message that misses the cause.
    parser = cell_parser(request)
    parse = parser.due if name == "due" else parser.ready
    bad_cells = column.cells[rows.bad(name)].tolist()
    refused = [float(str(cell)) for cell in bad_cells if _is_unusable_slot(parse, cell)]
    numbers = np.append(column.values[column.known & unfinished].astype(float), refused)
    yield from check_slot_numbers(numbers, f"The column {name}", request.shop, request.start, reach)


def _is_unusable_slot(parse: Callable[[object], object], cell: object) -> bool:
    if not _UNSIGNED.fullmatch(str(cell).strip()):
        return False
    try:
        parse(cell)
    except ParseError as error:
        return isinstance(error, NotATimeError)
    return False


def _due_at_midnight(rows: Rows, date_format: str | None) -> Iterator[str]:
    """Oracle's DATE and SQL Server's DATETIME hold a day as its 00:00, a day before its end."""
    due = rows["due"]
    times = np.flatnonzero(due.on_clock)

    def is_midnight(row: int) -> bool:
        cell = due.cells[row]
        moment = parse_moment(cell, date_format)
        return isinstance(moment, datetime) and moment.time() == time() and "24:00" not in str(cell)

    if not len(times) or not is_midnight(times[0]):  # spares most lists the sort below
        return
    _, distinct = np.unique(due.values[times], return_index=True)
    if all(map(is_midnight, times[distinct].tolist())):
        yield (
            "Every value in the column due is a timestamp at 00:00, such as "
            f"{show(due.cells[times[0]])}, so a job that ends during that day is late. If the "
            "whole day is meant, select a date: CAST(due AS DATE), on SQLite date(due), on Oracle "
            "TO_CHAR(due, 'YYYY-MM-DD')."
        )


def _check_for_a_flag(fetched: Fetched, name: str) -> Iterator[str]:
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
        yield (
            f"The column {name} holds only 0 and 1, like a flag, and is read as {meaning}. "
            f"{remedy}."
        )


def check_slot_numbers(
    numbers: Floats, what: str, shop: Shop, start: datetime, reach: int
) -> Iterator[str]:
    """Refuses numbers that can only be dates, and warns of those that may be.

    One number cannot show which it is, but a column can: dates cluster round the plan's start, on
    a scale whose zero lies decades back, while slot numbers spread out from 0. `reach` is about
    the last slot that the work can fill. Up to twice that, any number is a likely slot.
    """
    numbers = numbers[numbers > 0]  # 0 often stands for "no date"
    if shop.date_format == SLOTS or not len(numbers):
        return
    likely_slots = not shop.slot_minutes or numbers.min() <= 2 * reach or _all_round(numbers)
    encoding, fits = max(_date_encodings(numbers, start.date()), key=lambda found: found[1].sum())
    remedy = (
        "Make them dates or timestamps in the query, or set "
        f'date_format="{SLOTS}" in the shop if they are slot numbers.'
    )
    if fits.mean() >= _MOST:
        example = _digits(numbers[fits][0])
        finding = f"{what} holds numbers such as {example} that look like {encoding}"
        if fits.all() and not likely_slots:
            raise InputError(f"{finding}. {remedy}")
        yield f"{finding}, and they are read as slot numbers. {remedy}"
    elif not likely_slots and numbers.min() >= _SMALLEST_DATE:  # perhaps a rarer encoding
        unusual = (text for text in map(_digits, numbers) if not _PLACEHOLDER.fullmatch(text))
        if example := next(unusual, ""):
            yield (
                f"{what} holds numbers such as {example}, which are read as slot numbers but all "
                f"lie far beyond the end of the work. They may be dates. {remedy}"
            )


def _digits(number: float) -> str:
    return np.format_float_positional(number, trim="-")


def _all_round(numbers: Floats) -> bool:
    """People choose slots like 45,000. Seconds are often round too, but have more digits."""
    return bool(numbers.max() < 10**7 and not (numbers % 1000).any())


def _date_encodings(numbers: Floats, today: date) -> Iterator[tuple[str, Flags]]:
    """Each common encoding, and which of the numbers it turns into a day near `today`."""
    for name, (zero, per_day) in _EPOCHS.items():
        yield name, abs(numbers / float(per_day) + zero - today.toordinal()) <= _NEAR
    days = [(today + timedelta(offset)).timetuple() for offset in range(-_NEAR, _NEAR + 1)]
    year, month, day, day_of_year = np.array([(*d[:3], d.tm_yday) for d in days]).T
    patterns = {
        "YYMMDD": year % 100 * 10_000 + month * 100 + day,
        "CYYMMDD": (year - 1900) * 10_000 + month * 100 + day,  # IBM i
        "CYYDDD": (year - 1900) * 1000 + day_of_year,  # JD Edwards
    }
    for pattern, dates in patterns.items():
        yield f"dates written as {pattern}", np.isin(numbers, dates)
