"""Reads as much of a stored plan as the next one needs, also once it has been pruned."""

import json
from dataclasses import replace
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    FromClause,
    RowMapping,
    cast,
    extract,
    func,
    literal_column,
    select,
)

from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.store.records import PreviousPlan, PreviousStep
from airflow_j2.store.stored import StoredTables, machine_names

# A longer list of one-slot operations is planned without its previous sequence, which would take
# more time to read than the list takes to solve.
_MOST_ONE_SLOT_STEPS = 20_000

_OnTime = dict[str, tuple[int | None, int | None]]


class PlanReader:
    """`plan` is a row of j2_plans. The frozen window ends before `until`, in Unix seconds."""

    def __init__(
        self, db: Connection, tables: StoredTables, plan: RowMapping, until: int | None
    ) -> None:
        self._db, self._tables, self._plan, self._until = db, tables, plan, until

    def itself(self) -> PreviousPlan:
        plan, jobs = self._plan, self._tables.job_results.c
        previous = PreviousPlan(
            plan_id=plan["plan_id"],
            run_at=plan["run_at"],
            machines=machine_names(plan),
            on_time=self._ends(jobs.completion_slot, jobs.completes_at, jobs.lateness <= 0),
            digest=plan["input_digest"],
            has_families=plan["initial_families"] is not None,
            initial_families=json.loads(plan["initial_families"] or "{}"),
        )
        return self._with_steps(previous, self._tables.operations(plan))

    def its_pruned_predecessor(self) -> PreviousPlan:
        """From what the plan noted of that one's jobs, and kept of its steps."""
        plan, jobs = self._plan, self._tables.job_results.c
        previous = PreviousPlan(
            plan_id=plan["previous_plan_id"],
            run_at=plan["previous_run_at"],
            machines=machine_names(plan),
            on_time=self._ends(
                jobs.previous_completion_slot, jobs.previous_completes_at, jobs.was_on_time
            ),
            digest=plan["previous_input_digest"],
            initial_families=json.loads(plan["initial_families"] or "{}"),
        )
        if (work := self._tables.pruned_steps(plan)) is None:
            return self._with_own_steps(previous)
        previous = self._with_steps(previous, work, is_cut_short=True)
        return replace(
            previous,
            # j2_job_results lacks the jobs that the plan did not have, and most of the ends.
            on_time={**previous.on_time, **self._pruned_ends(work)},
            has_families=any(old.family is not None for old in previous.steps),
        )

    def _with_own_steps(self, previous: PreviousPlan) -> PreviousPlan:
        """Where the pruned plan's steps were not kept, those of its successor are the next best."""
        previous = self._with_steps(previous, self._tables.operations(self._plan))
        frozen = self._tables.frozen(self._plan)
        rows = () if frozen is None else self._db.execute(select(frozen))
        # Tables before 0003 do not record the frozen sequence, and then it goes by start.
        place = {(row.job_id, row.operation): row.sequence_number or 0 for row in rows}
        kept = [old for old in previous.window if (old.job_id, old.number) in place]
        return replace(
            previous,
            digest=self._plan["input_digest"],
            window=sorted(kept, key=lambda old: place[old.job_id, old.number]),
            released_in_earlier_try=self._plan["let_go_operations"] or 0,
        )

    def _ends(
        self, slot: ColumnElement[Any], time: ColumnElement[Any], chosen: ColumnElement[Any]
    ) -> _OnTime:
        jobs = self._tables.job_results.c
        query = select(jobs.job_id, slot, self._unix_seconds(time))
        rows = self._db.execute(query.where(jobs.plan_id == self._plan["plan_id"], chosen)).all()
        return {job_id: (end, at) for job_id, end, at in rows}

    def _pruned_ends(self, work: FromClause) -> _OnTime:
        step = work.c
        query = select(step.job_id, step.on_time_slot, self._unix_seconds(step.on_time_at))
        rows = self._db.execute(query.where(step.on_time_slot.is_not(None)).distinct())
        return {job_id: (end, at) for job_id, end, at in rows}

    def _with_steps(
        self, previous: PreviousPlan, work: FromClause, *, is_cut_short: bool = False
    ) -> PreviousPlan:
        """The window runs from the plan's start, as work that was not reached keeps its place.

        With `is_cut_short`, `work` holds no more of a long plan than its first steps.
        """
        if self._is_read_whole(work):
            previous = replace(previous, steps=self._steps(work))
        if (until := self._until) is None:
            return previous
        steps = previous.steps or (self._steps(work) if is_cut_short else self._first(work, until))
        window = [old for old in steps if old.machine and old.starts_at and old.starts_at < until]
        starts = select(self._unix_seconds(work.c.starts_at)).order_by(work.c.start_slot)
        first_start = self._db.scalar(starts.where(work.c.machine_name.is_not(None)).limit(1))
        return replace(previous, window=window, first_start=first_start)

    def _is_read_whole(self, work: FromClause) -> bool:
        plan = self._plan
        if not plan["has_steps"]:
            return False
        if plan["operations"] <= _MOST_ONE_SLOT_STEPS or plan["initial_families"] is not None:
            return True
        durations = select(work.c.slots).where(work.c.slots != 1).limit(1)
        return len(machine_names(plan)) > len(MACHINES) or self._db.scalar(durations) is not None

    def _first(self, work: FromClause, until: int) -> list[PreviousStep]:
        if not (slot_minutes := json.loads(self._plan["settings"])["slot_minutes"]):
            return []
        # A slot takes at least its length on the clock. This bound lets the database use the key.
        last_slot = (until - int(self._plan["start_at"].timestamp())) // (slot_minutes * 60)
        return self._steps(work, work.c.start_slot <= last_slot)

    def _steps(self, work: FromClause, *conditions: ColumnElement[bool]) -> list[PreviousStep]:
        """By start and machine. Sorted here, as each database orders texts and NULL its own way."""
        step = work.c
        query = select(
            *(step.job_id, step.operation, step.operation_id, step.machine_name, step.family),
            *(step.slots, step.start_slot, step.end_slot),
            *(self._unix_seconds(step.starts_at), self._unix_seconds(step.ends_at)),
        )
        position = {name: index for index, name in enumerate(machine_names(self._plan))}

        def order(old: PreviousStep) -> tuple[int, int, str, int]:
            return old.start_slot, position.get(old.machine or "", -1), old.job_id, old.number

        rows = self._db.execute(query.where(*conditions))
        return sorted(map(PreviousStep._make, rows), key=order)

    def _unix_seconds(self, time: ColumnElement[Any]) -> ColumnElement[int]:
        """Worked out by the database, which saves making a datetime of each row."""
        if self._db.dialect.name == "mysql":  # UNIX_TIMESTAMP would apply the session's zone
            second = literal_column("SECOND", BigInteger)
            return func.timestampdiff(second, "1970-01-01", time, type_=BigInteger)
        return cast(extract("epoch", time), BigInteger)
