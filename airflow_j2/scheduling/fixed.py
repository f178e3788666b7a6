"""The steps whose times are given and not planned: running steps, and the frozen window."""

from bisect import bisect_left, insort
from collections import Counter
from dataclasses import dataclass

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.downtime import Downtime, Stops, Window
from airflow_j2.scheduling.job_table import ELSEWHERE, JobTable
from airflow_j2.scheduling.previous import Previous
from airflow_j2.scheduling.schedule_arrays import FrozenWindow

# Why a booked operation is let go. Each follows a count in the log.
RUNNING = "running already"
MACHINE_HELD = "with a running step on the machine"
MACHINE_DOWN = "with the machine down"
MATERIAL_LATE = "with late material"
BEHIND = "with earlier steps that cannot end in time"


@dataclass(frozen=True)
class Fixed:
    """The fixed steps are the first few of their jobs."""

    ends: dict[int, int]  # by step
    taken: Downtime  # the slots that they hold
    surely_taken: Downtime  # less those of steps that were merely fitted in before a frozen one
    window: FrozenWindow


def fix_steps(jobs: JobTable, downtime: Downtime, due: Ints, previous: Previous | None) -> Fixed:
    board = _Board(jobs, downtime)
    for job in _running_jobs(jobs, due).tolist():
        board.go_on(job)
    kept, let_go = [], Counter[str]()
    if previous:
        # By start, so that everything before an operation is settled when its turn comes.
        booked = zip(previous.booked_starts.tolist(), previous.booked_steps.tolist(), strict=True)
        for start, step in sorted(booked):
            if cause := board.keep(step, start):
                let_go[cause] += 1
            else:
                kept.append(step)
    a, b = (Stops(windows) for windows in board.taken)
    return Fixed(
        ends=board.ends,
        taken=(a, b),
        surely_taken=(a - Stops(board.fitted[0]), b - Stops(board.fitted[1])),
        window=FrozenWindow(np.array(kept, np.int64), dict(let_go)),
    )


def _running_jobs(jobs: JobTable, due: Ints) -> Ints:
    """The most urgent first: by priority, and then by the running step's label."""
    running = np.flatnonzero(jobs.running)
    label = due[running] - jobs.steps.slots[running] + jobs.steps.length[jobs.steps.first[running]]
    return running[np.lexsort((label, -jobs.priority[running]))]


class _Board:
    """The planning board, with the steps that are fixed so far."""

    def __init__(self, jobs: JobTable, downtime: Downtime) -> None:
        self._jobs, self._steps = jobs, jobs.steps
        self._axes = [stops.axis for stops in downtime]
        self.ends: dict[int, int] = {}
        self.taken: list[list[Window]] = [[], []]  # per machine, in the order of time
        self.fitted: list[list[Window]] = [[], []]

    def go_on(self, job: int) -> None:
        """A running step goes on at once, after any other that is running on its machine."""
        step = int(self._steps.first[job])
        machine = self._steps.machine[step]
        taken = [] if machine == ELSEWHERE else self.taken[machine]
        self._fix(step, self._stretch(step, taken[-1][1] if taken else 0))

    def keep(self, step: int, start: int) -> str | None:
        """Fix a booked operation at its start, or else tell why that cannot be."""
        stretch = self._stretch(step, start)
        if step in self.ends:
            return None if stretch == (start, self.ends[step]) else RUNNING
        if stretch[0] != start:
            return MACHINE_DOWN
        if clash := self._clash(step, stretch):
            return self._why_taken(step, clash)
        if self._jobs.ready[self._steps.job[step]] > start:
            return MATERIAL_LATE
        earlier = self._fit_earlier_steps(step, start)
        if earlier is None:
            return BEHIND
        for other, fitted in earlier.items():
            self._fix(other, fitted)
            if (machine := self._steps.machine[other]) != ELSEWHERE:
                self.fitted[machine].append(fitted)
        self._fix(step, stretch)
        return None

    def _why_taken(self, step: int, clash: Window) -> str:
        """Booked operations did not overlap, so a frozen one is in the way only if it pauses."""
        steps, running = self._steps, self._steps.first[self._jobs.running]
        rivals = running[steps.machine[running] == steps.machine[step]].tolist()
        return MACHINE_HELD if any(self.ends[r] == clash[1] for r in rivals) else MACHINE_DOWN

    def _fit_earlier_steps(self, step: int, by: int) -> dict[int, Window] | None:
        """Idle slots for the job's unfixed earlier steps; None if they cannot end by then."""
        job = self._steps.job[step]
        first, time = step, 0
        while first > self._steps.first[job] and first - 1 not in self.ends:
            first -= 1
        if first > self._steps.first[job]:
            time = self.ends[first - 1]
        time, fitted = max(time, int(self._jobs.ready[job])), {}
        for other in range(first, step):
            stretch = self._stretch(other, time)
            while clash := self._clash(other, stretch):
                stretch = self._stretch(other, clash[1])
            fitted[other], time = stretch, stretch[1]
            if time > by:
                break
        return fitted if time <= by else None

    def _stretch(self, step: int, earliest: int) -> Window:
        """The step's start and end if only downtime could hold it up."""
        machine, length = self._steps.machine[step], int(self._steps.length[step])
        if machine == ELSEWHERE:
            return earliest, earliest + length
        axis = self._axes[machine]
        position = axis.position(earliest)
        return axis.start_at(position), axis.end_at(position + length)

    def _clash(self, step: int, stretch: Window) -> Window | None:
        """The last fixed stretch that overlaps this one on the step's machine."""
        if (machine := int(self._steps.machine[step])) == ELSEWHERE:
            return None
        taken = self.taken[machine]
        before_its_end = bisect_left(taken, (stretch[1],))
        if before_its_end and taken[before_its_end - 1][1] > stretch[0]:
            return taken[before_its_end - 1]
        return None

    def _fix(self, step: int, stretch: Window) -> None:
        self.ends[step] = stretch[1]
        if (machine := self._steps.machine[step]) != ELSEWHERE:
            insort(self.taken[machine], stretch)
