"""Why jobs are late, in up to three sentences. `delays` finds the facts."""

import logging
from collections.abc import Callable
from functools import cached_property

import numpy as np

from airflow_j2.errors import plain, plural
from airflow_j2.pipeline.intake.downtime_rows import downtime_slots
from airflow_j2.pipeline.shop_plan import ShopPlan
from airflow_j2.pipeline.why.delays import Delay, Delays, Kind
from airflow_j2.scheduling.arrays import Flags
from airflow_j2.scheduling.explanation import place_name
from airflow_j2.shop import wording
from airflow_j2.shop.calendar import as_datetime
from airflow_j2.shop.value_parser import Instant, Period

log = logging.getLogger(__name__)

_MAX_LINES = 3
_MIN_SHARE = 1 / 4  # of a job's lateness; a smaller delay is not called its cause
# Late jobs that are examined. Each may cost a pass over the steps, so a long list gets fewer.
_MAX_JOBS, _MAX_STEPS_READ = 40, 1_000_000


def causes_of_lateness(plan: ShopPlan) -> list[str]:
    """Empty if no job is late. A failure here must not cost the shop its plan."""
    try:
        return _causes(plan) if plan.schedule.late_jobs else []
    except Exception:
        log.warning("Finding why jobs are late failed. The plan is not affected.", exc_info=True)
        return []


def _causes(plan: ShopPlan) -> list[str]:
    """The worst job's main causes come first, then breakdowns, then what costs the most time."""
    say, delays = _Sentences(plan), Delays(plan)
    by_cause: dict[tuple[Kind, int, bool], list[Delay]] = {}
    examined = _sample_of_late_jobs(plan, say.overdue)
    for job in examined:
        own = _summed(delays.of(job))
        for delay in own:
            is_overdue = delay.kind == "lead time" and bool(say.overdue[job])
            is_large = delay.slots >= min(_MIN_SHARE * plan.schedule.lateness[job], own[0].slots)
            if is_overdue or is_large:
                by_cause.setdefault((delay.kind, delay.place, is_overdue), []).append(delay)
    causes = list(by_cause.values())
    of_the_worst = [cause for cause in causes if cause[0].job == examined[0]][: _MAX_LINES - 1]
    others = sorted(
        (cause for cause in causes if cause not in of_the_worst),
        key=lambda cause: (cause[0].kind != "breakdown", -sum(each.slots for each in cause)),
    )
    lines = map(say.sentence, of_the_worst + others)
    return list(dict.fromkeys(lines))[:_MAX_LINES]


def _sample_of_late_jobs(plan: ShopPlan, overdue: Flags) -> list[int]:
    """The worst, the worst that was not overdue, and others from all along the ranking."""
    schedule = plan.schedule
    late = np.flatnonzero(schedule.late)
    ranked = late[np.argsort(-schedule.lateness[late], kind="stable")]
    worst = ranked[0] if schedule.overdue_job is None else schedule.overdue_job
    count = min(_MAX_JOBS, _MAX_STEPS_READ // len(schedule.jobs.steps), len(ranked))
    spread = ranked[np.linspace(0, len(ranked) - 1, count).round().astype(int)]
    return list(dict.fromkeys(map(int, [worst, *ranked[~overdue[ranked]][:1], *spread])))


def _summed(delays: list[Delay]) -> list[Delay]:
    """One job's delays of one kind and place become one. The largest stays first."""
    sums: dict[tuple[Kind, int], Delay] = {}
    for delay in delays:
        first = sums.get(key := (delay.kind, delay.place))
        sums[key] = first._replace(slots=first.slots + delay.slots) if first else delay
    return sorted(sums.values(), key=lambda delay: (delay.kind != "part", -delay.slots))


class _Sentences:
    """Times are those of the rows and the settings, so that they agree with the page's tables."""

    def __init__(self, plan: ShopPlan) -> None:
        self._plan, self._schedule, self._jobs = plan, plan.schedule, plan.schedule.jobs
        self._calendar = plan.workload.calendar

    @cached_property
    def overdue(self) -> Flags:
        """Per job: whether its due time had passed when the plan began."""
        due, known = self._plan.due_times
        passed = self._jobs.due <= 0
        if self._calendar:
            passed = np.where(known, due <= self._calendar.start, passed)
        return self._schedule.late & passed

    def sentence(self, cause: list[Delay]) -> str:
        """`cause` holds the delays of one kind and place, of several jobs with the worst first."""
        of_a_job: dict[Kind, Callable[[Delay], str]] = {
            "lead time": self._lead_time,
            "material": self._material,
            "part": self._part,
            "queue": self._queue,
        }
        delay = cause[0]
        if delay.kind in of_a_job:
            return of_a_job[delay.kind](delay)
        place, jobs = self._place(delay.place), self._subject(delay)
        if len(cause) > 1:
            jobs += f" and {self._name(cause[1].job) if len(cause) == 2 else 'other jobs'}"
        if delay.kind == "breakdown":
            return f"{place} is down {self._downtime(delay)}, which delays {jobs}."
        until = self._plan.moment(delay.until)
        if delay.kind == "setups":
            lost = self._plan.span(delay.setup_slots)
            return f"{place} loses {lost} to setups until {until}, which delays {jobs}."
        return f"{place} is overloaded until {until}, which delays {jobs}."

    def _lead_time(self, delay: Delay) -> str:
        name, due = self._name(delay.job), self._due(delay.job)
        if self.overdue[delay.job]:
            more = int(self.overdue.sum()) - 1
            others = f", like {plural(more, 'other job')}" if more else ""
            return f"{name} was overdue before this plan began{others}: it was due {due}."
        links = self._jobs.links
        has_parts = (self._jobs.steps.job[links.step] == delay.job).any()
        work = "its remaining steps and parts" if has_parts else "its remaining steps"
        return f"{name} is due {due}, too soon for {work} even if no other job were in the way."

    def _material(self, delay: Delay) -> str:
        if (ready := self._ready(delay.step)) is None:  # a wait on the clock holds the step back
            return self._lead_time(delay)
        return (
            f"The material for {self._subject(delay)} is not there until {ready}"
            f", and {self._name(delay.job)} is due {self._due(delay.job)}."
        )

    def _part(self, delay: Delay) -> str:
        part = int(self._jobs.steps.job[delay.step])
        done = self._plan.moment(int(self._schedule.completion[part]))
        if self._calendar:
            done = self._deadline(int(self._plan.completion_times[part]))
        return (
            f"{self._name(delay.job)} is due {self._due(delay.job)}, but waits for its part "
            f"{self._name(part)}, which is done {done}."
        )

    def _queue(self, delay: Delay) -> str:
        schedule, steps = self._schedule, self._jobs.steps
        fixed = np.append(steps.first[self._jobs.running], schedule.window.steps)
        members = schedule.resources.members(delay.place)
        fixed = fixed[np.isin(schedule.step_machine[fixed], members) & (fixed != delay.step)]
        is_fixed = (schedule.step_end[fixed] > delay.since).any()
        work = "work that is running or frozen" if is_fixed else "other work"
        place = self._place(delay.place, is_first_word=False)
        start = self._start(int(schedule.step_start[delay.step]))
        return f"{self._subject(delay)} waits for {place} until {start}, behind {work}."

    def _downtime(self, delay: Delay) -> str:
        """The machine's stop that takes the most of the delay's slots, with its times as given."""

        def overlap(stop: Period) -> int:
            [stops] = downtime_slots([stop._replace(machines=[0])], 1, self._calendar)
            return sum(min(end, delay.until) - max(at, delay.since) for at, end in stops.windows)

        stops = (
            stop for stop in self._plan.workload.given.downtime if delay.place in stop.machines
        )
        _, start, end = max(stops, key=overlap)
        if isinstance(end, Instant):
            return f"from {self._moment(start)} until {self._deadline(end)}"
        return f"from {self._start(max(start, 0))} until {self._plan.moment(end)}"

    def _ready(self, step: int) -> str | None:
        """The latest of the times that the rows give for this step and its job's earlier ones."""
        workload, steps = self._plan.workload, self._jobs.steps
        job = int(steps.job[step])
        earlier = slice(steps.first[job], step + 1)
        if workload.ready_times is None:
            own = 0 if steps.ready is None else steps.ready[earlier].max()
            return self._start(int(max(self._jobs.ready[job], own)))
        own = 0 if workload.step_ready_times is None else workload.step_ready_times[earlier].max()
        ready = int(max(workload.ready_times[job], own))
        return self._moment(ready) if self._calendar and ready > self._calendar.start else None

    def _due(self, job: int) -> str:
        due, known = self._plan.due_times
        if self._calendar and known[job]:
            return self._deadline(int(due[job]))
        return f"by slot {self._jobs.due[job]:,}"

    def _start(self, slot: int) -> str:
        if not self._calendar:
            return f"slot {slot:,}"
        return self._moment(int(self._calendar.starts(np.array([slot]))[0]))

    def _moment(self, seconds: int) -> str:
        assert self._calendar
        return wording.moment(as_datetime(seconds), self._calendar.zone)

    def _deadline(self, seconds: int) -> str:
        assert self._calendar
        return wording.deadline(as_datetime(seconds), self._calendar.zone)

    def _subject(self, delay: Delay) -> str:
        """The late job, or its part in which the delay arises."""
        job, name = int(self._jobs.steps.job[delay.step]), self._name(delay.job)
        return name if job == delay.job else f"{self._name(job)} (a part of {name})"

    def _name(self, job: int) -> str:
        return plain(self._jobs.ids[job])

    def _place(self, place: int, *, is_first_word: bool = True) -> str:
        return place_name(self._schedule.resources, place, is_first_word=is_first_word)
