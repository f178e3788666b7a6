"""Due slots may use all 64 bits. Here they are brought near, so that no algorithm can overflow."""

from typing import NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.job_table import JobTable

# No plan lasts this long: ready times, downtime and a job's steps each end by 10**15.
_REACH = 1 << 55
# Past any narrowed due slot plus any lateness, and a few of these still add up within 64 bits.
NEVER = 1 << 60


class Dues(NamedTuple):
    slots: Ints  # per job
    shift: int  # add it to a maximum lateness against `slots` to get the real one


def near_dues(jobs: JobTable) -> Dues:
    """The due slots in their true order. Jobs without one come last, in the order of their ids."""
    slots = NEVER + jobs.steps.slots
    real = jobs.due[jobs.dated]
    if not len(real) or -_REACH <= real.min() <= real.max() <= _REACH:
        slots[jobs.dated] = real
        return Dues(slots, 0)
    slots[jobs.dated] = narrowed = _narrowed(real)
    return Dues(slots, int(narrowed.min()) - int(real.min()))


def _narrowed(due: Ints) -> Ints:
    """Shrinks the gaps between due slots, but none that matters to a plan.

    Those near slot 0 decide who is late, and those near the earliest the maximum lateness.
    """
    values, place = np.unique(np.append(due, 0), return_inverse=True)
    unsigned = values.view(np.uint64)  # in which a difference cannot overflow
    matters = (unsigned - unsigned[0] <= _REACH) | ((values >= -_REACH) & (values <= _REACH))
    widest = np.where(matters[:-1] | matters[1:], _REACH, _REACH // len(values))
    gaps = np.minimum(np.diff(unsigned), widest.astype(np.uint64)).astype(np.int64)
    narrowed: Ints = np.append(0, gaps.cumsum())[place]
    return narrowed[:-1] - int(narrowed[-1])
