"""The shop as `solve` and `quote` take it: machines, groups, downtime and setups, by name."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from types import EllipsisType
from typing import Any, NoReturn

from airflow_j2.common.defaults import MAX_MACHINES
from airflow_j2.errors import InputError, show
from airflow_j2.scheduling.jobs import LAST_SLOT, MACHINES, one_of
from airflow_j2.scheduling.resources import Resources, Stops, Window
from airflow_j2.scheduling.setups import ANY, Family, SetupRule, Setups

Change = tuple[Family | EllipsisType, Family | EllipsisType]
_LONGEST_SETUP = 10**9  # slots; so that the setups of any list still add up to a slot number


def parse_shop(
    machines: Sequence[str] = MACHINES,
    groups: Mapping[str, Sequence[str]] | None = None,
    downtime: Mapping[str, Iterable[Window]] | None = None,
    setups: Mapping[str, Mapping[Change, int]] | None = None,
    initial_families: Mapping[str, Family] | None = None,
) -> Resources:
    machines = _machines(machines)
    members = _groups(_mapping("groups", groups, "{'Lathe': ['Lathe 1', 'Lathe 2']}"), machines)
    shop = Resources(
        (Stops(),) * len(machines), groups=tuple(members.values()), names=(*machines, *members)
    )
    windows: list[list[Window]] = [[] for _ in machines]
    for place, given in _by_place("downtime", downtime, shop, "[(2, 4)]").items():
        own = [_window(shop.names[place], window) for window in given]
        for machine in shop.members(place):
            windows[machine] += own
    rules = {
        (place, change): slots
        for place, given in _by_place("setups", setups, shop, "{('black', 'white'): 3}").items()
        for change, slots in _rules(shop.names[place], given).items()
    }
    initial = {
        (place, None): _family(shop.names[place], family)
        for place, family in _by_place(
            "initial_families", initial_families, shop, "'black'"
        ).items()
    }
    rules, initial = (
        _per_machine("setups", rules, shop),
        _per_machine("initial_families", initial, shop),
    )
    return Resources(
        machines=tuple(map(Stops, windows)),
        groups=shop.groups,
        setups=Setups(
            tuple(SetupRule(machine, *change, slots) for (machine, change), slots in rules.items()),
            {machine: family for (machine, _), family in initial.items()},
        ),
        names=shop.names,
    )


def _machines(machines: object) -> tuple[str, ...]:
    if not _is_list_of_names(machines):
        _refuse(
            "machines", machines, "a list of names other than 'elsewhere', such as ['Saw', 'Mill']"
        )
    names: tuple[str, ...] = tuple(machines)  # type: ignore[arg-type]
    if not 1 <= len(names) <= MAX_MACHINES:
        raise InputError(
            f"machines has {len(names):,} names, expected 1 to {MAX_MACHINES}. "
            "Leave out those that never have a queue, and put their steps 'elsewhere'."
        )
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(f"machines has {show(name)} {times} times. Give each a name of its own.")
    return names


def _groups(groups: Mapping[Any, Any], machines: tuple[str, ...]) -> dict[str, tuple[int, ...]]:
    for name, members in groups.items():
        if name in machines or not _is_list_of_names([name]):
            raise InputError(
                f"group {show(name)}: expected a name that is neither a machine's nor 'elsewhere'. "
                "Rename the group."
            )
        if not _is_list_of_names(members) or not members:
            _refuse(f"group {show(name)}", members, f"a list of at least one of {one_of(machines)}")
        for member in members:
            if member not in machines:
                raise InputError(
                    f"group {show(name)} has {show(member)}, expected {one_of(machines)}. "
                    "Correct the name, or add it to machines."
                )
    return {name: tuple(sorted(set(map(machines.index, own)))) for name, own in groups.items()}


def _is_list_of_names(value: object) -> bool:
    if isinstance(value, str) or not isinstance(value, Sequence):
        return False
    return all(isinstance(name, str) and name not in ("", "elsewhere") for name in value)


def _mapping(argument: str, value: object, example: str) -> Mapping[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        _refuse(argument, value, f"a mapping such as {example}")
    return value or {}


def _by_place(argument: str, value: object, shop: Resources, example: str) -> dict[int, Any]:
    given = _mapping(argument, value, f"{{{shop.names[0]!r}: {example}}}")
    for name in given:
        if name not in shop.names:
            raise InputError(f"{argument} has {show(name)}, expected {one_of(shop.names)}")
    return {shop.names.index(name): entry for name, entry in given.items()}


def _per_machine(
    argument: str, entries: dict[tuple[int, Any], Any], shop: Resources
) -> dict[tuple[int, Any], Any]:
    """A machine's own entry comes before its group's, and its groups must agree."""
    found: dict[tuple[int, Any], Any] = {}
    for (place, key), value in entries.items():
        for machine in shop.members(place):
            own = entries.get((machine, key), value)
            if found.setdefault((machine, key), own) != own:
                raise InputError(
                    f"{argument}: the groups of {show(shop.names[machine])} have both "
                    f"{show(found[machine, key])} and {show(own)}. Give it an entry of its own."
                )
    return found


def _window(name: str, window: object) -> Window:
    match window:
        case (Integral() as start, Integral() as end) if int(start) <= int(end) <= LAST_SLOT:
            return max(int(start), 0), max(int(end), 0)
    raise InputError(
        f"downtime of {name} holds {show(window)}, expected a pair of slot numbers "
        "(start, end) with start <= end <= 1e15"
    )


def _rules(name: str, rules: object) -> dict[Change, int]:
    given = _mapping(f"setups of {name}", rules, "{('black', 'white'): 3}")
    for change, slots in given.items():
        is_pair = isinstance(change, tuple) and len(change) == 2
        if not is_pair or not all(each is ANY or isinstance(each, str | None) for each in change):
            _refuse(
                f"a setup of {name}",
                change,
                "two families, such as ('black', 'white') or (..., 'white')",
            )
        if (
            isinstance(slots, bool)
            or not isinstance(slots, Integral)
            or not 0 <= int(slots) <= _LONGEST_SETUP
        ):
            _refuse(
                f"the setup {show(change)} of {name}",
                slots,
                "a whole number of slots from 0 to 1e9",
            )
    return {change: int(slots) for change, slots in given.items()}


def _family(name: str, family: object) -> Family:
    if not isinstance(family, str | None):
        _refuse(f"the initial family of {name}", family, "text or None")
    return family


def _refuse(what: str, value: object, expected: str) -> NoReturn:
    raise InputError(f"{what} is {'None' if value is None else show(value)}, expected {expected}")
