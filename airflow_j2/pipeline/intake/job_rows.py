"""Job rows: one row for each job, whose operations take one slot each."""

from collections import Counter

import numpy as np

from airflow_j2.errors import show
from airflow_j2.pipeline.intake.cell_parser import ONE_OR_MORE, ZERO_OR_MORE, CellParser
from airflow_j2.pipeline.intake.columns import JOB_FIELDS, JOB_ROWS
from airflow_j2.pipeline.intake.rows import Column, ParsedJobs, Rejected, Rows
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import Steps, id_order
from airflow_j2.scheduling.jobs import LAST_SLOT, MACHINES
from airflow_j2.shop.parsing import whole_number

_SHAPE = ("route", "operations", "first_machine", "done")


class JobRows:
    layout = JOB_ROWS

    def __init__(self, parser: CellParser, max_operations: int) -> None:
        self._parser, self._max_operations = parser, max_operations
        self.max_rows = max_operations

    def check(self, rows: Rows) -> None:
        self._require_a_shape(rows)
        operations, first_machine = _shape(rows)
        _check_done(rows, operations)
        _check_route(rows, operations, first_machine)
        self._check_size(rows, operations)
        if len(self._parser.values.places.machines) == 1:
            rows.reject(
                (operations > 1) & ~rows["route"].known & ~rows.bad(*_SHAPE),
                "operations",
                "which would alternate between two machines, and the shop has one; "
                "give a route such as AAA, or step rows",
            )

    def _check_size(self, rows: Rows, operations: Ints) -> None:
        too_many = operations - rows["done"].values > self._max_operations
        too_many |= operations > LAST_SLOT
        for row in np.flatnonzero(too_many & ~rows.bad(*_SHAPE)).tolist():
            count = whole_number(rows["operations"].cells[row]) or operations[row]
            rows.add_error(
                row,
                "operations",
                f"operations is {count}, more than max_operations={self._max_operations:,}; "
                "correct it, or raise max_operations",
            )

    def _require_a_shape(self, rows: Rows) -> None:
        no_route = ~rows.filled("route")
        rows.reject(no_route & ~rows.filled("operations"), "operations", ONE_OR_MORE)
        machines = f"expected {self._parser.values.places.first_two()}"
        rows.reject(no_route & ~rows.filled("first_machine"), "first_machine", machines)

    def load(self, rows: Rows) -> int:
        """The operations left. A bad or finished row takes memory too, so it counts as one."""
        remaining = _shape(rows)[0] - rows["done"].values
        return int(np.where(rows.bad(), 1, np.maximum(remaining, 1)).sum())

    def finished(self, rows: Rows) -> Flags:
        flags: Flags = rows["done"].known & (rows["done"].values == _shape(rows)[0])
        return flags

    def jobs(self, rows: Rows) -> tuple[ParsedJobs, list[Rejected]]:
        _reject_repeated_ids(rows)
        ids = rows["job_id"].values
        kept = np.flatnonzero(~rows.bad() & ~self.finished(rows))
        kept = kept[id_order(ids[kept].tolist())]
        operations, first_machine = _shape(rows)
        routes = rows["route"].values[kept].tolist() if "route" in rows else None
        steps = Steps.of_chains(
            operations[kept],
            first_machine[kept],
            rows["done"].values[kept],
            routes,
        )
        columns = {
            name: rows[name].take(kept) if name in rows else Column.of_nulls(len(kept))
            for name in JOB_FIELDS
        }
        rejected = [
            Rejected(rows.number(row), ids[row], rows.reason(row, JOB_ROWS.names))
            for row in sorted(rows.errors)
        ]
        return ParsedJobs(ids[kept].tolist(), columns, steps, np.zeros(len(kept), bool)), rejected


def _shape(rows: Rows) -> tuple[Ints, Ints]:
    """Each row's number of operations and first machine, from its route if it has one."""
    operations = rows["operations"].values.copy()
    first_machine = rows["first_machine"].values.copy()
    routed = rows["route"].known
    routes = rows["route"].values[routed]
    operations[routed] = [len(route) for route in routes]
    first_machine[routed] = [MACHINES.index(route[0]) for route in routes]
    return operations, first_machine


def _check_done(rows: Rows, operations: Ints) -> None:
    most = np.where(rows.filled("operations"), rows["operations"].values, operations)
    wrong = rows.bad("done") | ((most > 0) & (rows["done"].values > most))
    rows.reject(
        wrong,
        "done",
        lambda row: f"expected a whole number from 0 to {most[row]}" if most[row] else ZERO_OR_MORE,
    )


def _check_route(rows: Rows, operations: Ints, first_machine: Ints) -> None:
    count, first = rows["operations"], rows["first_machine"]
    differs = count.known & (count.values != operations)
    differs |= first.known & (first.values != first_machine)
    rows.reject(
        differs & ~rows.bad(*_SHAPE),
        "route",
        lambda row: (
            f"which contradicts operations {show(count.cells[row])} and "
            f"first_machine {show(first.cells[row])}; correct them, or leave them NULL"
        ),
    )


def _reject_repeated_ids(rows: Rows) -> None:
    """Every row of a repeated id is bad: nothing says which one is right."""
    ids = rows["job_id"]
    named = ids.values[ids.known].tolist()
    if len(set(named)) == len(named):
        return
    times = Counter(named)
    for row, name in enumerate(ids.values):
        if times[name] > 1 and row not in rows.errors:
            rows.add_error(row, "job_id", f"appears {times[name]} times, expected a unique job_id")
