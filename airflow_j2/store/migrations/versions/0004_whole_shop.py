"""Any number of machines, setups, links between jobs, and what the planner is told.

This only adds columns and tables, and no stored row is rewritten. A plan for two machines needs no
right to the new tables. As in 0002, every step is safe to repeat.
"""

from importlib import import_module
from textwrap import fill

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

# A released migration never changes, so its helpers are safe to build on.
before = import_module("airflow_j2.store.migrations.versions.0003_tolerance_and_remedies")
ddl = before.ddl

NAME = sa.String(100)
# The name at an index of `machines`. Only for older plans, as each row parses the settings.
NAME_IN_SETTINGS = {
    "postgresql": "CAST(p.settings AS json) -> 'machines' ->> {}",
    "mysql": "CONVERT(JSON_UNQUOTE(JSON_EXTRACT(p.settings, '$.machines[{}]')) USING utf8mb4)"
    " COLLATE utf8mb4_bin",
    "sqlite": "json_extract(p.settings, '$.machines[{}]')",
}


def upgrade() -> None:
    plan_columns = [
        *ddl.optional(NAME, "busiest_machine machine_a machine_b"),
        *ddl.optional(sa.BigInteger, "setup_slots"),
        *ddl.optional(ddl.LONG_TEXT, "why warnings remedies_skipped holidays initial_families"),
        *ddl.optional(sa.String(32), "input_digest previous_input_digest"),
        *ddl.optional(ddl.RUN_TIME, "anchor_at"),
        *ddl.optional(sa.Boolean, "has_links has_pruned_steps"),
    ]
    ddl.add_columns("j2_plans", *plan_columns)
    ddl.add_columns(
        "j2_job_results",
        *ddl.optional(ddl.LONG_TEXT, "customer url"),
        *ddl.optional(sa.Double, "quantity"),
    )
    ddl.add_columns(
        "j2_steps",
        *ddl.optional(NAME, "machine_name machine_group"),
        *ddl.optional(ddl.LONG_TEXT, "family family_before note"),
        *ddl.optional(sa.BigInteger, "setup_slots setup_start_slot ready_slot frozen_position"),
        *ddl.optional(ddl.TIME, "setup_starts_at ready_at"),
        *ddl.optional(sa.Boolean, "is_wait"),
    )
    create_tables()
    current_plans_view([column.name for column in plan_columns])
    operations_view()


def create_tables() -> None:
    ddl.plan_table(
        "j2_machines",
        "machine_number",
        *ddl.required(sa.BigInteger, "machine_number"),
        *ddl.required(NAME, "machine_name"),
        *ddl.required(sa.BigInteger, "operations busy_slots setup_slots open_slots"),
        *ddl.optional(sa.Double, "utilization"),
    )
    # j2_downtime has a letter in its key. PostgreSQL cannot widen a column under a user's view.
    ddl.plan_table(
        "j2_machine_downtime",
        "machine_name start_slot",
        *ddl.required(NAME, "machine_name"),
        *ddl.required(sa.BigInteger, "start_slot end_slot"),
        *ddl.optional(ddl.TIME, "starts_at ends_at"),
    )
    # Two ids are too long for a key in MySQL, so the links are numbered.
    ddl.plan_table(
        "j2_links",
        "link_number",
        *ddl.required(sa.BigInteger, "link_number"),
        *ddl.required(ddl.ID, "job_id"),
        *ddl.required(sa.BigInteger, "operation"),
        *ddl.required(ddl.ID, "part_id"),
    )
    ddl.plan_table(
        "j2_pruned_steps",
        "start_slot job_id operation",
        *ddl.required(ddl.ID, "job_id"),
        *ddl.required(sa.BigInteger, "operation start_slot end_slot slots"),
        *ddl.optional(ddl.ID, "operation_id"),
        *ddl.optional(NAME, "machine_name"),
        *ddl.optional(ddl.LONG_TEXT, "family"),
        *ddl.optional(ddl.TIME, "starts_at ends_at on_time_at"),
        *ddl.optional(sa.BigInteger, "on_time_slot"),
    )


def current_plans_view(added: list[str]) -> None:
    """PostgreSQL replaces a view, and keeps its grants, only if new columns follow the old ones."""
    of_0003 = (
        "least_max_lateness late_jobs_without_tolerance saved_by_tolerance remedies best_remedy"
    )
    columns = [
        *(f"p.{name}" for name in before.VIEW_COLUMNS_BEFORE.split()),
        "p.plan_id = s.current_plan_id AS is_current",
        *(f"p.{name}" for name in [*of_0003.split(), *added]),
    ]
    ddl.view(
        "j2_current_plans",
        fill(f"SELECT {', '.join(columns)}", width=100, subsequent_indent="  ")
        + "\nFROM @j2_shops s"
        + "\nJOIN @j2_plans p ON p.plan_id = s.current_plan_id AND p.shop = s.shop",
    )


def operations_view() -> None:
    name_at = NAME_IN_SETTINGS[op.get_context().dialect.name].format
    ddl.view(
        "j2_operations",
        f"""
        SELECT p.plan_id,
          COALESCE(s.job_id, a.job_id) AS job_id,
          COALESCE(s.operation, a.operation) AS operation,
          s.operation_id,
          COALESCE(s.machine, a.machine) AS machine,
          COALESCE(s.start_slot, a.slot) AS start_slot,
          COALESCE(s.end_slot, a.slot + 1) AS end_slot,
          COALESCE(s.starts_at, a.starts_at) AS starts_at,
          COALESCE(s.ends_at, a.ends_at) AS ends_at,
          CASE COALESCE(s.machine, a.machine)
            WHEN 'A' THEN COALESCE(p.machine_a, {name_at(0)})
            WHEN 'B' THEN COALESCE(p.machine_b, {name_at(1)})
            ELSE s.machine_name
          END AS machine_name,
          s.family,
          s.setup_starts_at
        FROM @j2_plans p
        LEFT JOIN @j2_steps s ON s.plan_id = p.plan_id
        LEFT JOIN @j2_assignments a
          ON a.plan_id = CASE WHEN p.has_steps THEN NULL ELSE p.plan_id END
        WHERE s.plan_id IS NOT NULL OR a.plan_id IS NOT NULL
        """,
    )
