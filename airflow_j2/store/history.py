"""Finds a shop's previous plan, and reads as much of it as the next plan needs."""

import json
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Engine,
    FromClause,
    RowMapping,
    cast,
    extract,
    func,
    literal_column,
    or_,
    select,
)

from airflow_j2.common.control import Control
from airflow_j2.database.engines import sqlite_file_exists
from airflow_j2.database.failures import explained
from airflow_j2.database.transactions import reading
from airflow_j2.scheduling.jobs import MACHINES
from airflow_j2.store.records import PreviousPlan, PreviousStep
from airflow_j2.store.stored import StoredTables, find_tables, machine_names
from airflow_j2.store.tables import DIALECTS

# A longer list of one-slot operations is planned without its previous sequence, which would take
# more time to read than the list takes to solve.
_MOST_ONE_SLOT_STEPS = 20_000


@dataclass(frozen=True)
class History:
    """The stored plans as one run sees them: those before `run_at`, and under another key."""

    engine: Engine
    schema: str | None = None
    run_key: str | None = None
    run_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def can_hold_plans(self) -> bool:
        """Answers without connecting, which would create a missing SQLite file."""
        dialect = self.engine.dialect.name
        return sqlite_file_exists(self.engine.url) if dialect == "sqlite" else dialect in DIALECTS


def read_previous_plan(
    history: History, shop: str, until: int | None, control: Control
) -> PreviousPlan | None:
    """The shop's latest plan before this run and under another run key. Writes nothing.

    Its `window` holds the operations that start before `until`, in Unix seconds; none without it.
    """
    if not history.can_hold_plans:
        return None
    engine = history.engine
    remedy = "The account needs SELECT on the j2 tables, also on those that an upgrade added."
    with explained(engine, "Cannot read the previous plan", remedy), reading(engine, control) as db:
        if (tables := find_tables(db, history.schema)) is None:
            return None
        earlier_try = _earlier_try(db, tables, shop, history)
        plan = _latest_before(db, tables, shop, history, earlier_try)
        if earlier_try and _predecessor_was_pruned(earlier_try, plan):
            return _rebuild_pruned_plan(db, tables, earlier_try, until)
        if plan is None:
            return None
        previous = PreviousPlan(
            plan_id=plan["plan_id"],
            run_at=plan["run_at"],
            machines=machine_names(plan),
            on_time=_on_time(db, tables, plan),
            digest=plan["input_digest"],
            has_families=plan["initial_families"] is not None,
            initial_families=json.loads(plan["initial_families"] or "{}"),
        )
        return _with_steps(previous, db, plan, tables.operations(plan), until)


def _earlier_try(
    db: Connection, tables: StoredTables, shop: str, history: History
) -> RowMapping | None:
    """The plan that this run will replace."""
    plans = tables.plans.c
    query = select(tables.plans).where(plans.shop == shop, plans.run_key == history.run_key)
    return db.execute(query).mappings().first() if history.run_key else None


def _latest_before(
    db: Connection,
    tables: StoredTables,
    shop: str,
    history: History,
    earlier_try: RowMapping | None,
) -> RowMapping | None:
    plans = tables.plans.c
    # Of runs with one `run_at`, those came before this one that its first try could see.
    at_the_same_time = plans.run_at == history.run_at
    if earlier_try and earlier_try["run_at"] == history.run_at:
        at_the_same_time &= plans.plan_id <= (earlier_try["previous_plan_id"] or 0)
    query = select(tables.plans).where(
        plans.shop == shop, or_(plans.run_at < history.run_at, at_the_same_time)
    )
    if earlier_try:
        query = query.where(plans.plan_id != earlier_try["plan_id"])
    newest = query.order_by(plans.run_at.desc(), plans.plan_id.desc()).limit(1)
    return db.execute(newest).mappings().first()


def _predecessor_was_pruned(earlier_try: RowMapping, found: RowMapping | None) -> bool:
    """As with keep_plans=1, where storing a plan prunes the one that it was made from."""
    if earlier_try["previous_plan_id"] is None:
        return False
    return found is None or found["run_at"] < earlier_try["previous_run_at"]


def _rebuild_pruned_plan(
    db: Connection, tables: StoredTables, earlier_try: RowMapping, until: int | None
) -> PreviousPlan:
    """The pruned plan, from what an earlier try of this run noted of its jobs and its steps."""
    jobs = tables.job_results.c
    on_time = select(
        jobs.job_id, jobs.previous_completion_slot, _unix_seconds(db, jobs.previous_completes_at)
    ).where(jobs.plan_id == earlier_try["plan_id"], jobs.was_on_time)
    previous = PreviousPlan(
        plan_id=earlier_try["previous_plan_id"],
        run_at=earlier_try["previous_run_at"],
        machines=machine_names(earlier_try),
        on_time={job_id: (slot, at) for job_id, slot, at in db.execute(on_time)},
        initial_families=json.loads(earlier_try["initial_families"] or "{}"),
    )
    if (work := tables.pruned_steps(earlier_try)) is None:
        return _with_steps_of_earlier_try(previous, db, tables, earlier_try, until)
    steps = _steps(db, earlier_try, work)
    on_time_until = dict(previous.on_time)  # j2_job_results has the ends only of newly late jobs
    if is_whole := _is_read_whole(db, earlier_try, work):
        for old in sorted(steps, key=lambda old: old.number):
            if old.job_id in on_time_until:
                on_time_until[old.job_id] = old.end_slot, old.ends_at
    return replace(
        previous,
        on_time=on_time_until,
        digest=earlier_try["previous_input_digest"],
        steps=steps if is_whole else (),
        has_families=any(old.family is not None for old in steps),
        window=_starting_before(until, steps),
        first_start=None if until is None else _first_start(db, work),
    )


def _with_steps_of_earlier_try(
    previous: PreviousPlan,
    db: Connection,
    tables: StoredTables,
    earlier_try: RowMapping,
    until: int | None,
) -> PreviousPlan:
    """Where the pruned plan's steps were not kept, the earlier try's own are the next best."""
    previous = _with_steps(previous, db, earlier_try, tables.operations(earlier_try), until)
    frozen = tables.frozen(earlier_try)
    rows = () if frozen is None else db.execute(select(frozen))
    # Tables before 0003 do not record the frozen sequence, and then it goes by start.
    place = {(row.job_id, row.operation): row.sequence_number or 0 for row in rows}
    kept = [old for old in previous.window if (old.job_id, old.number) in place]
    return replace(
        previous,
        digest=earlier_try["input_digest"],
        window=sorted(kept, key=lambda old: place[old.job_id, old.number]),
        released_in_earlier_try=earlier_try["let_go_operations"] or 0,
    )


def _on_time(db: Connection, tables: StoredTables, plan: RowMapping) -> dict[str, tuple[int, int]]:
    jobs = tables.job_results.c
    query = select(jobs.job_id, jobs.completion_slot, _unix_seconds(db, jobs.completes_at))
    rows = db.execute(query.where(jobs.plan_id == plan["plan_id"], jobs.lateness <= 0)).all()
    return {job_id: (slot, at) for job_id, slot, at in rows}


def _with_steps(
    previous: PreviousPlan, db: Connection, plan: RowMapping, work: FromClause, until: int | None
) -> PreviousPlan:
    """The window is read from the plan's start, as work that was not reached keeps its place."""
    slot_minutes = json.loads(plan["settings"])["slot_minutes"]
    steps: list[PreviousStep] = []
    if _is_read_whole(db, plan, work):
        previous = replace(previous, steps=(steps := _steps(db, plan, work)))
    elif until is not None and slot_minutes:
        # A slot takes at least its length on the clock. This bound lets the database use the key.
        last_slot = (until - int(plan["start_at"].timestamp())) // (slot_minutes * 60)
        steps = _steps(db, plan, work, work.c.start_slot <= last_slot)
    if until is None:
        return previous
    window = _starting_before(until, steps)
    return replace(previous, window=window, first_start=_first_start(db, work))


def _is_read_whole(db: Connection, plan: RowMapping, work: FromClause) -> bool:
    if not plan["has_steps"]:
        return False
    if plan["operations"] <= _MOST_ONE_SLOT_STEPS or plan["initial_families"] is not None:
        return True
    has_durations = select(work.c.slots).where(work.c.slots != 1).limit(1)
    return len(machine_names(plan)) > len(MACHINES) or db.scalar(has_durations) is not None


def _steps(
    db: Connection, plan: RowMapping, work: FromClause, *conditions: ColumnElement[bool]
) -> list[PreviousStep]:
    """By start and machine. Sorted here, as each database has its own order of texts and NULL."""
    position: dict[str | None, int] = {name: i for i, name in enumerate(machine_names(plan))}
    step = work.c
    query = select(
        *(step.job_id, step.operation, step.operation_id, step.machine_name, step.family),
        *(step.slots, step.start_slot, step.end_slot),
        *(_unix_seconds(db, step.starts_at), _unix_seconds(db, step.ends_at)),
    )
    steps = map(PreviousStep._make, db.execute(query.where(*conditions)))
    return sorted(
        steps,
        key=lambda old: (old.start_slot, position.get(old.machine, -1), old.job_id, old.number),
    )


def _starting_before(until: int | None, steps: list[PreviousStep]) -> list[PreviousStep]:
    if until is None:
        return []
    return [old for old in steps if old.machine and old.starts_at and old.starts_at < until]


def _first_start(db: Connection, work: FromClause) -> int | None:
    starts = select(_unix_seconds(db, work.c.starts_at)).where(work.c.machine_name.is_not(None))
    return db.scalar(starts.order_by(work.c.start_slot).limit(1))


def _unix_seconds(db: Connection, time: ColumnElement[Any]) -> ColumnElement[int]:
    """Worked out by the database, which saves making a datetime of each row."""
    if db.dialect.name == "mysql":  # UNIX_TIMESTAMP would apply the session's zone
        return func.timestampdiff(literal_column("SECOND"), "1970-01-01", time, type_=BigInteger)
    return cast(extract("epoch", time), BigInteger)
