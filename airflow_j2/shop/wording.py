"""The wording of times and durations, the same on the page, in the log and in the tables."""

from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from airflow_j2.errors import plural
from airflow_j2.shop.parsing import is_repeated

# Spelled out because strftime follows the locale of whichever process happens to run.
_WEEKDAYS = "Mon Tue Wed Thu Fri Sat Sun".split()
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()


def day(when: date) -> str:
    """As in "Wed 13 Jan 2027"."""
    return f"{_WEEKDAYS[when.weekday()]} {when.day} {_MONTHS[when.month - 1]} {when.year}"


def moment(when: datetime, zone: tzinfo) -> str:
    """As in "Wed 13 Jan 2027 14:00", on the shop's clock."""
    return " ".join(day_and_time(when, zone))


def deadline(when: datetime, zone: tzinfo) -> str:
    """A moment at which something ends or is due."""
    return " ".join(day_and_time(when, zone, is_end=True))


def day_and_time(when: datetime, zone: tzinfo, *, is_end: bool = False) -> tuple[str, str]:
    """A time that occurs twice as the clocks go back has its offset: "02:30 (UTC+02:00)".

    An end at midnight is 24:00 of the day before, the date which the job was promised for.
    """
    local = when.astimezone(zone)
    local_day, clock = local.date(), f"{local.hour:02}:{local.minute:02}"
    if is_end and local.time() == time() and local_day > date.min:
        local_day, clock = local_day - timedelta(days=1), "24:00"
    if is_repeated(local):
        offset = f"{local:%z}"
        clock += f" (UTC{offset[:3]}:{offset[3:5]})"
    return day(local_day), clock


def span(slots: int, slot_minutes: int | None) -> str:
    """Working time: "8 working hours", "45 working minutes", or "16 slots" without a clock.

    It is never rounded, and never given in days, whose length depends on the shifts.
    """
    if slot_minutes is None:
        return plural(slots, "slot")
    if slots < 0:
        return f"-{span(-slots, slot_minutes)}"
    hours, minutes = divmod(slots * slot_minutes, 60)
    if not minutes:
        return plural(hours, "working hour")
    if not hours:
        return plural(minutes, "working minute")
    return f"{plural(hours, 'working hour')} {plural(minutes, 'minute')}"


def hours(minutes: int) -> str:
    """Like `span`, where it is plain that the time is worked: "2 hours 30 minutes"."""
    return span(minutes, 1).replace("working ", "")


def lateness(slots: int | None, slot_minutes: int | None) -> str:
    """As in "8 working hours late". `slots` is None for a job without a due date."""
    if slots is None:
        return "no due date"
    if slots == 0:
        return "just in time"
    return f"{span(abs(slots), slot_minutes)} {'late' if slots > 0 else 'early'}"


class ToleranceUse(NamedTuple):
    """What a plan did with the shop's tolerance."""

    allowed: int  # slots of maximum lateness
    spent: int
    late: int  # jobs
    late_without: int
    saved: int  # jobs that are on time only with the tolerance


def tolerance(use: ToleranceUse, slot_minutes: int | None) -> str:
    """What was spent, and what that bought."""
    allowed = f"the tolerance of {span(use.allowed, slot_minutes)}"
    if use.spent:
        part = "all" if use.spent == use.allowed else span(use.spent, slot_minutes)
        cost = f"The plan spends {part} of {allowed}"
    elif use.saved:
        cost = f"The plan uses {allowed} without adding to the longest delay"
    else:
        return f"The plan spends none of {allowed}."
    if use.late < use.late_without:
        return f"{cost}, so {late_jobs(use.late)} instead of {use.late_without:,}."
    if use.saved:
        return (
            f"{cost}, to keep {plural(use.saved, 'other job')} on time, chosen by priority and by "
            f"the previous plan: {late_jobs(use.late)}, and {use.late_without:,} without it."
        )
    return f"{cost}, on less idle time, shorter delays or more margin for overruns."


def late_jobs(count: int) -> str:
    """As in "no job is late" and "2 jobs are late"."""
    return {0: "no job is late", 1: "1 job is late"}.get(count, f"{count:,} jobs are late")


def no_remedy(*, has_possible_overtime: bool) -> str:
    hint = "" if has_possible_overtime else " To have overtime tried, set possible_overtime."
    return f"No remedy that was tried makes fewer jobs late.{hint}"


def duration(minutes: int) -> str:
    """Time on the clock, nights and weekends included: "2 days 12 hours 30 minutes"."""
    days, rest = divmod(abs(minutes), 24 * 60)
    parts = ((days, "day"), (rest // 60, "hour"), (rest % 60, "minute"))
    return " ".join(plural(count, unit) for count, unit in parts if count) or "0 minutes"


def wait(seconds: int) -> str:
    return duration(-(-seconds // 60))


def age(elapsed: timedelta) -> str:
    """Rounded down, in hours up to two days: "1 day" would hide a missed night."""
    minutes = max(elapsed // timedelta(minutes=1), 0)
    if minutes < 60:
        return plural(minutes, "minute")
    hours = minutes // 60
    return plural(hours, "hour") if hours < 48 else plural(hours // 24, "day")
