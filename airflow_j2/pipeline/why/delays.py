"""Divides a late job's lateness among its causes.

The job is first timed with the shop to itself: without any obstacle, then with its late material,
and then with the downtime too. Each of these accounts for the lateness that it adds. The rest is
queueing, which is traced back along the job's critical path to the machines' busy periods.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from airflow_j2.pipeline.intake.slots import ready_slots
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.pipeline.why.step_times import MAX_STEPS_FOLLOWED, EarliestTimes, PlannedTimes
from airflow_j2.scheduling.arrays import Flags, Ints, stable_argsort
from airflow_j2.scheduling.job_table import B, Links
from airflow_j2.scheduling.resources import Stops

_MUCH_SETUP = 1 / 5  # of a busy period's work; less is part of an ordinary load

Kind = Literal["lead time", "material", "part", "breakdown", "setups", "overload", "queue"]


class Delay(NamedTuple):
    """A "part" is no cause of its own: its slots are counted again under what delays the part."""

    kind: Kind
    slots: int  # of the job's lateness
    job: int
    step: int  # where it arises, which may be in a part
    place: int = -1  # the machine or group at fault
    since: int = 0  # the slots in which it is
    until: int = 0
    setup_slots: int = 0  # in that time


class Delays:
    def __init__(self, plan: ShopPlan) -> None:
        self._plan, self._schedule = plan, plan.schedule
        jobs, resources = plan.schedule.jobs, plan.schedule.resources
        self._jobs, self._steps, self._resources = jobs, jobs.steps, resources
        self._no_downtime = replace(resources, machines=_closed_hours(plan))
        # What remains of `ready` without the material is a wait with which the job opens.
        supplied = replace(
            jobs,
            ready=(jobs.ready - _material_slots(plan)).clip(0),
            steps=jobs.steps if jobs.steps.ready is None else replace(jobs.steps, ready=None),
        )
        self._unhindered = EarliestTimes(supplied, self._no_downtime)
        self._with_material = EarliestTimes(jobs, self._no_downtime)
        self._alone = EarliestTimes(jobs, resources)
        self._without_parts = EarliestTimes(replace(jobs, links=Links()), resources)
        self._planned = PlannedTimes(plan.schedule)
        self._queues: dict[int, Ints] = {}
        self._is_part = np.zeros(len(jobs), bool)
        self._is_part[jobs.links.part] = True

    def of(self, job: int) -> list[Delay]:
        """The largest first."""
        due = int(self._jobs.due[job])
        unhindered, with_material, alone, without_parts = (
            max(times.completion(job), due)
            for times in (self._unhindered, self._with_material, self._alone, self._without_parts)
        )
        queueing = int(self._schedule.completion[job]) - alone
        queues = list(self._in_queues(job, queueing, downtime_counted=alone - with_material))
        delays = [
            Delay("lead time", unhindered - due, job, self._longest_step(job)),
            Delay("material", with_material - unhindered, job, self._supplied_last(job)),
            self._own_breakdown(job, alone - with_material),
            *queues,
        ]
        delays = sorted((each for each in delays if each.slots > 0), key=lambda each: -each.slots)
        by_parts = alone - without_parts + sum(map(self._slots_in_a_part, queues))
        return sorted([*self._late_part(job, by_parts, delays), *delays], key=lambda d: -d.slots)

    def _slots_in_a_part(self, delay: Delay) -> int:
        return delay.slots if self._steps.job[delay.step] != delay.job else 0

    def _late_part(self, job: int, slots: int, delays: list[Delay]) -> list[Delay]:
        """The part in which the largest delay arises, or else the one that comes last."""
        path = islice(self._alone.critical_path(job), MAX_STEPS_FOLLOWED)
        steps = [*(each.step for each in delays), *path]
        in_parts = [step for step in steps if self._steps.job[step] != job]
        return [Delay("part", slots, job, in_parts[0])] if slots > 0 and in_parts else []

    def _longest_step(self, job: int) -> int:
        times = self._unhindered
        path = islice(times.critical_path(job), MAX_STEPS_FOLLOWED)
        return max(path, key=lambda step: int(times.end[step] - times.arrival[step]))

    def _supplied_last(self, job: int) -> int:
        """The step with which the critical path begins, since it waits for nothing else."""
        *_, step = self._with_material.critical_path(job)
        return step

    def _own_breakdown(self, job: int, slots: int) -> Delay:
        """The downtime that would hold the job up the longest even without a queue."""
        times = self._alone

        def lost(step: int) -> int:
            return int(times.end[step]) - self._with_material.finish(step, int(times.arrival[step]))

        step = max(islice(times.critical_path(job), MAX_STEPS_FOLLOWED), key=lost)
        since, until = int(times.arrival[step]), int(times.end[step])
        machine, _ = self._downtime(int(self._steps.machine[step]), since, until)
        return Delay("breakdown", slots if lost(step) else 0, job, step, machine, since, until)

    def _in_queues(self, job: int, slots: int, downtime_counted: int) -> Iterator[Delay]:
        """A machine answers for a step's delay back to the start of the busy period that holds it.

        Had the step arrived sooner in that period, it would only have delayed other pressing work.
        """
        for step in islice(self._planned.critical_path(job), MAX_STEPS_FOLLOWED):
            if slots <= 0:
                return
            if self._steps.machine[step] < 0:
                continue
            since, operations = self._busy_period(step, job)
            earlier = min(slots, max(since - int(self._alone.arrival[step]), 0))
            place, until = int(self._steps.machine[step]), int(self._planned.end[step])
            delay = Delay("queue", slots - earlier, job, step, place, since, until)
            machine, down = self._downtime(place, since, until)
            lost = min(max(down - downtime_counted, 0), delay.slots)
            yield delay._replace(kind="breakdown", slots=lost, place=machine)
            yield from self._behind(operations, delay._replace(slots=delay.slots - lost))
            slots = earlier

    def _behind(self, operations: Ints, delay: Delay) -> Iterator[Delay]:
        """Tells a busy period's setups from its work, and pressing work from other work."""
        owner, lengths = self._steps.job[operations], self._steps.length[operations]
        others = owner != self._steps.job[delay.step]
        setups = 0
        if self._resources.setups:
            setups = int(self._schedule.setup_slots[operations].sum())
        if setups < _MUCH_SETUP * (setups + lengths.sum()) and others.any():
            setups = 0
        yield delay._replace(kind="setups", slots=min(setups, delay.slots), setup_slots=setups)
        if others.any():
            pressing = lengths.sum(where=others & self._is_pressing(owner, delay.job))
            kind: Kind = "overload" if 2 * pressing > lengths.sum(where=others) else "queue"
            yield delay._replace(kind=kind, slots=max(delay.slots - setups, 0))

    def _is_pressing(self, jobs: Ints, late_job: int) -> Flags:
        """Whether these jobs could not wait until the late job is done."""
        is_due = self._jobs.has_due[jobs] & (
            self._jobs.due[jobs] < self._schedule.completion[late_job]
        )
        pressing: Flags = is_due | self._is_part[jobs]
        return pressing

    def _busy_period(self, step: int, late_job: int) -> tuple[int, Ints]:
        """Since when the step's machine has had pressing work without a break, and its work since.

        The period also begins where none of the later work could have come any sooner.
        """
        steps, arrival, end = self._steps, self._planned.arrival, self._planned.end
        queue = self._queue(place := int(steps.machine[step]))
        count = bisect_right(queue, end[step], key=end.__getitem__)
        size = 64  # most periods are short, and a queue may hold a million operations
        while True:
            recent = queue[max(count - size, 0) : count][::-1]
            counts = self._is_pressing(steps.job[recent], late_job)
            if len(self._resources.members(place)) > 1:  # busy means that work has to wait
                counts &= end[recent] - arrival[recent] > steps.length[recent]
            counted = np.where(counts, recent, step)
            began = np.minimum.accumulate(arrival[counted]).clip(max=arrival[step])
            soonest = np.minimum.accumulate(self._soonest_start(counted))
            before = end[recent[1:]]
            breaks = np.flatnonzero((before < began[:-1]) | (before <= soonest[:-1]))
            if len(breaks) or size >= count:
                last = int(breaks[0]) if len(breaks) else len(recent) - 1
                return int(began[last]), recent[: last + 1]
            size *= 32

    def _soonest_start(self, chosen: Ints) -> Ints:
        """By their material and their jobs' earlier steps."""
        steps, job = self._steps, self._steps.job[chosen]
        head = chosen - steps.first[job]
        if not steps.one_slot:
            head = steps.slots[job] - steps.slots_after[chosen] - steps.min_slots[chosen]
        soonest = np.maximum(
            self._jobs.ready[job] + head, 0 if steps.ready is None else steps.ready[chosen]
        )
        return np.minimum(soonest, self._planned.arrival[chosen])

    def _queue(self, place: int) -> Ints:
        """The operations of a machine or of a group's machines, by their end."""
        if self._steps.one_slot and place <= B < len(self._resources.machines):
            return self._schedule.lanes[place].step  # which storing the plan needs anyway
        if place not in self._queues:
            members = self._resources.members(place)
            own = np.flatnonzero(np.isin(self._schedule.step_machine, members))
            self._queues[place] = own[stable_argsort(self._planned.end[own])]
        return self._queues[place]

    def _downtime(self, place: int, since: int, until: int) -> tuple[int, int]:
        """The member that is down the longest in these slots, and the members' mean loss."""
        if place < 0:
            return place, 0
        members, times = self._resources.members(place), np.array([since, until])
        lost = [
            int(np.diff(self._no_downtime.machines[machine].to_working(times))[0])
            - int(np.diff(self._resources.machines[machine].to_working(times))[0])
            for machine in members
        ]
        return members[int(np.argmax(lost))], -(-sum(lost) // len(members))


def _closed_hours(plan: ShopPlan) -> tuple[Stops, ...]:
    """Per machine, the stops that it would have without downtime."""
    calendar, end = plan.workload.calendar, plan.schedule.makespan
    machines = zip(plan.schedule.resources.machines, plan.workload.downtime, strict=True)
    return tuple(
        Stops(calendar.closed_slots(machine, end) if calendar else ()) if downtime else stops
        for machine, (stops, downtime) in enumerate(machines)
    )


def _material_slots(plan: ShopPlan) -> Ints:
    """Per job: when the material for its first step is there."""
    workload = plan.workload
    if not workload.waits:
        return workload.jobs.ready
    ready = ready_slots(workload.given.jobs.columns["ready"], workload.calendar)
    own = workload.step_ready_slots
    return ready if own is None else np.maximum(ready, own[workload.jobs.steps.first])
