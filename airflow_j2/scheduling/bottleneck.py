"""Why no plan can do better: the proof behind a lower bound, and its sentence."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from airflow_j2.errors import plural, show
from airflow_j2.scheduling.arrays import Ints


@dataclass(frozen=True)
class Words:
    """How a shop names its machines and its times."""

    machines: tuple[str, str] = ("A", "B")
    moment: Callable[[int], str] = "slot {:,}".format  # when that many slots have ended
    span: Callable[[int], str] = lambda slots: plural(slots, "slot")  # that much working time


@dataclass(frozen=True)
class Bottleneck:
    """`operations` must end by slot `by`, and cannot end before slot `finish`.

    They are one job's ("job") or one machine's ("machine"; "starved" when it also runs out of
    work while the other is down). `by` lets every job be `allowance` late. A "search" bound comes
    from CP-SAT and has no such witness.
    """

    kind: Literal["job", "machine", "starved", "search"]
    bound: int  # no plan has a smaller maximum lateness
    shares: Ints = field(repr=False, compare=False)  # per job: how many of the operations it owns
    machine: int = 0
    since: int = 0
    by: int = 0
    finish: int = 0
    allowance: int = 0

    def sentence(self, ids: list[str], words: Words) -> str:
        machines, time = words.machines, words.moment
        if self.kind == "search":
            return (
                f"A search of all plans shows that maximum lateness is at least "
                f"{plural(self.bound, 'slot')}; no single machine or job explains it."
            )
        work = plural(int(self.shares.sum()), "operation")
        short = self.finish - self.by
        margin = f"{words.span(abs(short))} {'short' if short > 0 else 'to spare'}"
        if self.kind == "job":
            job = f"Job {show(ids[int(self.shares.argmax())])}"
            facts = f"it has {work} left and cannot end before {time(self.finish)}"
            if short > 0:
                return f"{job} is {margin}: {facts}, but must end by {time(self.by)}."
            return (
                f"{job} is the tightest, with {margin}: {facts}, and must end by {time(self.by)}."
            )
        name = machines[self.machine]
        subject = f"Machine {name}" if name in ("A", "B") else name
        state = f"is {margin}" if short > 0 else f"is the tightest, with {margin}"
        aim = "for their jobs to be on time"
        if self.allowance:  # the margin is then to a lateness that nobody asked for
            state = "sets the limit"
            aim = f"for a maximum lateness of {self.allowance:,}"
        waits = f", none able to start before {time(self.since)}," if self.since > 1 else ""
        starves = ""
        if self.kind == "starved":
            starves = f", as it runs out of work while {machines[1 - self.machine]} is down"
        return (
            f"{subject} {state}: {work}{waits} must end by {time(self.by)} {aim}, "
            f"and it cannot finish them before {time(self.finish)}{starves}."
        )
