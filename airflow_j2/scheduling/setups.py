"""Sequence-dependent setups: the time that a machine needs to change from one family to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import EllipsisType
from typing import Final, NamedTuple

Family = str | None  # None is a family like any other
ANY: Final = ...  # in a rule: whatever the family


class SetupRule(NamedTuple):
    machine: int
    before: Family | EllipsisType
    after: Family | EllipsisType
    slots: int


@dataclass(frozen=True)
class Setups:
    """Between two families the rule that names more of them applies, and of two such the longer.

    There is no setup within a family, nor before the first operation of a machine whose family is
    not known. Nothing here obeys the triangle inequality.
    """

    rules: tuple[SetupRule, ...] = ()
    initial: Mapping[int, Family] = field(default_factory=dict)  # by machine, where it is known

    def __bool__(self) -> bool:
        return bool(self.rules)
