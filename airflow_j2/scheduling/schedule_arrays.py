"""A schedule in arrays, as it is checked and stored. `Schedule` is its face in the library."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from airflow_j2.scheduling.arrays import Flags, Ints, in_order, ranges
from airflow_j2.scheduling.bottleneck import Bottleneck, Words
from airflow_j2.scheduling.downtime import Downtime
from airflow_j2.scheduling.job_table import ELSEWHERE, A, B, JobTable
from airflow_j2.scheduling.previous import Previous


class Lane(NamedTuple):
    """One machine's work: a row for each busy slot, in the order of time."""

    slot: Ints
    job: Ints  # index into the job table
    number: Ints  # the operation's place in its job
    step: Ints  # index into the job table's steps


@dataclass(frozen=True)
class FrozenWindow:
    """What became of the operations that the previous plan had booked."""

    steps: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # those that were kept
    let_go: Mapping[str, int] = field(default_factory=dict)  # by cause, worded to follow a count
    cost: int | None = None  # slots of maximum lateness that a plan without the window saves

    @property
    def kept(self) -> int:
        return len(self.steps)


@dataclass(frozen=True)
class Waiting:
    """How far the shop is behind, and how long each job may wait."""

    shortfall: int
    limits: Ints  # per job: the slot by which it must end
    proof: Bottleneck | None = None  # of the shortfall, if some job is late whatever the plan


@dataclass(frozen=True)
class ScheduleArrays:
    jobs: JobTable
    downtime: Downtime
    step_start: Ints
    step_end: Ints  # later than start plus length if the machine is down in between
    proof: Bottleneck | None = None  # None without due dates
    waiting: Waiting | None = None  # None without due dates, or with `fewest_late` off
    previous: Previous | None = None
    window: FrozenWindow = field(default_factory=FrozenWindow)

    @cached_property
    def start(self) -> Ints:
        """Per job, like `completion` and `lateness`."""
        return self.step_start[self.jobs.steps.first]

    @cached_property
    def completion(self) -> Ints:
        return self.step_end[self.jobs.steps.last]

    @cached_property
    def lateness(self) -> Ints:
        """Means nothing for a job that is not dated."""
        return self.completion - self.jobs.due

    @cached_property
    def late(self) -> Flags:
        return self.jobs.dated & (self.lateness > 0)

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
        known = self.lateness[self.jobs.dated]
        return int(known.max()) if len(known) else None

    @property
    def lower_bound(self) -> int | None:
        return self.proof.bound if self.proof else None

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.max_lateness == self.lower_bound else "feasible"

    @property
    def shortfall(self) -> int | None:
        return self.waiting.shortfall if self.waiting else None

    @property
    def late_jobs(self) -> int:
        return int(np.count_nonzero(self.late))

    @cached_property
    def makespan(self) -> int:
        return int(self.completion.max(initial=0))

    @property
    def operations(self) -> int:
        return int(np.count_nonzero(self.jobs.steps.machine != ELSEWHERE))

    @cached_property
    def overdue_job(self) -> int | None:
        """The job that sets the maximum lateness, if it was due before the plan begins."""
        if self.max_lateness is None:
            return None
        worst = np.flatnonzero(self.jobs.dated & (self.lateness == self.max_lateness))
        job = int(worst[self.jobs.due[worst].argmin()])
        return job if self.jobs.due[job] <= 0 else None

    @property
    def shares(self) -> Ints:
        """Per job: its operations in the bottleneck, which is the shortfall's if that is hidden."""
        proof = self._hidden_bottleneck or self.proof
        return proof.shares if proof else np.zeros_like(self.jobs.due)

    @property
    def _hidden_bottleneck(self) -> Bottleneck | None:
        """The shortfall's proof, if that of the maximum lateness tells of time lost already."""
        if self.proof is None or self.waiting is None:
            return None
        overdue = self.overdue_job is not None and self.shortfall != self.max_lateness
        return self.waiting.proof if overdue or self.proof.kind == "job" else None

    def explain(self, words: Words) -> str | None:
        """Why no plan gets below `lower_bound`, and what an overdue job hides."""
        if self.proof is None:
            return None
        sentences = [self.proof.sentence(self.jobs.ids, words)]
        if self.overdue_job is not None:
            # Said once only, as the metrics have room for few ids.
            named = self.proof.kind == "job" and self.proof.job == self.overdue_job
            job = "It" if named else "The worst job"
            sentences += [f"{job} is overdue already, and sets the maximum lateness."]
        if self._hidden_bottleneck:
            sentences += [self._hidden_bottleneck.sentence_on_shortfall(self.jobs.ids, words)]
        elif self.overdue_job is not None and self.shortfall == 0:
            sentences += ["Apart from the time that is lost already, the shop is not behind."]
        return " ".join(sentences)

    @cached_property
    def lanes(self) -> tuple[Lane, Lane]:
        return self._lane(A), self._lane(B)

    def _lane(self, machine: int) -> Lane:
        steps, stops = self.jobs.steps, self.downtime[machine]
        step = np.flatnonzero(steps.machine == machine)
        step = step[in_order(self.step_start[step])]
        slot = self.step_start[step]
        if not steps.one_slot:
            length = steps.length[step]
            slot, step = stops.uncut(ranges(stops.cut(slot), length)), step.repeat(length)
        return Lane(slot, steps.job[step], steps.number[step], step)
