"""The shop's calendar as the solver takes it: the slots in which each resource does not work.

Shifts repeat for ever, so they are laid out only as far as a plan is expected to reach.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from airflow_j2.pipeline.intake.parts import parts_first
from airflow_j2.scheduling.arrays import Floats
from airflow_j2.scheduling.job_table import ELSEWHERE, WAIT, Links, Steps
from airflow_j2.scheduling.resources import Clock, Resources, Stops
from airflow_j2.shop.calendar import Calendar
from airflow_j2.shop.shifts import WEEK

_WEEK = WEEK * 60  # seconds
# For holidays and idle machines. A plan that runs further still is made again.
_MARGIN, _SPARE_WEEKS = 1.1, 4


@dataclass(frozen=True)
class Demand:
    """How much of the calendar some work needs."""

    calendar: Calendar
    resources: Resources  # whose only stops are downtime
    steps: Steps
    links: Links

    @property
    def is_uniform(self) -> bool:
        """Whether every step can proceed in every slot, downtime aside: no hours are needed."""
        hours = self.calendar.hours
        return hours.same_weeks and not any(hours.overtime) and not self._uses_the_clock

    @property
    def _uses_the_clock(self) -> bool:
        return self._uses(WAIT) or bool(self.links.wait.any())

    def _uses(self, place: int) -> bool:
        steps = self.steps
        return not steps.one_slot and bool(steps.length.any(where=steps.machine == place))

    def most_slots(self) -> int:
        """How many slots the steps take one after the other, downtime aside."""
        if self.is_uniform:
            return int(self.steps.length.sum()) + len(self.steps) * self._longest_setup
        # Each step of a chain may have to wait a week for its machine's next shift.
        weeks = self._weeks.sum() + self._longest_chain(self.steps.count.astype(float))
        return _with_margin(weeks) * self.calendar.week_slots

    def expected_end(self, since: int) -> int:
        """A slot by which a plan is all but sure to end, if all of its steps can start by `since`.

        It lets the two busiest machines work one after the other, and adds the longest chain.
        """
        calendar, steps = self.calendar, self.steps
        per_job = np.bincount(steps.job, self._weeks, len(steps.count)).astype(float)
        weeks = np.sort(self._loads())[-2:].sum() + self._longest_chain(per_job)
        calendar.require(since)
        until = int(calendar.starts(np.array([since]))[0]) + _with_margin(weeks) * _WEEK
        calendar.extend(until=until)
        end = int(calendar.first_from(np.array([until]))[0])
        downtime = Stops(chain.from_iterable(stops.windows for stops in self.resources.machines))
        for start, resumes in downtime.windows:
            if start < end:
                end += resumes - start
        return end

    @cached_property
    def _longest_setup(self) -> int:
        return max((rule.slots for rule in self.resources.setups.rules), default=0)

    @cached_property
    def _weekly_slots(self) -> list[list[int]]:
        """Per machine or group: the slots a week of each of its machines."""
        resources = self.resources
        weekly = list(map(self.calendar.weekly_slots, range(len(resources.machines))))
        return [[weekly[m] for m in resources.members(p)] for p in range(len(resources.names))]

    @cached_property
    def _weeks(self) -> Floats:
        """Per step: its time with a setup, on the slowest machine that can do it."""
        steps, elsewhere = self.steps, self.calendar.weekly_slots_elsewhere
        per_week = np.array([*map(min, self._weekly_slots), 0, 0], float)
        per_week[[ELSEWHERE, WAIT]] = elsewhere, _WEEK  # they count from the end
        setups = np.zeros(len(per_week))
        for rule in self.resources.setups.rules:
            setups[rule.machine] = max(setups[rule.machine], rule.slots)
        for group, members in enumerate(self.resources.groups, len(self.resources.machines)):
            setups[group] = setups[list(members)].max()
        weeks: Floats = (steps.length + setups[steps.machine]) / per_week[steps.machine]
        return weeks

    def _loads(self) -> Floats:
        """Per machine, in weeks, if a group's machines share its work by their hours."""
        on_machine = self.steps.on_machine
        by_place = np.bincount(self.steps.machine[on_machine], self._weeks[on_machine])
        loads = np.zeros(len(self.resources.machines))
        for place, (weeks, weekly) in enumerate(zip(by_place, self._weekly_slots, strict=False)):
            loads[list(self.resources.members(place))] += weeks * min(weekly) / sum(weekly)
        return loads

    def _longest_chain(self, per_job: Floats) -> float:
        """The critical path, in weeks, if each job begins when all of its parts are complete."""
        if not self.links:
            return float(per_job.max(initial=0))
        own, ends = per_job.tolist(), per_job.tolist()
        for part, job, wait in self._ordered_links:
            ends[job] = max(ends[job], ends[part] + wait / _WEEK + own[job])
        return float(max(ends))

    @cached_property
    def _ordered_links(self) -> list[list[int]]:
        links, assembly = self.links, self.steps.job[self.links.step]
        table = np.column_stack((links.part, assembly, links.wait))
        return list(table[parts_first(links.part, assembly)].tolist())

    def resources_until(self, end_slot: int) -> Resources:
        calendar = self.calendar
        # A week more, since the last days of the calendar may lack a shift that overlaps them.
        calendar.extend(slot=end_slot + calendar.week_slots)
        return replace(
            self.resources,
            machines=tuple(
                Stops(down.windows + calendar.closed_slots(machine, end_slot))
                for machine, down in enumerate(self.resources.machines)
            ),
            elsewhere=Stops(calendar.closed_elsewhere(end_slot) if self._uses(ELSEWHERE) else []),
            wait=_clock(calendar, end_slot) if self._uses_the_clock else Stops(),
        )


def _with_margin(weeks: float) -> int:
    return math.ceil(weeks * _MARGIN + _SPARE_WEEKS)


def _clock(calendar: Calendar, end_slot: int) -> Clock:
    origin, until = calendar.starts(np.array([0, end_slot])).tolist()
    closed = calendar.closed_between(origin, until)
    return Clock(Stops((start - origin, end - origin) for start, end in closed), calendar.length)
