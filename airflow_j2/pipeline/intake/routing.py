"""Step rows in the order of their jobs and steps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from airflow_j2.errors import show
from airflow_j2.pipeline.intake.rows import Rows
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import id_order


@dataclass(frozen=True)
class Routing:
    """The rows that name a job, job after job in the order of ids, and then by step."""

    ids: list[str]
    row: Ints  # the index of each in `Rows`
    job: Ints  # the index of its job in `ids`

    @classmethod
    def of(cls, rows: Rows) -> Self:
        named = np.flatnonzero(rows["job_id"].known)
        names = rows["job_id"].values[named].tolist()
        distinct = list(set(names))
        ids = [distinct[index] for index in id_order(distinct)]
        job_of = {name: job for job, name in enumerate(ids)}
        job = np.fromiter(map(job_of.__getitem__, names), int, len(names))
        order = np.lexsort((rows["step"].values[named], job))
        return cls(ids, named[order], job[order])

    @cached_property
    def begin(self) -> Ints:
        """Where each job's rows begin."""
        return self.job.searchsorted(np.arange(len(self.ids)))

    def first_with(self, flags: Flags) -> Ints:
        """Per job, its first row among the flagged `Rows`, or else its first row."""
        first = self.row[self.begin]
        flagged = np.flatnonzero(flags[self.row])
        leading = flagged[np.diff(self.job[flagged], prepend=-1) > 0]
        first[self.job[leading]] = self.row[leading]
        return first

    def any_with(self, flags: Flags) -> Flags:
        """Per job, whether it has one of the flagged `Rows`."""
        found = np.zeros(len(self.ids), bool)
        found[self.job[flags[self.row]]] = True
        return found


def step_name(rows: Rows, row: int) -> str:
    steps = rows["step"]
    return f"step {steps.values[row]:.16g}" if steps.known[row] else "an unnumbered step"


def job_and_step(rows: Rows, row: int) -> str:
    return f"job {show(rows['job_id'].values[row])} {step_name(rows, row)}"
