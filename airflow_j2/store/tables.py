"""The tables as the code reads and writes them. The migrations create them."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    Integer,
    MetaData,
    Numeric,
    String,
    Table,
    TypeDecorator,
)

from airflow_j2.errors import InputError, show

DIALECTS = ("postgresql", "mysql", "sqlite")
VERSION_TABLE = "j2_alembic_version"
FIRST_REVISION, REVISION = "0001", "0004"


def check_target(dialect: str, schema: str | None) -> None:
    if dialect not in DIALECTS:
        raise InputError(
            f"Plans cannot be stored in {dialect}. "
            "Give a PostgreSQL, MySQL, MariaDB or SQLite database as the target."
        )
    if not isinstance(schema, str | None):
        raise InputError(f"The schema is {show(schema)}, expected a name, as text.")
    if dialect == "sqlite" and schema not in (None, "main"):
        raise InputError(f"The schema is {show(schema)}, but SQLite has no schemas; leave it out.")


class Utc(TypeDecorator[datetime]):
    """Only PostgreSQL keeps a zone; the others hold UTC without saying so."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None or dialect.name == "postgresql":
            return value
        return datetime(*value.utctimetuple()[:6], value.microsecond)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class WideInteger(TypeDecorator[int]):
    """A sum that may exceed 64 bits, which SQLite's driver takes only as text."""

    impl = String
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> Any:
        return Numeric(38, 0) if dialect.name == "postgresql" else String()

    def process_bind_param(self, value: int | None, dialect: Dialect) -> Any:
        return value if dialect.name == "postgresql" else str(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> int:
        return int(value)


def _columns(kind: Any, names: str, since: str = FIRST_REVISION) -> list[Column[Any]]:
    return [Column(name, kind, info={"since": since}) for name in names.split()]


class Tables:
    """Today's tables. `revision` is the version that a database has, which may lack some parts."""

    def __init__(self, schema: str | None = None, revision: str = REVISION) -> None:
        self.schema, self.revision = schema, revision
        metadata = MetaData(schema=schema)
        self.version = Table(VERSION_TABLE, metadata, Column("version_num", String))
        self.shops = Table(
            "j2_shops",
            metadata,
            Column("shop", String, primary_key=True),
            Column("current_plan_id", BigInteger),
        )
        self.plans = Table(
            "j2_plans",
            metadata,
            Column("plan_id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
            *_columns(String, "shop run_key settings status worst_job bottleneck"),
            *_columns(Utc, "run_at stored_at start_at"),
            *_columns(BigInteger, "max_lateness lower_bound max_lateness_minutes late_jobs"),
            *_columns(BigInteger, "makespan jobs operations rejected_rows"),
            *_columns(Double, "mean_lateness utilization_a utilization_b"),
            *_columns(WideInteger, "total_tardiness"),
            *_columns(BigInteger, "shortfall newly_late_jobs frozen_operations", since="0002"),
            *_columns(BigInteger, "let_go_operations freeze_cost previous_plan_id", since="0002"),
            *_columns(String, "overdue_job", since="0002"),
            *_columns(Utc, "previous_run_at", since="0002"),
            *_columns(Boolean, "has_steps", since="0002"),
            *_columns(BigInteger, "least_max_lateness", since="0003"),
            *_columns(BigInteger, "late_jobs_without_tolerance saved_by_tolerance", since="0003"),
            *_columns(String, "remedies best_remedy", since="0003"),
            *_columns(String, "busiest_machine machine_a machine_b", since="0004"),
            *_columns(BigInteger, "setup_slots", since="0004"),
            *_columns(String, "why warnings remedies_skipped", since="0004"),
            *_columns(String, "holidays initial_families", since="0004"),
            *_columns(String, "input_digest previous_input_digest", since="0004"),
            *_columns(Utc, "anchor_at", since="0004"),
            *_columns(Boolean, "has_links has_pruned_steps", since="0004"),
        )
        self.assignments = Table(
            "j2_assignments",
            metadata,
            *_columns(BigInteger, "plan_id slot operation"),
            *_columns(String, "machine job_id"),
            *_columns(Utc, "starts_at ends_at"),
        )
        self.job_results = Table(
            "j2_job_results",
            metadata,
            *_columns(BigInteger, "plan_id operations ready_slot start_slot due_slot"),
            *_columns(BigInteger, "completion_slot lateness bottleneck_operations"),
            *_columns(String, "job_id"),
            *_columns(Utc, "due_at completes_at"),
            *_columns(Double, "priority", since="0002"),
            *_columns(String, "label", since="0002"),
            *_columns(Boolean, "was_on_time", since="0002"),
            *_columns(BigInteger, "previous_completion_slot", since="0002"),
            *_columns(Utc, "previous_completes_at", since="0002"),
            *_columns(String, "customer url", since="0004"),
            *_columns(Double, "quantity", since="0004"),
        )
        self.rejected_rows = Table(
            "j2_rejected_rows",
            metadata,
            *_columns(BigInteger, "plan_id source_row"),
            *_columns(String, "job_id reason"),
        )
        self.downtime = Table(
            "j2_downtime",
            metadata,
            *_columns(BigInteger, "plan_id start_slot end_slot"),
            *_columns(String, "machine"),
            *_columns(Utc, "starts_at ends_at"),
        )
        self.of_a_plan = (
            self.assignments,
            self.job_results,
            self.rejected_rows,
            self.downtime,
            self.plans,
        )
        # The others are touched only for a plan that has rows in them. So a plain plan of job
        # rows needs neither the tables nor a right to them.
        self.steps = Table(  # if the plan `has_steps`
            "j2_steps",
            metadata,
            *_columns(BigInteger, "plan_id operation start_slot end_slot slots", since="0002"),
            *_columns(String, "job_id operation_id machine", since="0002"),
            *_columns(Utc, "starts_at ends_at", since="0002"),
            *_columns(Boolean, "running", since="0002"),
            *_columns(String, "machine_name machine_group family family_before note", since="0004"),
            *_columns(BigInteger, "setup_slots setup_start_slot", since="0004"),
            *_columns(BigInteger, "ready_slot frozen_position", since="0004"),
            *_columns(Utc, "setup_starts_at ready_at", since="0004"),
            *_columns(Boolean, "is_wait", since="0004"),
        )
        self.frozen = Table(  # if the plan has `frozen_operations`
            "j2_frozen",
            metadata,
            *_columns(BigInteger, "plan_id start_slot operation", since="0002"),
            *_columns(String, "machine job_id", since="0002"),
            *_columns(BigInteger, "sequence_number", since="0003"),
        )
        self.machine_downtime = Table(  # if the shop has more than two machines
            "j2_machine_downtime",
            metadata,
            *_columns(BigInteger, "plan_id start_slot end_slot", since="0004"),
            *_columns(String, "machine_name", since="0004"),
            *_columns(Utc, "starts_at ends_at", since="0004"),
        )
        self.links = Table(  # if the plan `has_links`
            "j2_links",
            metadata,
            *_columns(BigInteger, "plan_id link_number operation", since="0004"),
            *_columns(String, "job_id part_id", since="0004"),
        )
        self.machines = Table(  # a shop of two machines does without, if the account lacks rights
            "j2_machines",
            metadata,
            *_columns(BigInteger, "plan_id machine_number operations", since="0004"),
            *_columns(BigInteger, "busy_slots setup_slots open_slots", since="0004"),
            *_columns(String, "machine_name", since="0004"),
            *_columns(Double, "utilization", since="0004"),
        )
        self.pruned_steps = Table(  # if the plan `has_pruned_steps`: those of its previous plan
            "j2_pruned_steps",
            metadata,
            *_columns(BigInteger, "plan_id operation start_slot end_slot slots", since="0004"),
            *_columns(String, "job_id operation_id machine_name family", since="0004"),
            *_columns(Utc, "starts_at ends_at", since="0004"),
            *_columns(BigInteger, "on_time_slot", since="0004"),  # its job's end, if on time
            *_columns(Utc, "on_time_at", since="0004"),
        )
        self.of_0004 = (self.machines, self.machine_downtime, self.links, self.pruned_steps)
        self.of_some_plans = (self.steps, self.frozen, *self.of_0004)
        self.by_name = {table.name: table for table in metadata.tables.values()}

    def has(self, column: Column[Any]) -> bool:
        """Whether the database has this column. Revisions are numbered in order."""
        return bool(column.info.get("since", FIRST_REVISION) <= self.revision)
