"""The tolerance, the remedies and the frozen sequence.

This only adds columns, so no account needs a new grant. As in 0002, every step is safe to repeat.
"""

from importlib import import_module
from textwrap import fill

import sqlalchemy as sa

revision = "0003"
down_revision = "0002"

# A released migration never changes, so its helpers are safe to build on.
ddl = import_module("airflow_j2.store.migrations.versions.0002_steps_and_previous_plan")

# PostgreSQL replaces a view, and keeps its grants, only if new columns follow the old ones.
VIEW_COLUMNS_BEFORE = """
plan_id shop run_key run_at stored_at start_at settings status max_lateness lower_bound
max_lateness_minutes worst_job late_jobs total_tardiness mean_lateness makespan jobs operations
utilization_a utilization_b bottleneck rejected_rows shortfall newly_late_jobs frozen_operations
let_go_operations freeze_cost overdue_job previous_plan_id previous_run_at has_steps
"""


def upgrade() -> None:
    added = [
        *ddl.optional(sa.BigInteger, "least_max_lateness"),
        *ddl.optional(sa.BigInteger, "late_jobs_without_tolerance saved_by_tolerance"),
        *ddl.optional(ddl.LONG_TEXT, "remedies best_remedy"),
    ]
    ddl.add_columns("j2_plans", *added)
    ddl.add_columns("j2_frozen", *ddl.optional(sa.BigInteger, "sequence_number"))
    columns = [
        *(f"p.{name}" for name in VIEW_COLUMNS_BEFORE.split()),
        "p.plan_id = s.current_plan_id AS is_current",
        *(f"p.{column.name}" for column in added),
    ]
    ddl.view(
        "j2_current_plans",
        fill(f"SELECT {', '.join(columns)}", width=100, subsequent_indent="  ")
        + "\nFROM @j2_shops s"
        + "\nJOIN @j2_plans p ON p.plan_id = s.current_plan_id AND p.shop = s.shop",
    )
