"""Step rows: one row for each operation, with its machine and duration, in any order."""

import re
from itertools import pairwise

import numpy as np

from airflow_j2.common.defaults import MAX_OPERATIONS
from airflow_j2.errors import InputError, plural, show
from airflow_j2.pipeline.intake.cell_parser import YEAR, YEARS_AHEAD, CellParser
from airflow_j2.pipeline.intake.column_parser import to_whole_minutes
from airflow_j2.pipeline.intake.columns import JOB_FIELDS, STEP_ROWS
from airflow_j2.pipeline.intake.input_warnings import InputWarnings, examples
from airflow_j2.pipeline.intake.parts import Parts
from airflow_j2.pipeline.intake.routing import Routing, job_and_step, step_name
from airflow_j2.pipeline.intake.rows import Column, ParsedJobs, Rejected, Rows
from airflow_j2.scheduling.arrays import Flags, Ints
from airflow_j2.scheduling.job_table import ELSEWHERE, WAIT, Steps

_LONGEST_ELSEWHERE = 10**7  # slots: 19 years of minutes, so anything longer is a mistake
_LONGEST_WAIT = YEARS_AHEAD * YEAR  # seconds
_OUTLINE = re.compile(r"(\d+)\.(\d+)")
_STEP_COLUMNS = ("step", "machine", "minutes", "slots")  # a row without any of them is just blank


class StepRows:
    layout = STEP_ROWS

    def __init__(
        self,
        parser: CellParser,
        max_operations: int,
        slot_minutes: int | None,
        warnings: InputWarnings,
    ) -> None:
        self._max_operations, self._slot_minutes = max_operations, slot_minutes
        self._longest_elsewhere = min(parser.horizon.last_slot, _LONGEST_ELSEWHERE)
        self._places, self._horizon, self._warnings = parser.values.places, parser.horizon, warnings
        # Finished steps and steps elsewhere are no load, so a low limit must not count their rows.
        self.max_rows = max(max_operations, MAX_OPERATIONS)

    def check(self, rows: Rows) -> None:
        finished = self.finished(rows)
        for name in ("minutes", "slots", "after", "step_ready", "family"):
            rows.clear_errors(finished, name)  # they mean nothing any more
        unit = "minutes" if "minutes" in rows else "slots"
        timed = rows.filled("minutes") | rows.filled("slots")
        rows.reject(~finished & ~timed, unit, f"expected the {unit} still needed, 0 or more")
        self._check_units_agree(rows, ~finished)
        self._check_length(rows, ~finished & rows["machine"].known)

    def _check_units_agree(self, rows: Rows, unfinished: Flags) -> None:
        minutes, slots = rows["minutes"], rows["slots"]
        differ = _at_least_one(rows, slots.values) != self._length(rows)
        rows.reject(
            unfinished & minutes.known & slots.known & differ,
            "slots",
            lambda row: (
                f"which contradicts minutes {show(minutes.cells[row])}; leave one of them NULL, "
                "or name the one to read in columns"
            ),
        )

    def _check_length(self, rows: Rows, unfinished: Flags) -> None:
        length, machine = self._length(rows), rows["machine"].values
        in_minutes = rows["minutes"].known
        for unit, where in (("minutes", in_minutes), ("slots", ~in_minutes)):
            rows.reject(
                unfinished & where & (machine >= 0) & (length > self._max_operations),
                unit,
                f"which fills more slots than max_operations={self._max_operations:,}; "
                "correct it, or raise max_operations",
            )
            rows.reject(
                unfinished & where & (machine == ELSEWHERE) & (length > self._longest_elsewhere),
                unit,
                f"but a step elsewhere can take at most {self._longest_elsewhere:,} slots, "
                "whatever max_operations is; correct it",
            )
            rows.reject(
                unfinished & where & (machine == WAIT) & (self._seconds(rows) > _LONGEST_WAIT),
                unit,
                f"so the wait would end more than {YEARS_AHEAD} years ahead; correct it",
            )

    def _length(self, rows: Rows) -> Ints:
        """Each step's slots, by its minutes if it has them."""
        minutes = rows["minutes"]
        seconds = to_whole_minutes(minutes.values * 60)
        rounded_up = np.ceil(seconds / (60 * (self._slot_minutes or 1))).astype(np.int64)
        return _at_least_one(rows, np.where(minutes.known, rounded_up, rows["slots"].values))

    def _seconds(self, rows: Rows) -> Ints:
        """Each step's time on the clock, which is not rounded to slots."""
        minutes, in_slots = rows["minutes"], rows["slots"].values * float(self._slot_minutes or 1)
        seconds = to_whole_minutes(np.where(minutes.known, minutes.values, in_slots) * 60)
        whole: Ints = np.ceil(seconds.clip(max=_LONGEST_WAIT + 1).round(3)).astype(np.int64)
        return whole

    def load(self, rows: Rows) -> int:
        """The slots in which a machine is busy."""
        busy = ~rows.bad() & ~self.finished(rows) & (rows["machine"].values >= 0)
        return int(self._length(rows)[busy].sum())

    def finished(self, rows: Rows) -> Flags:
        return rows["done"].values.astype(bool)

    def jobs(self, rows: Rows) -> tuple[ParsedJobs, list[Rejected]]:
        routing = Routing.of(rows)
        _reject_repeated_steps(rows, routing)
        _reject_unclear_order(rows, routing)
        self._check_time_elsewhere(rows, routing)
        of_job = {name: _job_column(rows, routing, name) for name in JOB_FIELDS}
        self._check_time_waiting(rows, routing, of_job["ready"])
        parts = Parts(rows, routing, self.finished(rows)) if "after" in rows else None
        at_fault = bad_job = routing.any_with(rows.bad())
        if parts:
            parts.reject_waiting_jobs()
            parts.warn(self._warnings)
            bad_job = routing.any_with(rows.bad())

        is_open = ~bad_job[routing.job] & ~self.finished(rows)[routing.row]
        open_rows = routing.row[is_open]
        place_in_job = np.arange(len(routing.row)) - routing.begin[routing.job] + 1
        count = np.bincount(routing.job[is_open], minlength=len(routing.ids))
        kept = np.flatnonzero(count)
        machine = rows["machine"].values
        steps = Steps(
            count=count[kept],
            machine=machine[open_rows].astype(np.int16),
            length=np.where(machine == WAIT, self._seconds(rows), self._length(rows))[open_rows],
            number=place_in_job[is_open],
            family=rows["family"].values[open_rows] if "family" in rows else None,
        )
        operation_ids = rows["operation_id"].values[open_rows].tolist()
        jobs = ParsedJobs(
            ids=[routing.ids[job] for job in kept.tolist()],
            columns={name: column.take(kept) for name, column in of_job.items()},
            steps=steps,
            running=self._running(rows, open_rows, steps),
            operation_ids=operation_ids if "operation_id" in rows else None,
            step_ready=rows["step_ready"].take(open_rows) if "step_ready" in rows else None,
            notes=self._notes(rows, routing, bad_job, open_rows) if "note" in rows else None,
            after=parts.between(kept, open_rows) if parts else None,
        )
        return jobs, _rejected(rows, routing, bad_job, at_fault)

    def _notes(
        self, rows: Rows, routing: Routing, bad_job: Flags, open_rows: Ints
    ) -> list[str | None]:
        """A finished step is not in the plan, so its note goes with its job's first open step."""
        finished, notes = self.finished(rows), rows["note"].values.copy()
        first_open = routing.first_with(~finished)
        moved = (finished & rows["note"].known)[routing.row] & ~bad_job[routing.job]
        of_finished_jobs = []
        for row, to in zip(routing.row[moved], first_open[routing.job[moved]], strict=True):
            if finished[to]:
                of_finished_jobs.append(f"{job_and_step(rows, row)}: {notes[row]}")
            elif notes[row] not in (notes[to] or ""):  # a job's note is often in all of its rows
                note = f"Finished {step_name(rows, row)}: {notes[row]}"
                notes[to] = f"{notes[to]}; {note}" if notes[to] else note
        if of_finished_jobs:
            self._warnings.add(
                f"Jobs that are finished, and so not planned, have "
                f"{plural(len(of_finished_jobs), 'note')}: {examples(of_finished_jobs)}"
            )
        return list(notes[open_rows].tolist())

    def _check_time_elsewhere(self, rows: Rows, routing: Routing) -> None:
        """A job's steps add up, and the calendar would have to be laid out to their end."""
        total, first = self._total_per_job(rows, routing, ELSEWHERE, self._length(rows))
        for job in np.flatnonzero(total > self._longest_elsewhere).tolist():
            rows.add_error(
                int(first[job]),
                "machine",
                f"this and the later steps elsewhere take {total[job]:,} slots, but a job can "
                f"spend at most {self._longest_elsewhere:,} there; correct their times",
            )

    def _check_time_waiting(self, rows: Rows, routing: Routing, ready: Column) -> None:
        total, first = self._total_per_job(rows, routing, WAIT, self._seconds(rows))
        begins = np.where(ready.on_clock, ready.values, 0).clip(self._horizon.first_instant)
        for job in np.flatnonzero(begins + total > self._horizon.last_instant).tolist():
            since = f" after ready {show(ready.cells[job])}" if ready.on_clock[job] else ""
            rows.add_error(
                int(first[job]),
                "machine",
                f"the job's waits take {total[job] // 60:,} minutes{since}, and so would end more "
                f"than {YEARS_AHEAD} years ahead; correct these times",
            )

    def _total_per_job(
        self, rows: Rows, routing: Routing, resource: int, lengths: Ints
    ) -> tuple[Ints, Ints]:
        """The sum over its open steps on this resource, and the row of the first of them."""
        chosen = ~rows.bad() & ~self.finished(rows) & (rows["machine"].values == resource)
        total = np.add.reduceat(np.where(chosen, lengths, 0)[routing.row], routing.begin)
        return total, routing.first_with(chosen)

    def _running(self, rows: Rows, open_rows: Ints, steps: Steps) -> Flags:
        """Per job, whether its first open step is running. Inconsistent flags only warn."""
        running = rows["running"].values[open_rows].astype(bool)
        first = np.zeros(len(open_rows), bool)
        first[steps.first] = True
        if len(early := open_rows[running & ~first]):
            self._warnings.add(
                f"{'1 step is' if len(early) == 1 else f'{len(early):,} steps are'} running while "
                "an earlier step of the job is still open, and planned like any other: "
                f"{_examples(rows, early)}. Mark the earlier steps as done."
            )
        self._warn_of_crowding(rows, open_rows[running & first])
        return running[first]

    def _warn_of_crowding(self, rows: Rows, running_rows: Ints) -> None:
        """Of more running steps than a machine or a group can do at once."""
        places, place_of = self._places, rows["machine"].values[running_rows]
        used = np.unique(place_of[place_of >= 0]).tolist()
        for place in used:
            machines = set(places.members(place))
            within = [other for other in used if machines.issuperset(places.members(other))]
            if len(concurrent := running_rows[np.isin(place_of, within)]) > len(machines):
                self._warnings.add(
                    f"{plural(len(concurrent), 'step')} are running on {places.names[place]} at "
                    f"once, and the most urgent goes first: {_examples(rows, concurrent)}."
                )


def reject_orphan_steps(rows: Rows) -> None:
    """Such a row cannot be skipped: the job that it belongs to would be planned without it.

    An id that is there but unreadable is another matter, since all of its job's rows share it.
    """

    def blank(name: str, row: int) -> bool:
        cell = rows[name].cells[row]
        return cell is None or not str(cell).strip()

    orphans = [
        row
        for row in np.flatnonzero(~rows["job_id"].known).tolist()
        if blank("job_id", row) and not all(blank(name, row) for name in _STEP_COLUMNS)
    ]
    if orphans:
        step, machine = (show(rows[name].cells[orphans[0]]) for name in ("step", "machine"))
        raise InputError(
            f"job_id is empty in {len(orphans):,} of {plural(rows.count, 'step row')}, first in "
            f"row {rows.number(orphans[0])} (step {step}, machine {machine}). Such a row is never "
            "skipped, because its job would be planned without that step. Fill in job_id, or "
            "leave the row out with WHERE job_id IS NOT NULL if it belongs to no job."
        )


def _at_least_one(rows: Rows, slots: Ints) -> Ints:
    """Only a step on no machine can take no time."""
    return np.where(rows["machine"].values < 0, slots, np.maximum(slots, 1))


def _reject_repeated_steps(rows: Rows, routing: Routing) -> None:
    numbered = rows["step"].known[routing.row]
    row, job = routing.row[numbered], routing.job[numbered]
    step = rows["step"].values[row]
    same = (job[1:] == job[:-1]) & (step[1:] == step[:-1])
    repeated = np.zeros(rows.count, bool)
    repeated[row[1:][same]] = repeated[row[:-1][same]] = True
    for index in np.flatnonzero(repeated).tolist():
        rows.add_error(
            index,
            "step",
            "appears more than once, expected a number of its own for each of the job's steps; "
            "ROW_NUMBER() in the query can break a tie",
        )


def _reject_unclear_order(rows: Rows, routing: Routing) -> None:
    """The text '1.10' comes before '1.2' as a decimal, and after it as an outline's number."""
    cells = rows["step"].cells[routing.row]
    fractional = np.flatnonzero(rows["step"].values[routing.row] % 1).tolist()
    outline = {
        at: (routing.job[at], int(match[1]), int(match[2]))
        for at in fractional
        if isinstance(cells[at], str) and (match := _OUTLINE.fullmatch(cells[at].strip()))
    }
    for earlier, later in pairwise(outline):
        if outline[later] < outline[earlier]:
            rows.add_error(
                int(routing.row[later]),
                "step",
                f"the text {show(cells[later])} could come before or after "
                f"{show(cells[earlier])}; make step a number in the query",
            )


def _job_column(rows: Rows, routing: Routing, name: str) -> Column:
    """A column of the job, from its first step that fills it. A step that differs is bad."""
    column = rows[name]
    if name not in rows:
        return Column.of_nulls(len(routing.ids))
    source = routing.first_with(column.known)
    compared = np.arange(rows.count)
    compared[routing.row] = source[routing.job]
    differs = column.values != column.values[compared]
    differs &= column.on_clock == column.on_clock[compared]  # a mix fails the whole column
    for row in np.flatnonzero(column.known & differs).tolist():
        here, there = (
            f"{show(column.cells[at])} in {step_name(rows, at)}" for at in (row, compared[row])
        )
        remedy = "give all of a job's rows the same, or NULL"
        rows.add_error(row, name, f"{name} is {here} but {there}; {remedy}")
    return column.take(source)


def _rejected(rows: Rows, routing: Routing, bad_job: Flags, at_fault: Flags) -> list[Rejected]:
    """Every row of a bad job. One without an error of its own is given its job's first."""
    reasons = {}
    for row in rows.errors:
        errors = rows.reason(row, STEP_ROWS.names)
        # An error of the job names no step, so that it is reported once, not for each row.
        of_step = rows.errors[row].keys() - {"job_id", *JOB_FIELDS}
        named = of_step and rows["job_id"].known[row] and rows["step"].known[row]
        reasons[row] = f"{step_name(rows, row)}: {errors}" if named else errors
    first_bad, lost = routing.first_with(rows.bad()), bad_job[routing.job]
    for row, job in zip(routing.row[lost].tolist(), routing.job[lost].tolist(), strict=True):
        reasons.setdefault(row, reasons[first_bad[job]])
    ids, for_a_part = (
        rows["job_id"].values,
        set(routing.row[lost & ~at_fault[routing.job]].tolist()),
    )
    return [
        Rejected(rows.number(row), ids[row], reasons[row], row in for_a_part)
        for row in sorted(reasons)
    ]


def _examples(rows: Rows, found: Ints) -> str:
    return examples([job_and_step(rows, row) for row in found.tolist()])
