"""Converts between slots and clock time. Times are Unix seconds."""

import math
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from airflow_j2.errors import InputError
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.shop.parsing import PLACEHOLDER_YEAR
from airflow_j2.shop.settings import Shop, working_hours
from airflow_j2.shop.shifts import TWO_DAYS, WEEK, Span, Week, merged, shop_stretches

EXACT_YEARS = 10  # either side of the start, and as far as the plan can reach
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST_DAY, _LAST_DAY = date(1, 1, 3), date(PLACEHOLDER_YEAR, 1, 1)


def as_datetime(seconds: int) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


class Calendar:
    """Working stretches around a start. Beyond them slots are estimated, in the right order.

    The slots cover the time in which any machine works. A machine works in those that lie
    wholly within its own hours.

    Round the clock no shift marks where slots begin, so they are laid from the start, or else in
    step with `anchor`: the beginning of a slot of an earlier plan whose times must stay possible.
    """

    def __init__(self, shop: Shop, start: datetime, anchor: datetime | None = None) -> None:
        assert shop.slot_minutes
        self.zone = ZoneInfo(shop.timezone)
        self.length = shop.slot_minutes * 60
        self.start = math.ceil(start.timestamp())
        self._anchor = math.ceil((anchor or start).timestamp() / 60) * 60
        self.hours = working_hours(shop)
        self._today = start.astimezone(self.zone).date()
        self._first_day = self._last_day = self._today - timedelta(EXACT_YEARS * 366)
        # The shifts that start between these two days: the whole shop's, and the leading week's.
        self._shifts: list[Span] = []
        self._leading: list[Span] = []
        self._own_shifts: dict[date, list[list[Span]]] = {}  # the last result of `_shifts_until`
        self._build(EXACT_YEARS * 366)

    @property
    def anchor(self) -> datetime:
        return as_datetime(self._anchor)

    def holidays(self) -> list[date]:
        """The public holidays of the years that are laid out."""
        return sorted(self.hours.holidays_between(self._first_day, self._last_day))

    def _add_days(self, days_ahead: int) -> None:
        hours = self.hours
        if hours.round_the_clock and not (hours.closed or hours.holidays):
            self._last_day = _LAST_DAY
            self._shifts = [(hours.midnight(_FIRST_DAY), hours.midnight(_LAST_DAY))]
            return
        last = self._today + timedelta(min(days_ahead, (_LAST_DAY - self._today).days))
        weeks = hours.shop_week, hours.leading_week
        shifts, leading = hours.on_the_clock(weeks, self._last_day, last)
        self._shifts += shifts
        self._leading += leading
        self._last_day = last

    def _build(self, days_ahead: int) -> None:
        self._add_days(days_ahead)
        # Later overtime is left out, or the shifts before it would seem closed.
        overtime = [
            span for machine in range(len(self.hours.weeks)) for span in self._overtime(machine)
        ]
        stretches = shop_stretches(self._shifts + overtime, self._leading)
        begins, ends = np.array(stretches, np.int64).reshape(-1, 2).T.copy()
        if self.hours.round_the_clock:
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

    def _overtime(self, machine: int) -> list[Span]:
        return self.hours.overtime_between(machine, self._first_day, self._last_day)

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

    def covering(self, times: Ints) -> Ints:
        """How many slots from slot 0 it takes to reach each time."""
        return self.ended_by(times - 1) + 1

    def weekly_slots(self, machine: int) -> int:
        """How many slots the machine works in a week without holidays or overtime."""
        return self._slots_in(self.hours.weeks[machine])

    @property
    def week_slots(self) -> int:
        """How many slots the whole shop has in such a week."""
        return self._slots_in(self.hours.shop_week)

    @property
    def weekly_slots_elsewhere(self) -> int:
        return self._slots_in(self.hours.elsewhere or self.hours.shop_week)

    def _slots_in(self, week: Week) -> int:
        minutes = self.length // 60
        if self.hours.round_the_clock:
            return WEEK // minutes
        return sum(stretch.slots(minutes) for stretch in self.hours.weekly_stretches(week))

    def closed_slots(self, machine: int, end_slot: int) -> list[Span]:
        """The slots from 0 to `end_slot` in which the machine does not work."""
        hours = self.hours
        if hours.same_weeks and all(own == hours.overtime[machine] for own in hours.overtime):
            return []
        work = self._shifts_until(end_slot)[machine] + self._overtime(machine)
        return self._slots_outside(work, end_slot)

    def closed_elsewhere(self, end_slot: int) -> list[Span]:
        """The same for steps elsewhere. They work no overtime, and by default every shift."""
        hours = self.hours
        if hours.elsewhere is not None:
            return self._slots_outside(self._shifts_until(end_slot)[-1], end_slot)
        return self._slots_outside(self._shifts, end_slot) if any(hours.overtime) else []

    def _shifts_until(self, end_slot: int) -> list[list[Span]]:
        """Those of `hours.all_weeks`, laid out only as far as needed, since there are many."""
        end = int(self.starts(np.array([max(min(end_slot, self._last_slot), 0)]))[0])
        last = min(as_datetime(end + self.length).date() + TWO_DAYS, self._last_day)
        if last not in self._own_shifts:
            shifts = self.hours.on_the_clock(self.hours.all_weeks, self._today - TWO_DAYS, last)
            self._own_shifts = {last: shifts}
        return self._own_shifts[last]

    def _slots_outside(self, work: list[Span], end_slot: int) -> list[Span]:
        """The runs of slots that do not lie wholly within this work."""
        spans = np.array(merged(span for span in work if span[1] > self.start), np.int64)
        begins, ends = spans.reshape(-1, 2).clip(max=self._ends[-1]).T
        firsts, lasts = self.first_from(begins), self.ended_by(ends)
        whole = firsts < lasts
        since = np.append(0, lasts[whole]).clip(0, end_slot)
        until = np.append(firsts[whole], end_slot).clip(0, end_slot)
        return list(zip(since[since < until].tolist(), until[since < until].tolist(), strict=True))

    def closed_between(self, since: int, until: int) -> list[Span]:
        """The times that lie in no slot."""
        ends, begins = self._ends[:-1], self._begins[1:]
        inside = (begins > since) & (ends < until) & (ends < begins)
        return list(zip(ends[inside].tolist(), begins[inside].tolist(), strict=True))
