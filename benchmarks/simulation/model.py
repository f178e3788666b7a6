"""The orders and machines of a simulated shop."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

SLOTS_A_DAY = 32
ELSEWHERE = "elsewhere"


class Step(NamedTuple):
    centre: str  # a work centre, or ELSEWHERE
    estimate: int
    actual: int


@dataclass(eq=False)
class Order:
    name: str
    steps: list[Step]
    release: int
    due: int | None = None  # a part has none
    rush: bool = False
    family: str | None = None
    parts: Sequence["Order"] = ()
    done: int = 0  # steps
    elapsed: int = 0  # slots of the current step
    machine: str | None = None  # that holds it

    @property
    def is_finished(self) -> bool:
        return self.done == len(self.steps)

    @property
    def has_its_parts(self) -> bool:
        return all(part.is_finished for part in self.parts)

    def work_from(self, step: int) -> int:
        return sum(later.estimate for later in self.steps[step:])


@dataclass(eq=False)
class Machine:
    name: str
    centre: str
    down: set[int] = field(default_factory=set)  # slots
    order: Order | None = None
    family: str | None = None  # that it is set up for
    setup_left: int = 0


@dataclass
class Shop:
    orders: list[Order]
    machines: list[Machine]
    setups: dict[str, dict[tuple[str | None, str | None], int]]  # by work centre, from and to

    @property
    def centres(self) -> dict[str, list[str]]:
        """Each work centre's machines."""
        return {
            each.centre: [other.name for other in self.machines if other.centre == each.centre]
            for each in self.machines
        }


Operation = tuple[Order, int]  # with the index of its step


class Plan(NamedTuple):
    queues: dict[str, list[Operation]]  # by work centre
    on_time: list[Order]
