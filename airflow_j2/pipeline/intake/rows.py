"""Parsed rows as named columns, the errors in each row, and the report of the bad rows."""

import logging
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from airflow_j2.errors import InputError, plural, show
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import Steps

log = logging.getLogger(__name__)

Cells = NDArray[np.object_]


MAX_ERRORS_SHOWN = 20  # errors in one message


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

    def without_cells(self) -> "Column":
        """Once nothing more can be wrong with them, they only take memory."""
        return self._replace(cells=Column.of_nulls(len(self.values)).cells)


@dataclass
class Rows:
    count: int
    columns: dict[str, Column] = field(default_factory=dict)
    errors: dict[int, dict[str, str]] = field(default_factory=dict)  # by row, then by column
    blank: list[int] = field(default_factory=list)  # for each blank row: how many rows precede it

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Column:
        """An optional column that the query does not return is all NULL."""
        return self.columns[name] if name in self.columns else Column.of_nulls(self.count)

    def bad(self, *names: str) -> Flags:
        """The rows with an error in one of these columns, or in any if none is named."""
        found = np.zeros(self.count, bool)
        found[[row for row, at in self.errors.items() if not names or at.keys() & names]] = True
        return found

    def filled(self, name: str) -> Flags:
        """The rows that hold something in this column, readable or not."""
        return self[name].known | self.bad(name)

    def reject(self, where: Flags, name: str, why: str | Callable[[int], str]) -> None:
        """Records "<name> is <cell>, <why>" for these rows. A function is given the row's index."""
        cells = self[name].cells
        for row in np.flatnonzero(where).tolist():
            ending = why if isinstance(why, str) else why(row)
            self.add_error(row, name, f"{name} is {show(cells[row])}, {ending}")

    def add_error(self, row: int, name: str, error: str) -> None:
        self.errors.setdefault(row, {})[name] = error

    def number(self, row: int) -> int:
        """Its position in the query's result, from 1. Blank rows were left out, but count here."""
        return row + 1 + bisect_right(self.blank, row)

    def reason(self, row: int, order: Sequence[str]) -> str:
        """All errors of a row, by this order of the columns."""
        errors = self.errors[row]
        if "job_id" in errors:
            return errors["job_id"]
        return "; ".join(errors[name] for name in order if name in errors)

    def clear_errors(self, where: Flags, name: str) -> None:
        for row in np.flatnonzero(where & self.bad(name)).tolist():
            self.clear_error(row, name)

    def clear_error(self, row: int, name: str) -> None:
        if self.errors.get(row, {}).pop(name, None) and not self.errors[row]:
            del self.errors[row]

    @classmethod
    def joined(cls, chunks: Sequence["Rows"]) -> Self:
        rows = cls(0)
        for chunk in chunks:
            rows.errors |= {rows.count + row: errors for row, errors in chunk.errors.items()}
            rows.blank += [rows.count + before for before in chunk.blank]
            rows.count += chunk.count
        for name in chunks[0].columns:
            parts = zip(*(chunk[name] for chunk in chunks), strict=True)
            rows.columns[name] = Column(*map(np.concatenate, parts))
        return rows


class After(NamedTuple):
    """The links that the rows give: each open `step` waits for the job `part`."""

    part: Ints
    step: Ints


@dataclass(frozen=True)
class ParsedJobs:
    """The good, unfinished jobs, sorted by id. Their times are not yet in slots."""

    ids: list[str]
    columns: dict[str, Column]  # due, ready and the other `JOB_FIELDS`, with an entry per job
    steps: Steps
    running: Flags
    # The rest is None if the rows have no such column, and all but `after` is per open step.
    operation_ids: list[str | None] | None = None
    step_ready: Column | None = None
    notes: list[str | None] | None = None
    after: After | None = None


class Rejected(NamedTuple):
    row: int  # from 1, in the order that the database gave
    job_id: str | None
    reason: str
    for_a_part: bool = False  # the job's own rows are good


def fail_or_skip(rejected: Sequence[Rejected], of: int, noun: str, *, skip: bool) -> None:
    if not rejected:
        return
    count = f"{len(rejected):,} of {plural(of, noun)}"
    if not skip:
        raise InputError(f"{count} cannot be planned:{_describe(rejected)}")
    log.warning("Skipped %s:%s", count, _describe(rejected))


def _describe(rejected: Sequence[Rejected]) -> str:
    """The first few errors, a line each, and a count of the rest."""
    lines: dict[str, int] = {}
    for bad in sorted(rejected, key=attrgetter("for_a_part")):  # the causes first
        who = f"row {bad.row}" if bad.job_id is None else f"job {show(bad.job_id)}"
        line = f"\n  {who}: {bad.reason}"
        if line not in lines and len(lines) == MAX_ERRORS_SHOWN:
            break
        lines[line] = lines.get(line, 0) + 1
    rest = len(rejected) - sum(lines.values())
    return "".join(lines) + (f"\n  ... and {rest:,} more" if rest else "")
