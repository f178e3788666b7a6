"""Rows held as named columns, with what is wrong in each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from airflow_j2.errors import show
from airflow_j2.scheduling.arrays import Flags, Ints

Cells = NDArray[np.object_]


class Column(NamedTuple):
    cells: Cells  # as the database gave them, for messages
    values: NDArray[Any]  # mean nothing unless `known`
    known: Flags  # the cell holds a value that could be read
    on_clock: Flags  # that value is in Unix seconds, and no slot number

    @classmethod
    def of_nulls(cls, count: int) -> Self:
        nothing = np.zeros(count, bool)
        return cls(np.broadcast_to(np.array(None), count), np.zeros(count, int), nothing, nothing)

    def take(self, rows: Ints) -> "Column":
        return Column(self.cells[rows], self.values[rows], self.known[rows], self.on_clock[rows])


@dataclass
class Rows:
    count: int
    columns: dict[str, Column] = field(default_factory=dict)
    faults: dict[int, dict[str, str]] = field(default_factory=dict)  # by row, then by column

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Column:
        """An optional column that the query does not return is all NULL."""
        return self.columns[name] if name in self.columns else Column.of_nulls(self.count)

    def bad(self, *names: str) -> Flags:
        """The rows with a fault in one of these columns, or in any if none is named."""
        found = np.zeros(self.count, bool)
        found[[row for row, at in self.faults.items() if not names or at.keys() & names]] = True
        return found

    def filled(self, name: str) -> Flags:
        """The rows that hold something in this column, readable or not."""
        return self[name].known | self.bad(name)

    def refuse(self, where: Flags, name: str, why: str | Callable[[int], str]) -> None:
        """Notes "<name> is <cell>, <why>" for these rows. A function is given the row's index."""
        cells = self[name].cells
        for row in np.flatnonzero(where).tolist():
            ending = why if isinstance(why, str) else why(row)
            self.note(row, name, f"{name} is {show(cells[row])}, {ending}")

    def note(self, row: int, name: str, fault: str) -> None:
        self.faults.setdefault(row, {})[name] = fault

    def pardon(self, where: Flags, name: str) -> None:
        for row in np.flatnonzero(where & self.bad(name)).tolist():
            del self.faults[row][name]
            if not self.faults[row]:
                del self.faults[row]

    @classmethod
    def joined(cls, chunks: Sequence["Rows"]) -> Self:
        rows = cls(0)
        for chunk in chunks:
            rows.faults |= {rows.count + row: faults for row, faults in chunk.faults.items()}
            rows.count += chunk.count
        for name in chunks[0].columns:
            parts = zip(*(chunk[name] for chunk in chunks), strict=True)
            rows.columns[name] = Column(*map(np.concatenate, parts))
        return rows
