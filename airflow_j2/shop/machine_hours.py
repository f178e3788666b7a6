"""Which shifts and breaks each machine has, from settings for the shop, its groups and itself."""

from collections.abc import Callable
from typing import Any, NamedTuple

from airflow_j2.errors import show
from airflow_j2.shop.places import ELSEWHERE_NAME, Places, name_key
from airflow_j2.shop.shifts import Span, Week, merged, parse_break, parse_week

Texts = tuple[str, ...]
Setting = Texts | dict[str, Texts]  # for all machines, or by machine or group


class Hours(NamedTuple):
    """What the settings give one machine, or the steps elsewhere."""

    name: str
    shifts: Texts | None  # None is round the clock
    breaks: Texts
    possible_overtime: Texts = ()

    @property
    def week(self) -> Week:
        return parse_week(self.shifts, self.breaks)

    @property
    def possible_week(self) -> Week:
        return parse_week(self.possible_overtime, self.breaks)


def hours_by_machine(
    named: Places, shifts: Setting | None, breaks: Setting, possible_overtime: Setting
) -> list[Hours]:
    """Of each machine, and last of the steps elsewhere if `shifts` has that key."""
    own_shifts, shifts_elsewhere = _split_off_elsewhere(shifts, named)
    own_breaks, breaks_elsewhere = _split_off_elsewhere(breaks, named)
    columns = (
        _per_machine(named, "shifts", own_shifts, _shift_times),
        _per_machine(named, "breaks", own_breaks, break_times),
        _per_machine(named, "possible_overtime", possible_overtime, _shift_times),
    )
    hours = [Hours(*row) for row in zip(named.machines, *columns, strict=True)]
    if missing := [own.name for own in hours if own.shifts == ()]:
        raise ValueError(
            f"shifts has no hours for the machine {show(missing[0])}; add a list for it or its "
            "group, such as ['Mon-Fri 06:00-14:00'], or give one list for all machines"
        )
    if shifts_elsewhere:
        shared = () if isinstance(breaks, dict) else breaks
        hours.append(Hours(ELSEWHERE_NAME, shifts_elsewhere, breaks_elsewhere or shared))
    elif breaks_elsewhere:
        raise ValueError("breaks has the key elsewhere, and shifts has not; add it there too")
    return hours


def _split_off_elsewhere(setting: Setting | None, named: Places) -> tuple[Setting | None, Texts]:
    """A machine that is called "elsewhere" keeps that key."""
    if not isinstance(setting, dict) or named.find(ELSEWHERE_NAME) is not None:
        return setting, ()
    rest = {name: texts for name, texts in setting.items() if name_key(name) != ELSEWHERE_NAME}
    return rest, tuple(text for name in setting if name not in rest for text in setting[name])


def _per_machine(
    named: Places, key: str, setting: Setting | None, meaning: Callable[[Texts], object]
) -> list[Any]:
    if not isinstance(setting, dict):
        return [setting] * len(named.machines)
    given = named.by_machine(key, setting, meaning)
    return [given.get(machine, ()) for machine in range(len(named.machines))]


def _shift_times(shifts: Texts) -> Week:
    return [merged(day) for day in parse_week(shifts)]


def break_times(breaks: Texts) -> list[Span]:
    return merged(map(parse_break, breaks))
