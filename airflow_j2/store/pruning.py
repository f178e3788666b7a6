"""Removes the plans that a new one replaces or displaces, and keeps what its retry would need."""

from collections.abc import Sequence

from sqlalchemy import (
    Connection,
    FromClause,
    RowMapping,
    Table,
    case,
    delete,
    insert,
    literal,
    select,
    update,
)

from airflow_j2.store.records import PlanRecord, machines_today
from airflow_j2.store.stored import StoredTables
from airflow_j2.store.tables import Tables

# Of a plan that is not read whole, a retry needs only the frozen window. This many slots hold one
# that was widened since, and take a few hundredths of a second to copy.
_SLOTS_KEPT = 2500


class Pruner:
    """Works in the transaction that stores `plan`. `granted` is from `granted_tables`."""

    def __init__(
        self,
        db: Connection,
        tables: Tables,
        granted: Sequence[Table],
        plan: PlanRecord,
        plan_id: int,
    ) -> None:
        self._db, self._tables, self._granted = db, tables, granted
        self._plan, self._plan_id = plan, plan_id
        self._stored = StoredTables(tables, db.dialect.name)

    def prune(self, run_key: str, keep_plans: int | None) -> int:
        """Returns the id of the shop's current plan."""
        plans = self._stored.plans.c
        query = select(plans.plan_id, plans.run_key).where(plans.shop == self._plan.shop.name)
        rows = self._db.execute(query.order_by(plans.run_at.desc(), plans.plan_id.desc())).all()
        ranked: list[int] = [
            plan_id for plan_id, key in rows if key != run_key or plan_id == self._plan_id
        ]
        # A rerun of an old night keeps its plan for now: its task is about to hand out the id.
        kept = {self._plan_id, *ranked[:keep_plans]}
        has_previous_steps = False
        for plan_id in (row.plan_id for row in rows if row.plan_id not in kept):
            its_row = select(self._stored.plans).where(plans.plan_id == plan_id)
            other = self._db.execute(its_row).mappings().one()
            has_previous_steps = has_previous_steps or self._keep_previous_steps(other)
            self._delete(other)
        return ranked[0]

    def _keep_previous_steps(self, other: RowMapping) -> bool:
        """If `other` is the previous plan, or holds its steps, copy them under the new plan."""
        previous, target = self._plan.previous, self._tables.pruned_steps
        if previous is None or target not in self._granted:
            return False
        source = None
        if other["plan_id"] == previous.plan_id:
            source = self._steps_with_job_ends(other)
        elif other["previous_plan_id"] == previous.plan_id:
            source = self._stored.pruned_steps(other)
        if source is None:
            return False
        names = self._plan.shop.machines
        renamed = {old: names[new] for old, new in machines_today(previous.machines, names).items()}
        name = source.c.machine_name
        columns = {key: source.c[key] for key in target.c.keys()} | {  # noqa: SIM118
            "plan_id": literal(self._plan_id),
            "machine_name": case(renamed, value=name, else_=name) if renamed else name,
        }
        rows = select(*columns.values())
        if not previous.steps:
            last_read = max((old.start_slot for old in previous.window), default=0)
            rows = rows.where(source.c.start_slot <= max(last_read, _SLOTS_KEPT))
        self._db.execute(insert(target).from_select(list(columns), rows))
        plans = self._tables.plans
        mark = update(plans).where(plans.c.plan_id == self._plan_id).values(has_pruned_steps=True)
        self._db.execute(mark)
        return True

    def _steps_with_job_ends(self, plan: RowMapping) -> FromClause:
        work, jobs = self._stored.operations(plan), self._tables.job_results.c
        same_job = (jobs.plan_id == work.c.plan_id, jobs.job_id == work.c.job_id)
        # Subqueries and not a join, which PostgreSQL misjudges without statistics on the plan.
        ends = {"on_time_slot": jobs.completion_slot, "on_time_at": jobs.completes_at}
        if_on_time = (
            select(end).where(*same_job, jobs.lateness <= 0).scalar_subquery().label(name)
            for name, end in ends.items()
        )
        return select(work, *if_on_time).subquery()

    def _delete(self, plan: RowMapping) -> None:
        with_its_rows = [*self._tables.of_a_plan, *self._granted]
        if plan["has_steps"]:
            with_its_rows.append(self._tables.steps)
        if plan["frozen_operations"]:
            with_its_rows.append(self._tables.frozen)
        for table in with_its_rows:
            self._db.execute(delete(table).where(table.c.plan_id == plan["plan_id"]))
