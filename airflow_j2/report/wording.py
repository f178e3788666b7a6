"""Times and lateness in a planner's words."""

from datetime import datetime
from zoneinfo import ZoneInfo

from airflow_j2.errors import plural


def when(moment: datetime | None, slot: int | None, zone: ZoneInfo) -> str:
    if moment is None:
        return "none" if slot is None else f"slot {slot:,}"
    local = moment.astimezone(zone)
    return f"{local:%a} {local.day} {local:%b %Y %H:%M}"


def deadline(moment: datetime | None, slot: int | None, zone: ZoneInfo) -> str:
    """Midnight is the end of the day before, which is the date on the order."""
    if (
        moment is not None
        and f"{moment.astimezone(zone):%H:%M:%S}" == "00:00:00"
        and moment.year > 1
    ):
        return when(moment - datetime.resolution, slot, zone).replace("23:59", "24:00")
    return when(moment, slot, zone)


def lateness(slots: int | None) -> str:
    if slots is None:
        return "no due date"
    if slots == 0:
        return "just in time"
    return f"{plural(abs(slots), 'slot')} {'late' if slots > 0 else 'early'}"


def duration(minutes: int) -> str:
    days, rest = divmod(abs(minutes), 24 * 60)
    parts = ((days, "d"), (rest // 60, "h"), (rest % 60, "min"))
    return " ".join(f"{count:,} {unit}" for count, unit in parts if count) or "0 min"
