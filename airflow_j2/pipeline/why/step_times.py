"""When steps arrive and end: in a plan, and if their job and its parts had the shop to themselves.

`delays` compares these times to find what made a job late. They are slots.
"""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.job_table import JobTable
from airflow_j2.scheduling.resources import Resources
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays

# Of a longer job or path, only the last steps are followed. The others count as if never held up.
MAX_STEPS_FOLLOWED = 200


class StepTimes:
    """A step *arrives* once its job's earlier steps, its parts and its material are there."""

    arrival: Ints | dict[int, int]  # by step
    end: Ints | dict[int, int]

    def __init__(self, jobs: JobTable, resources: Resources) -> None:
        self.jobs, self.resources = jobs, resources
        self._parts: dict[int, list[tuple[int, int]]] = {}  # by step: each part, and its wait
        links = jobs.links
        for part, step, wait in zip(links.part.data, links.step.data, links.wait.data, strict=True):
            if not self._is_running(step):
                self._parts.setdefault(step, []).append((part, wait))

    def critical_path(self, job: int) -> Iterator[int]:
        """From the job's last step backwards, each step whose end let the one after it arrive."""
        steps = self.jobs.steps
        step = int(steps.last[job])
        while True:
            yield step
            arrival, part = self._last_part(step)
            if part is not None and arrival == self.arrival[step]:
                step = int(steps.last[part])
            elif step > steps.first[steps.job[step]] and self.end[step - 1] == self.arrival[step]:
                step -= 1
            else:
                return

    def _last_part(self, step: int) -> tuple[int, int | None]:
        """When the step has all its parts, and which of them comes last."""
        last, clock = self.jobs.steps.last, self.resources.wait
        arrivals = (
            (clock.finish_one(int(self.end[last[part]]), wait), part)
            for part, wait in self._parts.get(step, ())
        )
        return max(arrivals, default=(0, None))

    def _is_running(self, step: int) -> bool:
        job = self.jobs.steps.job[step]
        return bool(self.jobs.running[job] and step == self.jobs.steps.first[job])


class PlannedTimes(StepTimes):
    arrival: Ints
    end: Ints

    def __init__(self, schedule: ScheduleArrays) -> None:
        super().__init__(schedule.jobs, schedule.resources)
        jobs, steps = self.jobs, self.jobs.steps
        self.end, self.arrival = schedule.step_end, np.roll(schedule.step_end, 1)
        self.arrival[steps.first] = 0
        if jobs.ready.any():
            np.maximum(self.arrival, jobs.ready.repeat(steps.count), out=self.arrival)
        if steps.ready is not None:
            np.maximum(self.arrival, steps.ready, out=self.arrival)
        for step in self._parts:
            self.arrival[step] = max(self.arrival[step], self._last_part(step)[0])
        self.arrival[steps.first[jobs.running]] = 0


class EarliestTimes(StepTimes):
    """Without queues and setups. Only the jobs that `completion` was asked for have times."""

    def __init__(self, jobs: JobTable, resources: Resources) -> None:
        super().__init__(jobs, resources)
        self.arrival, self.end = defaultdict(int), defaultdict(int)
        self._known: set[int] = set()
        self._parts_of_job: dict[int, list[int]] = {}
        for step, parts in self._parts.items():
            own = self._parts_of_job.setdefault(int(jobs.steps.job[step]), [])
            own += [part for part, _ in parts]

    def completion(self, job: int) -> int:
        graph: dict[int, list[int]] = {}
        waiting = [job]
        while waiting:
            if (each := waiting.pop()) not in graph and each not in self._known:
                graph[each] = self._parts_of_job.get(each, [])
                waiting += graph[each]
        for each in TopologicalSorter(graph).static_order():
            if each not in self._known:
                self._follow(each)
                self._known.add(each)
        return int(self.end[self.jobs.steps.last[job]])

    def finish(self, step: int, arrival: int) -> int:
        """On whichever of its machines is done first."""
        place, length = int(self.jobs.steps.machine[step]), int(self.jobs.steps.length[step])
        members = self.resources.members(place)
        return min(self.resources[member].finish_one(arrival, length) for member in members)

    def _follow(self, job: int) -> None:
        steps, ready = self.jobs.steps, int(self.jobs.ready[job])
        first, after_last = int(steps.first[job]), int(steps.last[job]) + 1
        followed = max(first, after_last - MAX_STEPS_FOLLOWED)
        time = int(steps.min_slots[first:followed].sum())
        if followed > first and not self.jobs.running[job]:
            time += ready
        for step in range(followed, after_last):
            if not self._is_running(step):
                own = 0 if steps.ready is None else int(steps.ready[step])
                time = max(time, ready, own, self._last_part(step)[0])
            self.arrival[step] = time
            self.end[step] = time = self.finish(step, time)
