"""What job rows and step rows have in common, and the jobs that either comes to."""

from dataclasses import dataclass
from typing import Protocol

from airflow_j2.pipeline.intake.columns import Layout
from airflow_j2.pipeline.intake.rejection import Rejected
from airflow_j2.pipeline.intake.rows import Column, Rows
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.scheduling.job_table import Steps


@dataclass(frozen=True)
class JobsRead:
    """The good, unfinished jobs, sorted by id. Their times are not yet in slots."""

    ids: list[str]
    columns: dict[str, Column]  # due, ready and the other `JOB_FIELDS`, with an entry per job
    steps: Steps
    running: Flags
    operation_ids: list[str | None] | None = None  # per open step


class RowKind(Protocol):
    """Knows what rows of one layout mean, once their cells have been read."""

    layout: Layout
    max_rows: int

    def check(self, rows: Rows) -> None:
        """Notes the faults that lie between the cells of a row. Called for each chunk."""

    def load(self, rows: Rows) -> int:
        """How much these rows count towards `max_operations`."""

    def finished(self, rows: Rows) -> Flags:
        """The rows that leave nothing to do."""

    def jobs(self, rows: Rows) -> tuple[JobsRead, list[Rejected]]:
        """Notes the faults that lie between rows, and makes jobs of the rest. Needs all rows."""
