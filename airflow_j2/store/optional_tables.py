"""Which of the newest tables an account may write.

An upgrade grants nothing. A shop that uses nothing new must go on planning with the rights it has.
"""

from sqlalchemy import Connection, Table, and_, delete, false, func, insert, select
from sqlalchemy.exc import DBAPIError

from airflow_j2.database.failures import is_denied
from airflow_j2.store.tables import Tables


def granted_tables(db: Connection, tables: Tables) -> list[Table]:
    return [
        table for table in tables.of_0004 if tables.has(table.c.plan_id) and _may_write(db, table)
    ]


def _may_write(db: Connection, table: Table) -> bool:
    if db.dialect.name == "postgresql":  # where a refused statement would end the transaction
        name = db.dialect.identifier_preparer.format_table(table).replace("%%", "%")
        rights = (func.has_table_privilege(name, right) for right in ("SELECT", "INSERT", "DELETE"))
        return bool(db.scalar(select(and_(*rights))))
    try:
        db.execute(insert(table).from_select(table.c.keys(), select(table).where(false())))
        db.execute(delete(table).where(false()))
    except DBAPIError as error:
        if not is_denied(error):
            raise
        return False
    return True
