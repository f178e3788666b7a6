"""The sample tables of docs/samples, and the shipped queries run on them.

The shop has 32 slots of 15 minutes a day, from 06:00 in Berlin on Monday, 11 January 2027.
"""

import json
from pathlib import Path

from airflow_j2.pipeline.intake.request import Query
from tests.databases import command

TOP = Path(__file__).parents[2]
MILL = {"odoo": "Mill, 5-axis", "erpnext": "Mill"}

# The sample is in Odoo 19's form. Each entry takes it one version further back.
OLDER_ODOO = {
    18: """
        ALTER TABLE mrp_workcenter ADD default_capacity float8 DEFAULT 1;
        ALTER TABLE mrp_workcenter_capacity DROP product_uom_id;
        ALTER TABLE mrp_production DROP production_group_id;
        ALTER TABLE resource_calendar DROP duration_based;
        ALTER TABLE resource_calendar_attendance
            ADD resource_id int, ADD date_from date, ADD date_to date;
        UPDATE mrp_workorder SET state = 'pending' WHERE state = 'blocked'
    """,
    17: """
        ALTER TABLE mrp_workorder DROP sequence;
        ALTER TABLE resource_calendar DROP flexible_hours
    """,
    16: """
        ALTER TABLE mrp_production RENAME date_start TO date_planned_start;
        ALTER TABLE mrp_production RENAME date_finished TO date_planned_finished;
        ALTER TABLE mrp_production ADD date_start timestamp, ADD date_finished timestamp;
        ALTER TABLE stock_move DROP picked, DROP quantity
    """,
}
ODOO_20 = """
    ALTER TABLE res_company ADD tz varchar;
    UPDATE res_company c SET tz = k.tz FROM resource_calendar k WHERE k.id = c.resource_calendar_id;
    ALTER TABLE resource_calendar ADD calendar_type varchar DEFAULT 'fixed',
        DROP tz, DROP two_weeks_calendar, DROP flexible_hours, DROP duration_based;
    ALTER TABLE resource_calendar_attendance
        ADD duration_based bool DEFAULT false, ADD date date, DROP week_type, DROP display_type;
    ALTER TABLE resource_calendar_leaves RENAME time_type TO count_as;
    ALTER TABLE resource_calendar_leaves ALTER count_as SET DEFAULT 'absence';
    UPDATE resource_calendar_leaves
    SET count_as = CASE count_as WHEN 'leave' THEN 'absence' ELSE 'working_time' END
"""


def load_sample(database, erp):
    with database.engine.begin() as connection:
        for statement in (TOP / "docs" / "samples" / f"{erp}.sql").read_text().split(";\n")[:-1]:
            connection.exec_driver_sql(statement)
    return database


def load_odoo(database, version):
    # Neither the session's zone nor the shop's is the UTC that Odoo means.
    database.sql(f"ALTER DATABASE {database.engine.url.database} SET timezone = 'Asia/Tokyo'")
    load_sample(database, "odoo")
    for older, statements in OLDER_ODOO.items():
        if version <= older:
            database.sql(statements)
    if version == 20:
        database.sql(ODOO_20)
    return database


def insert(database, table, **values):
    marks = ", ".join(f":{name}" for name in values)
    database.sql(f"INSERT INTO {table} ({', '.join(values)}) VALUES ({marks})", values)


def _erp(database):
    return "odoo" if database.kind == "postgresql" else "erpnext"


def query_text(database, query):
    return (TOP / "dags" / "erp" / f"{_erp(database)}_{query}.sql").read_text()


def run_query(database, sql, parameters):
    statement = Query(sql=sql, parameters=parameters).statement(database.engine.dialect)
    with database.engine.connect() as connection:
        if database.kind == "postgresql":
            connection.exec_driver_sql("SET jit = off")  # as the package's reader does
        return connection.execute(statement.clause()).all()


def select(database, query, lathe="Lathe", **parameters):
    """The rows of the query "jobs" or "downtime": for two machines, unless `lathe` is None."""
    if lathe is not None:
        parameters |= {"machine_a": lathe, "machine_b": MILL[_erp(database)]}
    return run_query(database, query_text(database, query), parameters)


def step(database, operation_id, **options):
    [row] = [row for row in select(database, "jobs", **options) if row.operation_id == operation_id]
    return row


def plan(database, *more, lathe="Lathe"):
    erp = _erp(database)
    return command(
        *("plan", "--db", database.url, "--json", "--start", "2027-01-11T06:00"),
        *("--shop", TOP / "dags" / "erp" / "shop.toml"),
        *("--sql", TOP / "dags" / "erp" / f"{erp}_jobs.sql"),
        *("--downtime-sql", TOP / "dags" / "erp" / f"{erp}_downtime.sql"),
        *("--param", f"machine_a={lathe}", "--param", f"machine_b={MILL[erp]}"),
        *("--column", "label=label", *more),
    )


def metrics(result, *keys):
    assert result.returncode == 0, result.stderr
    return tuple(json.loads(result.stdout)[key] for key in keys)


def stored_steps(database):
    """By the ERP's key: the step's place in its job, its machine and its slots."""
    rows = database.sql("SELECT operation_id, operation, machine, slots FROM j2_steps")
    return {key: tuple(rest) for key, *rest in rows}


def stored_downtime(database):
    return database.sql("SELECT machine, start_slot, end_slot FROM j2_downtime")
