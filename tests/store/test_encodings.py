"""COPY bypasses the driver's own encoding of text."""

from contextlib import contextmanager
from uuid import uuid4

import pytest

from airflow_j2 import InputError
from airflow_j2.common.control import Control
from airflow_j2.database.engines import open_engine
from airflow_j2.pipeline.planning import plan_and_store
from airflow_j2.store.write import Destination
from tests.databases import Database, server_url
from tests.store.nights import at, request

COLUMNS = "job_id TEXT, step INT, machine TEXT, slots INT, due INT, label TEXT, operation_id TEXT"


@contextmanager
def target_in(encoding, client_encoding=None):
    name = f"j2_test_{uuid4().hex[:12]}"
    server = open_engine(server_url("postgres")).execution_options(isolation_level="AUTOCOMMIT")
    Database(server).sql(
        f"CREATE DATABASE {name} ENCODING {encoding} TEMPLATE template0 LOCALE 'C'"
    )
    try:
        options = {"client_encoding": client_encoding} if client_encoding else {}
        yield Database(open_engine(server.url.set(database=name).update_query_dict(options)))
    finally:
        Database(server).sql(f"DROP DATABASE {name} WITH (FORCE)")


def plan(source, target, day=0):
    to = Destination(target.engine, f"day {day}", at(day))
    with_labels = request(at(day), columns={"label": "label"})
    return plan_and_store(source.engine, with_labels, to, Control()).metrics


@pytest.mark.parametrize(
    ("encoding", "client_encoding", "text", "codec"),
    [
        ("LATIN1", None, "Müller", "latin-1"),
        ("WIN1251", "WIN1251", "Заказ", "cp1251"),
        ("EUC_JP", None, "注文", "euc-jp"),
        ("SQL_ASCII", None, "Müller", "utf-8"),
        ("SQL_ASCII", "LATIN1", "Müller", "latin-1"),
    ],
)
def test_text_is_stored_in_the_servers_encoding(sqlite, encoding, client_encoding, text, codec):
    sqlite.fill([(text, 1, "A", 1, 1, text, text)], COLUMNS)
    with target_in(encoding, client_encoding) as target:
        plan(sqlite, target)
        for column in (
            "job_id FROM j2_assignments",
            "label FROM j2_job_results",
            "operation_id FROM j2_operations",
        ):
            as_stored = f"SELECT convert_to(text, '{encoding}') FROM (SELECT {column}) AS t (text)"
            assert target.value(as_stored) == text.encode(codec)
        sqlite.sql("UPDATE jobs SET due = 0")
        assert plan(sqlite, target, day=1)["newly_late_jobs"] == 1


@pytest.mark.parametrize("encodings", [["LATIN1"], ["SQL_ASCII", "LATIN1"]], ids=" ".join)
@pytest.mark.parametrize("column", ["job_id", "label", "operation_id"])
def test_a_character_that_the_target_lacks_is_named_with_its_job(sqlite, encodings, column):
    sqlite.fill([(name, 1, "A", 1, None, "Müller", name) for name in "ab"], COLUMNS)
    sqlite.sql(f"UPDATE jobs SET {column} = '5 €' WHERE job_id = 'b'")
    job = "5 €" if column == "job_id" else "b"
    with target_in(*encodings) as target:
        with pytest.raises(InputError, match=f"(?s)EURO SIGN.*job '{job}': {column} is '5 €'"):
            plan(sqlite, target)
        assert target.value("SELECT count(*) FROM j2_plans") == 0


def test_a_skipped_row_is_stored_in_any_encoding_or_named(sqlite):
    def skip(target):
        to = Destination(target.engine, "night", at(0))
        return plan_and_store(sqlite.engine, request(at(0), on_bad_rows="skip"), to, Control())

    sqlite.fill([("a", 1, "A", 1), ("b", 1, "A", 1e19)])
    with target_in("LATIN2") as target:  # which has few signs besides letters
        assert skip(target).metrics["rejected_rows"] == 1
        sqlite.fill([("a", 1, "A", 1), ("b", 1, "€", 1)])
        with pytest.raises(InputError, match=r"(?s)EURO SIGN.*skipped row 2"):
            skip(target)
