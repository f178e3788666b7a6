import json

import pytest

from airflow_j2 import InputError
from airflow_j2.pipeline.intake.request import Query
from tests.databases import command, new_database

JOINED = "SELECT j.job_id FROM jobs j JOIN j2_assignments a ON a.job_id = j.job_id"


@pytest.mark.parametrize(
    ("kind", "encoding", "name"),
    [
        ("postgres", "LATIN1", "Müller-1"),
        ("postgres", "LATIN2", "Łódź-1"),
        ("postgres", "WIN1252", "€-Œuvre"),
        ("postgres", "WIN1251", "Заказ-1"),
        ("postgres", "SQL_ASCII", "Müller-注文"),
        ("postgres", "EUC_JP", "注文-1"),
        ("postgres", "EUC_KR", "주문-1"),
        ("postgres", "EUC_TW", "訂單-1"),  # which Python has no codec for
        ("mysql", "latin1", "Müller-€"),
        ("mysql", "utf8mb3", "注文-1"),
    ],
)
def test_an_id_is_stored_unchanged(kind, encoding, name):
    with new_database(kind, None, encoding=encoding) as database:
        database.fill([(name, 1, "A", 0)])
        query = Query(sql="SELECT * FROM jobs WHERE job_id = :id", parameters={"id": name})
        assert database.plan(query, shop={"name": name})["worst_job"] == name
        assert database.sql(JOINED) == database.sql("SELECT shop FROM j2_shops") == [(name,)]


@pytest.mark.parametrize("narrow", ["latin1", "utf8"])
def test_a_narrow_encoding_in_the_connection_loses_nothing(server, narrow):
    server.fill([("注文-🔧", 1, "A", 1)])
    postgres = {"client_encoding": "LATIN1" if narrow == "latin1" else "SQL_ASCII"}
    server.with_options(**{"charset": narrow} if server.kind == "mysql" else postgres).plan()
    assert server.sql("SELECT job_id FROM j2_assignments") == [("注文-🔧",)]


def test_sql_ascii_text_that_is_not_utf8_needs_its_encoding_named():
    with new_database("postgres", None, encoding="SQL_ASCII") as database:
        latin = database.with_options(client_encoding="LATIN1")
        latin.fill([("Müller-1", 1, "A", 1)])
        with pytest.raises(InputError, match='"client_encoding": "LATIN1"'):
            database.plan()
        latin.plan()
        assert latin.sql(JOINED) == [("Müller-1",)]


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_character_that_the_target_lacks_is_named_and_nothing_is_stored(sqlite, encoding):
    sqlite.fill([("a", 1, "A", 1), ("Łuk-1", 1, "B", 9)])
    with new_database("postgres", None, encoding=encoding) as target:
        url = target.with_options(client_encoding="LATIN1").url
        result = command("plan", "--db", sqlite.url, "--table", "jobs", "--target-db", url)
        assert result.returncode == 2
        assert "'Ł' (U+0141" in result.stderr
        assert target.value("SELECT count(*) FROM j2_plans") == 0


def test_a_character_that_the_source_lacks_is_named():
    query = Query(sql="SELECT * FROM jobs WHERE job_id = :id", parameters={"id": "5 €"})
    with new_database("postgres", None, encoding="LATIN1") as database:
        database.fill([("a", 1, "A", 1)])
        with pytest.raises(InputError, match=r"\(LATIN1\) has no character '€'"):
            database.plan(query)


def test_a_mysql_column_that_was_narrowed_names_the_character(mysql):
    mysql.fill([("a", 1, "A", 1)])
    mysql.plan()
    mysql.sql("ALTER TABLE j2_assignments CONVERT TO CHARACTER SET utf8mb3")
    mysql.fill([("fix-🔧", 1, "A", 1)])
    with pytest.raises(InputError, match="no character '🔧'"):
        mysql.plan()


def test_an_id_travels_between_two_encodings_and_into_the_dispatch_list(tmp_path):
    with (
        new_database("mysql", None, encoding="latin1") as source,
        new_database("postgres", None, encoding="WIN1252") as target,
    ):
        source.fill([("Müller-€", 1, "A", 0)])
        options = ("--table", "jobs", "--target-db", target.url, "--json")
        result = command("plan", "--db", source.url, *options, check=True)
        command("report", "--db", target.url, "--output", tmp_path / "list.csv", check=True)
    assert json.loads(result.stdout)["worst_job"] == "Müller-€"
    assert '"Müller-€"' in (tmp_path / "list.csv").read_text("utf-8")
