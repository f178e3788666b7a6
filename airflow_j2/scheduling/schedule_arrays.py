"""A schedule in arrays, as it is checked and stored. `Schedule` wraps it for users."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from airflow_j2.scheduling.arrays import Flags, Ints, ranges, stable_argsort
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.job_table import A, B, JobTable, no_indexes
from airflow_j2.scheduling.resources import Downtime, Resources


class Lane(NamedTuple):
    """One machine's work: a row for each busy slot, in the order of time."""

    slot: Ints
    job: Ints  # index into the job table
    number: Ints  # the operation's place in its job
    step: Ints  # index into the job table's steps


class StepTimes(NamedTuple):
    """The four columns of that kind in `ScheduleArrays`."""

    start: Ints
    end: Ints
    machine: Ints
    setup_slots: Ints


@dataclass(frozen=True)
class Previous:
    """What the previous plan asks of the next one. Indexes are those of the next `JobTable`."""

    on_time: Flags  # per job: the previous plan had it, with a due date that it met
    # For the frozen window: its operations that were to start before the window ends, by start.
    sequence: Ints = field(default_factory=no_indexes)
    window_end: int = 0  # the first slot after the window
    order: Ints = field(default_factory=no_indexes)  # all steps that it had, by their start there
    step_machine: Ints | None = None  # per step: its machine there, or -1
    completion: Ints | None = None  # per job: its end there, in today's slots; 0 if none or past
    sequence_start: Ints | None = None  # per entry of `sequence`: its start there, in today's slots
    digest: str | None = None  # of the input that it was made from


ReleaseCause = Literal["starts too late", "earlier step"]


@dataclass(frozen=True)
class FrozenWindow:
    """What became of the previous plan's `sequence`. Running operations are in neither count."""

    steps: Ints = field(default_factory=no_indexes)  # those that are frozen
    released: Mapping[ReleaseCause, int] = field(default_factory=dict)
    cost: int | None = None  # slots of maximum lateness that a plan without the window saves

    @property
    def kept(self) -> int:
        return len(self.steps)


@dataclass(frozen=True)
class Tolerance:
    """In slots of maximum lateness."""

    allowed: int
    spent: int
    late_without: Flags  # per job: whether it is late in the plan without a tolerance


@dataclass(frozen=True)
class Limits:
    """How far the shop is behind, and how long each job may wait."""

    shortfall: int
    deadlines: Ints  # per job: the slot by which it must end
    proof: Bottleneck | None = None  # of the shortfall, if some job is late whatever the plan


@dataclass(frozen=True)
class ScheduleArrays:
    jobs: JobTable
    resources: Resources
    step_start: Ints
    step_end: Ints  # later than start plus length if the machine is down in between
    step_machine: Ints  # the machine that does it, or ELSEWHERE or WAIT
    setup_slots: Ints  # per step: the working slots of the setup just before it
    proof: Bottleneck | None = None  # None without due dates
    limits: Limits | None = None  # None without due dates, or with `fewest_late` off
    previous: Previous | None = None
    window: FrozenWindow = field(default_factory=FrozenWindow)
    tolerance: Tolerance | None = None  # None if there is none, or no due date
    digest: str | None = None  # of the input, by which the next plan knows that nothing has changed

    @property
    def downtime(self) -> Downtime:
        return self.resources.machines

    @cached_property
    def setup_start(self) -> Ints:
        """Per step. Without a setup, that is its own start."""
        starts = self.step_start.copy()
        for machine in np.unique(self.step_machine[self.setup_slots > 0]).tolist():
            own = np.flatnonzero((self.step_machine == machine) & (self.setup_slots > 0))
            starts[own] = self.downtime[machine].latest_start(starts[own], self.setup_slots[own])
        return starts

    @cached_property
    def family_before(self) -> NDArray[np.object_]:
        """Per step with a setup: the family from which the machine changes."""
        before, family = np.full(len(self.step_start), None), self.jobs.steps.family
        for machine in np.unique(self.step_machine[self.setup_slots > 0]).tolist():
            own = self.sequence(machine)
            before[own[0]] = self.resources.setups.initial.get(machine)
            before[own[1:]] = None if family is None else family[own[:-1]]
        before[self.setup_slots == 0] = None
        return before

    @cached_property
    def step_ready(self) -> Ints:
        """Per step: when its material is there, and its previous step and parts have ended."""
        jobs, steps = self.jobs, self.jobs.steps
        ready = np.roll(self.step_end, 1)
        ready[steps.first] = 0
        ready = np.maximum(ready, jobs.ready[steps.job])
        ready = ready if steps.ready is None else np.maximum(ready, steps.ready)
        np.maximum.at(ready, jobs.links.step, self.completion[jobs.links.part])
        ready[steps.first[jobs.running]] = 0
        return ready

    def sequence(self, machine: int) -> Ints:
        """The machine's operations in the order of time."""
        own = np.flatnonzero(self.step_machine == machine)
        return own[stable_argsort(self.step_start[own])]

    @cached_property
    def busy_slots(self) -> Ints:
        """Per machine: the slots of its operations, without setups."""
        own, count = self.jobs.steps.on_machine, len(self.resources.machines)
        busy = np.bincount(self.step_machine[own], self.jobs.steps.length[own], count)
        return busy.astype(np.int64)

    @cached_property
    def start(self) -> Ints:
        """Per job, like `completion` and `lateness`."""
        return self.step_start[self.jobs.steps.first]

    @cached_property
    def completion(self) -> Ints:
        return self.step_end[self.jobs.steps.last]

    @cached_property
    def lateness(self) -> Ints:
        """Means nothing for a job without a due date."""
        return self.completion - self.jobs.due

    @cached_property
    def late(self) -> Flags:
        return self.jobs.has_due & (self.lateness > 0)

    @property
    def newly_late(self) -> Flags | None:
        return None if self.previous is None else self.late & self.previous.on_time

    @property
    def running(self) -> Flags:
        return self.jobs.running

    @cached_property
    def frozen(self) -> Flags:
        """Per step."""
        flags = np.zeros(len(self.step_start), bool)
        flags[self.window.steps] = True
        return flags

    @cached_property
    def max_lateness(self) -> int | None:
        known = self.lateness[self.jobs.has_due]
        return int(known.max()) if len(known) else None

    @property
    def least_max_lateness(self) -> int | None:
        """The least that was found before any tolerance was spent."""
        if self.max_lateness is None or self.tolerance is None:
            return self.max_lateness
        return self.max_lateness - self.tolerance.spent

    @property
    def lower_bound(self) -> int | None:
        return self.proof.bound if self.proof else None

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.max_lateness == self.lower_bound else "feasible"

    @property
    def shortfall(self) -> int | None:
        return self.limits.shortfall if self.limits else None

    @property
    def late_jobs(self) -> int:
        return int(np.count_nonzero(self.late))

    @cached_property
    def makespan(self) -> int:
        return int(self.completion.max(initial=0))

    @property
    def operations(self) -> int:
        return int(np.count_nonzero(self.jobs.steps.on_machine))

    @cached_property
    def overdue_job(self) -> int | None:
        """The job that sets the maximum lateness, if it was due before the plan begins."""
        if self.max_lateness is None:
            return None
        worst = np.flatnonzero(self.jobs.has_due & (self.lateness == self.max_lateness))
        job = int(worst[self.jobs.due[worst].argmin()])
        return job if self.jobs.due[job] <= 0 else None

    @property
    def shares(self) -> Ints:
        """Per job: its operations in the bottleneck, which is the shortfall's if that is hidden."""
        proof = self.hidden_bottleneck or self.proof
        return proof.shares if proof else np.zeros_like(self.jobs.due)

    @property
    def hidden_bottleneck(self) -> Bottleneck | None:
        """The shortfall's proof, if that of the maximum lateness tells of time lost already."""
        if self.proof is None or self.limits is None:
            return None
        overdue = self.overdue_job is not None and self.shortfall != self.least_max_lateness
        return self.limits.proof if overdue or self.proof.kind == "job" else None

    @cached_property
    def lanes(self) -> tuple[Lane, Lane]:
        return self._lane(A), self._lane(B)

    def _lane(self, machine: int) -> Lane:
        steps, step = self.jobs.steps, self.sequence(machine)
        slot = self.step_start[step]
        if len(step) and not steps.one_slot:
            length, stops = steps.length[step], self.downtime[machine]
            slot, step = (
                stops.from_working(ranges(stops.to_working(slot), length)),
                step.repeat(length),
            )
        return Lane(slot, steps.job[step], steps.number[step], step)
