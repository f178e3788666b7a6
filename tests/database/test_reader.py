from decimal import Decimal

import pytest

from airflow_j2.common.control import Control
from airflow_j2.database.reader import Kind
from airflow_j2.pipeline.intake.request import Query
from airflow_j2.pipeline.intake.stream import stream
from tests.databases import BERLIN

LAX = "NO_ENGINE_SUBSTITUTION"  # a mode in which Oracle's MySQL takes zero dates too


def read(database, sql):
    """The columns' kinds, and their cells."""
    with stream(database.engine, Query(sql=sql), "rows", Control()) as result:
        columns = [[] for _ in result.names]
        for chunk in result.chunks():
            for index, cells in enumerate(columns):
                cells += chunk.column(index)
        return result.kinds, columns


def check(database, declared, literal, kind, cell):
    database.sql(f"CREATE TABLE one (value {declared})")
    database.sql(f"INSERT INTO one VALUES ({literal}), (NULL)")
    kinds, [cells] = read(database, "SELECT * FROM one")
    assert (kinds, cells, type(cells[0])) == ([kind], [cell, None], type(cell))
    database.sql("DROP TABLE one")


def test_mysql_types(mysql):
    lax = mysql.with_options(sql_mode=LAX)
    for case in [
        ("BOOLEAN", "true", Kind.FLAG, 1),
        ("BIT(1)", "0", Kind.FLAG, False),
        ("BIT(1)", "1", Kind.FLAG, True),
        ("BIT(12)", "321", Kind.OTHER, 321),
        ("TINYINT", "1", Kind.OTHER, 1),
        ("INT(6) ZEROFILL", "42", Kind.OTHER, "000042"),
        ("DECIMAL(5) ZEROFILL", "42", Kind.OTHER, "00042"),
        ("DOUBLE(5, 0) ZEROFILL", "42", Kind.OTHER, "00042"),
        ("DECIMAL(5, 2)", "4.5", Kind.OTHER, Decimal("4.5")),
        ("VARBINARY(9)", "'Öfen'", Kind.OTHER, "Öfen"),
        ("BINARY(9)", "'A'", Kind.OTHER, "A"),
        ("BLOB", "x'ff00'", Kind.OTHER, b"\xff\0"),
        ("ENUM('A', 'B')", "'B'", Kind.OTHER, "B"),
        ("DATE", "'0000-00-00'", Kind.OTHER, None),
        ("DATETIME(3)", "'0000-00-00'", Kind.OTHER, None),
        ("TIMESTAMP NULL", "'0000-00-00'", Kind.INSTANT, None),
        ("DATETIME", "'2027-01-13 09:00'", Kind.OTHER, "2027-01-13 09:00:00"),
    ]:
        check(lax, *case)


def test_computed_bits_keep_their_value(mysql):
    mysql.sql("CREATE TABLE one AS SELECT 1 AS id")
    mysql.sql("ALTER TABLE one ADD bits BIT(8) DEFAULT 51, ADD flag BIT(1) DEFAULT 0")
    for sql in ("MAX(bits), MAX(flag) FROM one", "MAX(bits), MAX(flag) FROM one GROUP BY id"):
        assert read(mysql, f"SELECT {sql}")[1] == [[51], [False]]


def test_postgres_types_whatever_the_date_style(postgres):
    german = postgres.with_options(options="-c DateStyle=German -c TimeZone=Europe/Berlin")
    for case in [
        ("boolean", "true", Kind.FLAG, True),
        ("bit(1)", "B'0'", Kind.FLAG, False),
        ("bytea", "'A'", Kind.OTHER, "A"),
        ("int[]", "'{1}'", Kind.OTHER, [1]),
        ("date", "'infinity'", Kind.OTHER, "infinity"),
        ("timestamp", "'2027-01-13 09:00'", Kind.OTHER, "2027-01-13 09:00:00"),
        ("timestamptz", "'2027-01-13 08:00Z'", Kind.INSTANT, "2027-01-13 09:00:00+01"),
    ]:
        check(german, *case)


def test_sqlite_hides_its_types_and_has_bytes_as_text(sqlite):
    check(sqlite, "BLOB", "x'41'", Kind.OTHER, "A")


@pytest.mark.parametrize("count", [0, 1, 2, 10_000, 20_001])
def test_every_row_arrives_once(database, count):
    database.fill([(n,) for n in range(150)], "n INT", "numbers")
    sql = f"SELECT a.n * 150 + b.n FROM numbers a, numbers b ORDER BY 1 LIMIT {count}"
    assert read(database, sql)[1] == [list(range(count))]


def test_an_old_mysql_table_is_planned_as_it_reads(mysql):
    columns = "job_id INT(6) ZEROFILL, operations INT(3) ZEROFILL, first_machine VARBINARY(5)"
    mysql.with_options(sql_mode=LAX).fill([(42, 3, "B", "0000-00-00")], f"{columns}, due DATE")
    mysql.plan(shop=BERLIN)
    results = mysql.sql("SELECT job_id, operations, due_slot FROM j2_job_results")
    assert results == [("000042", 3, None)]
