"""What either layout of rows comes to: jobs, each with its open steps."""

from dataclasses import dataclass

from airflow_j2.intake.rows import Column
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
