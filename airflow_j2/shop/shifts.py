"""When the shop works: weekly shifts such as "Mon-Fri 06:00-14:00", days off and overtime."""

import math
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

DAY = 24 * 60
WEEK = 7 * DAY
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHIFT = re.compile(r"(.*?)\s*(\d\d?):([0-5]\d)\s*-\s*(\d\d?):([0-5]\d)")

# Categories of the `holidays` package. A de facto holiday, such as Midsummer Eve in Sweden, is a
# general day off that the law does not call a public holiday.
_DAYS_OFF = ("public", "de_facto")

Span = tuple[int, int]  # start and end, with the end excluded
# Per weekday from Monday: the shifts that start on it, in minutes from its midnight.
Week = list[list[Span]]


@dataclass(frozen=True)
class WorkingHours:
    """When work is done, as spans of Unix seconds. `Calendar` divides them into slots."""

    week: Week
    zone: tzinfo
    closed: frozenset[date]
    holidays: str | None
    overtime: tuple[Span, ...]

    def shifts_between(self, first: date, last: date) -> list[Span]:
        """The shifts that start from the day `first` until before the day `last`."""
        closed = self.closed
        if self.holidays:
            closed |= public_holidays(self.holidays, range(first.year, last.year + 1))
        week = [
            [(timedelta(minutes=start), timedelta(minutes=end)) for start, end in merged(shifts)]
            for shifts in self.week
        ]
        days = map(date.fromordinal, range(first.toordinal(), last.toordinal()))
        midnights = (datetime.combine(day, time(), self.zone) for day in days if day not in closed)
        return [
            (int((midnight + start).timestamp()), int((midnight + end).timestamp()))
            for midnight in midnights
            for start, end in week[midnight.weekday()]
        ]

    def overtime_between(self, first: date, last: date) -> list[Span]:
        since, until = self.midnight(first), self.midnight(last)
        return [(max(start, since), min(end, until)) for start, end in self.overtime]

    def midnight(self, day: date) -> int:
        return int(datetime.combine(day, time(), self.zone).timestamp())


def parse_week(shifts: Iterable[str] | None) -> Week:
    if shifts is None:
        return [[(0, DAY)] for _ in _DAYS]
    week: Week = [[] for _ in _DAYS]
    for shift in shifts:
        match = _SHIFT.fullmatch(shift.strip().replace("\N{EN DASH}", "-"))
        if not match or not match[1]:
            raise ValueError(f"{shift!r} is not a shift; write one like 'Mon-Fri 06:00-14:00'")
        if ":" in match[1].rstrip(":"):
            raise ValueError(f"{shift!r} holds more than one shift; give each an entry of its own")
        start, end = int(match[2]) * 60 + int(match[3]), int(match[4]) * 60 + int(match[5])
        if start >= DAY or end > DAY:
            raise ValueError(f"{shift!r} has a time that is not between 00:00 and 24:00")
        for day in _weekdays(match[1], shift):
            week[day].append((start, end if end > start else end + DAY))
    return week


def _weekdays(text: str, shift: str) -> list[int]:
    days = []
    for part in text.split(","):
        first, dash, last = part.partition("-")
        start = _weekday(first, shift)
        length = (_weekday(last, shift) - start) % 7 + 1 if dash else 1
        days += [(start + step) % 7 for step in range(length)]
    return days


def _weekday(name: str, shift: str) -> int:
    name = name.strip()
    for index, day in enumerate(_DAYS):
        if len(name) >= 3 and day.startswith(name.lower()):
            return index
    raise ValueError(
        f"{shift!r} has the unknown day {name!r}; use Mon, Tue, Wed, Thu, Fri, Sat or Sun"
    )


def merged(spans: Iterable[Span]) -> list[Span]:
    """Spans that touch or overlap become one stretch."""
    stretches: list[Span] = []
    for start, end in sorted(spans):
        if stretches and start <= stretches[-1][1]:
            stretches[-1] = (stretches[-1][0], max(end, stretches[-1][1]))
        elif start < end:
            stretches.append((start, end))
    return stretches


def longest_stretch(week: Week) -> float:
    """In minutes; infinite if work never stops."""
    never_stops = math.inf if any(week) else 0
    return max((end - start for start, end in weekly_stretches(week)), default=never_stops)


def weekly_stretches(week: Week) -> list[Span]:
    """A week's stretches of work, in minutes from Monday 00:00; none if work never stops."""
    # The weeks before and after are included, since a stretch may run from Sunday into Monday.
    spans = [(d * DAY + start, d * DAY + end) for d in range(-7, 14) for start, end in week[d % 7]]
    return [(start, end) for start, end in merged(spans) if 0 <= start < WEEK]


def public_holidays(code: str, years: range) -> set[date]:
    """By a country code with an optional region, such as "DE-BY"."""
    import holidays  # slow to import, and most DAG files never need it

    country, _, region = code.strip().partition("-")
    country = country.upper()
    try:
        national = holidays.country_holidays(country)
    except (NotImplementedError, TypeError):
        raise ValueError(
            f"{code!r} names no known country; use an ISO code such as 'DE' or 'DE-BY'"
        ) from None
    regions = {name.upper(): name for name in national.subdivisions}
    if region and region.upper() not in regions:
        choices = ", ".join(regions.values()) or "none"
        raise ValueError(f"{code!r} names no known region; {country} has {choices}")
    known = range(years.start, min(years.stop, national.end_year + 1))
    categories = [name for name in _DAYS_OFF if name in national.supported_categories]
    days = holidays.country_holidays(country, regions.get(region.upper()), categories=categories)
    # Older versions of the package count every Swedish Sunday, but the shifts decide on Sundays.
    vars(days)["include_sundays"] = False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some countries warn about each year without data
        for year in known:
            days.get(date(year, 1, 1))  # a lookup fills in its year
    return set(days)
