"""Settings that are valid, but probably not what was meant."""

import re
from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

from airflow_j2.errors import show
from airflow_j2.shop.settings import Shop, vocabulary


def cautions(shop: Shop, start: datetime) -> Iterator[str]:
    for shift in shop.shifts or ():
        if match := re.search(r"(\d\d?):59\s*$", shift):
            yield (
                f"The shift {show(shift)} ends a minute before the hour, which can cost a slot "
                f"each day. To work through that minute, end it at {int(match[1]) + 1:02}:00."
            )
    for number, entry in enumerate(shop.overtime, 1):
        since, until = vocabulary(shop).overtime(entry.start, entry.end)
        if until <= start.timestamp():
            continue
        if datetime.fromtimestamp(until, ZoneInfo(shop.timezone)).minute == 59:
            yield (
                f"Overtime {number} ends at {show(entry.end)}, a minute before the hour, which "
                "can cost a slot. To work through that minute, end it on the hour."
            )
        elif until - since < 60 * (shop.slot_minutes or 0):
            yield (
                f"Overtime {number}, from {show(entry.start)}, is shorter than a slot of "
                f"{shop.slot_minutes} minutes, so it may add none."
            )
