"""The tables that a run reads and writes, for OpenLineage."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sqlalchemy import Engine

from airflow_j2.intake.query import Query
from airflow_j2.store.tables import Tables

if TYPE_CHECKING:
    from airflow.providers.openlineage.extractors import OperatorLineage
    from openlineage.client.event_v2 import Dataset

_SCHEMES = {"postgresql": ("postgres", 5432), "mysql": ("mysql", 3306)}


def lineage(
    source: Engine, queries: Sequence[Query], target: Engine | None, schema: str | None
) -> "OperatorLineage[Dataset, Any]":
    """`target` is None if no plan was stored."""
    from airflow.providers.openlineage.extractors import OperatorLineage
    from airflow.providers.openlineage.sqlparser import SQLParser

    parser = SQLParser(_SCHEMES.get(source.dialect.name, ("generic",))[0])
    read = {}
    for query in queries:
        parsed = parser.parse(query.statement(source.dialect).sql.replace(r"\:", ":"))
        for table in parsed.in_tables if parsed else ():
            read[table.schema, table.name] = _dataset(source, table.schema, table.name)
    written = [_dataset(target, schema, t.name) for t in Tables().of_a_plan] if target else []
    return OperatorLineage(inputs=list(read.values()), outputs=written)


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
