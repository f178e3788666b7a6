"""Warnings about settings that are valid, but lose working time or have no effect."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

from airflow_j2.errors import plural, show
from airflow_j2.shop.settings import (
    Shop,
    machine_shifts,
    overtime_periods,
    possible_shifts,
    working_hours,
)
from airflow_j2.shop.shifts import DAY, lies_within, parse_shift, parse_week

_QUARTER = 15  # minutes; a shift that misses a quarter hour by one minute was meant to meet it


def settings_warnings(shop: Shop, start: datetime) -> list[str]:
    if not shop.slot_minutes:
        return []
    shifts = dict.fromkeys(shift for own in machine_shifts(shop) for shift in own or ())
    # For a shift that ends at 13:59, the fix is 14:00 and not a slot that divides 479 minutes.
    warnings = [*_off_by_a_minute(shifts)] or [*_unused_minutes(shop, shop.slot_minutes)]
    if 0 < shop.tolerance_minutes < shop.slot_minutes:
        warnings.append(
            f"tolerance_minutes is {shop.tolerance_minutes}, less than a slot, so it has no "
            f"effect. Make it {shop.slot_minutes} or more."
        )
    warnings += _hours_without_effect(shop)
    return [*warnings, *_unused_overtime(shop, shop.slot_minutes, start)]


def _hours_without_effect(shop: Shop) -> Iterator[str]:
    regular, possible = machine_shifts(shop), possible_shifts(shop)
    for text in shop.breaks:
        if all(parse_week(own, [text]) == parse_week(own) for own in (*regular, *possible)):
            yield (
                f"The break {show(text)} lies in no shift, so it has no effect. "
                "Write it on the 24-hour clock, or leave it out."
            )
    if any(possible) and all(
        lies_within(parse_week(extra), parse_week(own))
        for extra, own in zip(possible, regular, strict=True)
    ):
        yield (
            "possible_overtime lies within the regular working hours, so no overtime can be "
            "proposed. Give hours outside the shifts."
        )


def _off_by_a_minute(shifts: Iterable[str]) -> Iterator[str]:
    for shift in shifts:
        _, (begins, ends) = parse_shift(shift)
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


def _unused_minutes(shop: Shop, slot_minutes: int) -> Iterator[str]:
    """What each stretch of work holds besides whole slots."""
    hours = working_hours(shop)
    a, b = hours.weekly_stretches(0), hours.weekly_stretches(1)
    owners = [f"The shifts of {show(name)}" for name in shop.machines] if a != b else ["The shifts"]
    common = math.gcd(*(edge - each.origin for each in a + b for edge in (each.start, each.end)))
    for whose, stretches in zip(owners, (a, b), strict=False):
        lost_per_day: Counter[int] = Counter()
        for each in stretches:
            used = each.slots(slot_minutes) * slot_minutes
            lost_per_day[each.start // DAY] += each.end - each.start - used
        if not lost_per_day.total():
            continue
        fitting = max(length for length in range(1, slot_minutes) if common % length == 0)
        yield (
            f"{whose}{', less the breaks,' if shop.breaks else ''} do not divide into slots of "
            f"{slot_minutes} minutes, so up to {plural(max(lost_per_day.values()), 'minute')} "
            f"a day ({lost_per_day.total():,} a week) cannot be planned. "
            f"slot_minutes = {fitting} loses none."
        )


def _unused_overtime(shop: Shop, slot_minutes: int, start: datetime) -> Iterator[str]:
    for number, (_, since, until) in enumerate(overtime_periods(shop), 1):
        entry = shop.overtime[number - 1]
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
