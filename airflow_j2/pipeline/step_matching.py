"""Finds the previous plan's steps among today's."""

import re
from collections.abc import Sequence
from operator import attrgetter

from airflow_j2.pipeline.intake.workload import Workload
from airflow_j2.store.records import PreviousStep

GONE = -1
# When Odoo closes order MO/7 in part, that becomes MO/7-001 and the rest MO/7-002.
_BACKORDER = re.compile(r"(.*\d)-(0\d\d)")


def match_steps(previous: Sequence[PreviousStep], workload: Workload) -> list[int]:
    """For each previous step, today's open step or GONE. No open step is matched twice."""
    if not previous:
        return []
    by_job: dict[str, list[PreviousStep]] = {}
    for old in previous:
        by_job.setdefault(old.job_id, []).append(old)
    today = _OpenSteps(workload)
    found: dict[tuple[str, int], int] = {}
    for job_id, steps in by_job.items():
        if job_id in today.jobs:
            found |= today.same_steps(today.jobs[job_id], steps)
    if workload.operation_ids is not None and (gone := by_job.keys() - today.jobs.keys()):
        for job_id, rest in _backorders(gone, today.jobs.keys() - by_job.keys()).items():
            found |= today.remaining_steps(today.jobs[rest], by_job[job_id])
    return [found.get((old.job_id, old.number), GONE) for old in previous]


def _backorders(gone: set[str], new: set[str]) -> dict[str, str]:
    """For a job that is gone, the new one whose id says that it holds the rest of its work."""
    candidates: dict[str, list[str]] = {}
    for job_id in sorted(new):
        if match := _BACKORDER.fullmatch(job_id):
            candidates.setdefault(match[1], []).append(job_id)
    rests = {}
    for job_id in sorted(gone):
        match = _BACKORDER.fullmatch(job_id)
        others = candidates.get(match[1] if match else job_id, [])
        if rest := next((other for other in others if other > job_id), None):
            others.remove(rest)
            rests[job_id] = rest
    return rests


class _OpenSteps:
    """Each method gives indexes into `Steps`, by the previous step's job and number."""

    def __init__(self, workload: Workload) -> None:
        self.jobs = {job_id: job for job, job_id in enumerate(workload.jobs.ids)}
        self._steps, self._operation_ids = workload.jobs.steps, workload.operation_ids
        self._ends = self._steps.count.cumsum()

    def _of_job(self, job: int) -> range:
        return range(self._ends[job] - self._steps.count[job], self._ends[job])

    def _operation_id(self, step: int) -> str | None:
        return self._operation_ids[step] if self._operation_ids else None

    def same_steps(self, job: int, previous: list[PreviousStep]) -> dict[tuple[str, int], int]:
        """By the source's key where it has one: a step added to a job renumbers the later ones."""
        own = self._of_job(job)
        by_number = dict(zip(self._steps.number[own.start : own.stop].tolist(), own, strict=True))
        by_id: dict[str | None, list[int]] = {}
        for step in own:
            by_id.setdefault(self._operation_id(step), []).append(step)
        matched: dict[int, PreviousStep] = {}
        for old in previous:
            with_its_id = by_id.get(old.operation_id, []) if old.operation_id else []
            if len(with_its_id) == 1:
                matched.setdefault(with_its_id[0], old)
            elif (numbered := by_number.get(old.number)) is not None and (
                old.operation_id is None or self._operation_id(numbered) in (None, old.operation_id)
            ):
                matched.setdefault(numbered, old)
        return {(old.job_id, old.number): step for step, old in matched.items()}

    def remaining_steps(self, job: int, previous: list[PreviousStep]) -> dict[tuple[str, int], int]:
        """A backorder has new keys, and may lack the first steps, so it is matched from its end.

        A job with more work at some step is not the rest of the other, whatever its id.
        """
        last_first = sorted(previous, key=attrgetter("number"), reverse=True)
        pairs = list(zip(last_first, reversed(self._of_job(job)), strict=False))
        if any(self._steps.min_slots[step] > old.slots for old, step in pairs):
            return {}
        return {(old.job_id, old.number): step for old, step in pairs}
