"""Maps the shop's previous plan onto today's jobs: who was on time, the sequence, the families.

This module releases from the frozen window the operations that today's rows no longer have. The
solver gives the others their new times, and releases those that then start too late.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np

from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.pipeline.step_matching import GONE, match_steps
from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.schedule_arrays import Previous, ReleaseCause
from airflow_j2.scheduling.setups import Family
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.settings import Shop
from airflow_j2.store.records import PreviousPlan, PreviousStep, machines_today

Cause = Literal["gone", "other machine", "earlier try"] | ReleaseCause
_Match = tuple[PreviousStep, int]  # with today's step, or GONE


class CarriedOver(NamedTuple):
    previous: Previous  # as the solver takes it
    released: Counter[Cause]  # operations that leave the frozen window before solving
    initial_families: dict[int, Family]  # by machine, where it is known


def read_until(shop: Shop, start: datetime) -> int | None:
    """The Unix second before which the previous plan's operations are needed, if any are."""
    if not shop.freeze_minutes:
        return None
    calendar = Calendar(shop, start)
    # Two slots more, since today's slots may yet be aligned with the previous plan's.
    return _window_end(calendar, shop.freeze_minutes + 2 * calendar.length // 60)


def slot_anchor(plan: PreviousPlan | None) -> datetime | None:
    """A moment at which a slot must begin, so that a day which went to plan moves nothing."""
    return None if plan is None or plan.first_start is None else as_datetime(plan.first_start)


def carry_over(plan: PreviousPlan, workload: Workload, freeze_minutes: int) -> CarriedOver:
    ids, calendar = workload.jobs.ids, workload.calendar
    previous = Previous(np.fromiter(map(plan.on_time.__contains__, ids), bool, len(ids)))
    machines = machines_today(plan.machines, workload.shop.machines)
    olds = plan.steps or plan.window
    matches = list(zip(olds, match_steps(olds, workload), strict=True))
    step_machine = _step_machines(matches, machines, workload)
    released = Counter[Cause]()
    if plan.steps and workload.has_steps:
        previous = replace(
            previous,
            order=np.array([step for _, step in matches if step != GONE], np.int64),
            step_machine=step_machine,
            completion=_completion(matches, workload),
            digest=plan.digest,
        )
    if calendar and freeze_minutes:
        end = _window_end(calendar, freeze_minutes)
        today = dict(matches)
        window = [(old, today[old]) for old in plan.window if (old.starts_at or 0) < end]
        kept, released = _still_open(window, step_machine, calendar.start)
        starts = np.array([old.starts_at for old, _ in kept], np.int64)
        released["earlier try"] = plan.released_in_earlier_try
        previous = replace(
            previous,
            sequence=np.array([step for _, step in kept], np.int64),
            sequence_start=calendar.first_from(starts).clip(0),
            window_end=-(-freeze_minutes * 60 // calendar.length),
            step_machine=step_machine,
        )
    return CarriedOver(previous, +released, _initial_families(plan, matches, machines, workload))


def _window_end(calendar: Calendar, freeze_minutes: int) -> int:
    """When the first `freeze_minutes` of working time have passed, in Unix seconds."""
    last_slot, seconds = divmod(freeze_minutes * 60 - 1, calendar.length)
    calendar.extend(slot=last_slot)
    return int(calendar.starts(np.array([last_slot]))[0]) + seconds + 1


def _step_machines(matches: list[_Match], machines: Mapping[str, int], workload: Workload) -> Ints:
    """Per open step: its previous machine if that can still do it, or else -1."""
    places, resources = workload.jobs.steps.machine, workload.resources
    step_machine = np.full(len(places), -1, places.dtype)
    for old, step in matches:
        machine = machines.get(old.machine or "")
        if step == GONE or machine is None or places[step] < 0:
            continue
        if machine in resources.members(int(places[step])):
            step_machine[step] = machine
    return step_machine


def _completion(matches: list[_Match], workload: Workload) -> Ints:
    """Per job: where its work ended, in today's slots. The solver does not see a closing wait."""
    jobs, calendar = workload.jobs, workload.calendar
    ends = np.zeros(len(jobs), np.int64)
    if calendar is None and any(step == GONE for _, step in matches):
        return ends  # work was done, and nothing says how many slots have passed
    work = [(old, step) for old, step in matches if step != GONE and old.slots]
    if calendar is None:
        slots = np.array([0 if old.ends_at else old.end_slot for old, _ in work], np.int64)
    else:
        times = np.array([old.ends_at or 0 for old, _ in work], np.int64)
        calendar.extend(until=int(times.max(initial=0)))
        slots = np.where(times > calendar.start, calendar.covering(times), 0)
    np.maximum.at(ends, jobs.steps.job[np.array([step for _, step in work], np.int64)], slots)
    return ends


def _still_open(
    window: list[_Match], step_machine: Ints, now: int
) -> tuple[list[_Match], Counter[Cause]]:
    """The operations that can stay in the window, and why the others cannot."""
    sequence, released = [], Counter[Cause]()
    for old, step in window:
        if step == GONE:  # earlier work was meant to be gone by now
            released["gone"] += (old.starts_at or 0) >= now
        elif step_machine[step] < 0:
            released["other machine"] += 1
        else:
            sequence.append((old, step))
    return sequence, released


def _initial_families(
    plan: PreviousPlan, matches: list[_Match], machines: Mapping[str, int], workload: Workload
) -> dict[int, Family]:
    """By machine: the family of its last finished operation, or else the one that it had before."""
    by_name = dict(plan.initial_families)
    if plan.has_families:
        by_name |= {old.machine: old.family for old in _finished(matches, workload) if old.machine}
    return {machines[name]: family for name, family in by_name.items() if name in machines}


def _finished(matches: list[_Match], workload: Workload) -> Iterator[PreviousStep]:
    """The steps that are gone, but for those of skipped jobs and of cancelled ones.

    A job that has left the list counts as cancelled if the step was not yet to start, and work
    before it on its machine is still open.
    """
    listed, skipped = set(workload.jobs.ids), {bad.job_id for bad in workload.rejected}
    now = workload.calendar.start if workload.calendar else None
    with_open_work = set()
    for old, step in matches:
        if step != GONE or old.job_id in skipped:
            with_open_work.add(old.machine)
            continue
        lies_ahead = now is not None and (old.starts_at or 0) >= now
        if old.job_id in listed or not (lies_ahead and old.machine in with_open_work):
            yield old
