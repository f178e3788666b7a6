"""The names of a shop's machines and groups, and which machines a name stands for."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import TypeVar

from airflow_j2.common.defaults import MAX_MACHINES
from airflow_j2.errors import show

MAX_GROUPS = 1000  # a step's place is a 16-bit integer, and no shop needs nearly as many
ELSEWHERE_NAME, WAIT_NAME = "elsewhere", "wait"  # for steps on no machine

_LETTERS = ("A", "B")  # other names for the first two machines
_MOST_LISTED = 12  # names in an error; of more, it gives the nearest

Entry = TypeVar("Entry")


def name_key(name: object) -> str:
    """Equal for names that differ only in case, in outer spaces or in how accents are encoded."""
    return unicodedata.normalize("NFD", unicodedata.normalize("NFD", str(name).strip()).casefold())


class Places:
    """A *place* is an index into `names`: the machines come first, and then the groups."""

    def __init__(self, machines: Sequence[str], groups: Mapping[str, Iterable[str]]) -> None:
        """Raises `ValueError` for a group that cannot be."""
        self.machines = tuple(machines)
        self.names = (*machines, *groups)
        self._letters = _LETTERS[: len(machines)]
        self._places = {
            name_key(name): machine
            for names in (self._letters, machines)
            for machine, name in enumerate(names)
        }
        self.groups = tuple(self._machines_of(name, members) for name, members in groups.items())
        for place, name in enumerate(groups, len(machines)):
            self._check_group_name(name)
            self._places[name_key(name)] = place

    def _machines_of(self, group: str, members: Iterable[str]) -> tuple[int, ...]:
        found = set()
        for member in members:
            if (machine := self.find(member)) is None:
                raise ValueError(
                    f"the group {show(group)} has the unknown member {show(member)}; "
                    f"add it to machines, or use {_either(self.machines, member)}"
                )
            found.add(machine)
        if not found:
            raise ValueError(
                f"the group {show(group)} is empty; list its machines, or leave it out"
            )
        return tuple(sorted(found))

    def _check_group_name(self, name: str) -> None:
        if (place := self.find(name)) is not None:
            kind = "machine" if place < len(self.machines) else "group"
            problem = f"is also the name of the {kind} {show(self.names[place])}"
        elif name_key(name) in (ELSEWHERE_NAME, WAIT_NAME):
            problem = "is the word for a step on no machine"
        elif "," in name:
            problem = "holds a comma"
        else:
            return
        raise ValueError(f"the group's name {show(name)} {problem}; give the group another name")

    def find(self, name: object) -> int | None:
        return None if name is None else self._places.get(name_key(name))

    def members(self, place: int) -> tuple[int, ...]:
        """A group's machines, or the machine itself."""
        count = len(self.machines)
        return (place,) if place < count else self.groups[place - count]

    def choices(self, wrong: object, *more: str) -> str:
        """The names that would have been right, for an error."""
        return _either([*self._letters, *self.names], wrong, *more)

    def first_two(self) -> str:
        """The names of A and B, for an error."""
        return _either([*self._letters, *self.machines[:2]], None)

    def by_machine(
        self, key: str, entries: Mapping[str, Entry], meaning: Callable[[Entry], object]
    ) -> dict[int, Entry]:
        """Each machine's entry in the setting `key`: its own, or else that of its groups.

        Two entries agree if they have the same `meaning`.
        """
        names: dict[int, str] = {}
        for name in entries:
            if (place := self.find(name)) is None:
                raise ValueError(
                    f"{key} has the unknown machine {show(name)}; use {self.choices(name)}"
                )
            if names.setdefault(place, name) != name:
                raise ValueError(
                    f"{key} has {show(names[place])} and {show(name)}, which are the same machine; "
                    "put its hours in one list"
                )
        return self.resolve(key, {place: entries[name] for place, name in names.items()}, meaning)

    def resolve(
        self, what: str, entries: Mapping[int, Entry], meaning: Callable[[Entry], object]
    ) -> dict[int, Entry]:
        """From entries by place to entries by machine. Groups that disagree are not guessed at."""
        source = {place: place for place in entries if place < len(self.machines)}
        for group in (place for place in entries if place >= len(self.machines)):
            for machine in self.members(group):
                other = source.setdefault(machine, group)
                if other != machine and meaning(entries[other]) != meaning(entries[group]):
                    name, one, two = (show(self.names[at]) for at in (machine, other, group))
                    raise ValueError(
                        f"the machine {name} is in the groups {one} and {two}, which differ in "
                        f"{what}; give {name} an entry of its own"
                    )
        return {machine: entries[place] for machine, place in sorted(source.items())}


def check_machines(names: Sequence[str]) -> None:
    if not 1 <= len(names) <= MAX_MACHINES:
        remedy = "name at least one" if not names else "plan the least busy ones as elsewhere"
        raise ValueError(
            f"the list has {len(names):,} names, and a shop has 1 to {MAX_MACHINES} machines; "
            f"{remedy}"
        )
    seen: dict[str, str] = {}
    for machine, name in enumerate(names):
        if (key := name_key(name)) in seen:
            raise ValueError(
                f"{show(seen[key])} and {show(name)} are the same machine; "
                "two machines need two different names"
            )
        if "," in name:
            raise ValueError(f"{show(name)} holds a comma; give each machine a name without one")
        if name.upper() in _LETTERS and _LETTERS.index(name.upper()) != machine:
            raise ValueError(
                f"{show(name)} as machine {machine + 1} would swap the letters; A is always the "
                "first machine and B the second, so move it there or rename it"
            )
        seen[key] = name


def _either(names: Sequence[str], wrong: object, *more: str) -> str:
    names = list(dict.fromkeys(names))
    if len(names) > _MOST_LISTED:
        spelling = {name_key(name): name for name in names}
        [nearest] = get_close_matches(name_key(wrong), spelling, 1, cutoff=0)
        names = [f"one of the shop's names (the nearest is {show(spelling[nearest])})"]
    *others, last = *names, *more
    return f"{', '.join(others)} or {last}" if others else last
