"""Parameters are bound wherever they stand in code, and nowhere else."""

from datetime import date

import pytest

from airflow_j2 import InputError
from airflow_j2.common.control import Control
from airflow_j2.pipeline.intake.request import Query
from airflow_j2.pipeline.intake.stream import stream

JOBS = [("a", 1, "A", 1), ("b", 2, "A", 2), ("c", 4, "B", 3)]


def chosen(database, condition, value):
    query = Query(sql=f"SELECT job_id FROM jobs WHERE {condition}", parameters={"l": value})
    with stream(database.engine, query, "jobs", Control()) as result:
        return "".join(sorted(cell for chunk in result.chunks() for cell in chunk.column(0)))


def test_every_spelling_of_a_list_works_also_when_it_is_empty(database):
    database.fill(JOBS)
    lists = [("job_id", ["a", "c"]), ("due", (1, 3)), ("due", {"1", "3"})]
    for column, items in lists:
        for test in ("IN :l", "in(:l)", "IN /* :x */ ( :l )", "= ANY(:l)"):
            assert chosen(database, f"{column} {test}", items) == "ac"
            assert chosen(database, f"{column} {test}", []) == ""
        for test in ("NOT IN :l", "not in (:l)", "<> ALL(:l)"):
            assert chosen(database, f"{column} {test}", items) == "b"
            assert chosen(database, f"{column} {test}", []) == "abc"


def test_a_filter_may_be_optional(database):
    database.fill(JOBS)
    for test, value in [
        ("job_id = :l", "b"),
        ("due = :l", 2),
        ("due = :l", "2"),
        ("job_id IN :l", ["b"]),
        ("job_id = ANY(:l)", ["b"]),
    ]:
        for condition in (f"(:l IS NULL OR {test})", f"{test} OR NOT :l is not null"):
            assert chosen(database, condition, value) == "b"
            assert chosen(database, condition, None) == "abc"


@pytest.mark.parametrize(
    ("condition", "value", "message"),
    [
        ("job_id IN (:l, 'x')", ["a"], "column IN :l"),
        ("job_id IN :l", "['a']", "Give a list, or write = :l"),
        ("job_id NOT IN :l", None, "l is NULL. Give a list"),
        ("job_id = :l", {"a": 1}, "l is {'a': 1}, expected"),
    ],
)
def test_a_misused_parameter_gets_the_form_to_write(database, condition, value, message):
    database.fill(JOBS)
    with pytest.raises(InputError, match=message):
        chosen(database, condition, value)


def test_a_list_is_an_array_elsewhere_on_postgres(postgres):
    postgres.fill(JOBS)
    assert chosen(postgres, "job_id LIKE ANY(:l)", ["a%", "c%"]) == "ac"
    assert chosen(postgres, "due IN :l AND due = ANY(:l::int[])", [2]) == "b"
    assert chosen(postgres, "DATE '2027-01-01' + due::int = ANY(:l)", [date(2027, 1, 3)]) == "b"


def test_a_parameter_whose_type_postgres_cannot_tell_gets_the_cast_to_write(postgres):
    postgres.fill(JOBS)
    with pytest.raises(InputError, match=r"CAST\(:name AS text\)"):
        chosen(postgres, "job_id = concat(:l)", "b")
    assert chosen(postgres, "job_id = concat(CAST(:l AS text))", "b") == "b"


TEXTS = {
    "postgresql": [
        r"E'it\'s; :x'",
        r"e'it''s \' :x'",
        r"'ends in \'",
        "$$it's; :x$$",
        "$tag$ $$ it's :x $tag$",
        "/* it's /* :x; */ it's :y ' */ 'z'",
        "(5 # 3)::text",
        "(SELECT a$b$ FROM (SELECT 'z' AS a$b$) q)",
    ],
    "mysql": [
        r"'it\'s; :x'",
        r'"a \" it' + "'s :x\"",
        "# it's :x;\n 'z'",
        "/* /* it's :x */ 'z'",
        "concat(5--3)",
        "concat(@n:=1)",
    ],
    "sqlite": [r"'ends in \'", "(SELECT 'z' AS [it's :x;])", "/* /* it's :x */ 'z'"],
}


def test_strings_and_comments_end_where_the_database_says(database):
    database.fill(JOBS)
    for text in [*TEXTS[database.kind], "'it''s 100% :x'", r"'a\\'", "-- it's :x;\n 'z'"]:
        condition = f"job_id <> {text} AND job_id = :l AND job_id <> 'x'"
        assert chosen(database, condition, "b") == "b", text


def test_backslashes_follow_the_sessions_setting(server):
    server.fill(JOBS)
    if server.kind == "mysql":
        session, text = server.with_options(sql_mode="NO_BACKSLASH_ESCAPES"), r"'ends in \'"
    else:
        session, text = (
            server.with_options(options="-c standard_conforming_strings=off"),
            r"'it\'s'",
        )
    assert chosen(session, f"job_id <> {text} AND job_id = :l AND job_id <> 'x'", "b") == "b"


@pytest.mark.parametrize(
    "sql",
    ["SET search_path TO x; SELECT * FROM jobs", ["SELECT 1", "SELECT 2"], "-- nothing;\n;"],
)
def test_anything_but_one_statement_is_refused(database, sql):
    with pytest.raises(InputError, match="takes one statement") as error:
        database.plan(Query(sql=sql))
    if database.kind != "sqlite" and "nothing" not in sql:
        assert "Settings go in the connection" in str(error.value)


@pytest.mark.parametrize("sql", ["set search_path TO x", "-- why\nCALL open_jobs()"])
def test_a_postgres_statement_that_is_no_query_is_refused(postgres, sql):
    with pytest.raises(InputError, match=r"begins with '(SET|CALL)', but it takes one statement"):
        postgres.plan(Query(sql=sql))
