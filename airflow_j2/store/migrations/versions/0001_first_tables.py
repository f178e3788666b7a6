"""The first tables and views.

MySQL commits each DDL statement, so every step must be safe to repeat after an interruption.
"""

from textwrap import dedent
from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import mysql

revision = "0001"
down_revision = None

TIME = sa.DateTime(timezone=True)
RUN_TIME = TIME.with_variant(mysql.DATETIME(fsp=6), "mysql")
JOB_ID, SHOP, MACHINE = sa.String(512), sa.String(100), sa.String(1)


def required(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False, autoincrement=False) for name in names.split()]


def optional(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names.split()]


def table(name: str, *parts: Any, **options: Any) -> None:
    op.create_table(
        name,
        *parts,
        schema=op.get_context().version_table_schema,
        if_not_exists=True,
        mysql_engine="InnoDB",
        mysql_charset="utf8mb4",
        mysql_collate="utf8mb4_bin",  # ids are case-sensitive
        **options,
    )


def plan_table(name: str, key: str, *columns: sa.Column[Any]) -> None:
    # No foreign key to j2_plans: checking it on each row more than doubles the time to write.
    primary_key = sa.PrimaryKeyConstraint("plan_id", *key.split())
    table(name, *required(sa.BigInteger, "plan_id"), *columns, primary_key, sqlite_with_rowid=False)


def view(name: str, query: str) -> None:
    """In the query, @ stands for the schema."""
    context = op.get_context()
    schema = context.version_table_schema
    quote = context.dialect.identifier_preparer.quote_schema
    prefix = f"{quote(schema)}." if schema else ""
    if "%%" in quote("%"):  # op.execute doubles it again
        prefix = prefix.replace("%%", "%")
    prefix = prefix.replace(":", r"\:")
    create = "VIEW IF NOT EXISTS" if context.dialect.name == "sqlite" else "OR REPLACE VIEW"
    op.execute(f"CREATE {create} {prefix}{name} AS\n{dedent(query).strip().replace('@', prefix)}")


def upgrade() -> None:
    table(
        "j2_shops",
        sa.Column("shop", SHOP, primary_key=True),
        *optional(sa.BigInteger, "current_plan_id"),
    )
    table(
        "j2_plans",
        sa.Column("plan_id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        *required(SHOP, "shop"),
        *required(sa.Text, "run_key"),
        *required(RUN_TIME, "run_at stored_at"),
        *optional(RUN_TIME, "start_at"),
        *required(sa.Text().with_variant(mysql.LONGTEXT(), "mysql"), "settings"),
        *required(sa.String(16), "status"),
        *optional(sa.BigInteger, "max_lateness lower_bound max_lateness_minutes"),
        *optional(JOB_ID, "worst_job"),
        *required(sa.BigInteger, "late_jobs"),
        *required(sa.Numeric(38, 0), "total_tardiness"),
        *optional(sa.Double, "mean_lateness"),
        *required(sa.BigInteger, "makespan jobs operations"),
        *optional(sa.Double, "utilization_a utilization_b"),
        *optional(sa.Text, "bottleneck"),
        *required(sa.BigInteger, "rejected_rows"),
        sa.UniqueConstraint("shop", "run_at", "plan_id", name="j2_plans_by_run_time"),
        sqlite_autoincrement=True,  # a pruned plan's id must never name another plan
    )
    plan_table(
        "j2_assignments",
        "slot machine",
        *required(sa.BigInteger, "slot"),
        *required(MACHINE, "machine"),
        *required(JOB_ID, "job_id"),
        *required(sa.BigInteger, "operation"),
        *optional(TIME, "starts_at ends_at"),
    )
    plan_table(
        "j2_job_results",
        "job_id",
        *required(JOB_ID, "job_id"),
        *required(sa.BigInteger, "operations ready_slot start_slot completion_slot"),
        *optional(sa.BigInteger, "due_slot lateness"),
        *optional(TIME, "due_at completes_at"),
        *required(sa.BigInteger, "bottleneck_operations"),
    )
    plan_table(
        "j2_rejected_rows",
        "source_row",
        *required(sa.BigInteger, "source_row"),
        *optional(JOB_ID, "job_id"),
        *required(sa.Text, "reason"),
    )
    plan_table(
        "j2_downtime",
        "machine start_slot",
        *required(MACHINE, "machine"),
        *required(sa.BigInteger, "start_slot end_slot"),
        *optional(TIME, "starts_at ends_at"),
    )
    # A join and not a GROUP BY, so that every database applies a filter on plan_id first.
    view(
        "j2_timeline",
        """
        SELECT x.plan_id, x.slot, x.starts_at, x.ends_at,
          CASE WHEN x.machine = 'A' THEN x.job_id END AS a_job_id,
          CASE WHEN x.machine = 'A' THEN x.operation END AS a_operation,
          CASE WHEN x.machine = 'B' THEN x.job_id ELSE y.job_id END AS b_job_id,
          CASE WHEN x.machine = 'B' THEN x.operation ELSE y.operation END AS b_operation
        FROM @j2_assignments x
        LEFT JOIN @j2_assignments y
          ON y.plan_id = x.plan_id AND y.slot = x.slot AND y.machine <> x.machine
        WHERE x.machine = 'A' OR y.machine IS NULL
        """,
    )
    view(
        "j2_current_plans",
        """
        SELECT p.* FROM @j2_shops s
        JOIN @j2_plans p ON p.plan_id = s.current_plan_id AND p.shop = s.shop
        """,
    )
    view(
        "j2_current_assignments",
        """
        SELECT s.shop, a.* FROM @j2_shops s
        JOIN @j2_assignments a ON a.plan_id = s.current_plan_id
        """,
    )
