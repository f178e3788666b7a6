"""A plan as the columns of each table, still in arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from airflow_j2.plan import Plan
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.jobs import MACHINES


@dataclass(frozen=True, eq=False)
class Cells:
    """Integers, Unix seconds, or indexes into `texts`."""

    values: Ints
    kind: Literal["integer", "time", "text"] = "integer"
    known: Flags | None = None  # NULL where False
    texts: Sequence[str] = ()


Columns = dict[str, Cells]


def _texts(values: Sequence[str | None]) -> Cells:
    known = np.array([value is not None for value in values], bool)
    return Cells(np.arange(len(values)), "text", known, [value or "" for value in values])


def assignments(plan: Plan) -> Columns:
    a, b = plan.solution.lanes
    slot = np.concatenate((a.slot, b.slot))
    order = slot.argsort(kind="stable")  # the primary key's order, which loads fastest
    slot = slot[order]
    columns = {
        "slot": Cells(slot),
        "machine": Cells((order >= len(a.slot)).view(np.int8), "text", texts=MACHINES),
        "job_id": Cells(
            np.concatenate((a.job, b.job))[order], "text", texts=plan.solution.jobs.ids
        ),
        "operation": Cells(np.concatenate((a.number, b.number))[order]),
    }
    if calendar := plan.workload.calendar:
        starts = calendar.starts(slot)
        columns["starts_at"] = Cells(starts, "time")
        columns["ends_at"] = Cells(starts + calendar.length, "time")
    return columns


def job_results(plan: Plan) -> Columns:
    solution, jobs = plan.solution, plan.solution.jobs
    shares = solution.shares
    columns = {
        "job_id": Cells(np.arange(len(jobs)), "text", texts=jobs.ids),
        "operations": Cells(jobs.steps.operations),
        "ready_slot": Cells(jobs.ready),
        "start_slot": Cells(solution.start),
        "completion_slot": Cells(solution.completion),
        "due_slot": Cells(jobs.due, known=jobs.dated),
        "lateness": Cells(solution.lateness, known=jobs.dated),
        "bottleneck_operations": Cells(shares),
    }
    if calendar := plan.workload.calendar:
        due, known = plan.due_times
        columns["due_at"] = Cells(due, "time", known)
        columns["completes_at"] = Cells(calendar.after(solution.completion), "time")
    return columns


def rejected_rows(plan: Plan) -> Columns:
    rejected = plan.workload.rejected
    return {
        "source_row": Cells(np.array([bad.row for bad in rejected], np.int64)),
        "job_id": _texts([bad.job_id for bad in rejected]),
        "reason": _texts([bad.reason for bad in rejected]),
    }


def downtime(plan: Plan) -> Columns:
    """The windows that begin before the plan ends."""
    rows = [
        (machine, start, end)
        for machine, stops in enumerate(plan.solution.downtime)
        for start, end in stops.windows
        if start < plan.solution.makespan
    ]
    machine, start, end = np.array(rows, np.int64).reshape(-1, 3).T
    columns = {
        "machine": Cells(machine, "text", texts=MACHINES),
        "start_slot": Cells(start),
        "end_slot": Cells(end),
    }
    if calendar := plan.workload.calendar:
        columns["starts_at"] = Cells(calendar.starts(start), "time")
        columns["ends_at"] = Cells(calendar.after(end), "time", calendar.holds(end - 1))
    return columns
