"""Due slots may use all 64 bits, or be missing. The algorithms get ones that are safe to add to."""

from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.job_table import JobTable

# No plan lasts this long: release dates, downtime and a job's steps each end by 10**15.
LONGER_THAN_ANY_PLAN = 1 << 55
UNDATED = 16 * LONGER_THAN_ANY_PLAN  # past any due slot plus any lateness and tolerance


class DueDates(NamedTuple):
    slots: Ints  # per job, in the order of the real ones; past UNDATED without a due date
    shift: int  # add it to a maximum lateness against `slots` to get the real one


def safe_due_dates(jobs: JobTable) -> DueDates:
    slots = UNDATED + jobs.steps.slots + _priority_offsets(jobs)
    real, far = jobs.due[jobs.has_due], LONGER_THAN_ANY_PLAN
    if not len(real) or -far <= real.min() <= real.max() <= far:
        slots[jobs.has_due] = real
        return DueDates(slots, 0)
    slots[jobs.has_due] = compressed = _compressed(real)
    return DueDates(slots, int(compressed.min()) - int(real.min()))


def _priority_offsets(jobs: JobTable) -> Ints | int:
    """Without a due date, all steps of a job come before those of a job with a lower priority."""
    levels = np.unique(-jobs.priority[~jobs.has_due])
    if len(levels) < 2:
        return 0
    offsets: Ints = levels.searchsorted(-jobs.priority) * (LONGER_THAN_ANY_PLAN // len(levels))
    return offsets


def _compressed(due: Ints) -> Ints:
    """Shrinks the gaps between due slots, but none that matters to a plan.

    Those near slot 0 decide who is late, and those near the earliest the maximum lateness.
    """
    far = LONGER_THAN_ANY_PLAN
    values, index = np.unique(np.append(due, 0), return_inverse=True)
    unsigned = values.view(np.uint64)  # in which a difference cannot overflow
    matters = (unsigned - unsigned[0] <= far) | ((values >= -far) & (values <= far))
    widest = np.where(matters[:-1] | matters[1:], far, far // len(values))
    gaps = np.minimum(np.diff(unsigned), widest.astype(np.uint64)).astype(np.int64)
    compressed: Ints = np.append(0, gaps.cumsum())[index]
    return compressed[:-1] - int(compressed[-1])
