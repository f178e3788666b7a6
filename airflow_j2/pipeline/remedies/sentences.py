"""Each remedy in a sentence. `search` finds the facts."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

from airflow_j2.errors import plain, plural
from airflow_j2.pipeline.remedies.effect import Effect
from airflow_j2.pipeline.remedies.overtime import Proposal
from airflow_j2.shop import wording
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.shifts import Span
from airflow_j2.shop.value_parser import Period
from airflow_j2.store.records import DelayedJob

_NAMED = 3  # jobs or machines in a sentence
_TRIED = {
    "overtime": "overtime",
    "tolerance": "a tolerance",
    "unfreeze": "a plan without the frozen window",
}


def overtime(proposal: Proposal, effect: Effect) -> str:
    shop = effect.plan.shop
    hours = _hours(proposal.periods, shop.machines, effect.zone)
    least = 0 if effect.late_jobs else proposal.least_slots
    if least == proposal.slots:
        proof = " That is the least overtime that can do it."
    elif least:
        proof = f" Less may do, but not under {wording.hours(least * (shop.slot_minutes or 1))}."
    else:
        proof = " Less may do." if proposal.is_cut_short else ""
    return f"{hours}, and {_gain_and_price(effect)}.{_urgent(effect)}{proof}"


def tolerance(effect: Effect) -> str:
    waits = [
        f"{plain(job['job_id'])}{'' if index else ' may wait'} until {_end(job, effect.zone)}"
        for index, job in enumerate(effect.delayed_jobs)
    ]
    if not waits:
        minutes = effect.trial.shop.tolerance_minutes
        return f"With a tolerance of {wording.span(minutes, 1)}, {_gain(effect)}."
    more = plural(len(waits) - _NAMED, "more job")
    return f"If {_listed(waits, f'{more} until later')}, {_gain(effect)}.{_urgent(effect)}"


def unfreeze(effect: Effect) -> str:
    return f"Without the frozen window, {_gain_and_price(effect)}.{_urgent(effect)}"


def too_long(steps: int, limit: int) -> str:
    return (
        f"No remedy was sought: the list has {steps:,} open steps, and above {limit:,} the search "
        "takes too long. To get remedies, leave the jobs that are due last out of the query."
    )


def failed(kind: str) -> str:
    return f"The trial of {_TRIED[kind]} failed; the run's log has the error."


def needs_cpsat_again(kind: str) -> str:
    return (
        f"The trial of {_TRIED[kind]} was left out, as CP-SAT had had its time. "
        "With time_limit=0 every remedy is tried."
    )


def _gain(effect: Effect) -> str:
    if not effect.late_jobs:
        return "no job is late"
    if saved := effect.saved_jobs:
        return f"{saved:,} fewer {'job is' if saved == 1 else 'jobs are'} late"
    return f"the longest delay is {wording.wait(effect.saved_seconds)} shorter on the clock"


def _gain_and_price(effect: Effect) -> str:
    """With the jobs that become late, which a planner would not expect of this remedy."""
    ids = [job["job_id"] for job in effect.delayed_jobs if job["newly_late"]]
    return f"{_gain(effect)}, though {_jobs(ids)} would become late" if ids else _gain(effect)


def _urgent(effect: Effect) -> str:
    if not (delays := effect.urgent_delays):
        return ""
    jobs, by = ("job", "by") if len(delays) == 1 else ("jobs", "by up to")
    longest = wording.wait(max(delays.values()))
    return f" That delays the urgent {jobs} {_jobs(list(delays))} {by} {longest}."


def _hours(periods: list[Period], names: Sequence[str], zone: tzinfo) -> str:
    """As in "2 hours of overtime on Mill, Sat 16 Jan 2027 from 06:00"."""
    by_machine: dict[int, list[Span]] = {}
    for machines, start, end in periods:
        for machine in machines:
            by_machine.setdefault(machine, []).append((start, end))
    by_hours: dict[tuple[Span, ...], list[int]] = {}
    for machine, spans in sorted(by_machine.items()):
        by_hours.setdefault(tuple(spans), []).append(machine)
    if len(by_hours) > _NAMED:
        most_first = sorted(by_machine, key=lambda machine: -_minutes(by_machine[machine]))
        total = wording.hours(sum(map(_minutes, by_machine.values())))
        spans = sorted((start, end) for _, start, end in periods)
        return f"{total} of overtime in all on {_machines(most_first, names)}, {_when(spans, zone)}"
    return ", plus ".join(
        f"{wording.hours(_minutes(spans))}{'' if index else ' of overtime'} on "
        f"{'each of ' if 1 < len(machines) < len(names) else ''}{_machines(machines, names)}, "
        f"{_when(spans, zone)}"
        for index, (spans, machines) in enumerate(by_hours.items())
    )


def _minutes(spans: Sequence[Span]) -> int:
    return sum(end - start for start, end in spans) // 60


def _machines(machines: list[int], names: Sequence[str]) -> str:
    if 1 < len(machines) == len(names):
        return "both machines" if len(names) == 2 else f"all {len(names)} machines"
    more = plural(len(machines) - _NAMED, "more machine")
    return _listed([names[machine] for machine in machines], more)


def _when(spans: Sequence[Span], zone: tzinfo) -> str:
    day, start = wording.day_and_time(as_datetime(spans[0][0]), zone)
    last, end = wording.day_and_time(as_datetime(max(end for _, end in spans)), zone, is_end=True)
    if len(spans) == 1:
        return f"{day} from {start}"
    return f"{day} from {start} to {end}" if day == last else f"between {day} and {last}"


def _end(job: DelayedJob, zone: tzinfo) -> str:
    return wording.deadline(datetime.fromisoformat(job["completes_at"]), zone)


def _jobs(ids: list[str]) -> str:
    return _listed(list(map(plain, ids)), f"{len(ids) - _NAMED:,} more")


def _listed(items: list[str], rest: str) -> str:
    """`rest` stands for two items or more, since naming one is no longer."""
    *first, last = items if len(items) <= _NAMED + 1 else [*items[:_NAMED], rest]
    return f"{', '.join(first)} and {last}" if first else last
