"""Why no plan can do better: the proof behind a lower bound, and its sentence."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from airflow_j2.errors import plural, show
from airflow_j2.scheduling.arrays import Ints


@dataclass(frozen=True)
class Words:
    """How a shop names its machines and its times."""

    machines: tuple[str, str] = ("A", "B")
    moment: Callable[[int], str] = "slot {:,}".format  # when that many slots have ended
    span: Callable[[int], str] = lambda slots: plural(slots, "slot")  # that much working time


@dataclass(frozen=True, kw_only=True)
class Bottleneck:
    """Some operations must end by slot `by`, and cannot end before slot `finish`.

    They are one job's ("job") or one machine's ("machine"; "starved" when it also runs out of
    work while the other is down). A "search" bound comes from CP-SAT and has no such witness. A
    "queue" proves nothing: it tells where `job` waits in one plan, and `bound` is that wait.
    """

    kind: Literal["job", "machine", "starved", "search", "queue"]
    bound: int  # no plan has a smaller maximum lateness
    shares: Ints = field(repr=False, compare=False)  # per job: how many of the operations it owns
    job: int = 0
    machine: int = 0
    since: int = 0  # none of them can start before this slot
    by: int = 0
    finish: int = 0
    allowance: int = 0  # `by` lets every job be this late
    nearest: Self | None = None  # of a search: the best proof that has a witness

    def shifted(self, slots: int) -> Self:
        """The same proof for due slots that lie that much earlier."""
        if self.nearest:
            return replace(self, bound=self.bound + slots, nearest=self.nearest.shifted(slots))
        if self.allowance:
            return replace(self, bound=self.bound + slots, allowance=self.allowance + slots)
        return replace(self, bound=self.bound + slots, by=self.by - slots)

    def sentence(self, ids: list[str], words: Words) -> str:
        """What keeps the maximum lateness from being less."""
        if self.kind == "search":
            part = f" {self.nearest.sentence(ids, words)}" if self.nearest else ""
            return (
                "A search of all plans shows that maximum lateness is at least "
                f"{_signed(self.bound, words)}; no single machine or job explains all of it.{part}"
            )
        if self.kind == "job":
            return self._about_the_job(ids, words)
        state, aim = self._state(words), "for their jobs to be on time"
        if self.allowance:  # the margin is then to a lateness that nobody asked for
            figure = _signed(self.allowance, words).removesuffix(" slot").removesuffix(" slots")
            state, aim = "sets the limit", f"for a maximum lateness of {figure}"
        return f"{self._machine(words)} {state}: {self._overload(aim, words)}."

    def sentence_on_shortfall(self, ids: list[str], words: Words) -> str:
        """For a proof against due slots that leave out the time that is lost already."""
        if self.kind == "queue":
            return (
                f"Leaving aside the time that is lost already, job {show(ids[self.job])} loses the "
                f"most, {words.span(self.bound)}: it ends at {words.moment(self.finish)} instead "
                f"of by {words.moment(self.by)}, and waits longest for "
                f"{self._machine(words, 'machine')}, behind "
                f"{plural(int(self.shares.sum()), 'operation')}."
            )
        state, aim = self._state(words), "for their jobs to lose no more time"
        if self.allowance:
            state = f"puts the shop {words.span(self.bound)} behind"
            aim = f"for their jobs to lose no more than {words.span(self.allowance)}"
        return (
            f"Leaving aside the time that is lost already, {self._machine(words, 'machine')} "
            f"{state}: {self._overload(aim, words)}."
        )

    def _about_the_job(self, ids: list[str], words: Words) -> str:
        work = plural(int(self.shares.sum()), "operation")
        joint = "but" if self.finish > self.by else "and"
        return (
            f"Job {show(ids[self.job])} {self._state(words)}: it has {work} left and cannot end "
            f"before {words.moment(self.finish)}, {joint} must end by {words.moment(self.by)}."
        )

    def _state(self, words: Words) -> str:
        if self.finish > self.by:
            return f"is {words.span(self.finish - self.by)} short"
        return f"is the tightest, with {words.span(self.by - self.finish)} to spare"

    def _machine(self, words: Words, title: str = "Machine") -> str:
        name = words.machines[self.machine]
        return f"{title} {name}" if name in ("A", "B") else name

    def _overload(self, aim: str, words: Words) -> str:
        count, waits, starves = int(self.shares.sum()), "", ""
        if self.since > 1:  # slot 1 only says that they are not their jobs' first operations
            waits = f", none able to start before {words.moment(self.since)},"
        if self.kind == "starved":
            starves = f", as it runs out of work while {words.machines[1 - self.machine]} is down"
        return (
            f"{plural(count, 'operation')}{waits} must end by {words.moment(self.by)} {aim}, "
            f"and it cannot finish them before {words.moment(self.finish)}{starves}"
        )


def _signed(slots: int, words: Words) -> str:
    return words.span(slots) if slots >= 0 else f"-{words.span(-slots)}"
