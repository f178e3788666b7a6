"""The tables that a run reads and writes, for OpenLineage."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from sqlalchemy import Engine, Table, select
from sqlalchemy.exc import DBAPIError

from airflow_j2.common.control import Control
from airflow_j2.database.transactions import reading
from airflow_j2.errors import InputError
from airflow_j2.pipeline.intake.request import Query
from airflow_j2.store.tables import Tables
from airflow_j2.store.write import Destination

if TYPE_CHECKING:
    from airflow.providers.openlineage.extractors import OperatorLineage
    from openlineage.client.event_v2 import Dataset

_SCHEMES = {"postgresql": ("postgres", 5432), "mysql": ("mysql", 3306)}


def lineage(
    source: Engine, queries: Sequence[Query], to: Destination | None, plan_id: int | None
) -> "OperatorLineage[Dataset, Any]":
    """`to` and `plan_id` are None if no plan was stored."""
    from airflow.providers.openlineage.extractors import OperatorLineage
    from airflow.providers.openlineage.sqlparser import SQLParser

    parser = SQLParser(_SCHEMES.get(source.dialect.name, ("generic",))[0])
    read = {}
    for query in queries:
        with suppress(InputError):  # the task has failed on it, and said why
            parsed = parser.parse(query.statement(source.dialect).sql.replace(r"\:", ":"))
            for table in parsed.in_tables if parsed else ():
                read[table.schema, table.name] = _dataset(source, table.schema, table.name)
    written = [_dataset(to.engine, to.schema, t.name) for t in _written(to, plan_id)] if to else []
    return OperatorLineage(inputs=list(read.values()), outputs=written)


def _written(to: Destination, plan_id: int | None) -> list[Table]:
    """Of the tables that not every plan uses, those in which this one has rows."""
    tables = Tables(to.schema)
    written = [*tables.of_a_plan, tables.shops]
    for table in tables.of_some_plans:
        # It may be missing or out of the account's reach, and then it was not written either.
        with suppress(DBAPIError), reading(to.engine, Control()) as db:
            if db.scalar(select(table.c.plan_id).where(table.c.plan_id == plan_id).limit(1)):
                written.append(table)
    return written


def _dataset(engine: Engine, schema: str | None, table: str) -> "Dataset":
    from openlineage.client.event_v2 import Dataset

    url, dialect = engine.url, engine.dialect
    if dialect.name == "sqlite":
        return Dataset(namespace=f"sqlite://{url.database}", name=table)
    scheme, port = _SCHEMES.get(dialect.name, (dialect.name, None))
    authority = ":".join(str(part) for part in (url.host or "localhost", url.port or port) if part)
    database = None if dialect.name == "mysql" else url.database  # there the schema is the database
    parts = (database, schema or dialect.default_schema_name, table)
    return Dataset(namespace=f"{scheme}://{authority}", name=".".join(filter(None, parts)))
