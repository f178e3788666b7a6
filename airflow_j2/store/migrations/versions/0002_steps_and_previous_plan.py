"""Steps, priorities, labels, the previous plan and the frozen window.

This only adds to 0001, and no stored row is rewritten. MySQL commits each DDL statement, so every
step must be safe to repeat after an interruption.
"""

from textwrap import dedent
from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import mysql
from sqlalchemy.schema import CreateColumn

revision = "0002"
down_revision = "0001"

TIME = sa.DateTime(timezone=True)
RUN_TIME = TIME.with_variant(mysql.DATETIME(fsp=6), "mysql")
LONG_TEXT = sa.Text().with_variant(mysql.LONGTEXT(), "mysql")
ID, MACHINE = sa.String(512), sa.String(1)


def required(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False, autoincrement=False) for name in names.split()]


def optional(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names.split()]


def execute(statement: str) -> None:
    """In the statement, @ stands for the schema."""
    context = op.get_context()
    schema = context.version_table_schema
    quote = context.dialect.identifier_preparer.quote_schema
    prefix = f"{quote(schema)}." if schema else ""
    if "%%" in quote("%"):  # op.execute doubles it again
        prefix = prefix.replace("%%", "%")
    op.execute(statement.replace("@", prefix.replace(":", r"\:")))


def add_columns(table: str, *columns: sa.Column[Any]) -> None:
    context = op.get_context()
    dialect, schema = context.dialect, context.version_table_schema
    if dialect.name != "mysql":
        for column in columns:
            op.add_column(table, column, schema=schema)
        return
    # One statement, so that either all of the columns are there or none is.
    if not context.as_sql:
        present = {
            column["name"] for column in sa.inspect(op.get_bind()).get_columns(table, schema)
        }
        if columns[0].name in present:
            return
    # A printed script cannot look first. MariaDB runs the comment, and MySQL skips it.
    additions = ",\n".join(
        f"    ADD COLUMN /*M! IF NOT EXISTS */ {CreateColumn(column).compile(dialect=dialect)}"
        for column in sa.Table(table, sa.MetaData(), *columns).columns
    )
    execute(f"ALTER TABLE @{table}\n{additions}")


def plan_table(name: str, key: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        name,
        *required(sa.BigInteger, "plan_id"),
        *columns,
        sa.PrimaryKeyConstraint("plan_id", *key.split()),
        schema=op.get_context().version_table_schema,
        if_not_exists=True,
        sqlite_with_rowid=False,
        mysql_engine="InnoDB",
        mysql_charset="utf8mb4",
        mysql_collate="utf8mb4_bin",  # ids are case-sensitive
    )


def view(name: str, query: str) -> None:
    """Replaced where the database can, which keeps its grants and the views built on it."""
    create = "CREATE OR REPLACE VIEW"
    if op.get_context().dialect.name == "sqlite":
        execute(f"DROP VIEW IF EXISTS @{name}")
        create = "CREATE VIEW"
    execute(f"{create} @{name} AS\n{dedent(query).strip()}")


def upgrade() -> None:
    add_columns(
        "j2_plans",
        *optional(sa.BigInteger, "shortfall newly_late_jobs frozen_operations"),
        *optional(sa.BigInteger, "let_go_operations freeze_cost"),
        *optional(ID, "overdue_job"),
        *optional(sa.BigInteger, "previous_plan_id"),
        *optional(RUN_TIME, "previous_run_at"),
        *optional(sa.Boolean, "has_steps"),
    )
    add_columns(
        "j2_job_results",
        *optional(sa.Double, "priority"),
        *optional(LONG_TEXT, "label"),
        *optional(sa.Boolean, "was_on_time"),
        *optional(sa.BigInteger, "previous_completion_slot"),
        *optional(TIME, "previous_completes_at"),
    )
    plan_table(
        "j2_steps",
        "start_slot job_id operation",
        *required(ID, "job_id"),
        *required(sa.BigInteger, "operation"),
        *optional(ID, "operation_id"),
        *optional(MACHINE, "machine"),
        *required(sa.BigInteger, "start_slot end_slot"),
        *optional(TIME, "starts_at ends_at"),
        *required(sa.BigInteger, "slots"),
        *required(sa.Boolean, "running"),
    )
    plan_table(
        "j2_frozen",
        "start_slot machine",
        *required(sa.BigInteger, "start_slot"),
        *required(MACHINE, "machine"),
        *required(ID, "job_id"),
        *required(sa.BigInteger, "operation"),
    )
    # A view fixes the meaning of * when it is made. With is_current, this one has every metric.
    view(
        "j2_current_plans",
        """
        SELECT p.*, p.plan_id = s.current_plan_id AS is_current FROM @j2_shops s
        JOIN @j2_plans p ON p.plan_id = s.current_plan_id AND p.shop = s.shop
        """,
    )
    # In a plan of job rows each assignment is a whole operation, so j2_steps has none of them.
    # Joins and not a UNION, into which MySQL would read every plan before it joined one.
    view(
        "j2_operations",
        """
        SELECT p.plan_id,
          COALESCE(s.job_id, a.job_id) AS job_id,
          COALESCE(s.operation, a.operation) AS operation,
          s.operation_id,
          COALESCE(s.machine, a.machine) AS machine,
          COALESCE(s.start_slot, a.slot) AS start_slot,
          COALESCE(s.end_slot, a.slot + 1) AS end_slot,
          COALESCE(s.starts_at, a.starts_at) AS starts_at,
          COALESCE(s.ends_at, a.ends_at) AS ends_at
        FROM @j2_plans p
        LEFT JOIN @j2_steps s ON s.plan_id = p.plan_id
        LEFT JOIN @j2_assignments a
          ON a.plan_id = CASE WHEN p.has_steps THEN NULL ELSE p.plan_id END
        WHERE s.plan_id IS NOT NULL OR a.plan_id IS NOT NULL
        """,
    )
