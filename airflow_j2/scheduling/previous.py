"""What the previous plan asks of the next one."""

from dataclasses import dataclass, field

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints


def _none() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True)
class Previous:
    """Indexes are those of the next plan's `JobTable` and its `Steps`."""

    on_time: Flags  # per job: the previous plan had it, with a due date that it met
    booked_steps: Ints = field(default_factory=_none)  # the operations in the frozen window
    booked_starts: Ints = field(default_factory=_none)  # their start slots in the next plan
