"""What the solver gives to one of its two paths, and what it gets back."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

import numpy as np

from airflow_j2.common.defaults import TIME_LIMIT
from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.due_dates import DueDates, safe_due_dates
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.parameters import SolverContext
from airflow_j2.scheduling.resources import Resources
from airflow_j2.scheduling.schedule_arrays import FrozenWindow, Limits, Previous, StepTimes


@dataclass(frozen=True, kw_only=True)
class Options:
    """The user's choices; see `solve`."""

    fewest_late: bool = True
    tolerance: int = 0
    time_limit: float = TIME_LIMIT
    window_cost: bool = True  # whether to solve again without the frozen window, to learn its cost

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit)
        tolerance: object = self.tolerance
        if isinstance(tolerance, bool) or not isinstance(tolerance, Integral) or int(tolerance) < 0:
            shown = "None" if tolerance is None else show(tolerance)
            raise InputError(f"tolerance is {shown}, expected a whole number of slots, 0 or more")
        if self.tolerance and not self.fewest_late:
            raise InputError(
                f"tolerance is {self.tolerance}, but fewest_late=False makes a plain list that has "
                "nothing to spend it on. Turn fewest_late on, or leave tolerance out."
            )


def check_time_limit(seconds: object) -> None:
    if not isinstance(seconds, int | float) or not 0 <= seconds <= math.inf:
        raise InputError(f"time_limit is {show(seconds)}, expected seconds, 0 or more")


@dataclass(frozen=True)
class Task:
    jobs: JobTable
    resources: Resources
    options: Options
    context: SolverContext
    previous: Previous | None = None

    @cached_property
    def due(self) -> DueDates:
        return safe_due_dates(self.jobs)

    @property
    def was_on_time(self) -> Flags:
        return self.previous.on_time if self.previous else np.zeros(len(self.jobs), bool)


class Solution(NamedTuple):
    """Against the task's safe due dates."""

    times: StepTimes
    proof: Bottleneck | None = None
    limits: Limits | None = None
    spent: int = 0  # of the tolerance
    window: FrozenWindow = FrozenWindow()
    digest: str | None = None
