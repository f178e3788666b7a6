"""The steps whose times are given and not planned: running steps, and the frozen window.

The window keeps the previous plan's sequence and not its times. Its operations are scheduled again
in their old order, each as early as today's facts allow (a right shift, or a left shift).
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.job_table import A, B, JobTable
from airflow_j2.scheduling.resources import Downtime, Resources, Stops, Window
from airflow_j2.scheduling.schedule_arrays import FrozenWindow, Previous, ReleaseCause


@dataclass(frozen=True)
class Fixed:
    """The fixed steps are the first few of their jobs."""

    ends: dict[int, int]  # by step
    occupied: Downtime  # the slots that they hold
    always_occupied: Downtime  # less those of new operations that a frozen one has to follow
    window: FrozenWindow


def fix_steps(jobs: JobTable, resources: Resources, due: Ints, previous: Previous | None) -> Fixed:
    schedule = _PartialSchedule(jobs, resources)
    for step in _running_steps(jobs, due).tolist():
        schedule.append(schedule.times_through(step))
    running = set(schedule.times)
    kept, released = [], Counter[ReleaseCause]()
    sequence: list[int] = previous.sequence.tolist() if previous else []
    planned = set(sequence)
    for step in (step for step in sequence if step not in running):
        times = schedule.times_through(step)
        if any(other in planned for other in times if other != step):
            released["earlier step"] += 1  # which was released, or now comes later in the sequence
        elif previous and times[step][0] >= previous.window_end:
            released["starts too late"] += 1
        else:
            schedule.append(times)
            kept.append(step)
    return Fixed(
        ends={step: end for step, (_, end) in schedule.times.items()},
        occupied=schedule.occupied_by(set(schedule.times)),
        always_occupied=schedule.occupied_by(running.union(kept)),
        window=FrozenWindow(np.array(kept, np.int64), dict(released)),
    )


def _running_steps(jobs: JobTable, due: Ints) -> Ints:
    """The most urgent first: by priority, and then by operation due date."""
    running = np.flatnonzero(jobs.running)
    if not len(running):
        return running
    steps = jobs.steps.first[running]
    operation_due = due[running] - jobs.steps.slots_after[steps]
    return steps[np.lexsort((operation_due, -jobs.priority[running]))]


class _PartialSchedule:
    """The steps that are fixed so far. Each new one goes after all others on its machine."""

    def __init__(self, jobs: JobTable, resources: Resources) -> None:
        self._jobs, self._steps, self._resources = jobs, jobs.steps, resources
        self._free_at = {A: 0, B: 0}
        self.times: dict[int, Window] = {}  # by step

    def times_through(self, step: int) -> dict[int, Window]:
        """The earliest times of the step, and of its job's earlier steps that are not fixed yet."""
        steps, job = self._steps, self._steps.job[step]
        first = step
        while first > steps.first[job] and first - 1 not in self.times:
            first -= 1
        time = self.times[first - 1][1] if first > steps.first[job] else 0
        if first > steps.first[job] or not self._jobs.running[job]:
            time = max(time, int(self._jobs.ready[job]))
        free_at, times = self._free_at.copy(), {}
        for other in range(first, step + 1):
            resource = int(steps.machine[other])
            start = max(time, free_at.get(resource, 0))
            time = self._resources[resource].finish_one(start, int(steps.length[other]))
            if resource in free_at:
                start, free_at[resource] = self._resources[resource].finish_one(start, 1) - 1, time
            times[other] = start, time
        return times

    def append(self, times: dict[int, Window]) -> None:
        self.times |= times
        for step, (_, end) in times.items():
            if (machine := int(self._steps.machine[step])) in self._free_at:
                self._free_at[machine] = end

    def occupied_by(self, chosen: set[int]) -> Downtime:
        machine = self._steps.machine
        a, b = (Stops(self.times[s] for s in chosen if machine[s] == own) for own in (A, B))
        return a, b
