import pytest
from sqlalchemy.dialects import mssql, oracle, sqlite

from airflow_j2 import InputError
from airflow_j2.common.control import Control, Progress
from airflow_j2.pipeline.intake.request import Query
from tests.databases import wait_for

JOBS = [("a", 1, "A", 1), ("b", 2, "A", 2), ("it's :c", 4, "B", 3)]


def test_parameters_are_bound_and_other_colons_left_alone(database):
    database.fill(JOBS)
    sql = """-- not :this
        SELECT * FROM jobs /* nor :that */
        WHERE (job_id IN :ids OR job_id LIKE '% :c') AND due >= :due AND job_id <> :odd; -- end"""
    parameters = {"ids": ["a", "b"], "due": "2", "odd": "'; DROP TABLE jobs; --", "unused": 1}
    assert database.plan(Query(sql=sql, parameters=parameters))["operations"] == 6


def test_text_compared_with_an_expression_never_loses_rows(database):
    database.fill(JOBS)
    sql, parameters = "SELECT * FROM jobs WHERE operations - 1 > :n", {"n": "0"}
    if database.kind == "sqlite":
        with pytest.raises(InputError, match=r"n is the text '0'.*CAST\(:n AS NUMERIC\)"):
            database.plan(Query(sql=sql, parameters=parameters))
        sql = sql.replace(":n", "CAST(:n AS NUMERIC)")
    assert database.plan(Query(sql=sql, parameters=parameters))["jobs"] == 2


def test_a_parameter_may_be_cast(postgres):
    postgres.fill(JOBS)
    query = Query(sql="SELECT * FROM jobs WHERE due::int = :due::int", parameters={"due": "2"})
    assert postgres.plan(query)["operations"] == 2


@pytest.mark.parametrize("name", ["order", "Open Jobs", "100% :due", "Größe"])
def test_awkward_table_and_column_names(database, name):
    quote = "`" if database.kind == "mysql" else '"'
    table = f"{quote}{name}{quote}".replace(":", r"\:")
    columns = "'select' TEXT, 'Step Count' INT, first_machine TEXT, 'Ship Date' INT"
    database.fill(JOBS, columns.replace("'", quote), table)
    mapping = {"job_id": "select", "operations": "step_count", "due": "Ship Date"}
    assert database.plan(Query(name), columns=mapping)["operations"] == 7


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (Query("nowhere"), "(?s)Cannot read the jobs.*nowhere"),
        (Query("jobs; DROP TABLE jobs"), "Cannot read the jobs"),
        (Query(sql="SELEKT 1"), "SELEKT"),
        (Query(sql="SELECT nothing FROM jobs"), "Cannot read the jobs"),
        (Query(sql="DELETE FROM jobs"), "Cannot read the jobs|a SELECT"),
        (Query(sql="DROP TABLE jobs"), "Cannot read the jobs|a SELECT"),
        (Query(sql="TRUNCATE TABLE jobs"), "Cannot read the jobs|a SELECT"),
        (Query(sql="SELECT :day"), "uses :day, but parameters has no such key"),
        (Query(sql="SELECT %(day)s", parameters={"day": 1}), "as :day"),
    ],
)
def test_a_wrong_query_is_bad_input_and_changes_nothing(database, query, message):
    database.fill(JOBS)
    with pytest.raises(InputError, match=message):
        database.plan(query)
    assert database.value("SELECT count(*) FROM jobs") == 3


@pytest.mark.slow
def test_far_too_many_rows_are_refused_without_fetching_them(database):
    class Counter(Progress):
        fetched = 0

        def advance(self, amount):
            self.fetched += amount

    database.fill([(n,) for n in range(1000)], "n INT", "numbers")
    sql = """SELECT a.n * 1000000 + b.n * 1000 + c.n AS job_id, 1 AS operations,
        'A' AS first_machine, 5 AS due FROM numbers a, numbers b, numbers c"""
    with pytest.raises(InputError, match=r"over 2,000,000 job rows.*max_operations"):
        database.plan(Query(sql=sql), max_operations=2_000_000, control=Control(rows := Counter()))
    assert rows.fetched <= 250_000
    wait_for(lambda: not database.other_sessions())


def test_several_tables_are_refused():
    with pytest.raises(InputError, match="expected one name"):
        Query(["jobs", "orders"])


@pytest.mark.parametrize(
    ("dialect", "table", "quoted"),
    [
        (mssql, "[dbo].[Open Jobs]", "[dbo].[Open Jobs]"),
        (mssql, "erp.dbo.[Jobs v1.2]", "erp.dbo.[Jobs v1.2]"),
        (mssql, "[a]]:b]", r"[a]]\:b]"),
        (mssql, 'dbo."Open Jobs"', "dbo.[Open Jobs]"),
        (sqlite, "[Open Jobs]", '"Open Jobs"'),
        (oracle, 'erp."jobs"', 'erp."jobs"'),
    ],
)
def test_a_quoted_table_name_is_quoted_once(dialect, table, quoted):
    assert Query(table).statement(dialect.dialect()).sql == f"SELECT * FROM {quoted}"


@pytest.mark.parametrize("code", [0xA0, 0x202F, 0x200B, 0x3000, 0xFEFF])
def test_an_invisible_character_in_the_sql_is_named(database, code):
    database.fill(JOBS)
    with pytest.raises(InputError, match=rf"Line 2.*U\+{code:04X}"):
        database.plan(Query(sql=f"SELECT *\nFROM{chr(code)}jobs"))


def test_a_no_break_space_may_stand_in_strings_and_comments(database):
    database.fill([("a\xa0b", 1, "A", 1)])
    sql = "SELECT * /*\xa0*/ FROM jobs WHERE job_id = 'a\xa0b' -- \xa0"
    assert database.plan(Query(sql=sql))["jobs"] == 1


@pytest.mark.parametrize("sql", ["", " \n", "\ufeff", "-- to do\n;"])
def test_an_empty_query_is_called_empty(sql):
    with pytest.raises(InputError, match="empty"):
        Query(sql=sql).statement(sqlite.dialect())
