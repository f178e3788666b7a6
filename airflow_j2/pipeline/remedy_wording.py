"""Each remedy in a sentence. `remedies` finds the facts."""

from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import NamedTuple

from airflow_j2.errors import plural, show
from airflow_j2.shop import wording
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.value_parser import Period
from airflow_j2.store.records import DelayedJob

_NAMED = 3  # jobs in a sentence


class Effect(NamedTuple):
    """The plan with a remedy, against the plan without it."""

    late_jobs: int
    saved_jobs: int  # so many fewer are late
    saved_seconds: int  # of the longest delay
    delayed_jobs: list[DelayedJob]


def overtime(
    periods: list[Period],
    names: Sequence[str],
    effect: Effect,
    zone: tzinfo,
    *,
    is_proven_least: bool,
) -> str:
    """`names` are those of machines A and B."""
    proof = " That is the least overtime that can do it." if is_proven_least else ""
    return f"{_hours(periods, names, zone)}, and {_gain_and_price(effect)}.{proof}"


def tolerance(minutes: int, effect: Effect, zone: tzinfo) -> str:
    waits = [
        f"{_name(job)}{'' if index else ' may wait'} until {_completion(job, zone)}"
        for index, job in enumerate(effect.delayed_jobs)
    ]
    if not waits:
        return f"With a tolerance of {wording.span(minutes, 1)}, {_gain(effect)}."
    more = plural(len(waits) - _NAMED, "more job")
    return f"If {_listed(waits, f'{more} until later')}, {_gain(effect)}."


def unfreeze(effect: Effect) -> str:
    return f"Without the frozen window, {_gain_and_price(effect)}."


def _gain(effect: Effect) -> str:
    if not effect.late_jobs:
        return "no job is late"
    if saved := effect.saved_jobs:
        return f"{saved:,} fewer {'job is' if saved == 1 else 'jobs are'} late"
    return f"the longest delay is {wording.wait(effect.saved_seconds)} shorter on the clock"


def _gain_and_price(effect: Effect) -> str:
    """With the jobs that become late, which a planner would not expect of this remedy."""
    ids = [_name(job) for job in effect.delayed_jobs if job["newly_late"]]
    if not ids:
        return _gain(effect)
    names = _listed(ids, f"{len(ids) - _NAMED:,} more")
    return f"{_gain(effect)}, though {names} would become late"


def _hours(periods: list[Period], names: Sequence[str], zone: tzinfo) -> str:
    """As in "2 hours of overtime on Mill, Sat 16 Jan 2027 from 06:00"."""
    parts: list[str] = []
    groups = [[0, 1]] if all(len(each.machines) == 2 for each in periods) else [[0], [1]]
    for machines in groups:
        if not (own := [each for each in periods if machines[0] in each.machines]):
            continue
        hours = wording.hours(sum(each.end - each.start for each in own) // 60)
        where = "both machines" if machines[1:] else names[machines[0]]
        day, start = wording.day_and_time(as_datetime(own[0].start), zone)
        last, end = wording.day_and_time(as_datetime(own[-1].end), zone, is_end=True)
        when = f"{day} from {start}"
        if own[1:]:
            when = f"{when} to {end}" if day == last else f"between {day} and {last}"
        parts.append(f"{hours}{'' if parts else ' of overtime'} on {where}, {when}")
    return ", plus ".join(parts)


def _completion(job: DelayedJob, zone: tzinfo) -> str:
    return wording.deadline(datetime.fromisoformat(job["completes_at"]), zone)


def _name(job: DelayedJob) -> str:
    """Quoted only if it would break a line of the log."""
    return job["job_id"] if job["job_id"].isprintable() else show(job["job_id"])


def _listed(items: list[str], rest: str) -> str:
    """`rest` stands for two items or more, since naming one is no longer."""
    *first, last = items if len(items) <= _NAMED + 1 else [*items[:_NAMED], rest]
    return f"{', '.join(first)} and {last}" if first else last
