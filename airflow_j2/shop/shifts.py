"""When each machine works: shifts such as "Mon-Fri 06:00-14:00", breaks, days off and overtime."""

import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property, lru_cache
from itertools import chain, pairwise
from typing import NamedTuple, Self

from airflow_j2.shop.wording import duration

DAY = 24 * 60
WEEK = 7 * DAY
TWO_DAYS = timedelta(2)  # from the midnight before a shift, which has ended by then
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS_AND_HOURS = re.compile(r"(.*?)\s*(\d\d?):([0-5]\d)\s*-\s*(\d\d?):([0-5]\d)")
_LONGEST_NIGHT_BREAK = DAY // 2  # a longer one has its start and end swapped

# Categories of the `holidays` package. A de facto holiday, such as Midsummer Eve in Sweden, is a
# general day off that the law does not call a public holiday.
_DAYS_OFF = ("public", "de_facto")

Span = tuple[int, int]  # start and end, with the end excluded
# Per weekday from Monday: the shifts that start on it, in minutes from its midnight.
Week = list[list[Span]]


class Stretch(NamedTuple):
    """A time in which a machine works without a pause, in minutes from Monday 00:00."""

    start: int
    end: int
    origin: int  # the slots are laid from here, which is earlier if another machine began first

    def slots(self, slot_minutes: int) -> int:
        """How many whole slots lie in it."""
        first = -((self.origin - self.start) // slot_minutes)
        return max((self.end - self.origin) // slot_minutes - first, 0)


@dataclass(frozen=True)
class WorkingHours:
    """When the machines work, as spans of Unix seconds. `Calendar` divides them into slots."""

    weeks: tuple[Week, ...]  # per machine, less the breaks
    zone: tzinfo
    closed: frozenset[date]
    holidays: str | None
    overtime: tuple[list[Span], ...]  # per machine
    elsewhere: Week | None = None  # if steps elsewhere have hours of their own

    @cached_property
    def all_weeks(self) -> tuple[Week, ...]:
        """The machines', and last that of steps elsewhere if they have their own."""
        return self.weeks if self.elsewhere is None else (*self.weeks, self.elsewhere)

    @cached_property
    def same_weeks(self) -> bool:
        return all(week == self.weeks[0] for week in self.all_weeks)

    @cached_property
    def shop_week(self) -> Week:
        """When anything works."""
        return [merged(chain(*shifts)) for shifts in zip(*self.all_weeks, strict=True)]

    def shifts_between(self, first: date, last: date) -> list[list[Span]]:
        """Each machine's shifts that start from the day `first` until before the day `last`."""
        return self.on_the_clock(self.weeks, first, last)

    def on_the_clock(self, weeks: Iterable[Week], first: date, last: date) -> list[list[Span]]:
        """The same for any weeks. Equal weeks share one list."""
        closed = self.closed | self.holidays_between(first, last)
        open_days = _open_days(first, last, self.zone, closed)
        keys = [tuple(tuple(merged(shifts)) for shifts in week) for week in weeks]
        spans = {week: _on_the_clock(week, open_days) for week in set(keys)}
        return [spans[week] for week in keys]

    def holidays_between(self, first: date, last: date) -> set[date]:
        """Those of these days' years."""
        years = range(first.year, last.year + 1)
        return public_holidays(self.holidays, years) if self.holidays else set()

    def overtime_between(self, machine: int, first: date, last: date) -> list[Span]:
        since, until = self.midnight(first), self.midnight(last)
        return [(max(start, since), min(end, until)) for start, end in self.overtime[machine]]

    def midnight(self, day: date) -> int:
        return int(datetime.combine(day, time(), self.zone).timestamp())

    @cached_property
    def round_the_clock(self) -> bool:
        """Whether everything works all week, so that no shift marks where slots begin."""
        return all(_never_stops(_unrolled(week)) for week in self.all_weeks)

    @cached_property
    def leading_week(self) -> Week:
        """Where the shop as a whole never stops, slots begin with the first machine that does.

        In any other shop this week is empty.
        """
        if self.round_the_clock or not _never_stops(_unrolled(self.shop_week)):
            return parse_week([])
        return next(week for week in self.all_weeks if not _never_stops(_unrolled(week)))

    def weekly_stretches(self, week: Week) -> list[Stretch]:
        """Its stretches that begin in an ordinary week; none round the clock."""
        own = merged(_unrolled(week))
        overlaps = (
            Stretch(max(start, origin), min(end, until), origin)
            for origin, until in self._shop_stretches
            for start, end in own
            if start < until and origin < end
        )
        return [each for each in overlaps if 0 <= each.start < WEEK]

    @cached_property
    def _shop_stretches(self) -> list[Span]:
        return shop_stretches(_unrolled(self.shop_week), _unrolled(self.leading_week))


def shop_stretches(work: Iterable[Span], leading: Iterable[Span]) -> list[Span]:
    """The stretches of this work, each of which is divided into slots from its beginning.

    `leading` holds the shifts of `WorkingHours.leading_week`.
    """
    stretches, cuts = merged(work), [start for start, _ in merged(leading)]
    return _split(stretches, cuts) if cuts else stretches


class _Day(NamedTuple):
    midnight: datetime
    weekday: int
    begins: int  # Unix seconds
    is_steady: bool  # the clocks do not change before its shifts have ended

    @classmethod
    def of(cls, day: date, zone: tzinfo) -> Self:
        midnight = datetime.combine(day, time(), zone)
        is_steady = midnight.utcoffset() == (midnight + TWO_DAYS).utcoffset()
        return cls(midnight, day.weekday(), int(midnight.timestamp()), is_steady)

    def at(self, minutes: int) -> int:
        return int((self.midnight + timedelta(minutes=minutes)).timestamp())


@lru_cache(maxsize=4)  # the search for overtime lays the same years out a hundred times
def _open_days(first: date, last: date, zone: tzinfo, closed: frozenset[date]) -> list[_Day]:
    days = map(date.fromordinal, range(first.toordinal(), last.toordinal()))
    return [_Day.of(day, zone) for day in days if day not in closed]


def _on_the_clock(week: Sequence[Sequence[Span]], days: list[_Day]) -> list[Span]:
    """Asking the time zone is slow, so it is done only on the days that need it."""
    return [
        (day.begins + start * 60, day.begins + end * 60)
        if day.is_steady
        else (day.at(start), day.at(end))
        for day in days
        for start, end in week[day.weekday]
    ]


def _unrolled(week: Week) -> list[Span]:
    """In minutes from Monday 00:00, with the weeks before and after, into which work may run."""
    return [(d * DAY + start, d * DAY + end) for d in range(-8, 15) for start, end in week[d % 7]]


def lies_within(week: Week, other: Week) -> bool:
    """Whether `other` holds all the hours of `week`."""
    stretches = merged(_unrolled(other))
    return all(
        any(since <= start and end <= until for since, until in stretches)
        for start, end in _unrolled(week)
        if 0 <= start < WEEK
    )


def longest_stretch(week: Week) -> int:
    """In minutes; more than a week if work never stops."""
    return max((end - start for start, end in merged(_unrolled(week))), default=0)


def _never_stops(spans: list[Span]) -> bool:
    return any(end - start > WEEK for start, end in merged(spans))


def parse_week(shifts: Iterable[str] | None, breaks: Sequence[str] = ()) -> Week:
    """What follows a break stays with the day on which its shift began."""
    pauses = [parse_break(text) for text in breaks]
    # A shift may end on the next day, and a break may have begun the day before.
    pauses = merged((d * DAY + start, d * DAY + end) for d in (-1, 0, 1) for start, end in pauses)
    week: Week = [[] for _ in _DAYS]
    for shift in ["Mon-Sun 00:00-24:00"] if shifts is None else shifts:
        days, hours = parse_shift(shift)
        if not (parts := _without(hours, pauses)):
            covering = [text for text in breaks if _overlaps(parse_break(text), hours)]
            raise ValueError(
                f"breaks {covering} cover the whole shift {shift!r}; "
                "shorten them, or leave the shift out"
            )
        for day in days:
            week[day] += parts
    return week


def parse_shift(shift: str) -> tuple[list[int], Span]:
    """The weekdays on which it starts, and its minutes from their midnight."""
    match = _DAYS_AND_HOURS.fullmatch(_plain(shift))
    if not match or not match[1]:
        raise ValueError(f"{shift!r} is not a shift; write one like 'Mon-Fri 06:00-14:00'")
    if ":" in match[1].rstrip(":"):
        raise ValueError(f"{shift!r} holds more than one shift; give each an entry of its own")
    hours = _hours(match, shift)
    return _weekdays(match[1], shift), hours


def parse_break(text: str) -> Span:
    match = _DAYS_AND_HOURS.fullmatch(_plain(text))
    if not match or match[1]:
        raise ValueError(
            f"{text!r} is not a break; write each like '09:00-09:15', without days, "
            "since it is taken out of every shift"
        )
    start, end = _hours(match, text)
    if end > DAY and end - start > _LONGEST_NIGHT_BREAK:
        raise ValueError(
            f"{text!r} ends on the next day, so it would last {duration(end - start)}; "
            "put its start first, or shorten the shifts instead"
        )
    return start, end


def _plain(text: str) -> str:
    return text.strip().replace("\N{EN DASH}", "-")


def _hours(match: re.Match[str], text: str) -> Span:
    start, end = int(match[2]) * 60 + int(match[3]), int(match[4]) * 60 + int(match[5])
    if start >= DAY or end > DAY:
        raise ValueError(f"{text!r} has a time that is not between 00:00 and 24:00")
    return start, end if end > start else end + DAY


def _overlaps(pause: Span, hours: Span) -> bool:
    return any(pause[0] + day < hours[1] and hours[0] < pause[1] + day for day in (-DAY, 0, DAY))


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


def _without(span: Span, pauses: list[Span]) -> list[Span]:
    """What is left of the span. The pauses are merged."""
    parts = _split([span], [edge for pause in pauses for edge in pause])
    return [part for part in parts if not any(start <= part[0] < end for start, end in pauses)]


def _split(spans: list[Span], times: list[int]) -> list[Span]:
    """The spans, cut at each of these ascending times."""
    return [
        part
        for start, end in spans
        for part in pairwise(
            [start, *times[bisect_right(times, start) : bisect_left(times, end)], end]
        )
    ]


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


def regional_holidays(code: str, year: int) -> dict[str, int]:
    """For a country without a region: how many more days off each of its regions has."""
    import holidays

    if "-" in (country := code.strip().upper()):
        return {}
    years = range(year, year + 1)
    national = public_holidays(country, years)
    codes = (f"{country}-{region}" for region in holidays.country_holidays(country).subdivisions)
    return {code: len(public_holidays(code, years) - national) for code in codes}
