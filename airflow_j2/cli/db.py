"""The command `db upgrade`."""

from typing import Annotated

from typer import Option

from airflow_j2.cli import flags
from airflow_j2.cli.terminal import run


def upgrade(
    db: flags.Db,
    schema: flags.Schema = None,
    sql: Annotated[bool, Option("--sql", help="Print the missing DDL; change nothing.")] = False,
) -> None:
    """Create the j2 tables, or bring them up to date."""
    from airflow_j2.database.engines import open_engine, parse_url
    from airflow_j2.store import migrate
    from airflow_j2.store.tables import REVISION, Tables

    if sql:
        print(migrate.upgrade_script(parse_url(db), schema), end="")
        return
    engine = open_engine(db, create=True)
    changed = run(lambda control: migrate.upgrade(engine, Tables(schema), control))
    print(f"The j2 tables are {'now' if changed else 'already'} at version {REVISION}.")
