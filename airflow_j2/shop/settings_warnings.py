"""Warnings about settings that are valid, but lose working time."""

import math
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from zoneinfo import ZoneInfo

from airflow_j2.errors import plural, show
from airflow_j2.shop.settings import Shop, value_parser
from airflow_j2.shop.shifts import DAY, parse_week, weekly_stretches

_QUARTER = 15  # minutes; a shift that misses a quarter hour by one minute was meant to meet it


def settings_warnings(shop: Shop, start: datetime) -> list[str]:
    if not shop.slot_minutes:
        return []
    shifts = shop.shifts or ()
    # For a shift that ends at 13:59, the fix is 14:00 and not a slot that divides 479 minutes.
    warnings = [*_off_by_a_minute(shifts)] or [*_unused_minutes(shifts, shop.slot_minutes)]
    return [*warnings, *_unused_overtime(shop, shop.slot_minutes, start)]


def _off_by_a_minute(shifts: tuple[str, ...]) -> Iterator[str]:
    for shift in shifts:
        begins, ends = next(chain.from_iterable(parse_week([shift])))
        if (ends + 1) % _QUARTER == 0:
            edge, meant = "end", ends % DAY + 1
        elif (begins - 1) % _QUARTER == 0:
            edge, meant = "start", begins - 1
        else:
            continue
        yield (
            f"The shift {show(shift)} leaves out a minute at its {edge}, which can cost a slot "
            f"each day. To work through that minute, {edge} it at {meant // 60:02}:{meant % 60:02}."
        )


def _unused_minutes(shifts: tuple[str, ...], slot_minutes: int) -> Iterator[str]:
    """What is left of each stretch of work after its last whole slot."""
    stretches = weekly_stretches(parse_week(shifts))
    lost_per_day: Counter[int] = Counter()
    for start, end in stretches:
        lost_per_day[start // DAY] += (end - start) % slot_minutes
    if not lost_per_day.total():
        return
    common = math.gcd(*(end - start for start, end in stretches))
    fitting = max(length for length in range(1, slot_minutes) if common % length == 0)
    yield (
        f"The shifts do not divide into slots of {slot_minutes} minutes, so up to "
        f"{plural(max(lost_per_day.values()), 'minute')} a day ({lost_per_day.total():,} a week) "
        f"cannot be planned. slot_minutes = {fitting} loses none."
    )


def _unused_overtime(shop: Shop, slot_minutes: int, start: datetime) -> Iterator[str]:
    for number, entry in enumerate(shop.overtime, 1):
        since, until = value_parser(shop).overtime(entry.start, entry.end)
        if until <= start.timestamp():
            continue
        slots, left_over = divmod((until - since) // 60, slot_minutes)
        if datetime.fromtimestamp(until, ZoneInfo(shop.timezone)).minute == 59:
            yield (
                f"Overtime {number} ends at {show(entry.end)}, a minute before the hour, which "
                "can cost a slot. To work through that minute, end it on the hour."
            )
        elif not slots:
            yield (
                f"Overtime {number}, from {show(entry.start)}, is shorter than a slot of "
                f"{slot_minutes} minutes, so it may add none."
            )
        elif left_over:
            yield (
                f"Overtime {number}, from {show(entry.start)}, does not divide into slots of "
                f"{slot_minutes} minutes, so {plural(left_over, 'minute')} of it may not be "
                "planned. Make it a whole number of slots long."
            )
