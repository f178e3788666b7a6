"""Maps the shop's previous plan onto today's jobs: which were on time, and the sequence to keep.

This module releases the operations that today's rows no longer have. The solver gives the others
their new times, and releases those that then start too late.
"""

from collections import Counter
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np

from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.scheduling.schedule_arrays import Previous, ReleaseCause
from airflow_j2.shop.calendar import Calendar, as_datetime
from airflow_j2.shop.settings import Shop
from airflow_j2.store.records import PreviousOperation, PreviousPlan

Cause = Literal["gone", "other machine", "earlier try"] | ReleaseCause


class CarriedOver(NamedTuple):
    previous: Previous  # as the solver takes it
    released: Counter[Cause]  # operations that leave the frozen window before solving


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
    on_time = np.fromiter(map(plan.on_time.__contains__, ids), bool, len(ids))
    if not (calendar and freeze_minutes):
        return CarriedOver(Previous(on_time), Counter())
    end = _window_end(calendar, freeze_minutes)
    operations = [old for old in plan.operations if old.starts_at < end]
    sequence, released = _still_open(operations, workload, calendar.start)
    released["earlier try"] = plan.released_in_earlier_try
    window_slots = -(-freeze_minutes * 60 // calendar.length)
    return CarriedOver(Previous(on_time, np.array(sequence, np.int64), window_slots), +released)


def _window_end(calendar: Calendar, freeze_minutes: int) -> int:
    """When the first `freeze_minutes` of working time have passed, in Unix seconds."""
    last_slot, seconds = divmod(freeze_minutes * 60 - 1, calendar.length)
    calendar.extend(slot=last_slot)
    return int(calendar.starts(np.array([last_slot]))[0]) + seconds + 1


def _still_open(
    operations: list[PreviousOperation], workload: Workload, now: int
) -> tuple[list[int], Counter[Cause]]:
    """Today's steps for these operations, in the same order, and why the others have none."""
    open_steps = _OpenSteps(workload, {old.job_id for old in operations})
    machine = workload.jobs.steps.machine
    sequence: dict[int, None] = {}  # an ordered set
    released = Counter[Cause]()
    for old in operations:
        step = open_steps.find(old)
        if step is None or step in sequence:
            released["gone"] += old.starts_at >= now  # earlier work was meant to be gone by now
        elif machine[step] != old.machine:
            released["other machine"] += 1
        else:
            sequence[step] = None
    return list(sequence), released


class _OpenSteps:
    """Today's open steps of some jobs, as indexes into `Steps`."""

    def __init__(self, workload: Workload, job_ids: set[str]) -> None:
        ids, steps = workload.jobs.ids, workload.jobs.steps
        self._operation_ids = workload.operation_ids
        self._by_number: dict[tuple[str, int], int] = {}
        self._by_id: dict[tuple[str, str | None], list[int]] = {}
        ends = steps.count.cumsum()
        for job in (job for job, job_id in enumerate(ids) if job_id in job_ids):
            for step in range(ends[job] - steps.count[job], ends[job]):
                self._by_number[ids[job], int(steps.number[step])] = step
                if (operation_id := self._operation_id(step)) is not None:
                    self._by_id.setdefault((ids[job], operation_id), []).append(step)

    def find(self, old: PreviousOperation) -> int | None:
        """By the source's key where it has one: a step added to a job renumbers the later ones."""
        with_its_id = self._by_id.get((old.job_id, old.operation_id), [])
        if len(with_its_id) == 1:
            return with_its_id[0]
        step = self._by_number.get((old.job_id, old.number))
        if step is None or old.operation_id is None:
            return step
        return step if self._operation_id(step) in (None, old.operation_id) else None

    def _operation_id(self, step: int) -> str | None:
        return self._operation_ids[step] if self._operation_ids else None
