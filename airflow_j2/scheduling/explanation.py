"""A schedule's bottleneck in sentences. The rest of the solver returns facts only."""

from collections.abc import Callable
from dataclasses import dataclass

from airflow_j2.errors import plural, show
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.scheduling.resources import Resources
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays


@dataclass(frozen=True)
class Words:
    """How a shop names its times, and the waits that only it knows of."""

    moment: Callable[[int], str] = "slot {:,}".format  # when that many slots have ended
    span: Callable[[int], str] = lambda slots: plural(slots, "slot")  # that much working time
    waiting_time: Callable[[int], str | None] = lambda job: None  # before the job's work can end
    only_wait_ends: Callable[[int], str | None] = lambda job: None  # if nothing else is left


def explain(schedule: ScheduleArrays, words: Words) -> str | None:
    """Why no plan gets below the lower bound, and what an overdue job hides."""
    proof, hidden, say = schedule.proof, schedule.hidden_bottleneck, _Sentences(schedule, words)
    if proof is None:
        return None
    sentences = [say.lower_bound(proof)]
    if schedule.overdue_job is not None:
        # Named once only, as the metrics have room for few ids.
        named = proof.kind == "job" and proof.job == schedule.overdue_job
        job = "It" if named else "The worst job"
        sentences += [f"{job} is overdue already, and sets the maximum lateness."]
    elif hidden and hidden.kind == "queue" and proof.kind == "job" and hidden.job == proof.job:
        return f"{sentences[0]} Queues cost it {words.span(hidden.bound)}: {say.queue(hidden)}."
    if hidden:
        sentences += [f"Leaving aside the time that is lost already, {say.shortfall(hidden)}."]
    elif schedule.overdue_job is not None and schedule.shortfall == 0:
        sentences += ["Apart from the time that is lost already, the shop is not behind."]
    return " ".join(sentences)


def place_name(resources: Resources, place: int, *, is_first_word: bool = False) -> str:
    """As in "Mill", "machine A" and "the group Lathe"."""
    name = resources.names[place]
    noun = "the group " if place >= len(resources.machines) else "machine " * (name in MACHINES)
    return f"{noun.capitalize() if is_first_word else noun}{name}"


class _Sentences:
    def __init__(self, schedule: ScheduleArrays, words: Words) -> None:
        self._jobs, self._resources, self._words = schedule.jobs, schedule.resources, words
        self._moment, self._span = words.moment, words.span

    def lower_bound(self, proof: Bottleneck) -> str:
        if proof.kind == "combined":
            part = f" {self.lower_bound(proof.nearest)}" if proof.nearest else ""
            limit = f"maximum lateness is at least {self._span(proof.bound)}"
            if proof.bound < 0:
                limit = f"some job has no more than {self._span(-proof.bound)} to spare"
            return (
                f"In any order of the operations, {limit}; "
                f"no single machine or job explains all of it.{part}"
            )
        if proof.kind == "job":
            return f"Job {self._job(proof.job)} {self._state(proof)}: {self._work_left(proof)}."
        state, aim = self._state(proof), "for their jobs to be on time"
        if proof.allowance:  # the margin is then to a lateness that nobody asked for
            figure = self._span(abs(proof.allowance)).removesuffix(" slot").removesuffix(" slots")
            sign = "-" if proof.allowance < 0 else ""
            state, aim = "sets the limit", f"for a maximum lateness of {sign}{figure}"
        place = place_name(self._resources, proof.machine, is_first_word=True)
        return f"{place} {state}: {self._overload(proof, aim)}."

    def shortfall(self, proof: Bottleneck) -> str:
        """For a proof against due slots that leave out the time that is lost already."""
        if proof.kind == "queue":
            lost = self._span(proof.bound)
            return f"job {self._job(proof.job)} loses the most, {lost}: {self.queue(proof)}"
        state, aim = self._state(proof), "for their jobs to lose no more time"
        if proof.allowance:
            state = f"puts the shop {self._span(proof.bound)} behind"
            aim = f"for their jobs to lose no more than {self._span(proof.allowance)}"
        return f"{place_name(self._resources, proof.machine)} {state}: {self._overload(proof, aim)}"

    def queue(self, proof: Bottleneck) -> str:
        ahead = plural(int(proof.shares.sum()), "operation")
        return f"it waits longest for {place_name(self._resources, proof.machine)}, behind {ahead}"

    def _work_left(self, proof: Bottleneck) -> str:
        if end := self._words.only_wait_ends(proof.job):
            return f"it has only a wait left, which ends {end}"
        count = int(self._jobs.steps.operations[proof.job])
        work = plural(count, "operation") if count else "only steps elsewhere"
        if waiting := self._words.waiting_time(proof.job):
            work += f" and {waiting} of waiting time"
        joint = "but" if proof.finish > proof.by else "and"
        return (
            f"it has {work} left{self._waits_for(proof.job)} and cannot end before "
            f"{self._moment(proof.finish)}, {joint} must end by {self._moment(proof.by)}"
        )

    def _waits_for(self, job: int) -> str:
        steps, links, clauses = self._jobs.steps, self._jobs.links, ""
        if len(links) and (parts := set(links.part[steps.job[links.step] == job].tolist())):
            one = f"its part {self._job(min(parts))}"
            clauses += f", waits for {plural(len(parts), 'part') if len(parts) > 1 else one}"
        own = slice(steps.first[job] + self._jobs.running[job], steps.last[job] + 1)
        if steps.ready is not None and (ready := int(steps.ready[own].max(initial=0))):
            clauses += f", has a step that is not ready before {self._moment(ready)}"
        return clauses and f"{clauses},"

    def _overload(self, proof: Bottleneck, aim: str) -> str:
        work, starves = plural(int(proof.shares.sum()), "operation"), ""
        if proof.setup_slots:
            work += f" and at least {self._span(proof.setup_slots)} of setups"
        if proof.since > 1:  # slot 1 only says that they are not their jobs' first operations
            work += f", none able to start before {self._moment(proof.since)},"
        if proof.kind == "starved":  # a proof for two machines
            other = self._resources.names[1 - proof.machine]
            starves = f", as it runs out of work while {other} is not running"
        return (
            f"{work} must end by {self._moment(proof.by)} {aim}, "
            f"and it cannot finish them before {self._moment(proof.finish)}{starves}"
        )

    def _state(self, proof: Bottleneck) -> str:
        if proof.finish > proof.by:
            return f"is {self._span(proof.finish - proof.by)} short"
        return f"is the tightest, with at most {self._span(proof.by - proof.finish)} to spare"

    def _job(self, job: int) -> str:
        return show(self._jobs.ids[job])
