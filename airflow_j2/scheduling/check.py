"""Verifies a schedule from the jobs as given and the rows to be stored.

It uses none of the solver, and counts slots by itself.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NoReturn

import numpy as np

from airflow_j2.errors import show
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import ELSEWHERE, WAIT, JobTable
from airflow_j2.scheduling.resources import Clock, Window
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays
from airflow_j2.scheduling.setups import ANY


class InvalidPlan(RuntimeError):
    """The solver made a mistake."""


def verify(schedule: ScheduleArrays) -> None:
    arrival = _check_precedence(schedule)
    _check_places(schedule)
    _check_steps_off_machines(schedule)
    for machine in range(len(schedule.resources.machines)):
        _Machine(schedule, machine).check(arrival)
    _check_lateness(schedule)
    _check_limits(schedule)


def _open_before(closed: Sequence[Window], times: Ints) -> Ints:
    """How many slots from 0 up to each time are not closed."""
    if not closed:
        return times
    start, end = np.array([(0, 0), *closed]).T
    begun = start.searchsorted(times, "right") - 1
    count: Ints = times - (end - start).cumsum()[begun] + (end[begun] - times).clip(0)
    return count


def _is_over(schedule: ScheduleArrays, since: Ints, seconds: Ints, by: Ints) -> Flags:
    """Whether a wait that begins when slot `since` - 1 ends is over when slot `by` begins."""
    clock = schedule.resources.wait
    if not isinstance(clock, Clock):
        return since + seconds <= by
    start, end = np.array(clock.closed.windows, np.int64).reshape(-1, 2).T
    pause = np.append(0, end - start)
    slots_before = start - pause.cumsum()[:-1] + (np.minimum(end, 0) - np.minimum(start, 0)).sum()
    first = slots_before.searchsorted(since * clock.slot_seconds)
    past = slots_before.searchsorted(by * clock.slot_seconds, "right")
    passed = (by - since) * clock.slot_seconds + pause.cumsum()[past] - pause.cumsum()[first]
    is_over: Flags = (passed >= seconds) & (by >= since)
    return is_over


def _check_precedence(schedule: ScheduleArrays) -> Ints:
    """Each step waits for the one before it, its material and its parts. Returns until when."""
    jobs, steps, links, start = (
        schedule.jobs,
        schedule.jobs.steps,
        schedule.jobs.links,
        schedule.step_start,
    )
    arrival = np.roll(schedule.step_end, 1)
    arrival[steps.first] = 0
    _refuse(jobs, start < arrival, steps.job, "runs its steps out of order")
    waits = np.ones(len(steps), bool)
    waits[steps.first[jobs.running]] = False  # what runs already has its material and its parts
    for ready in (jobs.ready[steps.job] if jobs.ready.any() else None, steps.ready):
        if ready is not None:
            np.maximum(arrival, ready, out=arrival, where=waits)
    _refuse(jobs, start < arrival, steps.job, "runs before it is ready")
    part_ends = schedule.step_end[steps.last[links.part]]
    too_soon = waits[links.step] & ~_is_over(schedule, part_ends, links.wait, start[links.step])
    _refuse(jobs, too_soon, steps.job[links.step], "starts before its part is complete")
    # After a part's wait, it is enough to know that the step does not start too soon.
    np.maximum.at(arrival, links.step, np.where(links.wait > 0, start[links.step], part_ends))
    return arrival


def _check_places(schedule: ScheduleArrays) -> None:
    """A step of a group is on one of its machines, and any other where its route says."""
    steps, resources, machine = schedule.jobs.steps, schedule.resources, schedule.step_machine
    astray = machine != steps.machine
    for group, members in enumerate(resources.groups, len(resources.machines)):
        own = steps.machine == group
        astray[own] = ~np.isin(machine[own], members)
    _refuse(schedule.jobs, astray, steps.job, "runs on a machine against its route")


def _check_steps_off_machines(schedule: ScheduleArrays) -> None:
    jobs, steps, closed = schedule.jobs, schedule.jobs.steps, schedule.resources.elsewhere.windows
    own = np.flatnonzero(steps.machine == ELSEWHERE)
    start, end, length = schedule.step_start[own], schedule.step_end[own], steps.length[own]
    worked = _open_before(closed, end) - _open_before(closed, start)
    lingers = (end > start) & (_open_before(closed, end - 1) == _open_before(closed, end))
    _refuse(
        jobs,
        (worked != length) | lingers,
        steps.job[own],
        "has a step elsewhere of the wrong length",
    )
    own = np.flatnonzero(steps.machine == WAIT)
    start, end, length = schedule.step_start[own], schedule.step_end[own], steps.length[own]
    exact = _is_over(schedule, start, length, end) & ~_is_over(schedule, start, length, end - 1)
    _refuse(jobs, ~exact, steps.job[own], "has a wait of the wrong length")


class _Machine:
    """Its operations in the order of time. `begin` and `end` count only its open slots."""

    def __init__(self, schedule: ScheduleArrays, machine: int) -> None:
        self._schedule, self._index = schedule, machine
        self._name, self._closed = (
            schedule.resources.names[machine],
            schedule.downtime[machine].windows,
        )
        self._steps = steps = schedule.sequence(machine)
        self._begin, self._end = (
            self._open(schedule.step_start[steps]),
            self._open(schedule.step_end[steps]),
        )
        self._free = np.append(0, self._end)[:-1]
        self._running = np.isin(steps, schedule.jobs.steps.first[schedule.jobs.running])

    def check(self, arrival: Ints) -> None:
        self._check_operations()
        self._check_setups()
        self._check_running()
        self._check_window(arrival)
        if self._index < len(self._schedule.lanes):
            self._check_lane()

    def _open(self, times: Ints) -> Ints:
        return _open_before(self._closed, times)

    def _refuse(self, faults: Flags, what: str) -> None:
        jobs = self._schedule.jobs
        if faults.any():
            _refuse(jobs, faults, jobs.steps.job[self._steps], what)

    def _check_operations(self) -> None:
        """It does one thing at a time, each for its length, from an open slot to an open slot."""
        schedule, steps = self._schedule, self._steps
        self._refuse(self._begin < self._free, f"shares a slot on {self._name}")
        if self._closed:
            starts_closed = self._open(schedule.step_start[steps] + 1) == self._begin
            ends_closed = self._open(schedule.step_end[steps] - 1) == self._end
            self._refuse(starts_closed | ends_closed, f"runs while {self._name} is down")
        mistimed = self._end - self._begin != schedule.jobs.steps.length[steps]
        self._refuse(mistimed, "has an operation that is split, or has the wrong times")

    def _check_setups(self) -> None:
        """Each change of family has the setup of its rule, between the two operations."""
        schedule, setups, stated = (
            self._schedule,
            self._schedule.resources.setups,
            self._schedule.setup_slots[self._steps],
        )
        rules = {
            (rule.before, rule.after): rule.slots
            for rule in setups.rules
            if rule.machine == self._index
        }
        needed = np.zeros_like(stated)
        if rules:
            named = schedule.jobs.steps.family
            families = [None] * len(stated) if named is None else named[self._steps].tolist()
            first = [setups.initial[self._index]] if self._index in setups.initial else families[:1]
            for at, (before, after) in enumerate(pairwise(first + families)):
                one_named = [rules[key] for key in ((before, ANY), (ANY, after)) if key in rules]
                general = max(one_named, default=rules.get((ANY, ANY), 0))
                needed[at] = 0 if before == after else rules.get((before, after), general)
            needed[self._running] = 0
            setup_begin = self._open(schedule.setup_start[self._steps])
            self._refuse(setup_begin != self._begin - stated, "has a setup with the wrong times")
        self._refuse(stated != needed, f"has the wrong setup on {self._name}")
        self._refuse(
            self._begin - needed < self._free, f"leaves no time for its setup on {self._name}"
        )

    def _check_running(self) -> None:
        """Running operations fill the machine's first open slots."""
        first = np.arange(len(self._steps)) < self._running.sum()
        waits = first & (~self._running | (self._begin != self._free))
        self._refuse(waits, f"keeps a running step on {self._name} waiting")

    def _check_window(self, arrival: Ints) -> None:
        """Frozen operations start within the window, in their old sequence, and without delay.

        Only one that now starts later than was planned may have been passed.
        """
        schedule, steps, previous = self._schedule, self._steps, self._schedule.previous
        if not schedule.window.kept:
            return
        assert previous
        position = np.full(len(arrival), -1)
        position[previous.sequence] = np.arange(len(previous.sequence))
        frozen, position, start = (
            schedule.frozen[steps],
            position[steps],
            schedule.step_start[steps],
        )
        self._refuse(
            frozen & (position < 0),
            "is frozen, but the previous plan did not have it in the window",
        )
        self._refuse(frozen & (start >= previous.window_end), "is frozen past the window")
        passed = frozen & (position < np.maximum.accumulate(position * frozen))
        if previous.sequence_start is not None:
            passed &= start <= previous.sequence_start[position]
        self._refuse(passed, "leaves its place in the frozen sequence")
        last_frozen = np.full(len(schedule.jobs), -1)
        np.maximum.at(
            last_frozen, schedule.jobs.steps.job[schedule.window.steps], schedule.window.steps
        )
        fixed = self._running | (steps <= last_frozen[schedule.jobs.steps.job[steps]])
        free = np.append(0, np.maximum.accumulate(self._end * fixed))[:-1]
        earliest = np.maximum(self._open(arrival[steps]), free + schedule.setup_slots[steps])
        self._refuse(frozen & (self._begin != earliest), "is frozen later than it could start")

    def _check_lane(self) -> None:
        """A(t) and B(t) have a row for each slot of each operation."""
        jobs, lane = self._schedule.jobs, self._schedule.lanes[self._index]
        length = jobs.steps.length[self._steps]
        if len(lane.step) != length.sum() or (lane.step != self._steps.repeat(length)).any():
            _fail(f"the rows of {self._name} do not hold each of its operations exactly once")
        unknown = (jobs.steps.job[lane.step] != lane.job) | (
            jobs.steps.number[lane.step] != lane.number
        )
        _refuse(jobs, unknown, lane.job, "runs an operation that it does not have left")
        expected = (self._end - length.cumsum()).repeat(length) + np.arange(len(lane.slot))
        astray = (self._open(lane.slot) != expected) | (self._open(lane.slot + 1) == expected)
        _refuse(jobs, astray, lane.job, f"has a row in the wrong slot on {self._name}")


def _check_lateness(schedule: ScheduleArrays) -> None:
    jobs, everyone = schedule.jobs, np.arange(len(schedule.jobs))
    completion = schedule.step_end[jobs.steps.count.cumsum() - 1]
    _refuse(jobs, schedule.completion != completion, everyone, "has the wrong completion")
    lateness = completion - jobs.due
    _refuse(
        jobs, jobs.has_due & (schedule.lateness != lateness), everyone, "has the wrong lateness"
    )
    worst, bound = max(lateness[jobs.has_due].tolist(), default=None), schedule.lower_bound
    if schedule.max_lateness != worst:
        _fail(f"maximum lateness is {worst}, not {schedule.max_lateness}")
    if worst is not None and (bound is None or bound > worst):
        _fail(f"the lower bound {bound} does not hold for a plan that has {worst}")


def _check_limits(schedule: ScheduleArrays) -> None:
    """No job ends after its limit, and the plan spends no more tolerance than it was allowed."""
    jobs, tolerance, bound = schedule.jobs, schedule.tolerance, schedule.lower_bound
    if schedule.limits:
        too_late = schedule.completion > schedule.limits.deadlines
        _refuse(jobs, too_late, np.arange(len(jobs)), "waits past its limit")
    if tolerance and not 0 <= tolerance.spent <= tolerance.allowed:
        _fail(f"it spends {tolerance.spent} slots of a tolerance of {tolerance.allowed}")
    if bound is not None and (least := schedule.least_max_lateness) is not None and least < bound:
        _fail(f"the lower bound {bound} does not hold for a least maximum lateness of {least}")


def _refuse(jobs: JobTable, faults: Flags, owners: Ints, what: str) -> None:
    if faults.any():
        _fail(f"job {show(jobs.ids[owners[faults.argmax()]])} {what}")


def _fail(what: str) -> NoReturn:
    raise InvalidPlan(
        f"The plan failed its check and was not stored: {what}. "
        "This is a fault in airflow-j2; please report it with the job list."
    )
