"""A job as users write it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NoReturn, cast

from airflow_j2.errors import InputError, show

MACHINES = ("A", "B")
ELSEWHERE, WAIT = -2, -1  # the places that are no machine or group
# Chosen so that every slot and every lateness fits a BIGINT column.
EARLIEST_DUE, LATEST_DUE, LAST_SLOT = -9 * 10**18, 2**63 - 1, 10**15


@dataclass(frozen=True, slots=True)
class Job:
    """A chain of steps, described in one of three ways.

    - `operations` and `first_machine`: one-slot operations that alternate between A and B.
    - `route`, such as "ABBA": one-slot operations.
    - `steps`, such as `[("A", 3), ("elsewhere", 8), ("B", 2)]`: machines or groups, and slots.

    The job should end by slot `due` (None: no due date) and cannot start before slot `ready`. Its
    first `done` steps are finished already, and the next one is under way if it is `running`. When
    not every job can be on time, those of a higher `priority` come first. Its first open step waits
    for the jobs in `after`, and its `family` decides the setups of all its operations.
    """

    job_id: str | int
    operations: int | None = None
    first_machine: str | None = None
    due: int | None = None
    done: int = 0
    ready: int | None = None
    route: str | None = None
    steps: Sequence[tuple[str, int]] | None = None
    running: bool = False
    priority: float = 0
    after: Sequence[str | int] | str | int | None = ()
    family: str | None = None

    def __post_init__(self) -> None:
        if not _is_id(self.job_id):
            self._refuse("job_id", "text or an integer")
        count = self._take_chain() if self.steps is None else self._take_steps(self.steps)
        self._whole("done", 0, count, f"a whole number from 0 to {count}")
        if self.due is not None:
            self._whole("due", EARLIEST_DUE, LATEST_DUE, "a slot number within ±9e18, or None")
        if self.ready is not None:
            self._whole("ready", EARLIEST_DUE, LAST_SLOT, "a slot number up to 1e15, or None")
        if self.running not in (True, False):
            self._refuse("running", "True or False")
        self._check_priority()
        if self.after != ():
            self._take_after(self.after)
        if self.family is not None and not isinstance(self.family, str):
            self._refuse("family", "text or None")

    @property
    def parts(self) -> tuple[str | int, ...]:
        """`after`, which is a tuple once the job is made."""
        return cast(tuple[str | int, ...], self.after)

    def _take_after(self, given: object) -> None:
        is_list = isinstance(given, Collection) and not isinstance(given, str | bytes | Mapping)
        parts: tuple[Any, ...] = (*cast(Any, given),) if is_list else (given,) * (given is not None)
        if not all(map(_is_id, parts)):
            self._refuse("after", "a job_id or a list of them")
        object.__setattr__(self, "after", parts)

    def _take_chain(self) -> int:
        """Returns the number of operations."""
        if self.route is not None:
            self._take_route(self.route)
        if self.first_machine not in MACHINES:
            self._refuse("first_machine", "'A' or 'B', or else a route or steps")
        return self._whole("operations", 1, LATEST_DUE, "a whole number of 1 or more")

    def _take_route(self, route: str) -> None:
        if not isinstance(route, str) or not route or route.strip("AB"):
            self._refuse("route", "the letters A and B, such as 'ABBA'")
        for field, implied in (("operations", len(route)), ("first_machine", route[0])):
            if getattr(self, field) not in (None, implied):
                self._refuse(field, f"{implied!r} or None, since route is {show(route)}")
            object.__setattr__(self, field, implied)

    def _take_steps(self, given: object) -> int:
        """Returns the number of steps."""
        for field in ("operations", "first_machine", "route"):
            if getattr(self, field) is not None:
                self._refuse(field, "None, since the job has steps")
        if isinstance(given, str | bytes) or not isinstance(given, Sequence) or not given:
            self._refuse("steps", "a list such as [('A', 3), ('elsewhere', 8), ('B', 2)]")
        steps = tuple(self._step(number, step) for number, step in enumerate(given, 1))
        if (total := sum(slots for _, slots in steps)) > LAST_SLOT:
            raise InputError(
                f"job {show(self.job_id)}: its steps take {total:,} slots, expected at most 1e15"
            )
        object.__setattr__(self, "steps", steps)
        return len(steps)

    def _step(self, number: int, step: object) -> tuple[str, int]:
        match step:
            case (_, bool()):
                pass
            case (str(place), Integral() as slots) if place:
                if int(slots) >= (0 if place == "elsewhere" else 1):
                    return place, int(slots)
        raise InputError(
            f"job {show(self.job_id)}: step {number} is {show(step)}, expected a machine, a group "
            "or 'elsewhere' and a whole number of slots, at least 1 on a machine"
        )

    def _check_priority(self) -> None:
        priority: object = self.priority
        if not isinstance(priority, int | Real | Decimal) or not _is_exact(priority):
            self._refuse("priority", "a number within ±9e15; higher is more urgent")

    def _whole(self, field: str, low: int, high: int, expected: str) -> int:
        value = getattr(self, field)
        if type(value) is not int:
            if isinstance(value, bool) or not isinstance(value, Integral):
                self._refuse(field, expected)
            value = int(value)
            object.__setattr__(self, field, value)
        if not low <= value <= high:
            self._refuse(field, expected)
        return value

    def _refuse(self, field: str, expected: str) -> NoReturn:
        value = getattr(self, field)
        shown = "None" if value is None else show(value)
        raise InputError(f"job {show(self.job_id)}: {field} is {shown}, expected {expected}")


def one_of(names: Sequence[str]) -> str:
    """For a message: 'A', 'B' or 'C'."""
    *most, last = map(show, names)
    return f"{', '.join(most)} or {last}" if most else last


def _is_id(name: object) -> bool:
    return not isinstance(name, bool) and isinstance(name, str | Integral) and name != ""


def _is_exact(number: Any) -> bool:
    """Whether a float can stand for it. Past 2**53, two whole numbers could become the same."""
    return bool(number == number and abs(number) < 2**53)  # NaN is not equal to itself
