"""Warnings about settings that are valid, but lose working time or have no effect."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from statistics import median_high
from zoneinfo import ZoneInfo

from airflow_j2.errors import plural, show
from airflow_j2.shop.machine_hours import Hours
from airflow_j2.shop.settings import Shop, overtime_periods, own_hours, working_hours
from airflow_j2.shop.setup_rules import describe
from airflow_j2.shop.shifts import (
    DAY,
    Stretch,
    lies_within,
    parse_shift,
    parse_week,
    regional_holidays,
)

_QUARTER = 15  # minutes; a shift that misses a quarter hour by one minute was meant to meet it
_MANY_HOLIDAYS = 3  # a year, in the median region; the German states have two beyond the country's


def settings_warnings(shop: Shop, start: datetime) -> list[str]:
    if not shop.slot_minutes:
        return []
    hours = own_hours(shop)
    shifts = dict.fromkeys(shift for own in hours for shift in own.shifts or ())
    # For a shift that ends at 13:59, the fix is 14:00 and not a slot that divides 479 minutes.
    warnings = [*_off_by_a_minute(shifts)] or [*_unused_minutes(shop, shop.slot_minutes)]
    if 0 < shop.tolerance_minutes < shop.slot_minutes:
        warnings.append(
            f"tolerance_minutes is {shop.tolerance_minutes}, less than a slot, so it has no "
            f"effect. Make it {shop.slot_minutes} or more."
        )
    return [
        *warnings,
        *_hours_without_effect(hours),
        *_unused_overtime(shop, shop.slot_minutes, start),
        *_missing_region(shop.holidays, start.year),
        *_setups_within_a_family(shop),
    ]


def _hours_without_effect(hours: list[Hours]) -> Iterator[str]:
    for text in dict.fromkeys(text for own in hours for text in own.breaks):
        taken_from = {
            shifts
            for own in hours
            if text in own.breaks
            for shifts in (own.shifts, own.possible_overtime)
        }
        if all(parse_week(shifts, [text]) == parse_week(shifts) for shifts in taken_from):
            yield (
                f"The break {show(text)} lies in no shift, so it has no effect. "
                "Write it on the 24-hour clock, or leave it out."
            )
    if any(own.possible_overtime for own in hours) and all(
        lies_within(parse_week(own.possible_overtime), parse_week(own.shifts)) for own in hours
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
    owners: dict[tuple[Stretch, ...], list[str]] = {}
    for own, week in zip(own_hours(shop), hours.all_weeks, strict=True):
        owners.setdefault(tuple(hours.weekly_stretches(week)), []).append(show(own.name))
    every = (each for stretches in owners for each in stretches)
    common = math.gcd(*(edge - each.origin for each in every for edge in (each.start, each.end)))
    for stretches, names in owners.items():
        whose = f"The shifts of {', '.join(names)}" if len(owners) > 1 else "The shifts"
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


def _missing_region(code: str | None, year: int) -> Iterator[str]:
    """In Britain, Switzerland or Australia, many days off are the regions' own."""
    extra = regional_holidays(code, year) if code else {}
    if extra and (usual := median_high(extra.values())) >= _MANY_HOLIDAYS:
        yield (
            f"holidays is {show(code)}, which closes only on the days that the whole country has "
            f"off. Half of its regions have {usual} or more others a year, and those are planned "
            f"as working days. Name yours: {', '.join(extra)}."
        )


def _setups_within_a_family(shop: Shop) -> Iterator[str]:
    useless = (rule for rule in shop.setups if rule.before and rule.before == rule.after)
    if rule := next((rule for rule in useless if rule.minutes), None):
        yield (
            f"setups has {describe((rule.before, rule.after))}, which has no effect: there is no "
            "setup within a family. Add that time to the steps' own minutes."
        )
