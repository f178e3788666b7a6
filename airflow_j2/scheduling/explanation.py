"""A schedule's bottleneck in sentences. The rest of the solver returns facts only."""

from collections.abc import Callable
from dataclasses import dataclass

from airflow_j2.errors import plural, show
from airflow_j2.scheduling.bottleneck import Bottleneck
from airflow_j2.scheduling.schedule_arrays import ScheduleArrays


@dataclass(frozen=True)
class Words:
    """How a shop names its machines and its times, and the waits that only it knows of."""

    machines: tuple[str, str] = ("A", "B")
    moment: Callable[[int], str] = "slot {:,}".format  # when that many slots have ended
    span: Callable[[int], str] = lambda slots: plural(slots, "slot")  # that much working time
    waiting_time: Callable[[int], str | None] = lambda job: None  # before the job's work can end
    only_wait_ends: Callable[[int], str | None] = lambda job: None  # if nothing else is left


def explain(schedule: ScheduleArrays, words: Words) -> str | None:
    """Why no plan gets below the lower bound, and what an overdue job hides."""
    proof, ids = schedule.proof, schedule.jobs.ids
    if proof is None:
        return None
    sentences = [_lower_bound(proof, ids, words)]
    hidden = schedule.hidden_bottleneck
    if schedule.overdue_job is not None:
        # Named once only, as the metrics have room for few ids.
        named = proof.kind == "job" and proof.job == schedule.overdue_job
        job = "It" if named else "The worst job"
        sentences += [f"{job} is overdue already, and sets the maximum lateness."]
    elif hidden and hidden.kind == "queue" and proof.kind == "job" and hidden.job == proof.job:
        return f"{sentences[0]} Queues cost it {words.span(hidden.bound)}: {_queue(hidden, words)}."
    if hidden:
        sentences += [_shortfall(hidden, ids, words)]
    elif schedule.overdue_job is not None and schedule.shortfall == 0:
        sentences += ["Apart from the time that is lost already, the shop is not behind."]
    return " ".join(sentences)


def _lower_bound(proof: Bottleneck, ids: list[str], words: Words) -> str:
    if proof.kind == "combined":
        part = f" {_lower_bound(proof.nearest, ids, words)}" if proof.nearest else ""
        if proof.bound < 0:
            limit = f"some job has no more than {words.span(-proof.bound)} to spare"
        else:
            limit = f"maximum lateness is at least {words.span(proof.bound)}"
        return (
            f"In any order of the operations, {limit}; "
            f"no single machine or job explains all of it.{part}"
        )
    if proof.kind == "job":
        return f"Job {show(ids[proof.job])} {_state(proof, words)}: {_work_left(proof, words)}."
    state, aim = _state(proof, words), "for their jobs to be on time"
    if proof.allowance:  # the margin is then to a lateness that nobody asked for
        figure = _signed(proof.allowance, words).removesuffix(" slot").removesuffix(" slots")
        state, aim = "sets the limit", f"for a maximum lateness of {figure}"
    return f"{_machine(proof, words, 'Machine')} {state}: {_overload(proof, aim, words)}."


def _work_left(proof: Bottleneck, words: Words) -> str:
    if end := words.only_wait_ends(proof.job):
        return f"it has only a wait left, which ends {end}"
    count = int(proof.shares.sum())
    work = plural(count, "operation") if count else "only steps elsewhere"
    if waiting := words.waiting_time(proof.job):
        work += f" and {waiting} of waiting time"
    joint = "but" if proof.finish > proof.by else "and"
    return (
        f"it has {work} left and cannot end before {words.moment(proof.finish)}, "
        f"{joint} must end by {words.moment(proof.by)}"
    )


def _queue(proof: Bottleneck, words: Words) -> str:
    ahead = plural(int(proof.shares.sum()), "operation")
    return f"it waits longest for {_machine(proof, words, 'machine')}, behind {ahead}"


def _shortfall(proof: Bottleneck, ids: list[str], words: Words) -> str:
    """For a proof against due slots that leave out the time that is lost already."""
    machine = _machine(proof, words, "machine")
    if proof.kind == "queue":
        return (
            f"Leaving aside the time that is lost already, job {show(ids[proof.job])} loses the "
            f"most, {words.span(proof.bound)}: {_queue(proof, words)}."
        )
    state, aim = _state(proof, words), "for their jobs to lose no more time"
    if proof.allowance:
        state = f"puts the shop {words.span(proof.bound)} behind"
        aim = f"for their jobs to lose no more than {words.span(proof.allowance)}"
    return (
        f"Leaving aside the time that is lost already, {machine} {state}: "
        f"{_overload(proof, aim, words)}."
    )


def _state(proof: Bottleneck, words: Words) -> str:
    if proof.finish > proof.by:
        return f"is {words.span(proof.finish - proof.by)} short"
    return f"is the tightest, with {words.span(proof.by - proof.finish)} to spare"


def _machine(proof: Bottleneck, words: Words, title: str) -> str:
    name = words.machines[proof.machine]
    return f"{title} {name}" if name in ("A", "B") else name


def _overload(proof: Bottleneck, aim: str, words: Words) -> str:
    count, waits, starves = int(proof.shares.sum()), "", ""
    if proof.since > 1:  # slot 1 only says that they are not their jobs' first operations
        waits = f", none able to start before {words.moment(proof.since)},"
    if proof.kind == "starved":
        starves = (
            f", as it runs out of work while {words.machines[1 - proof.machine]} is not running"
        )
    return (
        f"{plural(count, 'operation')}{waits} must end by {words.moment(proof.by)} {aim}, "
        f"and it cannot finish them before {words.moment(proof.finish)}{starves}"
    )


def _signed(slots: int, words: Words) -> str:
    return words.span(slots) if slots >= 0 else f"-{words.span(-slots)}"
