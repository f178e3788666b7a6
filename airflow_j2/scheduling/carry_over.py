"""Maps an earlier schedule of `solve` onto the next jobs. Steps are matched by job and number."""

from dataclasses import replace
from itertools import repeat

import numpy as np

from airflow_j2.scheduling.arrays import Ints, stable_argsort
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.jobs import LAST_SLOT
from airflow_j2.scheduling.resources import Resources
from airflow_j2.scheduling.schedule_arrays import Previous, ScheduleArrays
from airflow_j2.scheduling.setups import Family


def carried_over(
    old: ScheduleArrays, jobs: JobTable, shop: Resources
) -> tuple[Previous, Resources]:
    index_of = {job_id: index for index, job_id in enumerate(old.jobs.ids)}
    was = np.fromiter(map(index_of.get, jobs.ids, repeat(-1)), np.int64, len(jobs))  # per job
    on_time = np.append(old.jobs.has_due & ~old.late, False)[was]
    is_plain = jobs.steps.one_slot and len(shop.names) == 2 and not (len(jobs.links) or shop.setups)
    if is_plain or not len(old.jobs):  # one-slot jobs on two machines keep no sequence
        return Previous(on_time), shop
    step_was = _old_steps(old.jobs, jobs, was)
    kept = np.flatnonzero(step_was >= 0)
    machines = shop.names[: len(shop.machines)]
    machine_now = [machines.index(name) if name in machines else -1 for name in old.resources.names]
    completion = np.append(old.completion - _elapsed(old.jobs, jobs, was), 0)[was]
    step_machine = np.array([*machine_now, -1, -1])[np.append(old.step_machine, -1)[step_was]]
    previous = Previous(
        on_time,
        order=kept[stable_argsort(old.step_start[step_was[kept]])],
        step_machine=step_machine,
        completion=completion.clip(0),
        digest=old.digest,
    )
    if not shop.setups:
        return previous, shop
    left = {machine_now[m]: family for m, family in _families_left(old, step_was).items()}
    initial = {m: family for m, family in left.items() if m >= 0} | dict(shop.setups.initial)
    return previous, replace(shop, setups=replace(shop.setups, initial=initial))


def _old_steps(old: JobTable, jobs: JobTable, was: Ints) -> Ints:
    """Per step: its index in the old table, or -1."""
    job = was[jobs.steps.job]
    offset = jobs.steps.number - old.steps.number[old.steps.first[job]]
    found = (job >= 0) & (offset >= 0) & (offset < old.steps.count[job])
    return np.where(found, old.steps.first[job] + offset, -1)


def _elapsed(old: JobTable, jobs: JobTable, was: Ints) -> int:
    """Slots count from now, so the time that has passed is what most due slots have lost."""
    dated = np.flatnonzero((was >= 0) & jobs.has_due & old.has_due[was])
    before, now = (
        due.clip(-LAST_SLOT, LAST_SLOT) for due in (old.due[was[dated]], jobs.due[dated])
    )
    slots, times = np.unique(before - now, return_counts=True)
    return int(slots[times.argmax()]) if len(slots) else 0


def _families_left(old: ScheduleArrays, step_was: Ints) -> dict[int, Family]:
    """By machine: that of its last operation that is now finished, or else what it began with."""
    finished, families = old.jobs.steps.on_machine.copy(), dict(old.resources.setups.initial)
    finished[step_was[step_was >= 0]] = False
    steps, family = np.flatnonzero(finished), old.jobs.steps.family
    for step in steps[stable_argsort(old.step_start[steps])].tolist():
        families[int(old.step_machine[step])] = None if family is None else family[step]
    return families
