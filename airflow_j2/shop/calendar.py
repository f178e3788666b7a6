"""Converts between slots and clock time. Times are Unix seconds."""

import math
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from airflow_j2.errors import InputError
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.shop.parsing import PLACEHOLDER_YEAR
from airflow_j2.shop.settings import Shop, working_hours
from airflow_j2.shop.shifts import WEEK, longest_stretch, merged

EXACT_YEARS = 10  # either side of the start, and as far as the plan can reach
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST_DAY, _LAST_DAY = date(1, 1, 3), date(PLACEHOLDER_YEAR, 1, 1)


def as_datetime(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


class Calendar:
    """Working stretches around a start. Beyond them slots are estimated, in the right order.

    Round the clock no shift marks where slots begin, so they are laid from the start, or else in
    step with `anchor`: the beginning of a slot of an earlier plan whose times must stay possible.
    """

    def __init__(self, shop: Shop, start: datetime, anchor: datetime | None = None) -> None:
        assert shop.slot_minutes
        self.zone = ZoneInfo(shop.timezone)
        self.length = shop.slot_minutes * 60
        self.start = math.ceil(start.timestamp())
        self._anchor = math.ceil((anchor or start).timestamp() / 60) * 60
        self._hours = hours = working_hours(shop)
        self._nonstop = longest_stretch(hours.week) > WEEK
        self._today = start.astimezone(self.zone).date()
        self._first_day = self._last_day = self._today - timedelta(EXACT_YEARS * 366)
        self._shifts: list[tuple[int, int]] = []  # those that start between these two days
        self._build(EXACT_YEARS * 366)

    def _build(self, days_ahead: int) -> None:
        hours = self._hours
        if self._nonstop and not (hours.closed or hours.holidays):
            self._last_day = _LAST_DAY
            stretches = [(hours.midnight(_FIRST_DAY), hours.midnight(_LAST_DAY))]
        else:
            last = self._today + timedelta(min(days_ahead, (_LAST_DAY - self._today).days))
            self._shifts += hours.shifts_between(self._last_day, last)
            self._last_day = last
            # Later overtime is left out, or the shifts before it would seem closed.
            stretches = merged(self._shifts + hours.overtime_between(self._first_day, last))
        begins, ends = np.array(stretches, np.int64).reshape(-1, 2).T.copy()
        if self._nonstop:
            around = (begins <= self._anchor) & (self._anchor < ends)
            begins[around] += (self._anchor - begins[around]) % self.length
        counts = (ends - begins) // self.length
        self._begins, self._counts = begins[counts > 0], counts[counts > 0]
        if not len(self._begins) or self._begins[-1] + self._counts[-1] * self.length <= self.start:
            raise InputError(
                f"The shop has no working slot in the {EXACT_YEARS} years from {self._today}; "
                "check shifts, closed and slot_minutes."
            )
        self._firsts = self._counts.cumsum() - self._counts
        self._ends = self._begins + self._counts * self.length
        self._firsts -= self.first_from(np.array([self.start]))[0]

    @property
    def _last_slot(self) -> int:
        return int(self._firsts[-1] + self._counts[-1]) - 1

    def extend(self, *, slot: int = 0, until: int = 0) -> None:
        """Be exact up to this slot and this time, as far as the calendar goes."""
        while (self._last_slot < slot or self._ends[-1] < until) and self._last_day < _LAST_DAY:
            days = (self._last_day - self._today).days
            # At the rate of the days so far, and 5% more, so that one round usually does.
            wanted = max(
                days * slot // (self._last_slot + 1) * 21 // 20, (until - self.start) // 86_400
            )
            self._build(max(wanted, days) + 366)

    def require(self, slots: int) -> None:
        self.extend(slot=slots)
        if slots > self._last_slot:
            raise InputError(
                f"The work needs {slots:,} slots and would run past the year {PLACEHOLDER_YEAR}. "
                "Check operations, ready, downtime and the shop's slot_minutes."
            )

    def ended_by(self, times: Ints) -> Ints:
        """How many slots from slot 0 end by each time; negative for the past."""
        inside = times.clip(self._begins[0], self._ends[-1])
        stretch = self._begins.searchsorted(inside, "right") - 1
        passed = np.minimum((inside - self._begins[stretch]) // self.length, self._counts[stretch])
        rate = self._counts.sum() / (self._ends[-1] - self._begins[0])
        slots: Ints = self._firsts[stretch] + passed + np.floor((times - inside) * rate).astype(int)
        return slots

    def first_from(self, times: Ints) -> Ints:
        """The first slot that begins at or after each time."""
        stretch = np.maximum(self._begins.searchsorted(times, "right") - 1, 0)
        begun = -((self._begins[stretch] - times) // self.length)
        slots: Ints = self._firsts[stretch] + begun.clip(0, self._counts[stretch])
        return slots

    def holds(self, slots: Ints) -> Flags:
        return (slots >= int(self._firsts[0])) & (slots <= self._last_slot)

    def starts(self, slots: Ints) -> Ints:
        """When each slot begins. Meaningless for a slot that the calendar does not hold."""
        stretch = self._firsts.searchsorted(slots, "right") - 1
        times: Ints = self._begins[stretch] + (slots - self._firsts[stretch]) * self.length
        return times

    def after(self, counts: Ints) -> Ints:
        """When that many slots have ended."""
        return self.starts(counts - 1) + self.length

    def closed_between(self, since: int, until: int) -> list[tuple[int, int]]:
        ends, begins = self._ends[:-1], self._begins[1:]
        inside = (begins > since) & (ends < until) & (ends < begins)
        return list(zip(ends[inside].tolist(), begins[inside].tolist(), strict=True))
