"""Settings that are valid, but probably not what was meant."""

from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from zoneinfo import ZoneInfo

from airflow_j2.errors import show
from airflow_j2.shop.settings import Shop, value_parser
from airflow_j2.shop.shifts import DAY, parse_week

_QUARTER = 15  # minutes; a shift that misses a quarter hour by one minute was meant to meet it


def settings_warnings(shop: Shop, start: datetime) -> Iterator[str]:
    for shift in shop.shifts or ():
        begins, ends = next(chain.from_iterable(parse_week([shift])))
        if (ends + 1) % _QUARTER == 0:
            yield _a_minute_short(shift, "end", ends % DAY + 1)
        elif (begins - 1) % _QUARTER == 0:
            yield _a_minute_short(shift, "start", begins - 1)
    for number, entry in enumerate(shop.overtime, 1):
        since, until = value_parser(shop).overtime(entry.start, entry.end)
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


def _a_minute_short(shift: str, edge: str, meant: int) -> str:
    return (
        f"The shift {show(shift)} leaves out a minute at its {edge}, which can cost a slot each "
        f"day. To work through that minute, {edge} it at {meant // 60:02}:{meant % 60:02}."
    )
